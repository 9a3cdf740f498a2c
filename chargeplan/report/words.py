"""The headline, and the annex's account of the recommendation and its assumptions."""

import re

from chargeplan.common.text import counted
from chargeplan.planning.run import Run
from chargeplan.report.council import headline as council
from chargeplan.report.language import english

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
    return re.sub(r"^(Diy|Od|Gtfs)\b", lambda m: m[0].upper(), group.replace("_", " ").capitalize())


def headline(run: Run) -> str:
    """The one headline, in English."""
    return council.headline(run, english(run.config))


def recommendation(run: Run) -> list[str]:
    """Paragraphs on what a run without a plan proposes, and how it was chosen."""
    choice, stations = run.choice, run.city["stations"]
    chosen, scores = choice.chosen, choice.scores(choice.beam.middle)
    listed = english(run.config).listed
    about = "an estimated " if stations["points_estimated"].any() else ""
    today = (
        f"Today the area has {counted(len(stations), 'public station')} "
        f"with {about}{counted(stations['points'].sum(), 'charging point')}."
        if len(stations)
        else "The sources show no public station today."
    )
    groups = chosen.loc[chosen["origin"].isna(), "group"]
    places = [
        f"{count} " + _GROUP_PLACES.get(group, f"in the group “{group_label(group)}”")
        for group, count in sorted(groups.value_counts().items(), key=lambda g: g[0] == "other")
    ]
    parks = len(groups)
    which = "The new ones" if parks == len(chosen) else f"Of the new ones, {parks:,}"
    what = f"{today} {which} stand in existing car parks"
    what += f": {listed(places)}." if set(groups) - {"other"} else "."
    if mandatory := int(chosen["mandatory"].sum()):
        what += f" Every plan had to include {mandatory} of them."
    gains = [
        f"{scores[c.id]:,.0f} of {choice.totals[c.id]:,.0f} {_OBJECTS[c.layer]} within "
        f"{c.radius_m:g} m (today {choice.today[c.id]:,.0f})"
        for c in choice.criteria
        if c.layer in _OBJECTS and scores[c.id] != choice.today[c.id]
    ]
    if gains:
        what += f" The network would have {listed(gains)}."
    return [
        what,
        *_in_chargers(run),
        f"{_how_chosen(run)} Grid connections and land ownership have not been checked.",
    ]


def _in_chargers(run: Run) -> list[str]:
    sized = any(scored.study.method == "sizing" for scored in run.studies)
    if not sized or run.choice.origin.startswith("sizing:"):
        return []
    return [
        "That plan spreads stations well. Meeting the demand for energy is a separate question, "
        "which the section on chargers and years answers for comparison."
    ]


def caveats(run: Run) -> list[str]:
    """The warnings that bear on the recommendation. A method's own stand in its section."""
    elsewhere = {
        warning
        for scored in run.studies
        for warning in scored.study.warnings
        if scored.study.method != "proposal" and scored.study.label != run.choice.origin
    }
    elsewhere -= set(run.plan.warnings if run.plan else ())
    return [warning for warning in run.warnings if warning not in elsewhere]


def _how_chosen(run: Run) -> str:
    choice, alternatives = run.choice, run.choice.alternatives
    text = (
        f"We compared {counted(len(alternatives.plans), 'plan')} on "
        f"{counted(len(choice.criteria), 'criterion', 'criteria')}"
    )
    if drawn := int(alternatives.is_drawn.sum()):
        text += (
            f": {drawn:,} drawn at random from "
            f"{counted(len(choice.candidates.sites), 'suitable car park')}"
        )
        if drawn < len(alternatives.plans):
            text += ", and the rest found by optimising"
    if run.dialogue_id:
        return f"{text}. The planner chose this one among them, step by step."
    if len(alternatives.plans) == 1:
        return f"This is the plan of the scenario {choice.origin}; no other was compared with it."
    aspires = any(wish.aspiration is not None for wish in run.config.decision.criteria.values())
    aim = "the planner's aspirations" if aspires else "the best value found"
    text += (
        f". This one is the most even: its weakest criterion comes closest to {aim}, and any other "
        "that is better on one criterion is worse on another."
    )
    if alternatives.is_from_siting(choice.beam.middle):
        return text
    return f"{text} It comes from the scenario {choice.origin}."


def assumptions(run: Run) -> list[str]:
    settings, merging = run.config.siting, run.config.merge_stations
    rules = settings.candidates
    thinning = {
        "spacing": f"Within a group, candidates stand at least {rules.spacing_m:g} m apart.",
        "dbscan": f"Within a group, car parks linked within {rules.dbscan_m:g} m count as one.",
        "none": "Car parks that stand close together are all kept.",
    }
    a, b = settings.zone_shares
    on_foot = ", but those marked 'on foot' follow streets and paths"
    candidate = "A candidate for the drawn plans" if run.plan else "A candidate"
    return [
        *run.choice.notes,
        *_hard_limits(run),
        f"Distances are straight lines{on_foot if settings.distance == 'walking' else ''}. "
        "Criteria count new and existing stations together, and anything in reach of two stations "
        "counts once.",
        "Residents are spread evenly over each polygon or cell.",
        f"{candidate} is a public car park of at least {rules.min_area_m2:g} m² or "
        f"{rules.min_spaces} spaces, over {rules.existing_distance_m:g} m from an existing "
        f"station. {thinning[rules.thinning]}",
        f"Class A zones are the busiest, with {a:.0%} of trips; class B has the next {b:.0%}.",
        f"Chargers within {merging.distance_m:g} m of each other are one station, and so are "
        f"those of the same name within {merging.same_name_distance_m:g} m in different sources.",
    ]


def _hard_limits(run: Run) -> list[str]:
    wishes = {str(name): wish for name, wish in run.config.decision.criteria.items()}
    currency = run.config.currency
    return [
        f"The planner requires {words} {bound:,.10g} {c.unit_in(currency)} for “{c.name}”."
        for c in run.choice.alternatives.criteria
        if c.id in wishes
        for words, bound in (("at least", wishes[c.id].min), ("at most", wishes[c.id].max))
        if bound is not None
    ]
