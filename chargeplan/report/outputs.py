"""All outputs of a run that is at hand, such as one read from the warehouse."""

from pathlib import Path

from chargeplan.config.out_folder import check_folder
from chargeplan.methods import by_method
from chargeplan.planning.run import Run
from chargeplan.report.exports import export_files
from chargeplan.report.folder import Summary, stamped, write_folder
from chargeplan.report.page import render_report
from chargeplan.report.papers import paper_files
from chargeplan.report.sections import render_section
from chargeplan.report.summary import summarise


def write_outputs(run: Run, out: Path) -> Summary:
    check_folder(run.config, out)
    grouped = by_method(scored.study for scored in run.studies).values()
    sections = [render_section(run.city, studies, run.config.credit) for studies in grouped]
    page, _ = render_report(run, sections)
    summary = summarise(run, out, {"computed": 0, "cached": 0}, {})
    page = stamped(page, run.config, run.run_id, run.started_at)
    write_folder(summary, page, export_files(run) | paper_files(run))
    return summary
