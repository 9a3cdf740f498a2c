"""A site's name from its parts, so that it can be said in any language."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from pandas import DataFrame, Series

from chargeplan.model.sites import CAR_PARK, EXISTING, KERBSIDE

NAME_WORDS = {
    CAR_PARK: "Car park",
    KERBSIDE: "Kerbside",
    EXISTING: "Existing station",
    "on": "{what} on {where}",
    "by": "{what} by {where}",
    "near": "{what} near {where}",
}


def site_names(sites: DataFrame, words: Mapping[str, str] = NAME_WORDS) -> Series:
    """Each site's own name, or else its kind and where it is, in these words.

    It reads the columns site_id, kind, own_name, place, street, address and name_suffix.
    """
    columns = ["site_id", "kind", "own_name", "place", "street", "address", "name_suffix"]
    rows = pd.DataFrame(sites).reindex(columns=columns).astype("str").fillna("")
    names = [_name(site, words) + site.name_suffix for site in rows.itertuples()]
    return Series(names, sites.index, "str")


def _name(site: Any, words: Mapping[str, str]) -> str:
    if site.own_name:
        return str(site.own_name)
    name = words[site.kind or CAR_PARK]
    on_a_street = site.kind == KERBSIDE and site.street
    if on_a_street:
        name = words["on"].format(what=name, where=site.street)
    if site.place:
        return words["by"].format(what=name, where=site.place)
    if on_a_street:
        return name
    if site.address:
        return words["near"].format(what=name, where=site.address)
    return f"{name} {site.site_id}"


def name_suffixes(sites: DataFrame) -> Series:
    """What tells sites of one name apart: the address, and failing that a number."""
    names = site_names(sites.assign(name_suffix=None))
    addresses = sites["address"].fillna("")
    is_new = [address not in name for address, name in zip(addresses, names, strict=True)]
    suffix = (", " + addresses).where(names.duplicated(keep=False) & np.array(is_new, bool), "")
    by_id = (names + suffix).loc[sites["site_id"].sort_values().index]
    number = by_id.groupby(by_id).cumcount().reindex(sites.index) + 1
    return suffix + (" (" + number.astype("str") + ")").where(number > 1, "")
