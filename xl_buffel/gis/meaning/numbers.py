"""The numbers of each record: its person-hours, the size of its patch or plot, and the share that was treated."""

import math
import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from xl_buffel.cells import CellValue, Percent, UnreadableError, quoted
from xl_buffel.dates import DAY_FIRST, MONTH_FIRST, day_of, time_of
from xl_buffel.errors import InputError
from xl_buffel.gis.crs import squeeze
from xl_buffel.gis.features import MERGED, Features, is_void
from xl_buffel.gis.meaning import measures, states
from xl_buffel.gis.meaning.columns import each_cell, each_with_unit
from xl_buffel.gis.recipe import DAYS, NAMES, ZERO_IS, ColumnMeaning, Recipe, Role
from xl_buffel.gis.request import Request
from xl_buffel.model.landscape import Grid

_LONGEST_DAY_HOURS = 18
_LARGEST_SQUARE_METERS = 1e8


class Numbers:
    """Reads columns of numbers. A cell that cannot be read is NaN, like a blank, and its fault is kept."""

    def __init__(self, features: Features) -> None:
        self.features = features
        self.faults: list[tuple[int, str]] = []
        """A record's index, and the rest of a sentence that starts with its line."""

    def read(self, column: ColumnMeaning, parse: Callable[[Any, str, str | None], float], remedy: str = "") -> Grid:
        """A column's numbers. `parse` takes a cell, its unit and the decimal mark, and may raise UnreadableError."""

        def outcome(cell: CellValue, unit: str) -> float | str:
            try:
                return math.nan if is_void(cell) else parse(cell, unit, self.features.decimal)
            except UnreadableError as error:
                return f"{error} under {quoted(column.heading)}. {remedy}"

        results = each_with_unit(self.features, column, outcome)
        self.faults += [(index, result) for index, result in enumerate(results) if isinstance(result, str)]
        return np.array([math.nan if isinstance(result, str) else result for result in results], dtype=float)

    def _own_part(self, column: ColumnMeaning, totals: Grid) -> Grid:
        """A total in a cell that is merged over several records is split evenly among them."""
        return totals / self.features.extras.get(MERGED + column.heading, 1)

    def hours(self, column: ColumnMeaning) -> Grid:
        remedy = "Enter hours, such as 1.5"
        if column.unit_column:  # A record that leaves its unit blank could be either.
            remedy = f"Enter a number, with hours or minutes under {quoted(column.unit_column)}"
            column = replace(column, unit="unstated")
        return self._own_part(column, self.read(column, _hours, remedy))

    def plants(self, column: ColumnMeaning) -> Grid:
        return self._own_part(column, self.read(column, _count, "Enter a number of plants, or leave it blank"))

    def people(self, columns: list[ColumnMeaning]) -> Grid:
        return self.total(
            [self.read(column, _count, "Enter the number of people") for column in columns if column.unit != DAYS]
        )

    def total(self, parts: list[Grid]) -> Grid:
        """The sum of the parts for each record, or NaN where every part is blank."""
        if not parts:
            return np.full(len(self.features), np.nan)
        return np.where(np.isnan(parts).all(axis=0), np.nan, np.nansum(parts, axis=0))

    def between(self, start: ColumnMeaning, end: ColumnMeaning) -> Grid:
        """The hours from start to end. "7:00" to "1:30" is on a twelve-hour clock."""
        began, ended = (self.read(column, _time, "Enter a time of day, such as 7:30") for column in (start, end))
        hours = ended - began + 24 * self._days_between(start, end)
        hours = np.where((hours < 0) & (began < 13) & (ended < 12), hours + 12, hours)
        wrong = (hours < 0) | (hours > _LONGEST_DAY_HOURS) | (np.isnan(began) != np.isnan(ended))
        fault = f"has no day's work from {quoted(start.heading)} to {quoted(end.heading)}. Correct the two times"
        self.faults += [(index, fault) for index in np.flatnonzero(wrong).tolist()]
        return self._own_part(start, np.where(wrong, np.nan, hours))

    def _days_between(self, start: ColumnMeaning, end: ColumnMeaning) -> Grid:
        """The days from start to end, or 0 unless both have a date. The order that brings them closer is taken."""
        gaps = []
        for order in (MONTH_FIRST, DAY_FIRST):
            first, last = (
                each_cell(self.features.columns[column.heading], partial(day_of, order=order), int)
                for column in (start, end)
            )
            gaps.append(np.where((first > 0) & (last >= first), last - first, np.nan))
        return np.nan_to_num(np.fmin(*gaps))

    def person_hours(self, recipe: Recipe) -> Grid:
        """Each record's person-hours: its hours times the size of its crew.

        A crew size whose unit names a column of hours multiplies that alone. The others multiply the rest.
        """
        parts = {squeeze(column.heading): self.hours(column) for column in recipe.of(Role.HOURS)}
        for start, end in zip(recipe.of(Role.START), recipe.of(Role.END), strict=False):
            off = np.nan_to_num(self.total([self.hours(column) for column in recipe.of(Role.BREAK)]))
            parts[squeeze(start.heading)] = np.maximum(self.between(start, end) - off, 0)
        crew = self.people([column for column in recipe.of(Role.PEOPLE) if squeeze(column.unit) not in parts])
        for name in parts:
            own = [column for column in recipe.of(Role.PEOPLE) if squeeze(column.unit) == name]
            parts[name] *= np.nan_to_num(self.people(own), nan=1) if own else np.where(crew > 0, crew, 1)
        days = [self.read(c, _count, "Enter the number of days") for c in recipe.of(Role.PEOPLE) if c.unit == DAYS]
        return self.total(list(parts.values())) * np.nan_to_num(self.total(days), nan=1)


