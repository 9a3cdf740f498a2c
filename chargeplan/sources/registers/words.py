"""What registers' words for status, access, fuel and vehicles mean, in Europe's main languages.

Patterns are matched against words in lower case, without accents or punctuation.
"""

import re
from collections.abc import Callable
from enum import StrEnum

from pandas import Series

from chargeplan.common.text import slug
from chargeplan.config.sources import RegisterSource


class Verdict(StrEnum):
    USABLE = "usable"
    UNUSABLE = "unusable"
    # A word that is not understood. A cell that is blank, or says "unknown", has no verdict.
    UNKNOWN = "unknown"


_UNSTATED = (
    r"|n a|nan|null|none|unknown|unspecified|undefined|not (known|specified|stated|set)|no data"
    r"|unbekannt|keine angabe|k a|inconnu|non renseigne|desconocido|onbekend|sconosciuto|brak"
)
_NOT = r"not|non|no|nicht|kein|niet|geen|nie|ikke|inte|ej|ei|nao|sin|pas"
_YES = r"yes|y|true|ja|oui|si|sim|tak|wahr|vrai"
_NO = r"no|n|false|nein|nee|nie|non|nao|falsch|faux"

_FINISHED = r"constructed|construction (is )?complete.*"
_IDLE = (
    rf"^(?:{_NO}|p|t)$|\b(?:{_NOT})\b|\b(?:un(?:avail|install|us)|in(?:op|a[ckt]t[iy][vf]))"
    r"|plan|propos|remov|\bclos|out ?of|decom|constr|disab|broken|\bfault|offline|soon|pending"
    r"|future|progress|await|permit|design|cancel|delet|retired|suspend|mainten|repair|to be "
    r"|ausser|defekt|\bi[mn] bau|abgebaut|stillgelegt|wartung|storung|vorbereitung|beantragt"
    r"|\bhors|projet|travaux|a venir|ferme|supprim|panne"
    r"|fuera|previst|proyect|obras|\bbaja|averia|fuori|costruz|dismess|fora de|desativ"
    r"|buiten|aanbouw|aanvraag|aangevraagd|voorbereiding|verwijderd|storing"
    r"|nieczyn|nieaktyw|budow|nedlag|\bur drift|ute av|ude af|under (?:bygg|opfor)"
)
_WORKING = (
    rf"^(?:{_YES}|e|ok|on)$|\b(?:open|live|online|exist|install|built|complete|work|run|ready"
    r"|avail|occup|charging|busy|in use|in service|reserved|blocked|commissioned|energi[sz]ed"
    r"|functio|public|published|oper|a[ckt]t[iy][vfw]|betrieb|bestand|verfugbar|frei|belegt|besetzt"
    r"|vorhanden|realis|fertig|en service|ouvert|disponib|libre|en servicio|funcion|ocupad"
    r"|in servizio|in funzione|ativ|in gebruik|in bedrijf|gerealiseerd|beschikbaar|bezet|bestaand"
    r"|geplaatst|czynn|dostepn|dziala|i drift|ledig|kaytossa)"
)

_PUBLIC = r"publi[ck]|publiq|pubblic|publiek|o?e?ffentlich|openba|ogolnodost|offentlig|julkinen"
_NOT_PUBLIC = rf"\b(?:{_NOT}|closed)\b(?: \w+){{0,3}} (?:{_PUBLIC})|\b(?:non|nie)(?:{_PUBLIC})"
_RESERVED = (
    r"\bpriv|pryw|restri[cn]|restreint|staff|employee|resident|fleet|tenant|taxi|workplace|depot"
    r"|mitarbeiter|anwohner|intern|\btest|reserved for|besloten|car (?:club|shar)"
)
_OPEN = (
    rf"^(?:{_YES}|all)$|(?:\b(?:{_NOT}) |un)restrict|\b24|free|open|paid|pay|permissive|everyone"
    r"|any|customer|visitor|guest|member|\bfrei|kunde|besucher|keine beschrankung|libre|client"
    r"|payant|gratuit|liber|livre|rfid|card|app\b|contactless"
)

_PLAIN_WORDS = {
    "access": (rf"(?:semi ?|halb ?)?(?:{_PUBLIC})\w*", r"priv\w+|prywatn\w+"),
    "status": (
        "existing|installed|operational|live|in service|in betrieb|bestand|bestaand|en service",
        "planned|proposed|removed|under construction|geplant|in planung|im bau|gepland|en projet",
    ),
}

