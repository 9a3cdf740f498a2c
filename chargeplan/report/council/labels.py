"""What the plan's codes are called on the council's pages."""

from chargeplan.model.city import City
from chargeplan.model.criteria import Criterion
from chargeplan.model.sites import CAR_PARK, EXISTING, KERBSIDE
from chargeplan.report.language import Language


def kind_label(kind: str, say: Language) -> str:
    labels = {
        CAR_PARK: say("Car park"),
        KERBSIDE: say("Kerbside"),
        EXISTING: say("Existing station"),
    }
    return labels.get(kind, say("Other site"))


def access_label(access: str, say: Language) -> str:
    """OpenStreetMap's value in words. One that is rare is shown as it is."""
    labels = {
        "yes": say("Public"),
        "public": say("Public"),
        "customers": say("Customers only"),
        "permissive": say("Open by the owner's leave"),
        "destination": say("Visitors only"),
        "private": say("Private"),
    }
    return labels.get(access, access)


def technology_label(technology: str, say: Language) -> str:
    """A planner's own technology keeps its name."""
    return {"slow": say("Slow"), "fast": say("Fast")}.get(technology, technology)


def for_technology(label: str, technology: str, say: Language) -> str:
    return f"{label} ({technology_label(technology, say).lower()})"


def chargers_of(technology: str, count: float, say: Language) -> str:
    if technology == "slow":
        return say.plural("{n} slow charger", "{n} slow chargers", count)
    if technology == "fast":
        return say.plural("{n} fast charger", "{n} fast chargers", count)
    return say.plural("{n} charger ({kind})", "{n} chargers ({kind})", count, kind=technology)


def case_label(case: str, say: Language) -> str:
    return {"low": say("Low"), "central": say("Central"), "high": say("High")}[case]


def year_span(first: int, last: int) -> str:
    return str(first) if first == last else f"{first}\N{EN DASH}{last}"


def roughly(amount: float) -> float:
    """To three digits, for a figure that follows the word "about"."""
    return float(f"{amount:.3g}")


def is_estimated(city: City, layer: str) -> bool:
    """Not every city has every layer."""
    return layer in city.layers and city.is_estimated(layer)


def estimate(label: str, say: Language, *, estimated: bool = True) -> str:
    return say("{label} (estimate)", label=label) if estimated else label


def criterion_label(criterion: Criterion, say: Language) -> str:
    """As `Criterion.name`. The title of a planner's own criterion is in their words already."""
    reach = say.measure(criterion.radius_m, "m")
    if criterion.walking:
        reach = say("{distance} on foot", distance=reach)
    residents = say("Residents within {reach}", reach=reach)
    by_road = say("Stations within {reach} of a main road", reach=reach)
    labels = {
        "homes": say("Households without home charging within {reach}", reach=reach),
        "priority": say("Residents of priority areas within {reach}", reach=reach),
        "C1.1": say("Tram and rail stops within {reach}", reach=reach),
        "C1.2": say("Bus stops within {reach}", reach=reach),
        "C2.1": residents,
        "C2.2": residents,
        "C3.1": by_road,
        "C3.2": by_road,
        "C4": say("Mean distance from industrial areas"),
        "C5.1": say("Busiest zones within {reach}", reach=reach),
        "C5.2": say("Middling zones within {reach}", reach=reach),
        "C5.3": say("Quiet zones within {reach}", reach=reach),
        "C6": say("Shops within {reach}", reach=reach),
        "C7": say("Addresses within {reach}", reach=reach),
        "C8": say("DIY stores within {reach}", reach=reach),
    }
    title = criterion.subject.removesuffix(" within {}").format(reach)
    label = labels.get(criterion.id) or say("{title} within {reach}", title=title, reach=reach)
    return estimate(label, say, estimated=criterion.estimated)
