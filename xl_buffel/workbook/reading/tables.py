"""The Products and Units sheets."""

import dataclasses
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from xl_buffel.cells import CellValue, UnreadableError, is_blank, quoted
from xl_buffel.errors import InputError
from xl_buffel.ledger.products import Product, name_key, number_and_unit, to_acid, to_limit
from xl_buffel.model.landscape import UnitHours
from xl_buffel.model.settings import Settings
from xl_buffel.workbook.adapter import Book
from xl_buffel.workbook.layout import report as layout
from xl_buffel.workbook.layout.inputs import Entry
from xl_buffel.workbook.reading.entries import EntryTable, read_entries
from xl_buffel.workbook.state.records import Records

_ENTER_ACID = "Enter pounds a gallon, such as 3, or 360 g/L, or 75% if it is dry"
_ENTER_LIMIT = "Enter pounds of acid an acre, or 6.7 kg/ha, or 8 qt/acre"


def read_products(book: Book) -> list[Product]:
    table = read_entries(book, layout.PRODUCTS)
    if table is None:
        return []
    products: dict[str, Product] = {}
    for down in table.rows:
        if all(is_blank(table.raw(down, column)) for column in layout.PRODUCTS.columns):
            continue
        name = table.value(down, layout.PRODUCT, required=True)
        percent = _parsed(table, down, layout.PERCENT_ACTIVE, _percent, "Enter a percentage, such as 41")
        acid = _parsed(table, down, layout.ACID, to_acid, _ENTER_ACID)
        limit = _parsed(table, down, layout.YEARLY_LIMIT, to_limit, _ENTER_LIMIT)
        if name and name_key(name) in products:
            table.refuse(down, layout.PRODUCT, f"lists {quoted(name)} a second time", "Keep one row for each product")
        elif name:
            epa_number, ingredient = table.value(down, layout.EPA_NUMBER), table.value(down, layout.INGREDIENT)
            product = Product(name, epa_number, ingredient, percent, *(acid or (None, False)))
            products[name_key(name)] = dataclasses.replace(product, limit=limit and product.measured(limit))
    if table.problems:
        raise InputError(*table.problems)
    return list(products.values())


def _parsed(table: EntryTable, down: int, column: Entry, parse: Callable[[CellValue], Any], remedy: str) -> Any:
    try:
        return None if is_blank(cell := table.raw(down, column)) else parse(cell)
    except UnreadableError as error:
        return table.refuse(down, column, str(error), remedy)


def _percent(cell: CellValue) -> float:
    number, unit = number_and_unit(cell)
    if number > 100 or unit not in ([], ["%"]):
        raise UnreadableError(f"holds {quoted(cell)}")
    return number


def read_unit_hours(book: Book, records: Records, settings: Settings, shape: tuple[int, int]) -> tuple[UnitHours, ...]:
    """The units that have a limit. A cell belongs to the first of them that holds its middle."""
    table = read_entries(book, layout.UNITS)
    if table is None:
        return ()
    hours = {down: (table.value(down, layout.LEAST_HOURS), table.value(down, layout.MOST_HOURS)) for down in table.rows}
    limits = {down: pair for down, pair in hours.items() if pair != (None, None)}
    if not (limits or table.problems):
        return ()
    import shapely  # Slow to load, and so only when a unit has a limit.

    kept = (records.get("basemap") or {}).get("units") or {"names": [], "shapes": []}
    outlines = dict(zip(map(name_key, kept["names"]), kept["shapes"], strict=True))
    rows, columns = np.indices(shape).reshape(2, -1)
    x = (settings.corner_easting or 0) + (columns + 0.5) * settings.cell_size
    y = (settings.corner_northing or 0) - (rows + 0.5) * settings.cell_size
    units, is_free = [], np.ones(len(x), dtype=bool)
    for down, (least, most) in limits.items():
        name = table.value(down, layout.UNIT, required=True) or ""
        if name and name_key(name) not in outlines:
            remedy = "Correct the name, clear its hours, or import its outline (xl-buffel import BOOK units=FILE)"
            table.refuse(down, layout.UNIT, f"holds {quoted(name)}, which is listed twice or was not imported", remedy)
        elif least is not None and most is not None and least > most:
            table.refuse(down, layout.LEAST_HOURS, f"holds {least:g}, which is more than Most hours", "Lower it")
        elif name:
            outline = shapely.from_wkt(outlines.pop(name_key(name)))
            cells = np.flatnonzero(is_free & shapely.intersects_xy(outline, x, y))
            is_free[cells] = False
            units.append(UnitHours(name, cells, least or 0.0, math.inf if most is None else most))
    if table.problems:
        raise InputError(*table.problems)
    return tuple(units)
