"""Reading the cells of a column."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xl_buffel.cells import CellValue, UnreadableError, to_number
from xl_buffel.gis.features import Features, is_void, objects
from xl_buffel.gis.recipe import AVERAGED, ColumnMeaning, headings_key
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


def each_with_unit(features: Features, column: ColumnMeaning, read: Callable[[Any, str], Any]) -> NDArray[np.object_]:
    """Apply `read` to every cell of a column and the unit that holds for it, which may be its record's own."""
    cells, usual = features.columns[column.heading], column.unit.removesuffix(AVERAGED)
    if column.unit_column is None:
        return each_cell(cells, lambda cell: read(cell, usual), object)
    units = each_cell(features.columns[column.unit_column], lambda unit: usual if is_void(unit) else str(unit), object)
    # The type is kept because 0.5 and 50% are equal numbers, and are read differently.
    return each_cell(objects(list(zip(cells, units, map(type, cells), strict=True))), lambda c: read(*c[:2]), object)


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