def people_in(cell: CellValue) -> int:
    """How many a list names, such as "Ann, Bo and 3 volunteers". An initial after a comma is nobody."""
    items = [item.strip() for item in re.split(r"[,;/&+\n]|\band\b", str(cell))]
    groups = [re.match(r"(\d{1,3})(?: [a-zA-Z]|$)", item) for item in items]
    return sum(
        int(group[1]) if group else int(len(squeeze(item)) > 1) for item, group in zip(items, groups, strict=True)
    )


def _hours(cell: CellValue, unit: str, decimal: str | None) -> float:
    if not 0 <= (hours := measures.duration(cell, unit.partition(ZERO_IS)[0], decimal)) < 1e7:
        raise UnreadableError(f"holds {quoted(cell)}")
    return hours


def _time(cell: CellValue, *_: object) -> float:
    if math.isnan(seconds := time_of(cell)):
        raise UnreadableError(f"holds {quoted(cell)}")
    return seconds / 3600


def _count(cell: CellValue, unit: str, decimal: str | None) -> float:
    if states.says(cell, states.ABSENT):
        return 0.0
    if unit == NAMES:
        return people_in(cell)
    number, own = measures.quantity(cell, decimal)
    is_plain = not own or own in ("people", "persons") or measures.amount_unit(own) == measures.AmountUnit("count")
    if not (0 <= number <= 1e9 and is_plain):
        raise UnreadableError(f"holds {quoted(cell)}")
    return number


def _size(cell: CellValue, column_unit: str, decimal: str | None) -> float:
    number, own = measures.quantity(cell, decimal)
    span = measures.patch_unit(column_unit)
    unit = measures.patch_unit(f"{own} {span[1] if span else ''}") if own else span
    if unit is None or number < 0:
        return math.nan
    size = min(number * unit[0], 2 * _LARGEST_SQUARE_METERS)
    size = {"diameter": math.pi * size**2 / 4, "radius": math.pi * size**2}.get(unit[1], size)
    return size if size <= _LARGEST_SQUARE_METERS else math.nan


def sizes_in(features: Features, column: ColumnMeaning) -> Grid:
    """Each record's size in one column: square meters, or meters for a length or a width. NaN if it has none."""
    return Numbers(features).read(column, _size)


def radii_in(features: Features, column: ColumnMeaning) -> Grid:
    """The meters by which each record's position may be off, from a length or an area. NaN if it states neither."""

    def meters(cell: CellValue, unit: str, decimal: str | None) -> float:
        number, own = measures.quantity(cell, decimal or ".")
        if area := measures.square_meters_in(own or unit):
            return math.sqrt(abs(number) * area / math.pi)
        return number * (measures.meters_in(own or unit) or 1)

    return Numbers(features).read(column, meters)


def read_sizes(features: Features, recipe: Recipe, role: Role) -> Grid:
    """Each record's area from the first column that gives one, or from a length times a width. NaN if none does."""
    areas, sides = np.full(len(features), np.nan), {}
    for column in recipe.of(role):
        unit = measures.patch_unit(column.unit)
        if unit and unit[1] in ("length", "width"):
            sides[unit[1]] = sizes_in(features, column)
        else:
            areas = np.where(np.isnan(areas), sizes_in(features, column), areas)
    return np.where(np.isnan(areas), sides["length"] * sides["width"], areas) if len(sides) == 2 else areas


def read_shares(features: Features, recipe: Recipe, request: Request) -> Grid:
    """The part of each record's ground that was treated or is infested, from 0 to 1. NaN where none is stated."""
    columns, numbers = recipe.of(Role.SHARE), Numbers(features)
    shares = numbers.total([numbers.read(column, _share) for column in columns[:1]])
    if numbers.faults:
        wrong = features.name_records(np.isin(np.arange(len(features)), [index for index, _ in numbers.faults]))
        raise InputError(
            f"In {request.name}, {quoted(columns[0].heading)} is not from 0 to 100% in {wrong}. Correct it."
        )
    return shares


def _share(cell: CellValue, unit: str, decimal: str | None) -> float:
    percent = cell * 100 if isinstance(cell, Percent) else measures.percent_in(str(cell))
    if percent is None:
        percent = measures.quantity(cell, decimal)[0] * (1 if unit in ("", "percent") else 100)
    if not 0 <= percent <= 100:
        raise UnreadableError(f"holds {quoted(cell)}")
    return percent / 100


def warn_of_unreadable_sizes(features: Features, recipe: Recipe, request: Request) -> None:
    for column in (*recipe.of(Role.PATCH), *recipe.of(Role.PLOT)):
        unreadable = np.isnan(sizes_in(features, column)) & ~each_cell(features.columns[column.heading], is_void)
        if unreadable.any():
            request.warnings.append(
                f"{quoted(column.heading)} is no readable size in {features.name_records(unreadable)}, such as "
                f"{quoted(features.columns[column.heading][unreadable][0])}, and was taken as blank there. "
                "Enter a number and a unit, such as 20 m2."
            )
