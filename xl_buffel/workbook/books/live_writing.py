"""Turning a list of writes into few transfers to Excel, and telling whether they arrived."""

import datetime
import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

from xl_buffel.cells import DAY_ZERO, CellValue, ErrorValue, Percent, Uncalculated
from xl_buffel.workbook.adapter import Clear, Formula, Rows, Write, blank_rows, overlaid
from xl_buffel.workbook.area import Area, Cell, cells_of, rectangles
from xl_buffel.workbook.books.live_excel import Excel
from xl_buffel.workbook.books.live_sheet import LiveSheet

_SPELLING = re.compile(r"[\s']")


def outermost(areas: Sequence[Area]) -> list[Area]:
    """The areas that lie inside no other."""
    kept: list[Area] = []
    for area in sorted(areas, key=lambda area: -area.rows * area.columns):
        if not any(other.contains(area) for other in kept):
            kept.append(area)
    return kept


def end_result(area: Area, changes: Sequence[Write | Clear]) -> Write:
    """What the changes, made in order, leave in an area that they cover."""
    formulas: dict[Cell, Formula] = {}
    for change in changes:
        formulas = {at: formula for at, formula in formulas.items() if not change.area.contains(area.at(*at))}
        for at, formula in (change.formulas or {}).items() if isinstance(change, Write) else ():
            if area.contains(cell := change.area.at(*at)):
                formulas[cell.top - area.top, cell.left - area.left] = formula
    return Write(area, [list(map(_as_held, row)) for row in overlaid(area, blank_rows(area), changes)], formulas)


def _as_held(value: CellValue) -> CellValue:
    """A value as Excel will give it back."""
    if isinstance(value, str | bool | Percent | ErrorValue | datetime.datetime | None):
        return None if value == "" else value
    if isinstance(value, Uncalculated):
        return None
    if isinstance(value, datetime.time):
        return datetime.datetime.combine(DAY_ZERO, value)
    if isinstance(value, datetime.date):
        return datetime.datetime.combine(value, datetime.time())
    return None if math.isnan(value) else float(value)


def _entry(value: CellValue) -> Any:
    """What to give Excel, which reads it as if it were typed. An apostrophe keeps text from becoming anything else."""
    if isinstance(value, str):
        return f"'{value}"
    if isinstance(value, ErrorValue):
        return value.text
    return float(value) if isinstance(value, Percent) else value


def send(excel: Excel, change: Write, over_formulas: bool) -> None:
    area, given = change.area, change.formulas or {}
    entries = [[_entry(value) for value in row] for row in change.rows]
    for (r, c), formula in given.items():
        down, across = formula.array or (1, 1)
        for row in entries[r : r + down]:
            row[c : c + across] = [None] * len(row[c : c + across])  # Values in its way would block a spill.
        if not formula.array:
            entries[r][c] = formula.text
    is_empty = all(entry is None for row in entries for entry in row)
    # An array formula can only be cleared whole. One cell is never cleared, as that fails on a merged title.
    clears = (is_empty or over_formulas) and area.shape != (1, 1)
    if clears:
        excel.do(excel.range(area), "clear_contents")
    if not (clears and is_empty):
        excel.enter(area, entries, "formula" if given else "raw_value")
    dynamic: dict[Cell, str] = {}
    for (r, c), formula in given.items():
        if formula.spills and excel.has_dynamic_arrays:
            dynamic[area.top + r, area.left + c] = formula.text
        elif formula.array:
            excel.range(area.at(r, c, *formula.array)).impl.formula_array = formula.text
    # Through `formula`, Excel would take one cell of each range, and give another result without a word.
    for part in rectangles(area.sheet, dynamic):
        rows, columns = range(part.top, part.bottom + 1), range(part.left, part.right + 1)
        excel.enter(part, [[dynamic[r, c] for c in columns] for r in rows], "formula2")


def is_same(one: Write, other: Write) -> bool:
    """Whether two writes leave the same, to the last bit. Python's own == would take TRUE for 1."""
    pairs = zip(chain(*one.rows), chain(*other.rows), strict=True)
    return one.formulas == other.formulas and all(a == b and (type(a) is bool) == (type(b) is bool) for a, b in pairs)


def constants(change: Write, found: Rows) -> Iterator[tuple[Cell, CellValue, CellValue]]:
    """Each cell that no formula fills, with the value written and the value found."""
    filled = {cell for at, each in (change.formulas or {}).items() for cell in cells_filled(change.area.at(*at), each)}
    cells = zip(cells_of(change.area), chain(*change.rows), chain(*found), strict=True)
    return (each for each in cells if each[0] not in filled)


def cells_filled(first: Area, formula: Formula) -> Iterator[Cell]:
    """The cells in which a formula puts its results."""
    return cells_of(first.at(0, 0, *(formula.array or (1, 1))))


def first_mismatch(change: Write, sheet: LiveSheet) -> Area | None:
    """A cell that does not hold what was written."""
    area = change.area
    for cell, written, found in constants(change, sheet.values(area)):
        if written != found and not _is_close(written, found):
            return Area(area.sheet, *cell)
    plain, shown = sheet.formula_texts(area), sheet.formula_texts(area, as_shown=True)
    for (down, across), formula in (change.formulas or {}).items():
        cell = (area.top + down, area.left + across)
        if not _is_same_formula(formula, (shown if formula.spills else plain).get(cell)):
            return Area(area.sheet, *cell)
    return None


def _is_same_formula(written: Formula, found: str | None) -> bool:
    """Whether a formula arrived. Excel respells one from a file, and a reference to a table or another workbook."""
    if found is None or "[" in written.text:
        return found is not None
    if written.stored is not None:
        return not written.spills or found.count("@") <= written.text.count("@") + written.text.count("SINGLE(")
    return _SPELLING.sub("", written.text).casefold() == _SPELLING.sub("", found).casefold()


def _is_close(written: CellValue, found: CellValue) -> bool:
    """Whether a value arrived, allowing for what Excel may do to it on its way in and out."""
    if isinstance(written, float) and isinstance(found, float):
        return math.isclose(written, found, rel_tol=1e-13, abs_tol=1e-300)
    if isinstance(written, datetime.datetime) and isinstance(found, float):  # Its cell shows only the time.
        return abs((written - DAY_ZERO).total_seconds() - found * 86_400) <= 1
    if isinstance(written, datetime.datetime) and isinstance(found, datetime.datetime):
        return abs((written - found).total_seconds()) <= 1
    if isinstance(written, str) and isinstance(found, str | None):
        return unicodedata.normalize("NFC", written).split() == unicodedata.normalize("NFC", found or "").split()
    return isinstance(written, ErrorValue) and found is not None
