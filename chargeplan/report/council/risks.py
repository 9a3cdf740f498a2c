"""The risks of adopting the plan, worded from its figures."""

from geopandas import GeoDataFrame

from chargeplan.model.plan import Plan
from chargeplan.model.sites import KERBSIDE
from chargeplan.planning.money import money_warnings
from chargeplan.planning.run import SYNTHETIC, Run
from chargeplan.report.council.forecast import demand_basis, other_fleets
from chargeplan.report.council.labels import is_estimated
from chargeplan.report.council.parts import Part, Points
from chargeplan.report.language import Language

_MOST_NAMED = 4


def the_risks(run: Run, sites: GeoDataFrame, say: Language) -> Part:
    plan = run.plan
    risks = {
        say("Demand."): demand_basis(plan, say) if plan else [],
        say("Fewer or more cars."): other_fleets(plan, say) if plan else [],
        say("Land."): _land(sites, say) if len(sites) else [],
        say("Grid."): _grid(plan, say) if len(sites) else [],
        say("Prices."): _prices(run, say) if len(sites) else [],
        say("Data."): _data(run, say),
    }
    points = [(subject, " ".join(lines)) for subject, lines in risks.items() if lines]
    return Part("risks", say("The risks"), [Points(points)] if points else [])


def _land(sites: GeoDataFrame, say: Language) -> list[str]:
    lines = [say("The sites were chosen from maps and lists. None has been visited for this plan.")]
    if sites["owner"].isna().all():
        lines.append(say("Ownership has not been checked."))
    if len(private := sites[sites["needs_consent"]]):
        lines.append(
            say.plural(
                "{n} site is known to need its owner's consent.",
                "{n} sites are known to need their owners' consent.",
                len(private),
            )
        )
    if kerbs := int((sites["kind"] == KERBSIDE).sum()):
        lines.append(
            say.plural(
                "{n} kerbside site needs the road authority's approval.",
                "{n} kerbside sites need the road authority's approval.",
                kerbs,
            )
        )
    return lines


def _grid(plan: Plan | None, say: Language) -> list[str]:
    if plan is None or (loads := plan.tables.get("substations")) is None:
        return [say("Grid connections have not been checked, and may add to the cost.")]
    last = loads.drop_duplicates("substation", keep="last")
    used = last[last["load_kva"] > 0]
    over, unknown = used[used["over_kva"] > 0.5], used[used["spare_kva"].isna()]
    lines = []
    if len(over):
        names = list(over.nlargest(_MOST_NAMED, "over_kva")["substation"])
        if len(over) > _MOST_NAMED:
            names.append(say("others"))
        lines.append(
            say.plural(
                "{n} substation must be reinforced ({names}), for which the plan allows {cost}.",
                "{n} substations must be reinforced ({names}), for which the plan allows {cost}.",
                len(over),
                names=say.listed(names),
                cost=say.money(loads["reinforcement_cost"].sum()),
            )
        )
    elif len(unknown) < len(used):
        lines.append(say("The new load fits within the spare power that the substations state."))
    if len(unknown):
        lines.append(
            say.plural(
                "The spare power of {n} substation that the plan uses is not known.",
                "The spare power of {n} substations that the plan uses is not known.",
                len(unknown),
            )
        )
    return [*lines, say("The grid operator must still confirm each connection.")]


def _prices(run: Run, say: Language) -> list[str]:
    lines = [say("Costs are planning figures, not quotes.")]
    if run.plan is not None:
        tenth = say.money(run.plan.cost / 10)
        lines.append(say("Tenders that come in a tenth higher would add {amount}.", amount=tenth))
        if money_warnings(run.config):
            lines.append(
                say(
                    "Some prices are assumptions in euros, shown as {currency} without conversion.",
                    currency=say.currency,
                )
            )
    return lines


def _data(run: Run, say: Language) -> list[str]:
    city, lines = run.city, []
    subjects = {
        "population": say("where people live"),
        "homes": say("who can charge at home"),
        "zones": say("where trips begin and end"),
    }
    estimated = [
        words
        for layer, words in subjects.items()
        if is_estimated(city, layer) and (run.plan or layer != "homes")
    ]
    if estimated:
        lines.append(
            say(
                "For want of local data, this is estimated wholly or in part: {subjects}.",
                subjects=say.listed(estimated),
            )
        )
    if notes := sum(warning != SYNTHETIC for warning in run.warnings):
        lines.append(
            say.plural(
                "The annex has {n} caution about the data and the methods.",
                "The annex has {n} cautions about the data and the methods.",
                notes,
            )
        )
    return lines
