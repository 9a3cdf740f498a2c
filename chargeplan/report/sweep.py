"""What a sweep hands over: sweep.csv and a page that compares its scenarios."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from geopandas import GeoDataFrame
from matplotlib.figure import Figure

from chargeplan.common.atomic import replacing
from chargeplan.common.text import counted
from chargeplan.config import Config
from chargeplan.model.city import City
from chargeplan.model.criteria import CRITERION_IDS, Criterion, column_ids
from chargeplan.planning.run import SYNTHETIC, Run
from chargeplan.report.blocks import EXISTING, NEW, NONE, Drawn, Markers, Picture, Table
from chargeplan.report.charts import tick_label
from chargeplan.report.exports import write_csv
from chargeplan.report.folder import writing
from chargeplan.report.picture import as_png, data_url, draw_picture, literal
from chargeplan.report.scene import base_map, existing_stations, scene_of, view_of
from chargeplan.report.tables import headings
from chargeplan.report.templating import TEMPLATES
from chargeplan.report.words import headline

_STAYS = 0.8
_MOST_TICKS = 10


@dataclass(frozen=True)
class Outcome:
    """What is kept of one scenario: its `error`, or its run's figures and chosen sites."""

    name: str
    varied: Mapping[str, str]
    error: str | None = None
    figures: Mapping[str, Any] | None = None
    criteria: tuple[Criterion, ...] = ()
    sites: GeoDataFrame | None = None


def outcome_of(name: str, varied: Mapping[str, str], run: Run) -> Outcome:
    choice, middle = run.choice, run.choice.beam.middle
    figures: dict[str, Any] = {
        "run_id": run.run_id,
        "snapshot_id": run.snapshot_id,
        "chosen_id": middle,
        "origin": choice.origin,
        "new_stations": len(choice.chosen),
        **{key: choice.scores(middle)[key] for key in column_ids(choice.criteria)},
        "cost": choice.alternatives.costs[middle],
        "sites": " ".join(sorted(choice.chosen["site_id"])),
    }
    if run.plan:
        figures |= {"chargers": run.plan.chargers, "served": run.plan.served}
        figures["headline"] = headline(run)
    for scored in run.studies:
        own = {**scored.study.figures, "new_stations": len(scored.study.stations)}
        figures |= {
            f"{scored.study.label}:{k}": v for k, v in (own | {"cost": scored.cost}).items()
        }
    sites = choice.chosen[["site_id", "name", "geometry"]]
    criteria = choice.alternatives.coverage_criteria
    return Outcome(name, varied, figures=figures, criteria=criteria, sites=sites)


def write_sweep(
    outcomes: Sequence[Outcome], shown: tuple[Config, City] | None, out: Path
) -> list[Drawn]:
    """Write sweep.html, sweep_sites.csv and sweep.csv, and return the page's blocks.

    `shown` is any completed scenario's configuration and city, for the map and the title.
    """
    keys = list(dict.fromkeys(key for outcome in outcomes for key in outcome.varied))
    rows = [
        {
            "scenario": o.name,
            **{key: o.varied.get(key) for key in keys},
            "status": "failed" if o.error else "completed",
            "error": o.error,
            **(o.figures or dict.fromkeys(("run_id", *CRITERION_IDS))),
        }
        for o in outcomes
    ]
    table = pd.DataFrame(rows)
    table = table.astype(
        {key: "Int64" for key in ("chosen_id", "new_stations", "chargers") if key in table}
    )
    for key in keys:
        numbers = pd.to_numeric(table[key], errors="coerce", dtype_backend="numpy_nullable")
        table[key] = numbers if numbers.count() == table[key].count() else table[key]
    done = [outcome for outcome in outcomes if not outcome.error]
    criteria = list({c.id: c for outcome in done for c in outcome.criteria}.values())
    lead = f"{len(done):,} of {counted(len(outcomes), 'scenario')} completed."
    blocks: list[Drawn] = [_failures(outcomes)]
    with writing(out, "sweep.csv"):
        (out / "sweep_sites.csv").unlink(missing_ok=True)
        if shown:
            config, city = shown
            sites = _site_shares(done, city)
            stay = int((sites["share"] >= _STAYS).sum())
            lead += f" Of {counted(len(sites), 'site')} chosen in any, {stay:,} made it into at "
            lead += f"least {_STAYS:.0%} of them."
            blocks = [*city.warnings, *blocks]
            if config.synthetic:
                blocks.insert(0, SYNTHETIC)
            blocks += [_map(sites, city, config.credit), _site_table(sites)]
            varying = (key for key in keys if table[key].nunique(dropna=False) > 1)
            blocks += [_sensitivity(table, key, criteria) for key in varying]
            write_csv(sites, out / "sweep_sites.csv")
        blocks.append(_scenario_table(done, criteria))
        title = f"Scenarios for {shown[0].display_name}" if shown else "Scenarios"
        page = TEMPLATES.get_template("sweep.html").render(title=title, lead=lead, blocks=blocks)
        with replacing(out / "sweep.html") as draft:
            draft.write_text(page, encoding="utf-8")
        write_csv(table, out / "sweep.csv")
    return [lead, *blocks]


