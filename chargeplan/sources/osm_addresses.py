"""Addresses from OpenStreetMap's tags, in the order that the country writes them."""

import re
from collections import Counter
from collections.abc import Iterable

from chargeplan.sources.osm_roads import Tags

STREET_FIRST, WITH_COMMA, NUMBER_FIRST = (
    "{street} {number}",
    "{street}, {number}",
    "{number} {street}",
)
_FORMS = {
    **dict.fromkeys(("GB", "UK", "IE", "FR", "LU", "MC", "MT", "IM", "JE", "GG"), NUMBER_FIRST),
    **dict.fromkeys(("US", "CA", "AU", "NZ", "ZA", "IN", "SG", "MY", "PH", "TH"), NUMBER_FIRST),
    **dict.fromkeys(("ES", "PT", "BR", "IT", "RU", "UA"), WITH_COMMA),
}
# Tags whose values start with the country's code, such as DE:urban.
_COUNTRY_KEYS = (
    "addr:country",
    "maxspeed:type",
    "source:maxspeed",
    "zone:traffic",
    "zone:maxspeed",
)
_FEWEST_VOTES = 3
_STREET_WORDS = {
    NUMBER_FIRST: re.compile(
        r"(Rue|Avenue|Chemin|Impasse|Allée|Boulevard|Route) .*"
        r"|.* (Road|Street|Avenue|Lane|Close|Drive|Way|Crescent|Court|Place|Terrace|Boulevard)\b.*"
    ),
    WITH_COMMA: re.compile(r"(Calle|Carrer|Avenida|Camino|Paseo|Rua|Travessa|Via|Viale) .*"),
}


def address_form(objects: Iterable[Tags]) -> str:
    """How addresses are written here: by the country that tags name, else by the streets' names."""
    countries: Counter[str] = Counter()
    streets = set()
    for tags in objects:
        for key in _COUNTRY_KEYS:
            if key in tags and re.match(r"[A-Z]{2}(?::|$)", tags[key]):
                countries[tags[key][:2]] += 1
        streets.add(tags.get("name") if "highway" in tags else tags.get("addr:street"))
    forms = Counter(_form_of(street) for street in streets if street)
    if countries.total() >= _FEWEST_VOTES or (countries and len(forms) < 2):
        return _FORMS.get(countries.most_common(1)[0][0], STREET_FIRST)
    return max(sorted(forms), key=forms.__getitem__, default=STREET_FIRST)


def _form_of(street: str) -> str:
    found = (form for form, words in _STREET_WORDS.items() if words.fullmatch(street))
    return next(found, STREET_FIRST)


def postal(tags: Tags, form: str) -> dict[str, str | None]:
    """An object's `address`, `street` and `postcode`."""
    street, number = tags.get("addr:street") or tags.get("addr:place"), tags.get("addr:housenumber")
    return {
        "address": form.format(street=street, number=number) if street and number else street,
        "street": street,
        "postcode": tags.get("addr:postcode") or tags.get("postal_code"),
    }
