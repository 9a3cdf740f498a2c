"""The planner's own car parks, from a spreadsheet or a map file with its own column names."""

import re

from geopandas import GeoDataFrame
from pandas import DataFrame, Series

from chargeplan.common.text import counted, listed
from chargeplan.config.sites import SiteListSource
from chargeplan.config.sources import VectorSource
from chargeplan.model.city import conform
from chargeplan.sources.reading import Reading
from chargeplan.sources.table import Table, plain
from chargeplan.sources.terms.weights import weight_columns
from chargeplan.sources.vectors import open_features, place, require_inside

_SITE = "(?:carpark|parking|site|asset|property|location|facility|parkplatz|standort|anlagen?)?"
_MONEY = "(?:eur|gbp|pln|usd|chf)?"
_COUNT = "(?:total|number|numberof|noof|no|anzahl|liczba|numerode)?"
# For each option, the headers that mean it, the surest first, without spaces, case or accents.
HEADERS = {
    "id": (
        "id|sourceid|siteid",
        f"{_SITE}(?:id|ref|refno|reference|code|number|no|nr|nummer)|uprn|kennung|codigo|numer",
    ),
    "name": ("name", f"{_SITE}(?:name|title)|bezeichnung|nazwa|nombre|carpark|site|parkplatz"),
    "address": (f"{_SITE}(?:address|street)(?:line)?1?|adresse|anschrift|strasse|adres|direccion",),
    "postcode": ("post(?:al)?code|zip(?:code)?|plz|postleitzahl|kodpocztowy|codigopostal",),
    "spaces": (
        "spaces|capacity",
        f"{_COUNT}(?:car|parking|carparking)?(?:bays|spaces|places|capacity)(?:total)?"
        f"|{_COUNT}(?:stellplatze|stellplaetze|parkplatze|plazas|miejsca?(?:postoj\\w+)?)",
    ),
    "owner": (
        "(?:land|site)?owner(?:ship)?|ownedby|eigentumer|eigentuemer|wlasciciel|propietario",
    ),
    "access": ("access|zugang|dostep|acceso",),
    "setup_cost": (
        f"(?:site)?(?:setup|installation|install|civils|works|preparation)costs?{_MONEY}",
        f"(?:site|estimated)?(?:costs?|kosten|koszt|costes?){_MONEY}",
    ),
    "charger_cost": (f"(?:chargercosts?|costpercharger){_MONEY}",),
    "connection_cost": (f"(?:(?:grid|dno)?connection|grid|dno)costs?{_MONEY}|anschlusskosten",),
}
_AMOUNTS = ("spaces", "setup_cost", "charger_cost", "connection_cost")
_CURRENCY = r" ?(?:[£€$]|zł|EUR|GBP|PLN|USD|CHF) ?"
_ACCESS_WORDS = {
    "yes": r"public|open|pay (?:and|&) display|öffentlich|publiczny|público|true|y|ja|tak|sí",
    "customers": r"customers?(?: only)?|visitors?(?: only)?|kunden|klienci|clientes",
}


def read_site_list(source: VectorSource, area: GeoDataFrame, key: str = "sources.sites") -> Reading:
    """The layer `car_parks`, in place of OpenStreetMap's."""
    table = open_features(source, key)
    columns = site_columns(table).join(weight_columns(table))
    placed = place(table, area)[["geometry"]].join(columns)
    parks = table.tally.centred_in(placed, area)
    require_inside(table, parks, area)
    if len(outside := placed.index.difference(parks.index)):
        table.note(
            f"left out {counted(len(outside), 'site')} outside the area (row {listed(outside, 5)})."
        )
    parks = parks.assign(source=table.path.name)
    return table.reading("car_parks", {"car_parks": conform("car_parks", parks)})


def site_columns(table: Table) -> DataFrame:
    """The table's columns by their meaning. Those that are not understood are named in a note."""
    chosen = {role: _column(table, role) for role in HEADERS}
    columns = DataFrame(
        {
            role: _amounts(table, column) if role in _AMOUNTS else _words(table, column)
            for role, column in chosen.items()
        }
    )
    columns["source_id"] = _ids(table, columns.pop("id"), chosen["id"])
    columns["parking"] = table.text(table.choose("parking", None, "parking")).str.lower()
    columns["operator"] = table.text(table.choose("operator", None, "operator"))
    columns["access"] = columns["access"].str.lower()
    for word, pattern in _ACCESS_WORDS.items():
        columns.loc[columns["access"].str.fullmatch(pattern), "access"] = word
    if not chosen["name"]:
        columns["name"] = columns["address"]
    used = {*table.used.values(), *map(table.find, table.source.where)}
    if unused := [name for name in table.columns if name not in used]:
        options = [role for role, column in chosen.items() if column is None]
        advice = f" To use one, name it under sources.sites as {listed(options, 10)}."
        noun = "column" if len(unused) == 1 else "columns"
        table.note(f"did not use the {noun} {listed(unused)}.{advice if options else ''}")
    return columns


def _column(table: Table, role: str) -> str | None:
    options = table.source if isinstance(table.source, SiteListSource) else None
    if given := getattr(options, role, None):
        return table.choose(role, given)
    taken = {*table.used.values(), *(getattr(options, other, None) for other in HEADERS)}
    for pattern in HEADERS[role]:
        for column in table.columns:
            if column not in taken and re.fullmatch(pattern, plain(column)):
                return table.choose(role, column)
    return None


def _amounts(table: Table, column: str | None) -> Series:
    """A sheet that was saved as text shows its costs with the currency's sign."""
    signs = table.text(column).str.findall(_CURRENCY).explode().dropna().unique()
    if column is None or len(signs) != 1:
        return table.amount(column)
    return table.amounts_in(table.text(column).str.replace(_CURRENCY, "", regex=True), column)


def _words(table: Table, column: str | None) -> Series:
    return table.text(column).str.replace("[\\s\u00a0]+", " ", regex=True)


def _ids(table: Table, ids: Series, column: str | None) -> Series:
    """Each row's own id, or else its number."""
    repeated = ids[ids.notna() & ids.duplicated()]
    if len(repeated) and isinstance(table.source, SiteListSource):
        raise table.error(
            f"{column} '{repeated.iloc[0]}' is on an earlier row too. Give each site one row, or "
            f"set {table.key}.id to a column that tells them apart.",
            repeated.index[0],
        )
    if len(repeated):
        ids = table.text(None)
    if ids.hasnans:
        table.note(
            f"{counted(ids.isna().sum(), 'site')} without an id of their own are named by their "
            "row, which changes when rows move. Give each a reference in a column called id."
        )
    return ids.fillna("row/" + ids.index.to_series().astype("str"))
