"""A crew's log from records: the ground of each job, with its hours and plants."""

import datetime
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from xl_buffel.cells import CellValue, UnreadableError, is_blank, is_missing, quoted, tidy, to_number
from xl_buffel.errors import InputError
from xl_buffel.gis.features import LINE, POINT, POLYGON, Features, as_name, objects, on_grid
from xl_buffel.gis.meaning.columns import each_cell
from xl_buffel.gis.meaning.numbers import Numbers, read_shares
from xl_buffel.gis.meaning.positions import refuse
from xl_buffel.gis.meaning.records import FileRecords, in_grid_system, job_numbers
from xl_buffel.gis.meaning.selection import (
    LOOKED,
    PARENT,
    absent_records,
    date_columns,
    days_of,
    gone_records,
    leave_out,
    method_named,
    years_of,
)
from xl_buffel.gis.place import Place
from xl_buffel.gis.recipe import ZERO_IS_NOT_TREATED, ZERO_IS_UNKNOWN, ColumnMeaning, Recipe, Role, columns_flag
from xl_buffel.gis.request import SQUARE_METERS_PER_ACRE, Request
from xl_buffel.gis.results import WorkEntry
from xl_buffel.gis.to_grid.overlay import cut, shared_out
from xl_buffel.gis.to_grid.vector_import import TRACK_CELL_WIDTHS
from xl_buffel.gis.tracks import SECONDS
from xl_buffel.ledger.application import OF_A_PRODUCT, read_heading
from xl_buffel.model.landscape import Grid
from xl_buffel.model.methods import CREW, is_volunteered, works_by_hand
from xl_buffel.phrases import counted, some_of

MAX_NOTE_LETTERS = 32_000
"""A little under the 32,767 of an Excel cell."""

_STAY_SECONDS = 120
"""A track that only grazes a cell still worked there if it stayed this long."""
_MOST_HOURS_AN_ACRE, _FEWEST_HOURS_AN_ACRE = 200, 0.02
"""Person-hours. Pulling dense plots took about 84 in the removal trial (HelenIvy/BuffelgrassPublic, on GitHub), and
even a boom sprayer needs some minutes."""
_IN_OWN_FIELDS = (Role.POSITION, Role.DATE, Role.AMOUNT, Role.HOURS, Role.METHOD, Role.NOTES, Role.CREW, Role.FIX)


def work_entries(records: FileRecords, request: Request) -> tuple[WorkEntry, ...]:
    """Turn a log's records into entries of work, one for each job.

    Any line that cannot be read has the whole log refused, since its hours would otherwise be lost.
    """
    features, recipe = _on_the_grid(records.features, request), records.recipe
    rows, people = _rows(features, recipe, request)
    is_related = PARENT in features.extras and not recipe.of(Role.JOB)
    numbers = features.extras[PARENT] if is_related else job_numbers(features, recipe)
    jobs: dict[int, list[int]] = {}
    for index, number in enumerate(numbers.tolist()):
        jobs.setdefault(number, []).append(index)
    entries, repeated = [], 0.0
    for first, *others in jobs.values():
        own = [rows[index] for index in (first, *others)]
        entry = _one_job(own, rows_repeat=not is_related) if others else rows[first]
        repeated += sum(row.hours or 0 for row in own) - (entry.hours or 0)
        seconds = features.extras[SECONDS][first] if SECONDS in features.extras else None
        if entry.hours is None and seconds is not None and seconds.sum() > 0:  # A step with no time makes it NaN.
            entries += _timed(entry, features.shapes[first], seconds, people[first], request)
        elif entry.cells or entry.block:
            entries.append(entry)
        else:
            request.warnings.append(f"Skipped {entry.source}, which only grazes the cells that it touches.")
    if not entries:
        raise InputError(f"{request.name} fills no cell: too little of it lies on the grid.")
    if len(jobs) < len(rows):
        once = f", whose rows repeat {repeated:,.6g} hours that were counted once" if repeated > 1e-9 else ""
        request.report.append(f"Joined {counted(len(rows), 'record')} into {counted(len(jobs), 'job')}{once}.")
    if (shapely.get_dimensions(features.shapes) == LINE).any():
        request.warnings.append(
            "Tracks also take in the cells that the crew only walked through. Remove those by hand."
        )
    _account_for(entries, len(rows), records.in_file, request)
    _check_hours(entries, request)
    return tuple(entries)


