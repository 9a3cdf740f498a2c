"""Tasks that draw and write what a run hands over.

They import the plotting libraries only when they run, which spares a cached run seconds.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from chargeplan.config import Config
from chargeplan.model.city import City
from chargeplan.model.plan import Plan
from chargeplan.model.study import ScoredStudy, Study
from chargeplan.planning.choice import Choice
from chargeplan.planning.run import Run
from chargeplan.report.blocks import Section
from tasks.define import cached_task
from tasks.keys import Hashed, Module
from tasks.layers import Layers, load_city
from warehouse.store import Ref


@dataclass(frozen=True)
class Content:
    """A run but for its id and time, which no two runs share."""

    settings: str
    snapshot_id: str
    versions: dict[str, str]
    city: City
    choice: Choice
    studies: tuple[ScoredStudy, ...]
    methods: tuple[str, ...]
    plan: Plan | None


def content_of(run: Run) -> Content:
    return Content(
        settings=run.config.model_dump_json(),
        snapshot_id=run.snapshot_id,
        versions=dict(run.versions),
        city=replace(run.city, layers={}),
        choice=run.choice,
        studies=run.studies,
        methods=run.methods,
        plan=run.plan,
    )


@cached_task
def report_section(
    layers: Layers, studies: Sequence[Ref[Study]], credit: str, layout: Module
) -> Section:
    """A method's section. `layout` puts the code that lays it out into the key."""
    from chargeplan.report.sections import render_section

    return render_section(load_city(layers), [study.load() for study in studies], credit)


@cached_task
def exports(layers: Layers, content: Hashed[Content]) -> dict[str, bytes]:
    from chargeplan.report.exports import export_files

    return export_files(_run(layers, content.value))


@cached_task
def papers(layers: Layers, content: Hashed[Content]) -> dict[str, bytes]:
    """The site sheets and the workbook."""
    from chargeplan.report.papers import paper_files

    return paper_files(_run(layers, content.value))


@cached_task
def report(
    layers: Layers, content: Hashed[Content], sections: Sequence[Ref[Section]]
) -> tuple[str, dict[str, str]]:
    """The page without its stamp, and each artifact's Markdown by topic."""
    from chargeplan.report.artifacts import plan_artifacts
    from chargeplan.report.page import render_report

    run, drawn = _run(layers, content.value), [section.load() for section in sections]
    page, picture = render_report(run, drawn)
    return page, plan_artifacts(run, picture, drawn)


def _run(layers: Layers, content: Content) -> Run:
    config = Config.model_validate_json(content.settings)
    city = replace(content.city, layers=load_city(layers).layers)
    return Run(
        run_id="",
        started_at=datetime.min,
        config=config,
        snapshot_id=content.snapshot_id,
        versions=content.versions,
        city=city,
        choice=content.choice,
        studies=content.studies,
        methods=content.methods,
        plan=content.plan,
    )
