"""Reading the report's files back, as their readers would."""

import html
import io
import re
from dataclasses import replace

import openpyxl
import pandas as pd

NAME = '=1+1 </svg><b>x</b> {a} "b" $c$ | [y](z)'


def in_language(run, code):
    return replace(run, config=run.config.model_copy(update={"language": code}))


def text_of(page):
    bare = re.sub(r"<(style|script)\b.*?</\1>|<[^>]+>", " ", page, flags=re.S)
    return " ".join(html.unescape(bare).split())


def part_of(page, anchor, tag="section"):
    return re.search(rf'<{tag} id="{anchor}".*?</{tag}>', page, re.S)[0]


def rows_of(page):
    rows = re.findall(r"<tr\b.*?</tr>", page, re.S)
    cells = ([text_of(cell) for cell in re.findall(r"<td\b.*?</td>", row, re.S)] for row in rows)
    return [row for row in cells if row]


def whole_number(text):
    return int(re.sub(r"\D", "", text))


def workbook(content):
    return openpyxl.load_workbook(io.BytesIO(content))


def frame_of(sheet):
    header, *rows = sheet.values
    return pd.DataFrame(rows, columns=header)
