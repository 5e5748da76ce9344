"""The steps of a recipe that rewrite a table, so that each row is one event in words that are known."""

from dataclasses import replace

import numpy as np

from xl_buffel.dates import SECONDS_A_DAY, is_placeholder, time_of
from xl_buffel.gis.answers import FILL_DOWN, Role
from xl_buffel.gis.features import MERGED, Features, is_void, objects
from xl_buffel.gis.meaning import states
from xl_buffel.gis.meaning.columns import each_cell
from xl_buffel.gis.meaning.recipe import ColumnMeaning, Recipe
from xl_buffel.gis.meaning.selection import PARENT, days_of
from xl_buffel.gis.request import NothingToUse, Request, counted, listed
from xl_buffel.gis.tracks import as_fixes

YEAR = "(year)"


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
    """Blank in the other places."""
    return np.where(keep, cells, np.array(None))


def _mapped(cells: np.ndarray, words: str) -> np.ndarray:
    """In a word map, "all" stands for every word that it does not list."""
    pairs = (pair.rpartition(" as ") for pair in words.split("|"))
    known = {states.key_of(word): new.strip() for word, _, new in pairs}
    return each_cell(cells, lambda c: known.get(states.key_of(c), c if is_void(c) else known.get("all", c)), object)


def by_year(features: Features, recipe: Recipe, request: Request) -> tuple[Features, Recipe]:
    """A table with a column for each year becomes a record for each row and year that has a value."""
    dated = [column for column in recipe.columns if column.year and column.role != Role.NOT_USED]
    if not dated:
        return features, recipe
    years = sorted({column.year for column in dated})
    long = features.where(np.tile(np.arange(len(features)), len(years)))
    own_year, filled = np.repeat(years, len(features)), np.zeros(len(long), dtype=bool)
    columns = {**long.columns, YEAR: objects(own_year.tolist())}
    for column in dated:
        columns[column.heading] = _only(columns[column.heading], own_year == column.year)
        filled |= ~each_cell(columns[column.heading], is_void)
    if not filled.any():
        raise NothingToUse(f"{request.name} has nothing under {listed(column.heading for column in dated)}.")
    request.report.append(f"Its columns for {counted(len(years), 'year')} make {counted(filled.sum(), 'record')}.")
    recipe = replace(recipe, columns=(*recipe.columns, ColumnMeaning(YEAR, Role.DATE, rank=-9)))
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


def as_track(features: Features, recipe: Recipe) -> Features:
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