def _failures(outcomes: Sequence[Outcome]) -> Table:
    rows = [[outcome.name, outcome.error] for outcome in outcomes if outcome.error]
    return Table("Scenarios that failed", ["Scenario", "Cause"], rows, text_columns=2)


def _site_shares(done: Sequence[Outcome], city: City) -> GeoDataFrame:
    chosen = pd.concat([o.sites.to_crs(city.crs) for o in done if o.sites is not None])
    # Free positions of different scenarios may share an id, but not a place.
    place = chosen["site_id"] + chosen.geometry.x.round().astype(str)
    sites = chosen.assign(scenarios=place.map(place.value_counts()).to_numpy())
    sites = sites[~place.duplicated().to_numpy()].assign(share=lambda s: s["scenarios"] / len(done))
    return sites.sort_values(["share", "site_id"], ascending=[False, True], ignore_index=True)


def _map(sites: GeoDataFrame, city: City, credit: str) -> Picture:
    share, bounds = sites["share"], view_of(city, [sites, city["stations"]])
    markers = [
        Markers("Chosen in under half", sites[share < 0.5], "#777777", 5),
        Markers("In half or more", sites[share.between(0.5, _STAYS, "left")], "#e69f00", 9),
        existing_stations(city),
        Markers(f"In {_STAYS:.0%} or more", sites[share >= _STAYS], NEW, 13, "diamond"),
    ]
    scene = scene_of(bounds, base_map(city, bounds), markers, credit)
    return Picture("The sites that stay chosen", data_url(draw_picture(scene)), is_map=True)


def _site_table(sites: GeoDataFrame) -> Table:
    rows = [[s.name, s.site_id, f"{s.scenarios:,}", f"{s.share:.0%}"] for s in sites.itertuples()]
    header = ["Site", "Site id", "Scenarios", "Share"]
    return Table(
        "How often each site is chosen", header, rows, text_columns=2, folded=len(rows) > 25
    )


def _sensitivity(table: pd.DataFrame, key: str, criteria: Sequence[Criterion]) -> Picture:
    panels = {c.id: f"{c.name}\n{c.id}, {c.unit}" for c in criteria} | {"cost": "Cost (estimate)"}
    if "served" in table:
        panels["served"] = "Share of demand served (estimate)"
    panels |= {name: name.replace(":", " ") for name in table if str(name).endswith(":cost")}
    done = table[table["status"] == "completed"]
    numeric = pd.api.types.is_numeric_dtype(done[key]) and not done[key].hasnans
    codes, labels = pd.factorize(done[key].astype("str").fillna("as configured"))
    x = done[key].to_numpy(float) if numeric else codes
    height = math.ceil(len(panels) / 4)
    figure = Figure(figsize=(11, 2.2 * height), layout="constrained")
    for number, (column, title) in enumerate(panels.items(), 1):
        axes, y = figure.add_subplot(height, 4, number), done[column].astype(float)
        axes.scatter(x, y, s=12, color=EXISTING, alpha=0.5, linewidths=0)
        axes.plot(y.groupby(x).mean(), "-" if numeric else "_", color=NEW, markersize=14)
        axes.set_title(literal(title), size=8)
        axes.tick_params(labelsize=7)
        axes.yaxis.set_major_formatter(tick_label)
        axes.spines[["top", "right"]].set_visible(False)
        if not numeric and len(labels) <= _MOST_TICKS:
            names = [literal(label[:20]) for label in labels]
            axes.set_xticks(range(len(labels)), names, rotation=30, ha="right")
        elif numeric and len(set(x)) <= _MOST_TICKS:
            axes.set_xticks(sorted(set(x)))
    note = f"Across: {key}. A dot is one scenario's recommended plan; orange is their mean."
    return Picture(f"Sensitivity to {key}", data_url(as_png(figure)), note, is_map=True)


def _scenario_table(done: Sequence[Outcome], criteria: Sequence[Criterion]) -> Table:
    rows = [
        [
            *(o.name, o.figures["run_id"], str(o.figures["new_stations"])),
            f"{o.figures['cost']:,.0f}",
            f"{o.figures['served']:.1%}" if "served" in o.figures else NONE,
            *(NONE if o.figures.get(c.id) is None else c.format(o.figures[c.id]) for c in criteria),
        ]
        for o in done
        if o.figures
    ]
    header = [
        "Scenario",
        "Run",
        "New stations",
        "Cost (estimate)",
        "Demand served",
        *headings(criteria),
    ]
    return Table("The recommended plan of each scenario", header, rows, text_columns=2)
