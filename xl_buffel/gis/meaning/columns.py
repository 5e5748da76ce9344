"""Reading the cells of a column."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xl_buffel.cells import CellValue, UnreadableError, to_number
from xl_buffel.gis.features import Features, is_void
from xl_buffel.gis.recipe import headings_key
from xl_buffel.gis.request import Request


def each_cell(cells: NDArray[Any], read: Callable[[Any], Any], kind: Any = bool) -> NDArray[Any]:
    """Apply `read` to every cell. Most columns repeat a few values, so each is read once."""
    known: dict[tuple[type, Any], Any] = {}

    def once(cell: CellValue) -> Any:
        key = type(cell), cell
        if key not in known:
            known[key] = read(cell)
        return known[key]

    return np.fromiter(map(once, cells), dtype=kind, count=len(cells))


def distinct(cells: NDArray[np.object_]) -> list[Any]:
    """The different values of a column, without blanks."""
    return [cell for cell in dict.fromkeys(cells.tolist()) if not is_void(cell)]


def pool_values(features: Features, request: Request) -> None:
    """Note a file's values, so that all files of an import that have its headings get the same recipe."""
    key = headings_key(request.target, features.columns)
    for heading, cells in features.columns.items():
        request.pooled_values.setdefault((key, heading), []).extend(distinct(cells))


def bare_number(cell: CellValue, decimal: str | None) -> float | None:
    try:
        return to_number(cell, decimal=decimal)
    except UnreadableError:
        return None


def bare_numbers(cells: Iterable[CellValue], decimal: str | None) -> list[float]:
    """The cells that hold a number with no unit or percent sign."""
    return [number for cell in cells if (number := bare_number(cell, decimal)) is not None]
