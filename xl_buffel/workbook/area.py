"""A rectangle of cells on a named sheet, its A1 notation, and ways to cut areas up and put them together."""

import itertools
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache

LAST_ROW = 1_048_576
LAST_COLUMN = 16_384

_CELL = r"\$?([A-Z]{1,3})\$?([1-9][0-9]{0,6})"
_RANGE = re.compile(rf"{_CELL}(?::{_CELL})?")
_REFERENCE = re.compile(r"=?(?:'((?:[^']|'')+)'|([^'!\[\]]+))!(.+)")
Cell = tuple[int, int]
"""A row and a column of a sheet, from 1."""


@cache
def column_letters(column: int) -> str:
    quotient, remainder = divmod(column - 1, 26)
    return (column_letters(quotient) if quotient else "") + chr(ord("A") + remainder)


@cache
def column_number(letters: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError(f"{letters[:20]!r} is not a column")
    return sum((ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters)))


@dataclass(frozen=True)
class Area:
    """A rectangle of cells. Rows and columns count from 1, as in Excel."""

    sheet: str
    top: int
    left: int
    rows: int = 1
    columns: int = 1

    @classmethod
    def from_range(cls, sheet: str, a1: str) -> "Area | None":
        match = _RANGE.fullmatch(a1)
        if not match:
            return None
        left, right = sorted((column_number(match[1]), column_number(match[3] or match[1])))
        top, bottom = sorted((int(match[2]), int(match[4] or match[2])))
        return cls(sheet, top, left, bottom - top + 1, right - left + 1)

    @classmethod
    def from_reference(cls, text: str) -> "Area | None":
        """The area in `'Road distance'!$B$7:$AY$46`, or None for #REF! and anything but one plain rectangle."""
        match = _REFERENCE.fullmatch(text.strip())
        if not match or match[2] == "#REF":
            return None
        return cls.from_range(match[2] or match[1].replace("''", "'"), match[3])

    @property
    def bottom(self) -> int:
        return self.top + self.rows - 1

    @property
    def right(self) -> int:
        return self.left + self.columns - 1

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def a1(self) -> str:
        return self.absolute.replace("$", "")

    @property
    def absolute(self) -> str:
        first = f"${column_letters(self.left)}${self.top}"
        return first if self.shape == (1, 1) else f"{first}:${column_letters(self.right)}${self.bottom}"

    @property
    def reference(self) -> str:
        """Its address as a formula or a defined name writes it."""
        return "'{}'!{}".format(self.sheet.replace("'", "''"), self.absolute)

    def __str__(self) -> str:
        return f"{self.sheet}!{self.a1}"

    def at(self, down: int, across: int, rows: int = 1, columns: int = 1) -> "Area":
        """Another area, placed relative to this one's first cell."""
        return Area(self.sheet, self.top + down, self.left + across, rows, columns)

    def locate(self, down: int, across: int) -> str:
        return str(self.at(down, across))

    def joined(self, other: "Area") -> "Area":
        """The smallest area that holds both."""
        top, left = min(self.top, other.top), min(self.left, other.left)
        bottom, right = max(self.bottom, other.bottom), max(self.right, other.right)
        return Area(self.sheet, top, left, bottom - top + 1, right - left + 1)

    def contains(self, other: "Area") -> bool:
        return self.sheet == other.sheet and self.joined(other) == self

    def overlaps(self, other: "Area") -> bool:
        return shared_part(self, other) is not None


def cells_of(area: Area) -> Iterator[Cell]:
    return itertools.product(range(area.top, area.bottom + 1), range(area.left, area.right + 1))


def shared_part(area: Area, other: Area) -> Area | None:
    top, left = max(area.top, other.top), max(area.left, other.left)
    bottom, right = min(area.bottom, other.bottom), min(area.right, other.right)
    overlaps = area.sheet == other.sheet and top <= bottom and left <= right
    return Area(area.sheet, top, left, bottom - top + 1, right - left + 1) if overlaps else None


def slices(part: Area, whole: Area) -> tuple[slice, slice]:
    """Where the part's rows and columns are among the whole's."""
    down, across = part.top - whole.top, part.left - whole.left
    return slice(down, down + part.rows), slice(across, across + part.columns)


def halves(area: Area, by_rows: bool) -> tuple[Area, Area]:
    if by_rows:
        half = area.rows // 2
        return area.at(0, 0, half, area.columns), area.at(half, 0, area.rows - half, area.columns)
    half = area.columns // 2
    return area.at(0, 0, area.rows, half), area.at(0, half, area.rows, area.columns - half)


def rectangles(sheet: str, cells: Iterable[Cell]) -> list[Area]:
    """Few areas that hold just these cells: each run along a row joins an equal run in the row above."""
    by_last_row: dict[tuple[int, int, int], Area] = {}
    # Along a run, the column grows just as the position in the list does.
    for _, run in itertools.groupby(enumerate(sorted(cells)), lambda pair: (pair[1][0], pair[1][1] - pair[0])):
        members = [cell for _, cell in run]
        (row, left), width = members[0], len(members)
        above = by_last_row.pop((row - 1, left, width), None)
        by_last_row[row, left, width] = (
            above.at(0, 0, above.rows + 1, width) if above else Area(sheet, row, left, 1, width)
        )
    return list(by_last_row.values())
