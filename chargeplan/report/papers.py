"""The files that go to the council with report.html."""

from chargeplan.planning.run import Run
from chargeplan.report.council.sheets import render_sheets
from chargeplan.report.council.workbook import render_workbook


def paper_files(run: Run) -> dict[str, bytes]:
    """sites.html and plan.xlsx. Neither holds the run's id or date, so both can be cached."""
    return {"sites.html": render_sheets(run).encode(), "plan.xlsx": render_workbook(run)}
