"""Running a recipe: from a file's rows to the records that count, each of them one event. Start at `run`."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from xl_buffel.dates import SECONDS_A_DAY, is_placeholder, time_of
from xl_buffel.gis.features import MERGED, Features, as_patches, is_void, objects, project
from xl_buffel.gis.meaning import states
from xl_buffel.gis.meaning.columns import each_cell
from xl_buffel.gis.meaning.numbers import Numbers, read_sizes, warn_of_unreadable_sizes
from xl_buffel.gis.meaning.selection import HOURS, PARENT, days_of, select, years_of
from xl_buffel.gis.recipe import FILL_DOWN, ROW_FOR_EACH, ColumnMeaning, Recipe, Role
from xl_buffel.gis.request import NothingToUse, Request, listed
from xl_buffel.gis.tracks import as_fixes, has_fixes, join_tracks
from xl_buffel.model.landscape import Counts
from xl_buffel.phrases import counted

_YEAR = "(year)"


@dataclass(frozen=True, eq=False)
class FileRecords:
    features: Features
    recipe: Recipe
    in_file: tuple[int, float] | None = None
    """For a log with a row for each job: the records and the person-hours that the file holds."""


def run(recipe: Recipe, features: Features, request: Request) -> FileRecords:
    """Run a recipe on features that have their shapes already, and return the records that count."""
    features, recipe = _by_year(translated(features, recipe), recipe, request)
    features, in_file = _as_track(features, recipe), None
    if request.kind.is_log and not has_fixes(features):
        hours = Numbers(features).person_hours(recipe)
        features, in_file = features.noting(**{HOURS: hours}), (len(features), float(np.nansum(hours)))
    features = select(features, recipe, request)
    features = join_tracks(features, request, years_of(features, recipe))
    if request.kind.is_about_treating and recipe.of(Role.PATCH):
        warn_of_unreadable_sizes(features, recipe, request)
        features = in_grid_system(features, request)
        features = replace(features, shapes=as_patches(features.shapes, read_sizes(features, recipe, Role.PATCH)))
    return FileRecords(features, recipe, in_file)


def in_grid_system(features: Features, request: Request) -> Features:
    """The records with their shapes in the grid's coordinate system. Those with no shape keep None."""
    shapes, known = features.shapes.copy(), ~shapely.is_missing(features.shapes)
    shapes[known] = project(features.where(known), request.frame.crs)
    return replace(features, shapes=shapes, systems=objects([request.frame.crs] * len(features)))


def translated(features: Features, recipe: Recipe) -> Features:
    """The features with words mapped, dates filled down, and the dates that stand for none made blank."""
    columns = dict(features.columns)
    for column in recipe.columns:
        cells = columns[column.heading]
        if column.words:
            cells = _mapped(cells, column.words)
        if column.role == Role.DATE:
            cells = _only(cells, ~each_cell(cells, is_placeholder))
        if FILL_DOWN in column.unit:
            is_ditto = each_cell(cells, lambda cell: is_void(cell) or str(cell).strip() in ('"', "ditto", "same"))
            cells = cells[np.maximum.accumulate(np.where(is_ditto, 0, np.arange(len(cells))))]
        columns[column.heading] = cells
    return replace(features, columns=columns)


def _only(cells: np.ndarray, keep: np.ndarray) -> np.ndarray:
    """The cells to keep, with blanks in the other places."""
    return np.where(keep, cells, np.array(None))


def _mapped(cells: np.ndarray, words: str) -> np.ndarray:
    """The cells with a word map applied, in which "all" stands for every word that it does not list."""
    pairs = (pair.rpartition(" as ") for pair in words.split("|"))
    known = {states.key_of(word): new.strip() for word, _, new in pairs}
    return each_cell(cells, lambda c: known.get(states.key_of(c), c if is_void(c) else known.get("all", c)), object)


