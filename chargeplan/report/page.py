"""report.html: one file that opens offline."""

from pathlib import Path

import yaml
from bokeh.embed import json_item
from bokeh.resources import Resources
from jinja2 import Environment, PackageLoader, StrictUndefined

from chargeplan.atomic import replacing
from chargeplan.config.load import file_sources
from chargeplan.report import tables, words
from chargeplan.report.interactive_map import draw_map
from chargeplan.report.scene import Scene
from chargeplan.run import Run

_TEMPLATES = Environment(
    loader=PackageLoader("chargeplan.report"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.policies["json.dumps_kwargs"] = {}  # bokeh reads its keys in the order written


def write_report(run: Run, scene: Scene, path: Path) -> None:
    page = _TEMPLATES.get_template("report.html").render(
        run=run,
        tables=tables,
        words=words,
        settings=_settings(run),
        map=json_item(draw_map(scene)),
        bokeh=Resources(mode="inline", components=["bokeh"], log_level="warn").render_js(),
    )
    with replacing(path) as draft:
        draft.write_text(page, encoding="utf-8")


def _settings(run: Run) -> str:
    """The resolved settings without folders and URLs, since the report is passed around."""
    text = yaml.safe_dump(
        run.config.model_dump(mode="json", exclude_none=True, exclude={"services"}),
        sort_keys=False,
        allow_unicode=True,
        default_flow_style=None,
        width=10_000,
    )
    for path in sorted({source.path for _, source in file_sources(run.config)}, key=len)[::-1]:
        text = text.replace(path, "(a URL)" if "://" in path else Path(path).name)
    return text
