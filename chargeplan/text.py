"""Text from files of unknown encoding, and names fit for folders."""

import codecs
import re
import unicodedata

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Polish and Czech letters of cp1250 whose bytes are symbols in cp1252, so never inside a word.
_CENTRAL_EUROPEAN = re.compile(rb"[A-Za-z][\xb3\xb9\xbf\x9f\x9d\xa5\xa3][A-Za-z]|\xa3[a-z\xf3]")


def decode(raw: bytes) -> str:
    """Decode by the byte-order mark, else as UTF-8, else in a Windows code page."""
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return raw.decode(encoding, errors="replace")
    if raw[1:200:2].count(0) > len(raw[:200]) // 4:
        return raw.decode("utf-16-le", errors="replace")
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        return raw.decode("cp1250" if _CENTRAL_EUROPEAN.search(raw) else "cp1252", errors="replace")


def slug(text: str) -> str:
    """Lower-case words without accents, joined by hyphens: 'Łódź, Poland' is 'lodz-poland'."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ł", "l").replace("ø", "o"))
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return "-".join(re.findall(r"[^\W_]+", plain))


def counted(number: float, noun: str, plural: str | None = None) -> str:
    """'1 station', '1,200 stations'."""
    return f"{number:,.0f} {noun if round(number) == 1 else plural or noun + 's'}"