def _on_the_grid(features: Features, request: Request) -> Features:
    """The records in the grid's system, without those that lie off it. Those with no shape stay."""
    moved, located = in_grid_system(features, request), ~shapely.is_missing(features.shapes)
    keep = ~located
    if located.any():
        numbered = features.noting(index=np.arange(len(features))).where(located)
        unreported = replace(request, report=[])
        keep[on_grid(numbered, moved.shapes[located], request.frame, unreported).extras["index"]] = True
    return leave_out(moved, ~keep, "whose work is off the grid", request, warn=True)


def _rows(features: Features, recipe: Recipe, request: Request) -> tuple[list[WorkEntry], Grid]:
    """Read an entry and a crew size from each record. Raises InputError, naming the lines that cannot be read."""
    numbers, place = Numbers(features), request.frame
    in_blocks = [column for column in recipe.of(Role.POSITION) if column.unit == "block"]
    blocks = numbers.total([numbers.read(column, _block, "Enter the block's number") for column in in_blocks[:1]])
    hours, people = _known_hours(numbers, recipe, request), numbers.people(recipe.of(Role.PEOPLE))
    plants = numbers.total([numbers.plants(column) for column in recipe.of(Role.AMOUNT)])
    # Plants that the crew killed were there to be found.
    plants[np.isnan(plants) & absent_records(features, recipe) & ~gone_records(features, recipe)] = 0
    years, days, reached = years_of(features, recipe), days_of(features, recipe), _cells(features, place)
    treated_shares = np.nan_to_num(read_shares(features, recipe, request), nan=1)
    others = [c for c in recipe.columns if c.role not in _IN_OWN_FIELDS or read_heading(c.heading)]
    if (looked := features.extras.get(LOOKED, np.zeros(len(features), dtype=bool))).any():
        lost = f" That leaves out {np.nansum(hours[looked]):,.6g} hours." if np.nansum(hours[looked]) else ""
        request.report.append(f"Logged {features.name_records(looked)} as plants seen and not treated.{lost}")
        hours[looked], treated_shares[looked] = 0, 1
    dates, details, methods, notes, crews = (
        _filled_cells(features, columns, request)
        for columns in (date_columns(recipe), others, *map(recipe.of, (Role.METHOD, Role.NOTES, Role.CREW)))
    )
    entries, are_outlines = [], shapely.area(features.shapes) > 0
    for index, shape in enumerate(features.shapes):
        source = f"{request.name}, {features.noun} {features.numbers[index]}"
        written = [cell for cell in dates[index].values() if not is_missing(cell)]
        if written and not years[index]:
            numbers.faults.append((index, f"has the date {quoted(written[0])}. Enter a year, or a date with its year"))
        if shape is None and math.isnan(blocks[index]):
            numbers.faults.append((index, "names no place. Enter a row and a column, a block, or coordinates"))
        method = next(filter(None, (method_named(word, request) for word in methods[index].values())), None)
        own = details[index] | {name: word for name, word in methods[index].items() if word != method}
        is_outline = are_outlines[index]
        shares = tuple(share * float(treated_shares[index]) for share in reached[index].values())
        entry = WorkEntry(
            int(years[index]) or None,
            tuple(divmod(cell, place.columns) for cell in reached[index]),
            None if math.isnan(blocks[index]) else int(blocks[index]),
            method,
            None if math.isnan(hours[index]) else float(hours[index]),
            None if math.isnan(plants[index]) else float(plants[index]),
            "; ".join(tidy(str(note)) for note in notes[index].values())[:MAX_NOTE_LETTERS],
            source,
            date=datetime.date.fromordinal(days[index]) if days[index] else None,
            crew=next(map(as_name, crews[index].values()), None),
            shares=shares if is_outline or treated_shares[index] < 1 else (),
            outline=shapely.to_wkt(shape, rounding_precision=2) if is_outline and treated_shares[index] == 1 else None,
            treated=bool(hours[index] != 0),
            details={name: cell for name, cell in own.items() if not is_missing(cell)},
        )
        entries.append(entry)
    _warn_of_other_kinds_of_work(entries, methods, request)
    faults = sorted(set(numbers.faults))
    refuse([f"{entries[index].source} {fault}." for index, fault in faults], request)
    return entries, people


def _warn_of_other_kinds_of_work(
    entries: Sequence[WorkEntry], methods: Sequence[dict[str, CellValue]], request: Request
) -> None:
    """Warn of volunteers or handwork that name no method of the workbook, and so would pass for paid spraying."""
    unknown = (cell for entry, own in zip(entries, methods, strict=True) if not entry.method for cell in own.values())
    words = dict.fromkeys(tidy(str(cell)) for cell in unknown)
    if others := [quoted(word) for word in words if works_by_hand(word) or is_volunteered(word)]:
        request.warnings.append(
            f"This workbook has no method {some_of(others, 4)}. Those rows got their block's method or {CREW}, and may "
            "count as paid spraying. Click Set up > Add method, then correct Method on the Work log."
        )


