"""The files that go to the council with report.html."""

from chargeplan.planning.run import Run
from chargeplan.report.council.sheets import render_sheets
from chargeplan.report.council.workbook import render_workbook
from chargeplan.report.scene import BASE_LAYERS

# What these files and report.html read of the city. Not every city has the last three.
PAPER_LAYERS = (
    *BASE_LAYERS,
    *("road_links", "car_parks", "shops", "addresses", "population", "zones"),
    *("homes", "districts", "place_names"),
)


def paper_files(run: Run) -> dict[str, bytes]:
    """sites.html and plan.xlsx. Neither holds the run's id or date, so both can be cached."""
    return {"sites.html": render_sheets(run).encode(), "plan.xlsx": render_workbook(run)}
