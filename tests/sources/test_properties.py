"""Seeded random input for the parsers: what was written comes back, and damage is no crash."""

import csv
import json
import random
from contextlib import suppress

import pytest
from pandas import Series

from chargeplan.config import load_config
from chargeplan.config.sources import OdSource, TableSource
from chargeplan.errors import InputError
from chargeplan.sources import json_records
from chargeplan.sources.inspection.file import inspect_file
from chargeplan.sources.matrices.read import read_matrix
from chargeplan.sources.numerals import to_number
from chargeplan.sources.registers.rows import kilowatts
from chargeplan.sources.vectors import open_table

NAMES = ["</script><b>x", "=1+1", "a'; DROP", 'say "hi"', "a,b;c|d", "two\nlines", "Żółć", "NA"]
SAMPLES = [
    'id,name,lon,lat,points,power\n1,"A, b",15.1,52.3,2,22 kW\n2,c,15.2,52.4,1,50\n',
    ",1,2,3\n1,0,4,1\n2,2.5,6,0\n3,0,0,8\n",
    "from,to,trips\n1,2,3\n2,1,4\n",
    "$V;D3\n0 24\n1\n2\n1 2\n1 2\n3 4\n",
    "$O\n0 24\n1\n1 2 3\n2 1 4\n",
    '{"data": [{"id": 1, "coordinates": {"latitude": 52.3, "longitude": 15.1}, "evses": '
    '[{"connectors": [{"max_voltage": 230, "max_amperage": 16}]}]}]}',
    'wkt;population\n"POLYGON((15 52,15.1 52,15 52.1,15 52))";5\n',
    "zone,period,technology,kwh,year\n1,day,slow,3,2030\n",
]


def damaged(text, rng):
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(text))
        insert = rng.choice(["", *'",;\n-.[]{}$*&!\0', "9" * 30, "1e999", "null", text[at:]])
        text = text[:at] + insert + text[at + rng.choice([0, 1, 5]) :] or "x"
    return text


@pytest.mark.parametrize(
    ("group", "point"), [("", "."), ("", ","), (",", "."), (".", ","), ("\u202f", ","), ("'", ".")]
)
def test_numbers_come_back_in_any_style(group, point):
    rng = random.Random(1)
    texts = [
        f"{rng.uniform(-1, 1) * 10 ** rng.randint(0, 9):_.{rng.randint(0, 4)}f}" for _ in range(500)
    ]
    written = Series([text.replace(".", point).replace("_", group) for text in texts])
    assert to_number(written, point).tolist() == pytest.approx(list(map(float, texts)), rel=1e-15)


def test_powers_come_back_from_any_list():
    rng = random.Random(2)
    for _ in range(300):
        powers = rng.choices([3.7, 7.4, 11, 22, 50, 350], k=rng.randint(1, 4))
        forms = ["{} kW", "2x{}kW", "CCS2 {} KW", "{}"]
        parts = [rng.choice(forms).format(str(kw).replace(".", rng.choice(".,"))) for kw in powers]
        assert kilowatts(rng.choice(["; ", "+", " / ", ", "]).join(parts)) == powers


@pytest.mark.parametrize("seed", range(12))
def test_any_text_in_a_table_stays_that_text(tmp_path, seed):
    rng = random.Random(seed)
    rows = [[f"{n:03}", *rng.choices(NAMES, k=2)] for n in range(rng.randint(1, 80))]
    encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16"])
    with (tmp_path / "t").open("w", encoding=encoding, newline="") as file:
        csv.writer(file, delimiter=rng.choice(",;\t|")).writerows([["id", "a", "b"], *rows])
    assert open_table(TableSource(path=tmp_path / "t"), "t").rows.values.tolist() == rows


@pytest.mark.parametrize("seed", range(12))
def test_json_in_pieces_is_json_as_a_whole(tmp_path, monkeypatch, seed):
    rng = random.Random(seed)
    monkeypatch.setattr(json_records, "_BLOCK", rng.randint(1, 40))
    values = [*NAMES, "]}", None, True, 1.5e-7, 123456, [1, {"b": []}]]
    records = [{"id": n, "a": rng.choice(values)} for n in range(20)]
    wrapped = json.dumps(
        {"n": -1.25e-30, "data": records, "end": 100}, indent=rng.choice([None, 1])
    )
    forms = [wrapped, json.dumps(records), "\n".join(map(json.dumps, records))]
    (tmp_path / "j").write_text(forms[seed % 3])
    assert list(json_records.read_records(tmp_path / "j")) == records


@pytest.mark.parametrize("seed", range(6))
def test_a_visum_matrix_may_wrap_anywhere(tmp_path, seed):
    rng = random.Random(seed)
    size = rng.randint(1, 80)
    cells = [rng.choice([0, rng.randint(1, 999) / 8]) for _ in range(size**2)]
    words = [size, *range(10, 10 + size), *(cell or "-" for cell in cells)]
    body = "".join(f"{word}" + rng.choice([" ", "  ", "\r\n", "\n* Obj 5\n"]) for word in words)
    (tmp_path / "m").write_text("$V;D3\n0 24\n2\n" + body)
    pairs = read_matrix(OdSource(path=tmp_path / "m")).pairs.itertuples(index=False)
    expected = {at: 2 * cell for at, cell in enumerate(cells) if cell}
    assert {a * size + b: trips for a, b, trips in pairs} == expected


@pytest.mark.parametrize("sample", range(len(SAMPLES)))
def test_a_damaged_source_is_read_or_refused(tmp_path, sample):
    rng = random.Random(sample)
    for _ in range(5):
        (tmp_path / "f").write_text(damaged(SAMPLES[sample], rng))
        with suppress(InputError):
            inspect_file(tmp_path / "f")


def test_a_damaged_pipeline_is_read_or_refused(tmp_path):
    rng = random.Random(3)
    text = "name: a\narea: {bbox: [16, 52, 17, 53]}\nsources:\n  zones: {path: z, trips: [a, b]}\n"
    for _ in range(200):
        (tmp_path / "p").write_text(damaged(text, rng))
        with suppress(InputError):
            load_config(tmp_path / "p")