def _filled_cells(features: Features, columns: Sequence[ColumnMeaning], request: Request) -> list[dict[str, CellValue]]:
    """For each record, what it holds in some columns, by heading."""
    found: list[dict[str, CellValue]] = [{} for _ in range(len(features))]
    for column in columns:
        cells = features.columns[column.heading]
        is_long = np.array([isinstance(cell, str) and len(cell) > MAX_NOTE_LETTERS for cell in cells])
        for index in np.flatnonzero(~each_cell(cells, is_blank)).tolist():
            found[index][column.heading] = cells[index][:MAX_NOTE_LETTERS] if is_long[index] else cells[index]
        if is_long.any():
            request.warnings.append(
                f"{quoted(column.heading)} was cut to {MAX_NOTE_LETTERS:,} letters in {features.name_records(is_long)}."
            )
    return found


def _known_hours(numbers: Numbers, recipe: Recipe, request: Request) -> Grid:
    """Each record's person-hours, or NaN where they are unknown.

    0 hours means that nothing was treated, unless the recipe says that it stands for unknown.
    """
    hours, features = numbers.person_hours(recipe), numbers.features
    columns, zero = recipe.of(Role.HOURS), hours == 0
    if any(ZERO_IS_UNKNOWN in column.unit for column in columns):
        if zero.any():
            request.warnings.append(f"Logged {features.name_records(zero)} with 0 hours as treated, in unknown hours.")
        return np.where(zero, np.nan, hours)
    is_by_cell = any(column.unit in ("row", "block") for column in recipe.of(Role.POSITION))
    if zero.any() and not is_by_cell and any(ZERO_IS_NOT_TREATED not in column.unit for column in columns):
        flag = columns_flag({column.heading: f"hours, {column.unit or 'hours'}{ZERO_IS_UNKNOWN}" for column in columns})
        request.warnings.append(
            f"Logged {features.name_records(zero)} with 0 hours as not treated. If they were: {flag}."
        )
    if recipe.of(Role.PEOPLE) and (alone := (hours > 0) & ~(numbers.people(recipe.of(Role.PEOPLE)) > 0)).any():
        request.warnings.append(
            f"The crew's size is blank in {features.name_records(alone)}, so one person was assumed."
        )
    return hours


def _block(cell: CellValue, _: str, decimal: str | None) -> int:
    """A block's number, from "12", "B12" or "Block 12"."""
    text = cell.strip().casefold().removeprefix("block").removeprefix("b") if isinstance(cell, str) else cell
    number = to_number(text, decimal=decimal) if text != "" else 0.0
    if not (number.is_integer() and 1 <= number < 1e9):
        raise UnreadableError(f"holds {quoted(cell)}")
    return int(number)


def _one_job(rows: list[WorkEntry], rows_repeat: bool) -> WorkEntry:
    """Join the rows of one job into one entry.

    If the rows repeat their job's totals, each crew's hours count once, and so do the plants.
    A later row's details follow under numbered headings: "Product", "Product 2".
    """

    def total(keyed: list[tuple[Any, float | None]]) -> float | None:
        known = [value for _, value in (dict.fromkeys(keyed) if rows_repeat else keyed) if value is not None]
        return sum(known) if known else None

    ground: dict[tuple[int, int], float] = {}
    for row in {(row.cells, row.outline): row for row in rows}.values():
        for cell, share in zip(row.cells, row.shares or [1.0] * len(row.cells), strict=True):
            ground[cell] = min(ground.get(cell, 0) + share, 1)
    details = dict(rows[0].details)
    for number, row in enumerate(rows[1:], 2):
        for name, value in row.details.items():
            applied = read_heading(name)
            if value != details.get(name) or (applied and applied.field in OF_A_PRODUCT):
                details[f"{name} {number}"] = value
    outlines = shapely.from_wkt(list({row.outline for row in rows}))
    return replace(
        rows[0],
        cells=tuple(ground),
        shares=tuple(ground.values()) if any(row.shares for row in rows) else (),
        outline=shapely.union_all(shapely.make_valid(outlines)).wkt if all(row.outline for row in rows) else None,
        hours=total([(row.crew, row.hours) for row in rows]),
        plants=total([(row.cells, row.plants) for row in rows]),
        crew=", ".join(dict.fromkeys(row.crew for row in rows if row.crew)) or None,
        notes="; ".join(dict.fromkeys(row.notes for row in rows if row.notes))[:MAX_NOTE_LETTERS],
        treated=any(row.treated for row in rows),
        details=details,
    )