def _by_year(features: Features, recipe: Recipe, request: Request) -> tuple[Features, Recipe]:
    """A table with a column for each year becomes a record for each row and year that has a value."""
    dated = [column for column in recipe.columns if column.year and column.role != Role.NOT_USED]
    if not dated:
        return features, recipe
    years = sorted({column.year for column in dated})
    long = features.where(np.tile(np.arange(len(features)), len(years)))
    own_year, filled = np.repeat(years, len(features)), np.zeros(len(long), dtype=bool)
    columns = {**long.columns, _YEAR: objects(own_year.tolist())}
    for column in dated:
        columns[column.heading] = _only(columns[column.heading], own_year == column.year)
        filled |= ~each_cell(columns[column.heading], is_void)
    if not filled.any():
        raise NothingToUse(f"{request.name} has nothing under {listed(column.heading for column in dated)}.")
    request.report.append(f"Its columns for {counted(len(years), 'year')} make {counted(filled.sum(), 'record')}.")
    recipe = replace(recipe, columns=(*recipe.columns, ColumnMeaning(_YEAR, Role.DATE, rank=-9)))
    return replace(long, columns=columns).where(filled), recipe


def joined(parents: Features, children: Features, key: str, link: str) -> Features:
    """A record for each row of a related sheet, and for each row that has none. They share their parent's totals."""
    rows_of: dict[str, list[int]] = {}
    for index, cell in enumerate(children.columns[link]):
        rows_of.setdefault(states.key_of(cell), []).append(index)
    families = [rows_of.get(states.key_of(cell), [-1]) for cell in parents.columns[key]]
    sizes = np.array([len(family) for family in families])
    parent, child = np.repeat(np.arange(len(parents)), sizes), np.concatenate(families)
    both = parents.where(parent)
    added = {
        f"{name} (related)" if name in parents.columns else name: _only(cells[child], child >= 0)
        for name, cells in children.columns.items()
        if name != link
    }
    shared = {MERGED + name: sizes[parent] * both.extras.get(MERGED + name, 1) for name in parents.columns}
    return replace(both, columns={**both.columns, **added}).noting(**shared, **{PARENT: parent})


def moments_of(features: Features, recipe: Recipe, column: ColumnMeaning) -> np.ndarray:
    """Each record's date and time, in seconds."""
    return days_of(features, recipe) * SECONDS_A_DAY + each_cell(features.columns[column.heading], time_of, float)


def _as_track(features: Features, recipe: Recipe) -> Features:
    """Make tracks of rows that are GPS fixes.

    A new track starts with each day or crew, and wherever the clock runs backward.
    """
    for column in recipe.of(Role.FIX)[:1]:
        moments = moments_of(features, recipe, column)
        starts = (np.diff(moments) < 0) | (np.diff(days_of(features, recipe)) != 0)
        for crew in (features.columns[each.heading] for each in recipe.of(Role.CREW)):
            starts |= crew[1:] != crew[:-1]
        segments = np.cumsum(np.append(True, starts))
        numbers = features.numbers[np.searchsorted(segments, segments)]
        return as_fixes(replace(features, numbers=numbers), segments, moments)
    return features


def group_numbers(keys: Iterable[Any]) -> Counts:
    """Number the keys from 0 as they first appear, so that equal keys get the same number."""
    numbers: dict[Any, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=int)


def place_and_date(features: Features, recipe: Recipe) -> list[Sequence[Any]]:
    """What the rows of one visit have in common."""
    shared = [c for c in recipe.of(Role.POSITION) if c.unit == "block"] + recipe.of(Role.START)
    where = shapely.to_wkb(features.shapes).tolist()
    when = [years_of(features, recipe).tolist(), days_of(features, recipe).tolist()]
    return [where, *when, *(features.columns[column.heading].tolist() for column in shared)]


def job_numbers(features: Features, recipe: Recipe) -> Counts:
    """The number of the job that each record belongs to. A job never spans two days."""
    columns = recipe.of(Role.JOB)
    if names := [features.columns[column.heading] for column in columns if column.unit != ROW_FOR_EACH]:
        own = [[index if is_void(cell) else str(cell) for index, cell in enumerate(cells)] for cells in names]
        return group_numbers(zip(*own, days_of(features, recipe).tolist(), strict=True))
    if columns:
        return group_numbers(zip(*place_and_date(features, recipe), strict=True))
    return np.arange(len(features))
