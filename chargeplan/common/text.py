"""Text from files of unknown encoding, and names fit for folders."""

import codecs
import re
import unicodedata
from collections.abc import Iterable
from itertools import chain

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Bytes in places where only one of the two code pages makes a word of them.
_CENTRAL_EUROPEAN = re.compile(
    rb"(?<=[A-Za-z\xf3])[\xb3\xb9\xbf\x9f\x9d\xa5\xa3][A-Za-z\xf3\xb9\xea]"  # Wroc(ł)aw
    rb"|(?<=[a-z\xf3]{2})[\xb3\xb9\xbf\x9f\xe6]\B"  # Micha(ł)
    rb"|[\xa3\xaf\x8f][a-z\xf3\xb9\xea]"  # (Ł)ód
    rb"|[\x8c\x9c][a-df-hj-tv-z\xe6\xb3]"  # (Ś)wi, but not (œ)u
    rb"|(?<=[a-z])\xf1(?![aeiou\xe1\xe9\xed\xf3\xfa])"  # Pozna(ń), but not Espa(ñ)a
    rb"|(?<=[A-Za-z])[\xec\xf9][a-z]|\xf8[\xed\xe1]"  # M(ě)sto, P(ří)bram
)
_WESTERN = re.compile(rb"[\xe0\xe5\xc5\xe3]|\xf1[aeou]|\xe8[a-z]{1,2}e|\xeat[er]|\x9cu")

# The way to decode what does not fit: in UTF-8, such a byte was mostly pasted in on Windows.
STRAY_BYTES = "chargeplan.cp1252"
codecs.register_error(
    STRAY_BYTES,
    lambda error: (error.object[error.start : error.end].decode("cp1252", "replace"), error.end),  # type: ignore[attr-defined]
)


def detect_encoding(blocks: Iterable[bytes]) -> str:
    """By the byte-order mark, else UTF-8 if most accents are that, else a Windows code page."""
    blocks = iter(blocks)
    head = next(blocks, b"")
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[start:200:2].count(0) > len(head[:200]) // 4 and 0 not in head[1 - start : 200 : 2]:
            return encoding
    decoder = codecs.getincrementaldecoder("utf-8")("replace")
    sound = broken = central = 0
    for block in chain([head], blocks):
        if not block.isascii():
            text = decoder.decode(block)
            faults = text.count("\ufffd") - block.count("\ufffd".encode())
            sound += len(text) - len(text.encode("ascii", "ignore")) - faults
            broken += faults
            if faults:
                central += len(_CENTRAL_EUROPEAN.findall(block)) - len(_WESTERN.findall(block))
    if sound >= broken:
        return "utf-8"
    return "cp1250" if central > 0 else "cp1252"


def decode(raw: bytes) -> str:
    return raw.decode(detect_encoding([raw]), errors=STRAY_BYTES)


def is_garbled(text: str, encoding: str) -> bool:
    """Whether a guessed code page gives runs of accents, as one for another script does."""
    return encoding in ("cp1250", "cp1252") and bool(re.search(r"[\x80-\uffff]{5}", text))


def slug(text: str) -> str:
    """Lower-case words without accents, joined by hyphens: 'Łódź, Poland' is 'lodz-poland'."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ł", "l").replace("ø", "o"))
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return "-".join(re.findall(r"[^\W_]+", plain))


def counted(number: float, noun: str, plural: str | None = None) -> str:
    """'1 station', '1,200 stations'."""
    return f"{number:,.0f} {noun if round(number) == 1 else plural or noun + 's'}"


def some_percent(share: float) -> str:
    """A share that is not nothing: '12.3%', 'under 0.1%'."""
    return "under 0.1%" if share < 0.001 else f"{share:.1%}"


def target_percent(share: float) -> str:
    """With a decimal where the planner gave one, so that 99.5% does not read as 100%."""
    return f"{round(100 * share, 1):g}%"


def listed(names: Iterable[object], most: int = 12) -> str:
    """Names for a message, cut short if they are many or long."""
    shown = [f"{name!s:.40}" for name in names]
    return ", ".join(shown[:most]) + (", ..." if len(shown) > most else "")
