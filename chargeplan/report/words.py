"""The recommendation and its assumptions in plain words."""

from chargeplan.criteria import Criterion
from chargeplan.run import Run
from chargeplan.text import counted

_GROUP_PLACES = {
    "clean_transport_zone": "in the clean transport zone",
    "shopping_centre": "by a shopping centre",
    "supermarket": "by a supermarket",
    "other": "in other places",
}
_OBJECTS = {
    "primary_stops": "tram and rail stops",
    "secondary_stops": "bus stops",
    "shops": "shops",
}


def group_label(group: str) -> str:
    return group.replace("_", " ").capitalize()


def _criterion(run: Run, name: str) -> Criterion | None:
    return next((criterion for criterion in run.siting.criteria if criterion.id == name), None)


def headline(run: Run) -> str:
    siting = run.siting
    text = (
        f"Build {counted(len(siting.chosen), 'new charging station')} in {run.config.display_name}."
    )
    if residents := _criterion(run, "C2.1"):
        total = siting.totals["C2.1"]
        now, then = (s["C2.1"] or 0 for s in (siting.today, siting.scores(siting.beam.middle)))
        text += (
            f" {'An estimated ' * residents.estimated}{then / total:.0%} of residents would then "
            f"live within {residents.radius_m:g} m of one, against {now / total:.0%} today."
        )
    return text


def recommendation(run: Run) -> list[str]:
    """Paragraphs on what is proposed and how it was chosen."""
    siting, stations = run.siting, run.city["stations"]
    chosen, scores = siting.chosen, siting.scores(siting.beam.middle)
    about = "an estimated " * bool(stations["points_estimated"].any())
    today = (
        f"Today the area has {counted(len(stations), 'public station')} "
        f"with {about}{counted(stations['points'].sum(), 'charging point')}."
        if len(stations)
        else "The sources show no public station today."
    )
    places = [
        f"{count} " + _GROUP_PLACES.get(group, f"in the group “{group_label(group)}”")
        for group, count in chosen["group"].value_counts().items()
    ]
    what = f"{today} The new ones stand in existing car parks"
    what += f": {_listed(places)}." if set(chosen["group"]) != {"other"} else "."
    if mandatory := int(chosen["mandatory"].sum()):
        what += f" Every plan had to include {mandatory} of them."
    gains = [
        f"{scores[c.id]:,.0f} of {siting.totals[c.id]:,.0f} {_OBJECTS[c.layer]} within "
        f"{c.radius_m:g} m (today {siting.today[c.id]:,.0f})"
        for c in siting.criteria
        if c.layer in _OBJECTS and scores[c.id] != siting.today[c.id]
    ]
    if gains:
        what += f" The network would have {_listed(gains)}."
    aim = "the planner's aspirations" if run.config.decision.criteria else "the best value found"
    how = (
        f"We compared {counted(len(siting.alternatives.plans), 'plan')}, drawn from "
        f"{counted(len(siting.sites), 'suitable car park')}, on "
        f"{counted(len(siting.criteria), 'criterion', 'criteria')}. This one is the most even: its "
        f"weakest criterion comes closest to {aim}, and any of the others that is better on one "
        f"criterion is worse on another. Grid connections and land ownership have not been checked."
    )
    return [what, how]


def assumptions(run: Run) -> list[str]:
    settings, merging = run.config.siting, run.config.merge_stations
    rules = settings.candidates
    thinning = {
        "spacing": f"Within a group, candidates stand at least {rules.spacing_m:g} m apart.",
        "dbscan": f"Within a group, car parks linked within {rules.dbscan_m:g} m count as one.",
        "none": "Car parks that stand close together are all kept.",
    }
    a, b = settings.zone_shares
    return [
        *run.siting.notes,
        "Distances are straight lines. Criteria count new and existing stations together, and "
        "anything in reach of two stations counts once.",
        "Residents are spread evenly over each polygon or cell.",
        f"A candidate is a public car park of at least {rules.min_area_m2:g} m² or "
        f"{rules.min_spaces} spaces, over {rules.existing_distance_m:g} m from an existing "
        f"station. {thinning[rules.thinning]}",
        f"Class A zones are the busiest, with {a:.0%} of trips; class B has the next {b:.0%}.",
        f"Chargers within {merging.distance_m:g} m of each other are one station, and so are "
        f"those of the same name within {merging.same_name_distance_m:g} m in different sources.",
    ]


def _listed(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))
