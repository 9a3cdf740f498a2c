"""Tasks that draw and write what a run hands over.

They import the plotting libraries only when they run, which spares a cached run seconds.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from chargeplan.config import Config
from chargeplan.model.city import City
from chargeplan.model.study import ScoredStudy, Study
from chargeplan.planning.choice import Choice
from chargeplan.planning.run import Run
from chargeplan.report.blocks import Section
from tasks.keys import Hashed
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


def report_section(layers: Layers, studies: Sequence[Ref[Study]], credit: str) -> Section:
    from chargeplan.report.sections import render_section

    return render_section(load_city(layers), [study.load() for study in studies], credit)


def exports(layers: Layers, content: Hashed[Content]) -> dict[str, bytes]:
    from chargeplan.report.exports import export_files

    return export_files(_run(layers, content.value))


def report(
    layers: Layers, content: Hashed[Content], sections: Sequence[Ref[Section]]
) -> tuple[str, dict[str, str]]:
    """The page without its stamp, and each artifact's Markdown by topic."""
    from chargeplan.report.markdown import plan_artifacts
    from chargeplan.report.page import render_report

    run, drawn = _run(layers, content.value), [section.load() for section in sections]
    page, picture = render_report(run, drawn)
    return page, plan_artifacts(run, picture, drawn)


def _run(layers: Layers, content: Content) -> Run:
    config = Config.model_validate_json(content.settings)
    city = replace(content.city, layers=load_city(layers).layers)
    found = (content.choice, content.studies, content.methods)
    return Run("", datetime.min, config, content.snapshot_id, content.versions, city, *found)
