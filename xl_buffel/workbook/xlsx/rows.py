"""Keep a sheet's rows out of the XML parser, which would take most of the time and memory on a large sheet.

Long runs of empty rows are set aside, and ordinary rows are held as text. The parser gets whatever is unusual.
A cell in text is its tail: all after its address, such as ` s="3"><v>12</v></c>`.
"""

import functools
import html
import math
import re
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, TypeVar

from xl_buffel.cells import CellValue
from xl_buffel.workbook.area import Area, column_letters, column_number
from xl_buffel.workbook.xlsx.values import Decoder

Lifted = TypeVar("Lifted")

_RUN_BYTES = 200_000
_COMMENT_OR_CDATA = re.compile(rb"!(?<=<!)")  # Finding the rare letter first is many times quicker.
_OTHER_ENCODING = re.compile(rb"""[^>]*encoding=["'](?!utf-8)""", re.IGNORECASE)
_ROW_START = re.compile(rb'<row r="(\d+)"[^<>]*>')
_CONTENT = re.compile(rb"<(?:v|f|is|/sheetData)")
_RUN_STAND_IN = re.compile(rb'<row r="\d+" aside="(\d+)"/>')
_ADDRESS = re.compile(r'<c r="([A-Z]{1,3})\d*"')
_NUMBER = re.compile(rb"<v>([^<]+)")
_NUMBERS_WITHOUT_DIGITS = re.compile(rb'(?:<c r="[A-Z]{1,3}"(?: s=""| t="n")*><v>E?</v></c>)+')
_TEXT = r"((?:[^<&\x00-\x08\x0b-\x1f]++|&(?:amp|lt|gt|quot|apos);)*+)"
_TAIL = re.compile(
    r'(?: s="(\d+)")?(?: t="(\w+)")?(?: s="(\d+)")?'
    rf'(?:/>|></c>|><v>{_TEXT}</v></c>|><is><t(?: xml:space="preserve")?>{_TEXT}</t></is></c>)'
)


class PlainRow(NamedTuple):
    first_column: int
    numbers: list[float]


class _UnusualCellError(Exception):
    """The row holds something that only the XML parser can be trusted with, such as text in several fonts."""


def _needs_parser(xml: bytes) -> bool:
    """Whether patterns could misread the sheet. A comment, for one, could hold what only looks like a row."""
    return bool(_COMMENT_OR_CDATA.search(xml) or _OTHER_ENCODING.match(xml))


def set_aside(xml: bytes, needed: Sequence[Area] = ()) -> tuple[bytes, list[memoryview]]:
    """Take long runs of empty rows out of the XML. Formatting a sheet down to its last row makes a million.

    Returns the XML with one stand-in row for each run, and the runs. The rows of the `needed` areas stay.
    """
    whole, done = memoryview(xml), 0
    pieces: list[bytes | memoryview] = []
    runs: list[memoryview] = []
    first = None if _needs_parser(xml) else _ROW_START.search(xml)
    while first and (after := _ROW_START.search(xml, first.start() + _RUN_BYTES)):
        is_needed = any(area.top < int(after[1]) and int(first[1]) <= area.bottom for area in needed)
        if not is_needed and not _CONTENT.search(xml, first.start(), after.start()):
            pieces += [whole[done : first.start()], b'<row r="%s" aside="%d"/>' % (first[1], len(runs))]
            runs.append(whole[first.start() : after.start()])
            done = after.start()
        first = after
    return (b"".join([*pieces, whole[done:]]) if runs else xml), runs


def put_back(xml: bytes, runs: Sequence[memoryview]) -> bytes:
    """Put the runs that `set_aside` took in the places of their stand-ins."""
    return _RUN_STAND_IN.sub(lambda stand_in: runs[int(stand_in[1])], xml) if runs else xml


def _lift(xml: bytes, take: Callable[[bytes], Lifted | None]) -> tuple[bytes, dict[int, Lifted]]:
    """Empty each row of whose cells `take` makes something. Returns the XML, and what it made by row number."""
    if _needs_parser(xml):
        return xml, {}
    pieces, lifted = xml.split(b"</row>"), {}
    for index, piece in enumerate(pieces[:-1]):
        first_cell = max(0, piece.find(b"<c r="))
        start = _ROW_START.fullmatch(piece, piece.rfind(b"<row ", 0, first_cell), first_cell)
        if start and not start[0].endswith(b"/>") and (row := take(piece[first_cell:])):
            lifted[int(start[1])], pieces[index] = row, piece[:first_cell]
    return b"</row>".join(pieces), lifted


