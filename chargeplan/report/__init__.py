"""What a run shows and hands over: the HTML report, its map and the exports."""
