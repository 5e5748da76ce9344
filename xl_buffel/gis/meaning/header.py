"""Which row of a file holds a table's headings. Bare grids pass through here too, so it loads no GIS library."""

import re
from collections.abc import Sequence

from xl_buffel.cells import CellValue, is_blank, tidy
from xl_buffel.dates import is_date
from xl_buffel.gis.crs import squeeze
from xl_buffel.gis.meaning.coordinate_columns import coordinate_pairs, parse_position
from xl_buffel.gis.readers.delimited import Rows
from xl_buffel.gis.recipe import Role, parse_meaning
from xl_buffel.gis.request import Request

_HEADER_WITHIN = 50
WKT = re.compile(r"\s*(?:SRID=(\d+);)?((?:MULTI)?(?:POINT|LINESTRING|POLYGON)\s*[ZM]*\s*\(.*)", re.I | re.S)
_ODK_POINT = r"-?\d\d?\.\d+ -?\d{1,3}\.\d+ -?[\d.]+(?: [\d.]+)?"
ODK = re.compile(rf" *{_ODK_POINT}(?: ?; ?{_ODK_POINT})*[; ]*")
"""Latitude, longitude, altitude and accuracy for each point, as ODK, Kobo and Survey123 write them."""
GEOJSON = re.compile(r'\s*\{(?=.*"type")(?=.*"coordinates").*', re.S)
CELL_NAME = re.compile(r"\s*(?:B\d+ )?R ?(\d{1,6}) ?C ?(\d{1,6})\s*", re.IGNORECASE)
GRID_HEADINGS = {
    "row": re.compile("(grid|cell|map)?(row|fila)(no|num|number)?"),
    "column": re.compile("(grid|cell|map)?(column|col|columna)(no|num|number)?"),
    "block": re.compile("(block|bloque)(no|num|number)?"),
}


def find_header(rows: Sequence[Sequence[CellValue]], request: Request) -> int | None:
    """The first row that names a position, or else the one above the first position. None for a bare grid."""
    top = rows[:_HEADER_WITHIN]
    worded = [at for at, row in enumerate(top) if any(isinstance(c, str) and re.search("[^\\W\\deE_]", c) for c in row)]
    for at in (at for at in worded if not any(map(holds_position, top[at]))):  # A record may hold the word "block".
        names = unique_names(top[at])
        answered = [parse_meaning(text).role for text in request.answers_for(names).values()]
        # In a record, "N" and "W" are compass points, and no headings.
        is_record = at > worded[0] and any(map(_is_data, top[at]))
        named = [cell for cell in top[at] if not (is_record and len(str(cell).strip()) == 1)]
        if coordinate_pairs(named) or grid_headings(top[at], request) or Role.POSITION in answered:
            return at
    for at, row in enumerate(top):
        for column in (column for column, cell in enumerate(row) if worded and holds_position(cell)):
            above = (n for n in reversed(worded) if n < at and column < len(top[n]) and not is_blank(top[n][column]))
            if (found := next(above, None)) is not None:
                return found
    return None


def _is_data(cell: CellValue) -> bool:
    is_number = bool(re.fullmatch(r"(?!(19|20)\d\d(\.0)?$)-?\d[\d.,:]*", str(cell).strip()))
    return is_number or is_date(cell) or holds_position(cell)


def unplaced_header(rows: Rows) -> int | None:
    """The headings of what looks like a table, though none of them names a position: a full row of different words."""
    for at, row in enumerate(rows.cells[: min(_HEADER_WITHIN, len(rows.cells) - 1)]):
        texts = {re.sub(r"\W", "", cell) for cell in row if isinstance(cell, str) and re.search(r"[^\W\d_]", cell)}
        if len(texts) >= max(2, 0.8 * len(row)) and len({re.sub(r"\d", "", text) for text in texts}) > 1:
            return at
    return None


def holds_position(cell: CellValue) -> bool:
    patterns = (WKT, CELL_NAME, ODK, GEOJSON)
    return isinstance(cell, str) and bool(any(pattern.fullmatch(cell) for pattern in patterns) or parse_position(cell))


def grid_headings(header: Sequence[CellValue], request: Request) -> dict[str, str]:
    """The headings of row and column, if there are both, and in a log that of the block."""
    found = {
        unit: cell
        for unit, pattern in GRID_HEADINGS.items()
        for cell in header
        if isinstance(cell, str) and pattern.fullmatch(squeeze(cell))
    }
    has_cells = "row" in found and "column" in found
    return {unit: name for unit, name in found.items() if (request.kind.is_log if unit == "block" else has_cells)}


def unique_names(header: Sequence[CellValue]) -> list[str]:
    names: dict[str, None] = {}
    for at, cell in enumerate(header):
        name = "" if cell is None else tidy(str(cell))
        names[name if name and name not in names else f"{name} (column {at + 1})".strip()] = None
    return list(names)
