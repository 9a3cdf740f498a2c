"""All outputs of a run that is at hand, such as one read from the warehouse."""

from pathlib import Path

from chargeplan.report.exports import write_exports
from chargeplan.report.folder import Summary, clear_studies, write_page, write_summary, writing
from chargeplan.report.page import render_report
from chargeplan.report.sections import render_section
from chargeplan.run import Run
from chargeplan.study import by_method


def write_outputs(run: Run, out: Path) -> Summary:
    grouped = by_method(scored.study for scored in run.studies).values()
    sections = [render_section(run.city, studies, run.config.credit) for studies in grouped]
    page, _ = render_report(run, sections)
    with writing(out, "summary.json"):
        clear_studies(out)
        write_exports(run, out)
        write_page(run, page, out / "report.html")
        return write_summary(run, out, {"computed": 0, "cached": 0}, {})