def lift_text_rows(xml: bytes) -> tuple[bytes, dict[int, bytes]]:
    """The XML with its rows emptied, and the markup of their cells by row number. Rows with formulas stay."""
    return _lift(xml, lambda cells: None if b"<f" in cells else cells)


def lift_plain_rows(xml: bytes, special_styles: set[str]) -> tuple[bytes, dict[int, PlainRow]]:
    """The XML with its rows of bare numbers emptied, and those numbers. A row with anything else, or a gap, stays."""

    def without_gap(cells: bytes) -> PlainRow | None:
        columns, numbers = bare_numbers(cells, special_styles) or ((), [])
        return PlainRow(columns[0], numbers) if columns and columns[-1] - columns[0] < len(columns) else None

    return _lift(xml, without_gap)


def bare_numbers(cells: bytes, special_styles: set[str]) -> tuple[Sequence[int], list[float]] | None:
    """The columns and numbers of a lifted row, or None if it holds anything else, or a date or a percentage."""
    columns = _plain_columns(cells.translate(None, b"0123456789.+-e"))
    if not columns or re.search(f' s="(?:{"|".join(special_styles)})"'.encode(), cells):
        return None
    numbers = list(map(float, _NUMBER.findall(cells)))
    return (columns, numbers) if len(numbers) == len(columns) and math.isfinite(sum(numbers)) else None


@functools.lru_cache(maxsize=256)
def _plain_columns(without_digits: bytes) -> Sequence[int]:
    """The columns of a row, if it holds only bare numbers. Without its digits, one row of a layer is like the next."""
    return split(without_digits)[0] if _NUMBERS_WITHOUT_DIGITS.fullmatch(without_digits) else ()


def split(markup: bytes) -> tuple[Sequence[int], list[str]]:
    """The column number and the tail of each cell of a lifted row. Unusual addresses give no columns."""
    parts = _ADDRESS.split(markup.decode())
    return () if parts[0] else _rising_columns(tuple(parts[1::2])), parts[2::2]


@functools.lru_cache(maxsize=256)
def _rising_columns(letters: tuple[str, ...]) -> Sequence[int]:
    """The numbers of the columns with these letters, or none if they are out of order."""
    columns = list(map(column_number, letters))
    return columns if columns == sorted(set(columns)) else ()


def joined(number: int, tails: Mapping[int, str]) -> bytes:
    """The markup of a row's cells, from their tails by column."""
    row = str(number)
    return "".join([f'<c r="{column_letters(column)}{row}"{tails[column]}' for column in sorted(tails)]).encode()


def are_usual(tails: Sequence[str]) -> bool:
    """Whether each holds no more than a style, a type and a value."""
    return all(map(_TAIL.fullmatch, tails))


@functools.lru_cache(maxsize=1024)
def style_in(opening: str) -> str | None:
    """The style named in the part of a tail that comes before its first ">"."""
    named = re.search(r' s="(\d+)"', opening)
    return named[1] if named else None


class RowReader(dict[str, CellValue]):
    """Reads lifted rows. It keeps the value of each tail, since the cells of a long table repeat a great deal."""

    def __init__(self, decoder: Decoder) -> None:
        self._decoder = decoder

    def read(self, cells: bytes) -> tuple[Sequence[int], Sequence[CellValue]] | None:
        """The columns and values of a row's cells, or None if only the XML parser can be trusted with them."""
        if numbers := bare_numbers(cells, self._decoder.special_styles):
            return numbers
        columns, tails = split(cells)
        try:
            return (columns, list(map(self.__getitem__, tails))) if columns else None
        except _UnusualCellError:
            return None

    def __missing__(self, tail: str) -> CellValue:
        if (match := _TAIL.fullmatch(tail)) is None:
            raise _UnusualCellError
        style, kind, later_style, text, inline = match.groups()
        if inline is not None:
            kind, text = "str", inline
        value = self[tail] = self._decoder.decode(html.unescape(text), kind, style or later_style) if text else None
        return value