_OTHER_FUELS = r"^(?:cng|lng|lpg|hy|e85|bd|rd|h2|g|h)$|gas|hydrog|diesel|petrol"
_CARS = r"\b(?:cars?|auto|autos|pkw|coches?|cotxes?|voitures?|turismos?|passenger|ld|light|all|any)"
_OTHER_VEHICLES = (
    r"moto(?:s|rcycle|rbike|rrad|cicl|\b)|scooter|moped|bike|bicy|bici|fahrrad|pedelec|velo|fiets"
    r"|deux roues|two wheel|truck|lorr|\bhgv|heavy|\blkw|camion|poids lourd|\bbus|boat|schiff"
)


def status_verdicts(text: Series, source: RegisterSource) -> Series:
    return _verdicts(text, _status, source)


def access_verdicts(text: Series, source: RegisterSource) -> Series:
    return _verdicts(text, _access, source)


def understood_share(text: Series, judge: Callable[[Series, RegisterSource], Series]) -> float:
    """How much of a column, whose name is no proof, reads as a status or an access."""
    verdicts = judge(text, RegisterSource(path=".")).dropna()
    return float((verdicts != Verdict.UNKNOWN).mean()) if len(verdicts) else 0


def says_both(text: Series, role: str) -> bool:
    """Whether a column of any name is plainly one of `status` or of `access`: it has a few values,
    which are the very words for both answers."""
    words = as_words(text).dropna()
    if not 1 < words.nunique() <= 8:
        return False
    yes, no = (words.str.fullmatch(pattern) for pattern in _PLAIN_WORDS[role])
    return bool(yes.any() and no.any() and (yes | no).mean() >= 0.9)


def is_refused(verdicts: Series, source: RegisterSource) -> Series:
    """A word that is not understood is not taken for "working" or "public" in a column that has
    its own word for that. In one that has none, nothing can be told, and it counts."""
    unknown_counts = Verdict.UNKNOWN in source.usable or not (verdicts == Verdict.USABLE).any()
    refused = [Verdict.UNUSABLE] if unknown_counts else [Verdict.UNUSABLE, Verdict.UNKNOWN]
    return verdicts.isin(refused)


def is_other_fuel(text: Series) -> Series:
    words = as_words(text)
    return words.str.contains(_OTHER_FUELS) & ~words.str.contains("ele[ck]")


def is_for_other_vehicles(text: Series) -> Series:
    words = as_words(text)
    return words.str.contains(_OTHER_VEHICLES) & ~words.str.contains(_CARS)


def as_words(text: Series) -> Series:
    return text.map({cell: words_of(cell) for cell in text.dropna().unique()}).astype("str")


def words_of(cell: str) -> str:
    """'Außer Betrieb' is 'ausser betrieb', and 'outOfOrder' is 'out of order'."""
    return slug(re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", cell[:500])).replace("-", " ")


def _verdicts(text: Series, judge: Callable[[str], Verdict], source: RegisterSource) -> Series:
    own = dict.fromkeys(map(words_of, source.usable), Verdict.USABLE)
    own |= dict.fromkeys(map(words_of, source.unusable), Verdict.UNUSABLE)

    def verdict(cell: str) -> str | None:
        """A list has a word for each of a place's points, and one usable point makes it usable."""
        found = {
            own.get(words) or judge(words)
            for words in map(words_of, cell.split(",") if cell.startswith("[") else [cell])
            if own.get(words) == Verdict.UNUSABLE or not re.fullmatch(_UNSTATED, words)
        }
        return next((str(best) for best in Verdict if best in found), None)

    return text.map({cell: verdict(cell) for cell in text.dropna().unique()}).astype("str")


def _status(words: str) -> Verdict:
    if re.fullmatch(_FINISHED, words):
        return Verdict.USABLE
    if re.search(_IDLE, words):
        return Verdict.UNUSABLE
    return Verdict.USABLE if re.search(_WORKING, words) else Verdict.UNKNOWN


def _access(words: str) -> Verdict:
    """What a cell calls public is so, whoever owns it and whoever else it names."""
    if re.fullmatch(_NO, words) or re.search(_NOT_PUBLIC, words):
        return Verdict.UNUSABLE
    reserved = re.search(_RESERVED, re.sub(rf"(\b({_NOT}) |un)restrict", "", words))
    if re.search(_PUBLIC, words) and not (reserved and re.search(r"\bonly\b|\bsector\b", words)):
        return Verdict.USABLE
    if reserved:
        return Verdict.UNUSABLE
    return Verdict.USABLE if re.search(_OPEN, words) else Verdict.UNKNOWN
