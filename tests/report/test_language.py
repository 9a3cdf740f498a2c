import ast
import re
from datetime import date
from pathlib import Path
from string import Formatter
from typing import get_args

import pytest
from babel.messages.extract import extract_from_dir
from babel.messages.pofile import read_po

import chargeplan.report
from chargeplan.config.pipeline import Config
from chargeplan.report.language import CATALOGUES, Language

REPORT = Path(chargeplan.report.__file__).parent
TRANSLATED = [code for code in get_args(Config.model_fields["language"].annotation) if code != "en"]


def placeholders(text):
    return {name for _, name, _, _ in Formatter().parse(text) if name is not None}


@pytest.fixture(scope="module")
def calls():
    """Each message in the code, with the names of the values that its call gives."""
    found = []
    for path in REPORT.rglob("*.py"):
        for call in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            name = ast.unparse(call.func) if isinstance(call, ast.Call) else ""
            if re.fullmatch(r"(.*[._])?say(\.plural)?", name):
                plural = name.endswith("plural")
                texts = tuple(ast.literal_eval(text) for text in call.args[: 2 if plural else 1])
                given = {keyword.arg for keyword in call.keywords} | ({"n"} if plural else set())
                found.append((texts if plural else texts[0], given))
    return found


def test_every_call_gives_the_values_that_its_message_names(calls):
    assert len(calls) > 300
    for message, given in calls:
        text = message if isinstance(message, str) else " ".join(message)
        assert None in given or placeholders(text) <= given, message


def test_babel_extracts_every_message(calls):
    extracted = extract_from_dir(REPORT, keywords={"say": None, "plural": (1, 2)})
    assert {message for _, _, message, _, _ in extracted} == {message for message, _ in calls}


@pytest.mark.parametrize("code", TRANSLATED)
def test_a_catalogue_has_each_message_with_its_placeholders_and_no_other(code, calls):
    with (CATALOGUES / code / "LC_MESSAGES" / "chargeplan.po").open("rb") as file:
        catalogue = read_po(file)
    messages = [message for message in catalogue if message.id]
    assert {message.id for message in messages} == {message for message, _ in calls}
    for message in messages:
        english = message.id[1] if message.pluralizable else message.id
        forms = message.string if message.pluralizable else [message.string]
        assert len(forms) == (catalogue.num_plurals if message.pluralizable else 1)
        assert not message.fuzzy
        for form in forms:
            assert form and placeholders(form) == placeholders(english), english


@pytest.mark.parametrize(
    ("code", "currency", "money", "share", "day"),
    [
        ("en", "GBP", "£1,234,568", "12.3%", "5 March 2027"),
        ("en", "PLN", "PLN 1,234,568", "12.3%", "5 March 2027"),
        ("de", "EUR", "1.234.568 €", "12,3 %", "5. März 2027"),
        ("pl", "PLN", "1 234 568 zł", "12,3%", "5 marca 2027"),
        ("es", "mil {x}", "1.234.568 mil {x}", "12,3 %", "5 de marzo de 2027"),
    ],
)
def test_money_shares_and_dates_are_local(code, currency, money, share, day):
    say = Language(code, currency)
    written = (say.money(1_234_567.6), say.percent(0.1234, 1), say.date(date(2027, 3, 5)))
    assert [" ".join(text.split()) for text in written] == [money, share, day]


def test_a_loss_has_its_sign_first_and_nothing_has_none():
    say = Language("en", "GBP")
    assert (say.money(-1500), say.money(-0.2), say.number(-0.01, 1)) == ("-£1,500", "£0", "0.0")
    assert {say.money(float("nan")), say.percent(None), say.number(float("inf"))} == {"–"}


def test_polish_has_three_plural_forms():
    say = Language("pl")
    written = [say.plural("{n} space", "{n} spaces", count) for count in (1, 3, 5, 12, 22)]
    assert written == ["1 miejsce", "3 miejsca", "5 miejsc", "12 miejsc", "22 miejsca"]


def test_a_target_is_not_rounded_away():
    assert [Language().target(share) for share in (0.995, 0.8, 0.57)] == ["99.5%", "80%", "57%"]
