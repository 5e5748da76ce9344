"""From raw cells to a layer's numbers, and back. Sheets, CSV files and worksheet functions share this."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from xl_buffel.cells import CellValue, UnreadableError, is_blank, quoted, to_number, to_word
from xl_buffel.model.landscape import Grid, Mask
from xl_buffel.model.layers import LayerSpec

Locate = Callable[[int, int], str]
"""Names the place of a cell, given its row and column counted from 0."""

PROBLEMS_SHOWN = 10


def parse_cell(spec: LayerSpec, value: CellValue, decimal: str | None = None) -> float:
    """A cell's number, or NaN if it is blank."""
    if is_blank(value):
        return math.nan
    if spec.words:
        word = to_word(value)
        if word not in spec.words:
            raise UnreadableError(f"holds {quoted(value)}")
        return spec.words[word]
    number = to_number(value, percent=spec.is_fraction, decimal=decimal)
    if number > spec.maximum >= 1e9:
        raise UnreadableError(f"holds {quoted(number)}, which is too large")
    if not 0 <= number <= spec.maximum or (spec.whole and not number.is_integer()):
        raise UnreadableError(f"holds {quoted(number)}")
    return number


def parse_layer(
    spec: LayerSpec, rows: Sequence[Sequence[CellValue]], locate: Locate, decimal: str | None = None
) -> tuple[Grid, list[str]]:
    """A rectangle of raw cells as numbers, with its problems. Blank cells are NaN, and refused cells 0."""
    grid = np.full((len(rows), len(rows[0])), np.nan)
    problems: list[str] = []
    refused = 0
    plain = {type(None)} if spec.words else {float, int, type(None)}
    is_plain = np.array([plain.issuperset(map(type, row)) for row in rows])
    for r in np.flatnonzero(is_plain).tolist():
        grid[r] = rows[r]
    is_refused = (grid < 0) | (grid > spec.maximum) | (spec.whole & (grid > np.floor(grid)))
    for r in np.flatnonzero(~is_plain | is_refused.any(axis=1)).tolist():  # The other rows need no closer look.
        for c, value in enumerate(rows[r]):
            try:
                grid[r, c] = parse_cell(spec, value, decimal)
            except UnreadableError as error:
                grid[r, c] = 0
                refused += 1
                if refused <= PROBLEMS_SHOWN:
                    problems.append(f"{locate(r, c)} {error}. {spec.remedy}.")
    if refused > PROBLEMS_SHOWN:
        problems.append(f"{spec.label} has {refused - PROBLEMS_SHOWN:,} more cells to correct. {spec.remedy}.")
    return grid, problems


def name_cells(mask: Mask, locate: Locate, shown: int = 5) -> str:
    """The first few marked cells and a count of the rest."""
    cells = np.argwhere(mask)
    names = ", ".join(locate(int(r), int(c)) for r, c in cells[:shown])
    return names if len(cells) <= shown else f"{names} and {len(cells) - shown:,} more"


def blanks_inside(spec: LayerSpec, grid: Grid, capacity: Grid, locate: Locate) -> list[str]:
    """The problem, if any, of a layer that must cover the study area and does not."""
    missing = np.isnan(grid) & ~np.isnan(capacity)
    if not spec.needed_inside or not missing.any():
        return []
    verb = "is" if missing.sum() == 1 else "are"
    return [
        f"{name_cells(missing, locate)} {verb} blank inside the study area. "
        f"{spec.remedy}, or clear the same cell's capacity to leave it out."
    ]


def to_cells(spec: LayerSpec, grid: Grid) -> list[list[float | str | None]]:
    """A layer as it is written to a sheet or a CSV file."""
    if spec.words:
        words: dict[float, str] = {code: word for word, code in reversed(list(spec.words.items())) if code}
        return [[words.get(code) for code in row] for row in grid.tolist()]
    return [[None if math.isnan(number) else number for number in row] for row in grid.tolist()]
