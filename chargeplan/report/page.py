"""report.html: the council paper, the build list and the annex, in one file that opens offline."""

from collections.abc import Sequence
from pathlib import Path

import yaml
from bokeh.embed import json_item
from bokeh.resources import Resources

from chargeplan.config.files import with_paths
from chargeplan.config.sources import is_url
from chargeplan.methods import SCENARIO_METHODS
from chargeplan.planning.run import Run
from chargeplan.report import words
from chargeplan.report.annex.sections import annex
from chargeplan.report.blocks import Section
from chargeplan.report.council.paper import council_paper
from chargeplan.report.folder import STAMP
from chargeplan.report.interactive_map import draw_map
from chargeplan.report.picture import data_url, draw_picture
from chargeplan.report.scene import plan_scene
from chargeplan.report.templating import TEMPLATES


def render_report(run: Run, sections: Sequence[Section]) -> tuple[str, str]:
    """The page without its stamp, and a map of the plan as a data URL."""
    scene = plan_scene(run)
    picture = data_url(draw_picture(scene))
    page = TEMPLATES.get_template("report.html").render(
        run=run,
        stamp=STAMP,
        paper=council_paper(run),
        caveats=words.caveats(run),
        annex=annex(run, sections),
        picture=picture,
        settings=_settings(run),
        map=json_item(draw_map(scene)),
        bokeh=Resources(mode="inline", components=["bokeh"], log_level="warn").render_js(),
    )
    return page, picture


def _settings(run: Run) -> str:
    """The resolved settings without folders and URLs, since the report is passed around."""
    config = with_paths(run.config, lambda path: "(a URL)" if is_url(path) else Path(path).name)
    unused = {"services", "refresh", "sweep", "execution", *SCENARIO_METHODS} - set(run.methods)
    return yaml.safe_dump(
        config.model_dump(mode="json", exclude_none=True, exclude=unused),
        sort_keys=False,
        allow_unicode=True,
        default_flow_style=None,
        width=10_000,
    )
