"""What a council reads: the paper, the build list, the site sheets and the workbook."""