def _cells(features: Features, place: Place) -> list[dict[int, float]]:
    """The cells that each record counts in, as indices along the rows, with the share of each that it covers."""
    found: list[dict[int, float]] = [{} for _ in range(len(features))]
    for dimension in (POLYGON, LINE, POINT):
        pieces = cut(features.shapes, dimension, place)
        pairs, which = np.unique(np.column_stack([pieces.owners, pieces.cells]), axis=0, return_inverse=True)
        sizes = pieces.sizes if dimension == POLYGON else pieces.sizes / np.minimum(pieces.wholes, 1)
        for (owner, cell), size in zip(pairs.tolist(), np.bincount(which.ravel(), sizes).tolist(), strict=True):
            if dimension == POLYGON:
                found[owner][cell] = min(round(size, 6), 1.0)
            elif size >= TRACK_CELL_WIDTHS:
                found[owner][cell] = 1.0
    return [dict(sorted(cells.items())) for cells in found]


def _timed(entry: WorkEntry, track: Any, seconds: Grid, people: float, request: Request) -> list[WorkEntry]:
    """Split a GPS track into an entry for each cell, with the hours that were spent there.

    A cell's person-hours are people × Σ (a step's seconds × the share of its length in the cell) ÷ 3,600.
    """
    if not people > 0:
        request.say_once("A track gives one person's hours. If a crew shared the GPS, multiply them.", request.warnings)
    seconds = seconds * np.fmax(people, 1)
    place, points = request.frame, shapely.get_coordinates(track)
    is_last = np.append(np.diff(shapely.get_coordinates(shapely.get_parts(track), return_index=True)[1]) != 0, True)
    ends = np.where(is_last[:, None], points, np.roll(points, -1, axis=0))
    steps = objects(shapely.linestrings(np.stack([points, ends], axis=1)))
    stands = (points == ends).all(axis=1)
    steps[stands] = shapely.points(points[stands])
    spent = np.nan_to_num(shared_out(steps, seconds, place)).round(6)  # so that half an hour is exactly 0.5
    cells = sorted({*entry.cells, *((row, column) for row, column in np.argwhere(spent >= _STAY_SECONDS).tolist())})
    hours = [float(spent[cell]) / 3600 for cell in cells]
    request.report.append(
        f"The fixes of {entry.source} span {seconds.sum() / 3600:,.2f} hours, of which {sum(hours):,.2f} were spent "
        f"in its {counted(len(cells), 'cell')}, and the rest off the grid or in passing."
    )
    if entry.plants is not None:  # a total, which cannot be shared out
        return [replace(entry, cells=tuple(cells), shares=(), hours=sum(hours))] if cells else []
    return [replace(entry, cells=(cell,), shares=(), hours=own) for cell, own in zip(cells, hours, strict=True)]


def _account_for(entries: list[WorkEntry], used: int, in_file: tuple[int, float] | None, request: Request) -> None:
    """Report the log's totals, and how many of the file's records and hours they leave out."""
    hours, plants = sum(entry.hours or 0 for entry in entries), sum(entry.plants or 0 for entry in entries)
    request.report.append(f"It holds {hours:,.1f} hours and {plants:,.0f} plants, in {counted(len(entries), 'line')}.")
    if in_file and (in_file[0] > used or in_file[1] > hours + 1e-6):
        request.report.append(
            f"Of the file's {counted(in_file[0], 'record')} and {in_file[1]:,.1f} hours, that leaves out "
            f"{counted(in_file[0] - used, 'record')} and {max(in_file[1] - hours, 0):,.1f} hours."
        )


def _check_hours(entries: list[WorkEntry], request: Request) -> None:
    """Warn of the first entry whose hours are far too many or too few for its ground."""
    cell_acres = request.frame.cell_size**2 / SQUARE_METERS_PER_ACRE
    for entry in (entry for entry in entries if entry.cells and entry.hours):
        hours, acres = entry.hours or 0, cell_acres * (sum(entry.shares) or len(entry.cells))
        if hours > _MOST_HOURS_AN_ACRE * max(acres, 0.25):
            fault = "very many for its ground. Check that they are not minutes"
        elif entry.outline and hours < _FEWEST_HOURS_AN_ACRE * acres:
            fault = "very few for its ground. Check the unit of its area, and that the hours are not days"
        else:
            continue
        request.warnings.append(f"{entry.source} gives {hours:,.6g} hours on {acres:,.3g} acres, which is {fault}.")
        return
