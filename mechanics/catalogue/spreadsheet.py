"""Reads the rows of a CSV file, whichever way a spreadsheet saved it."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass

from mechanics.errors import MechanicsError

_DELIMITERS = ",;\t|"
_HEADING = re.compile(r"(?P<name>[^(\[]*)(?:[(\[](?P<unit>.*)[)\]])?", re.DOTALL)
_NUMBER = re.compile(r"(?P<digits>[-+]?[.,]?\d(?:[\d.,]|['\u2019\s](?=\d{3}\b))*)(?P<rest>.*)")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_OTHER_MARK = {".": ",", ",": "."}


@dataclass(frozen=True)
class Row:
    """The cells that are not empty, by column. `number` is as a spreadsheet shows it."""

    number: int
    cells: dict[str, str]


@dataclass(frozen=True)
class Spreadsheet:
    """The rows below the header, and the unit that each heading names in brackets."""

    rows: list[Row]
    units: dict[str, str]
    delimiter: str


def read_sheet(text: str, required: tuple[str, ...]) -> Spreadsheet:
    """The table under the first row that has these headings. What stands above it is a title."""
    for delimiter in _DELIMITERS:
        records = _records(text, delimiter)
        for _, cells in records:
            if {_heading(cell)[0] for cell in cells}.issuperset(required):
                return _sheet(cells, list(_filled(records)), delimiter)
    raise MechanicsError(f"has no header row with the columns {' and '.join(required)}")


def _records(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for number, cells in enumerate(reader, start=1):
            yield number, [cell.strip() for cell in cells]
    except csv.Error as error:
        raise MechanicsError(f"line {reader.line_num}: not valid CSV: {error}") from None


def _filled(records: Iterator[tuple[int, list[str]]]) -> Iterator[tuple[int, list[str]]]:
    """Without blank rows and comments."""
    return ((n, cells) for n, cells in records if any(cells) and not cells[0].startswith("#"))


def _heading(cell: str) -> tuple[str, str]:
    match = _HEADING.fullmatch(cell)
    name, unit = (match["name"], match["unit"] or "") if match else (cell, "")
    return re.sub(r"[\s_-]+", "_", name.strip().lower()), unit.strip()


def _sheet(header: list[str], records: list[tuple[int, list[str]]], delimiter: str) -> Spreadsheet:
    headings = [_heading(cell) for cell in header]
    names = [name for name, _ in headings]
    for name in filter(None, names):
        if names.count(name) > 1:
            raise MechanicsError(f"has two columns called {name}")
    rows = []
    for number, cells in records:
        if cells == header:
            continue
        for index, cell in enumerate(cells):
            if cell and not any(names[index : index + 1]):
                advice = "; a decimal comma needs quotes here" if delimiter == "," else ""
                raise MechanicsError(
                    f"row {number}, column {index + 1}: {cell!r} has no heading{advice}"
                )
        if any(names[len(cells) :]):
            raise MechanicsError(f"row {number}: has fewer cells than the header; is it cut short?")
        rows.append(Row(number, {n: cell for n, cell in zip(names, cells, strict=False) if cell}))
    return Spreadsheet(rows, dict(headings), delimiter)


def decimal_mark(figures: list[str], delimiter: str) -> str | None:
    """The mark that a file's figures show it to use, or None if they do not settle it."""
    marks = set()
    for figure in figures:
        match = _NUMBER.fullmatch(figure)
        if match and not _GROUPED.fullmatch(match["digits"]):
            marks.update(re.findall(r"[.,]", match["digits"])[-1:])
    if not marks and delimiter == ",":
        return "." if not any("," in figure for figure in figures) else None
    return marks.pop() if len(marks) == 1 else None


def with_decimal_point(figure: str, mark: str | None) -> str:
    """The figure with a decimal point and no grouping. It refuses 2,870 unless `mark` is known."""
    match = _NUMBER.fullmatch(figure)
    if match is None:
        return figure
    digits = re.sub(r"['\u2019\s]", "", match["digits"])
    if _GROUPED.fullmatch(digits):
        if mark is None:
            whole, part = re.split(r"[.,]", digits)
            raise MechanicsError(
                f"{figure!r} could be {whole}{part} or {whole}.{part}0; write it as one of these"
            )
        digits = digits.replace(_OTHER_MARK[mark], "")
    elif grouped := re.fullmatch(r"([-+]?\d{1,3}([.,])\d{3})(?!\2)([.,]\d+)", digits):
        digits = grouped[1].replace(grouped[2], "") + grouped[3]
    return digits.replace(",", ".") + match["rest"]
