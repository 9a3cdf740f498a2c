"""The officer's evidence, which follows the council paper in report.html. It is in English."""
