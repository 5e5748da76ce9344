"""One sheet of an open workbook, as it was when first read. Most are fetched whole, so that more reads cost nothing."""

import datetime
import decimal
import itertools
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any

import numpy as np

from xl_buffel.cells import CellValue, ErrorValue, Percent, com_error, format_codes, shows_percent
from xl_buffel.model.landscape import Mask
from xl_buffel.workbook.adapter import Formula, Rows, Write, blank_rows, moment_of, overlaid
from xl_buffel.workbook.area import LAST_COLUMN, LAST_ROW, Area, Cell, cells_of, halves, rectangles, shared_part, slices
from xl_buffel.workbook.books.live_excel import Excel, bands

_ERRORS = {"#NULL!", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#N/A", "#SPILL!", "#CALC!", "#FIELD!"}
_MOST_CELLS_FETCHED_WHOLE = 50_000
_COLUMNS_FETCHED_AHEAD = 30
# Whole words only, since another language's General, such as "Standard", has these letters too.
_DATE_OR_TIME_CODE = re.compile(r"\b[dmyhs]+\b")
_ONE_CELL = re.compile(r"('[^']*'!|[\w.]+!)?\$?[A-Z]{1,3}\$?\d+\b(?!\()")
_ARITHMETIC = re.compile(r"[-+*/^%=<>&(). \d]*")


@dataclass(frozen=True)
class FetchedArea:
    area: Area
    values: Rows = field(default_factory=list)
    formulas: dict[Cell, str] = field(default_factory=dict)
    """In the dialect from before dynamic arrays, which takes one cell of a range where a single value belongs."""
    dynamic: dict[Cell, str] = field(default_factory=dict)
    """The same formulas as today's Excel shows them, with an @ wherever it takes one cell of a range."""
    spilled: set[Cell] = field(default_factory=set)
    """Cells that show a value though nothing is entered in them."""


def fetch(excel: Excel, area: Area) -> FetchedArea:
    block = FetchedArea(area)
    for band in bands(area):
        cells = excel.range(band)
        is_plain = not excel.is_mac and excel.get(cells, "has_formula") is False
        entered = [] if is_plain else [str(text) for text in _flat(cells.formula)]
        values = _around_errors(excel, band, entered) if excel.is_mac else _values(excel, band, cells)
        block.values.extend(values[start : start + band.columns] for start in range(0, len(values), band.columns))
        for cell, text, value in zip(cells_of(band), entered, values, strict=False):
            if text.startswith("=") and text != value:  # Text that starts with "=" gives itself as its value.
                block.formulas[cell] = text
            elif not text and value is not None:
                block.spilled.add(cell)
        if block.formulas and entered and excel.has_dynamic_arrays:
            shown = zip(cells_of(band), _flat(cells.formula2), strict=True)
            block.dynamic.update((cell, str(text)) for cell, text in shown if cell in block.formulas)
    return block


def _flat(found: Any) -> list[Any]:
    """A block's cells in one list. Excel gives one cell bare, and on a Mac may give one row flat."""
    if not isinstance(found, list | tuple):
        return [found]
    return [cell for row in found for cell in (row if isinstance(row, list | tuple) else [row])]


def _cell_value(raw: Any) -> CellValue:
    if raw is None or isinstance(raw, str):
        return raw or None
    if isinstance(raw, bool | float):
        return raw
    if isinstance(raw, datetime.datetime):
        return datetime.datetime.combine(raw.date(), raw.time())  # Without the time zone that COM makes up.
    if isinstance(raw, int | decimal.Decimal):
        return com_error(raw) or float(raw)
    return ErrorValue("#VALUE!")  # A Mac's "missing value".


def _values(excel: Excel, area: Area, cells: Any) -> list[CellValue]:
    """An area's values in one list. Excel's `value` tells dates, but rounds dollars, and its `value2` does neither."""
    try:
        raws = _flat(cells.raw_value)
    except Exception:  # A number formatted as a date is too large to be one.
        raws = _flat(excel.get(cells, "value2"))
    if len(raws) != area.rows * area.columns:
        if area.shape == (1, 1):
            return [ErrorValue("#VALUE!")]
        return _joined(excel, area, halves(area, by_rows=area.rows > 1), {})  # It came with cells left out.
    rounded = float if excel.is_mac else decimal.Decimal
    if any(isinstance(raw, rounded) for raw in raws):
        exact = _flat(excel.get(cells, "value2"))
        if len(exact) == len(raws):
            raws = [full if isinstance(raw, rounded) else raw for raw, full in zip(raws, exact, strict=True)]
    return [_cell_value(raw) for raw in raws]


def _joined(excel: Excel, area: Area, parts: Iterable[Area], known: dict[Cell, CellValue]) -> list[CellValue]:
    for part in parts:
        known.update(zip(cells_of(part), _values(excel, part, excel.range(part)), strict=True))
    return [known[cell] for cell in cells_of(area)]


def _around_errors(excel: Excel, area: Area, entered: list[str]) -> list[CellValue]:
    """An area's values on a Mac, which leaves errors out of a block and may crash on them. What they show tells."""
    cells = excel.range(area)
    if not any(text.startswith(("=", "#")) for text in entered):
        return _values(excel, area, cells)
    shown = itertools.chain(map(str, _flat(excel.get(cells, "string_value"))), itertools.repeat(""))
    errors: dict[Cell, CellValue] = {}
    alone = set()
    for cell, text, showing in zip(cells_of(area), entered, shown, strict=False):
        if name := next((each for each in (text, showing) if each in _ERRORS), None):
            errors[cell] = ErrorValue(name)
        elif showing.startswith("#") and text[:1] in ("=", ""):  # Too narrow to show, or in another language.
            alone.add(cell)
    safe = rectangles(area.sheet, (cell for cell in cells_of(area) if cell not in errors and cell not in alone))
    return _joined(excel, area, [*safe, *(Area(area.sheet, *cell) for cell in alone)], errors)


class LiveSheet:
    def __init__(self, excel: Excel, title: str) -> None:
        self.title = title
        self._excel = excel
        self._blocks: list[FetchedArea] = []
        self._asked: dict[Area, None] = {}
        self._format = cache(lambda area: excel.range(area).number_format)
        self.merged = cache(self._merged)

    @cached_property
    def used(self) -> Area:
        """The area outside which every cell is empty. It also takes in cells and columns that are only formatted."""
        address = self._excel.sheet(self.title).used_range.address
        return Area.from_range(self.title, address) or Area(self.title, 1, 1, LAST_ROW, LAST_COLUMN)

    def _block(self, area: Area) -> FetchedArea | None:
        """One that holds all that is in use of the area."""
        self._asked[area] = None
        part = shared_part(area, self.used)
        if part is None:
            return None
        block = next((block for block in self._blocks if block.area.contains(part)), None)
        if block is None:
            # A map's used range takes in all its formatted columns, which are thousands.
            columns = min(self.used.right, part.right + _COLUMNS_FETCHED_AHEAD) - self.used.left + 1
            is_small = self.used.rows * columns <= _MOST_CELLS_FETCHED_WHOLE
            block = fetch(self._excel, self.used.at(0, 0, self.used.rows, columns) if is_small else part)
            self._blocks.append(block)
        return block

    def values(self, area: Area) -> Rows:
        block = self._block(area)
        return overlaid(area, blank_rows(area), [Write(block.area, block.values)] if block else [])

    def read(self, area: Area) -> Rows:
        rows = self.values(area)
        numbers = np.array([[type(value) is float for value in row] for row in rows], dtype=bool).reshape(area.shape)
        for part, number_format in self.formats(area, numbers):
            # Excel gives a time, such as 7:30, as a bare share of a day. Only its format tells.
            is_moment = _DATE_OR_TIME_CODE.search(format_codes(number_format))
            if is_moment or shows_percent(number_format):
                as_shown = moment_of if is_moment else Percent
                down, across = slices(part, area)
                for row in rows[down]:
                    row[across] = [as_shown(value) if type(value) is float else value for value in row[across]]
        return rows

    def formats(self, area: Area, wanted: Mask) -> Iterator[tuple[Area, str]]:
        """Parts of the area that have one number format each, and together hold the wanted cells."""
        rows, columns = (np.flatnonzero(wanted.any(axis)).tolist() for axis in (1, 0))
        if not rows:
            return
        part = area.at(rows[0], columns[0], rows[-1] - rows[0] + 1, columns[-1] - columns[0] + 1)
        number_format = self._format(part)  # None if they are mixed.
        if number_format is not None or part.shape == (1, 1):
            yield part, number_format or ""
            return
        # Formats mostly go by whole columns or whole rows, and the first row tells which.
        by_rows = part.columns == 1 or self._format(part.at(0, 0, 1, part.columns)) is not None
        for half in halves(part, by_rows):
            yield from self.formats(half, wanted[slices(half, area)])

    def _merged(self, area: Area) -> list[Area]:
        cells = self._excel.range(area)
        if cells.merge_cells is False:
            return []
        if area.shape == (1, 1):
            return [Area.from_range(area.sheet, cells.merge_area.address) or area]
        return next((found for half in halves(area, area.rows >= area.columns) if (found := self._merged(half))), [])

    def formula_texts(self, area: Area, as_shown: bool = False) -> dict[Cell, str]:
        block = self._block(area) or FetchedArea(area)
        texts = (block.formulas | block.dynamic if as_shown else block.formulas).items()
        return {(r, c): text for (r, c), text in texts if area.top <= r <= area.bottom and area.left <= c <= area.right}

    def formulas(self, area: Area) -> dict[Cell, Formula]:
        """The area's formulas, by row and column from 0."""
        texts, block = self.formula_texts(area), self._block(area)
        if not (texts and block):
            return {}
        has_arrays = self._excel.range(area).has_array is not False
        found: dict[Cell, Formula] = {}
        covered: set[Cell] = set()
        for (r, c), text in texts.items():
            if (r, c) in covered:
                continue
            cell, key = Area(area.sheet, r, c), (r - area.top, c - area.left)
            spills = (r + 1, c) in block.spilled or (r, c + 1) in block.spilled
            if not spills and not (has_arrays and self._excel.range(cell).has_array):
                # Excel does not say whether a formula in one cell works on arrays. Any that could is kept as one.
                is_dynamic = block.dynamic.get((r, c)) == text and not _is_arithmetic(text)
                found[key] = Formula(text, (1, 1), spills=True) if is_dynamic else Formula(text)
                continue
            members = block.spilled if spills else {place for place, other in texts.items() if other == text}
            down = next(n for n in itertools.count(1) if (r + n, c) not in members)
            across = next(n for n in itertools.count(1) if (r, c + n) not in members)
            covered.update(cells_of(cell.at(0, 0, down, across)))
            found[key] = Formula(block.dynamic.get((r, c), text) if spills else text, (down, across), spills)
        return found

    def as_it_is(self, area: Area) -> Write:
        """The write that would put the area's contents back."""
        return Write(area, self.values(area), self.formulas(area))

    def first_change(self, now: "LiveSheet") -> str | None:
        """The address of a cell that was read from this sheet, and is not the same in a later look at it."""
        for area in list(self._asked):
            for down, (row, row_now) in enumerate(zip(self.values(area), now.values(area), strict=True)):
                if row != row_now:
                    return area.locate(down, next(n for n, value in enumerate(row) if value != row_now[n]))
            if edited := self.formula_texts(area).items() ^ now.formula_texts(area).items():
                return str(Area(self.title, *min(edited)[0]))
        return None


class LiveSheets(dict[str, LiveSheet]):
    """A workbook's sheets by title, each as it was when first asked for. Drop one to have it read afresh."""

    def __init__(self, excel: Excel) -> None:
        self._excel = excel

    def __missing__(self, title: str) -> LiveSheet:
        return self.setdefault(title, LiveSheet(self._excel, title))


def _is_arithmetic(formula: str) -> bool:
    """Whether it has only numbers, single cells and operators, which mean the same in both of Excel's dialects."""
    return bool(_ARITHMETIC.fullmatch(_ONE_CELL.sub("", formula)))
