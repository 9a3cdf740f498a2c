"""France's IRVE register, in which a row is a point and `nbre_pdc` repeats its station's total."""

import pandas as pd
from pandas import DataFrame

from chargeplan.sources.ids import is_real_id
from chargeplan.sources.registers import rows
from chargeplan.sources.table import Table

MARKS = ("idpdc(itinerance)?", "nbrepdc|puissancenominale|idstation.*")
COLUMNS = (
    r"idpdc.*|idstation.*|nbrepdc|nom(station|operateur|enseigne)|adressestation|datemaj"
    r"|puissancenominale|puissmax|typeprise|prisetype(comboccs|chademo)|stationdeuxroues"
)
# The mainland with Corsica; the Antilles and Guiana; Réunion and Mayotte.
HOME = ((-6, 41, 10, 52), (-64, 2, -51, 19), (44, -22, 56, -12))


def read_irve(table: Table) -> DataFrame:
    """A row for each point. Of those that share a real id, the one updated last counts."""
    text = table.text_of
    table.facts["a row is"] = "a point"
    ids = text("id_pdc_itinerance", "id_pdc").str.upper()
    updated = pd.to_datetime(text("date_maj"), errors="coerce", format="ISO8601", utc=True)
    oldest_first = updated[is_real_id(ids)].sort_values(na_position="first", kind="stable")
    by_age = ids[oldest_first.index]
    repeats = by_age.index[by_age.duplicated(keep="last")]
    table.drop(ids.index.isin(repeats), "repeats another row's point")
    power_kw = rows.highest_power(text("puissance_nominale", "puiss_max"))
    direct = rows.is_yes(text("prise_type_combo_ccs")) | rows.is_yes(text("prise_type_chademo"))
    direct |= text("type_prise").str.contains("(?i)ccs|combo|chademo")
    station = text("id_station_itinerance", "id_station")
    two_wheelers = rows.is_yes(text("station_deux_roues"))
    return DataFrame(
        {
            "source_id": station.where(is_real_id(station)),
            "name": text("nom_station"),
            "operator": text("nom_operateur").fillna(text("nom_enseigne")),
            "address": text("adresse_station"),
            "points": 1,
            "fast_points": (direct | (power_kw >= rows.FAST_KW)).astype(int),
            "points_estimated": False,
            "power_kw": power_kw,
            "unusable": rows.first_reason({rows.NOT_FOR_CARS: two_wheelers}),
        }
    )
