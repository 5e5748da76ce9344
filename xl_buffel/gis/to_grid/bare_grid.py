"""A layer from rows of cells that mirror the grid, with any title, column labels and row labels set aside."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from xl_buffel.cells import CellValue, Percent, UnreadableError, is_blank, is_missing, to_number, to_word
from xl_buffel.errors import InputError
from xl_buffel.gis.meaning.units import check_units, to_layer_units, warn_of_unit_in
from xl_buffel.gis.readers.delimited import Rows
from xl_buffel.gis.request import ELEVATION_HINT, METERS_PER_FOOT, Request
from xl_buffel.gis.to_grid.slope import Heights
from xl_buffel.layer_cells import PROBLEMS_SHOWN, Locate, parse_layer
from xl_buffel.model.landscape import Grid
from xl_buffel.model.layers import LayerSpec
from xl_buffel.model.limits import check_grid_size
from xl_buffel.phrases import counted

Line = tuple[int, list[CellValue]]
"""A row of cells, with its line number in the file."""

_PLAIN = re.compile(r"\d{1,15}(\.\d*)?([eE]-\d+)?", re.ASCII)
_TABLE_HINT = (
    "If it is a table of records, name its coordinate columns Latitude and Longitude, or Easting and Northing."
)


def read_bare_grid(rows: Rows, request: Request) -> Grid:
    """The layer in its own unit, with NaN for a blank cell."""
    lines, skipped_columns = _grid_lines(_unmerged(rows, request), request)
    shape = len(lines), len(lines[0][1])
    if shape != request.shape and not request.may_resize:
        raise InputError(
            f"{request.name} has {counted(shape[0], 'row')} and {counted(shape[1], 'column')}, but the grid has "
            f"{request.shape[0]:,} and {request.shape[1]:,}. Give it one value for each cell, or start a new workbook."
            + (f" {_TABLE_HINT}" if any(_is_text(cell, request.spec) for cell in lines[0][1]) else "")
        )
    check_grid_size(*shape)
    if shape != request.shape and (_is_empty(lines[-1][1]) or _is_empty([cells[-1] for _, cells in lines])):
        request.warnings.append(
            f"The last row or column of {request.name} is empty, and was kept as blank cells in a grid of "
            f"{shape[0]:,} × {shape[1]:,}. If it is only stray separators, delete them and import the file again."
        )
    request.report.insert(
        0, f"Read {request.name}: a grid of {shape[0]:,} × {shape[1]:,} cells, with north at the top."
    )

    def locate(row: int, column: int) -> str:
        return f"{request.name}, {rows.noun} {lines[row][0]}, column {column + skipped_columns + 1}"

    values = [[_quick_number(cell, rows.decimal) for cell in cells] for _, cells in lines]
    if missing := sum(is_missing(cell) for _, cells in lines for cell in cells):
        request.report.append(f"Read {counted(missing, 'cell')} marked as having no data (NA, -9999) as blank.")
    if request.elevation:
        return _slope(values, locate, rows.decimal, request)
    units = check_units(request)
    if units in ("cover", "percent"):
        values = [[_in_percent(cell) for cell in row] for row in values]
    spec = replace(request.spec, maximum=1e12) if units else request.spec
    grid, problems = parse_layer(spec, values, locate, rows.decimal)
    if problems:
        if sum(_is_text(cell, request.spec) for cell in lines[0][1]) > 1:
            problems.append(_TABLE_HINT)
        if request.kind.measure == "slope" and _mostly_over_90(values):
            problems = [problems[0], ELEVATION_HINT]
        raise InputError(*problems)
    return to_layer_units(grid, request) if units else grid


def _unmerged(rows: Rows, request: Request) -> Rows:
    """A value in merged cells holds for each of them, and a count is shared among them. Titles are left alone."""
    cells = [list(row) for row in rows.cells] if rows.merged else rows.cells
    for top, left, bottom, right in rows.merged:
        if not _is_text(value := cells[top][left], request.spec):
            if isinstance(value, float) and check_units(request) == "count":
                value /= (bottom - top) * (right - left)
            for row in cells[top:bottom]:
                row[left:right] = [value] * (right - left)
    return replace(rows, cells=cells)


def _in_percent(cell: CellValue) -> CellValue:
    return cell * 100 if isinstance(cell, Percent) else cell.replace("%", "") if isinstance(cell, str) else cell


def _quick_number(cell: CellValue, decimal: str | None) -> CellValue:
    """Plain numbers skip the general reader, which is ten times slower."""
    if isinstance(cell, str) and decimal != "," and cell != "" and _PLAIN.fullmatch(cell):
        return float(cell)
    return None if cell == "" or is_missing(cell) else cell


def _mostly_over_90(values: list[list[CellValue]]) -> bool:
    numbers = [cell for row in values for cell in row if isinstance(cell, float | int)]
    return sum(number > 90 for number in numbers) > len(numbers) / 2


def _slope(values: list[list[CellValue]], locate: Locate, decimal: str | None, request: Request) -> Grid:
    numbers, problems = np.full((len(values), len(values[0])), np.nan), []
    for row, column in np.ndindex(numbers.shape):
        try:
            if not is_blank(values[row][column]):
                numbers[row, column] = to_number(values[row][column], decimal=decimal)
        except UnreadableError as error:
            problems.append(f"{locate(row, column)} {error}. Enter an elevation.")
    if problems:
        raise InputError(*problems[:PROBLEMS_SHOWN])
    units, size = request.settings.import_units, request.settings.cell_size
    heights = Heights(request, METERS_PER_FOOT if units == "feet" else 1, lambda: [numbers])
    slopes = heights.slopes(numbers, size, size)
    heights.judge(slopes, states_a_unit=units in ("meters", "feet"))
    request.report.append(
        f"Worked out slope from elevations in {'feet' if units == 'feet' else 'meters'}, {size:g} m apart."
    )
    return slopes


def _grid_lines(rows: Rows, request: Request) -> tuple[list[Line], int]:
    """The rectangle that holds the layer, and the number of columns left of it."""
    lines: list[Line] = list(zip(rows.numbers, rows.cells, strict=True))
    if not lines:
        raise InputError(f"{request.name} is empty. Check that it is the right file.")
    wanted_rows, wanted_columns = request.shape
    if len(lines) == wanted_rows and all(len(cells) == wanted_columns for _, cells in lines) and not _framed(lines):
        return lines, 0
    lines = _without_notes(lines, request)
    lines = _squared(lines, rows.noun, request)
    filled = [line for line in lines if not _is_empty(line[1])]

    # Labels that do not count up are set aside only when what is left fits the grid exactly.
    top = filled[0][1] if filled else []
    spare_row = wanted_rows + 1 in (len(lines), len(filled))
    all_text = all(is_blank(cell) or _is_text(cell, request.spec) for cell in top)
    counts_up = any(_counts_up(_trimmed(top[start:]), spare_row) for start in (0, 1))
    has_header = bool(top) and (
        _framed(lines) or (len(lines) != wanted_rows and (counts_up or (spare_row and all_text)))
    )
    if has_header and len(filled) > 1:
        request.report.append(f"Skipped the column labels on {rows.noun} {filled[0][0]}.")
        lines, filled = lines[lines.index(filled[0]) + 1 :], filled[1:]
    side = [cells[0] for _, cells in filled]
    spare_column = len(lines[0][1]) == wanted_columns + 1
    labeled = _counts_up(side, spare_column) or (spare_column and all(_is_text(cell, request.spec) for cell in side))
    has_index = bool(side) and labeled and (len(top) != wanted_columns or (has_header and is_blank(top[0])))
    if has_index and len(top) > 1:
        request.report.append("Skipped the row labels in the first column.")
        lines = [(number, cells[1:]) for number, cells in filled]
    return _without_padding(lines, request), int(has_index)


def _without_notes(lines: list[Line], request: Request) -> list[Line]:
    """Without titles above and notes below: lines of text that do not span the grid."""
    width = Counter(len(cells) for _, cells in lines).most_common(1)[0][0]

    def is_note(cells: list[CellValue]) -> bool:
        used = [cell for cell in cells if not is_blank(cell)]
        spans = len(cells) == width and len(used) > max(1, width / 2)
        return bool(used) and _is_text(used[0], request.spec) and not spans and not _counts_up(used, False)

    body = [index for index, (_, cells) in enumerate(lines) if not _is_empty(cells) and not is_note(cells)]
    if not body:
        if all(_is_empty(cells) for _, cells in lines):
            return lines
        raise InputError(f"{request.name} holds no grid of values. {request.spec.remedy} in each cell. {_TABLE_HINT}")
    above = [index for index in range(body[0]) if is_note(lines[index][1])]
    below = [index for index in range(body[-1] + 1, len(lines)) if is_note(lines[index][1])]
    if above or below:
        numbers = ", ".join(str(lines[index][0]) for index in (above + below)[:8])
        request.report.append(f"Skipped {counted(len(above + below), 'line')} of titles or notes ({numbers}).")
        for index in above + below:
            warn_of_unit_in(" ".join(str(cell) for cell in lines[index][1] if not is_blank(cell)), request)
    start, stop = above[-1] + 1 if above else 0, below[0] if below else len(lines)
    if stop - start != request.shape[0]:  # an empty row beside a title is spacing, unless the grid needs it
        start += bool(above) and start < body[0]
        stop -= bool(below) and stop - 1 > body[-1] and stop - start != request.shape[0]
    return lines[start:stop]


def _squared(lines: list[Line], noun: str, request: Request) -> list[Line]:
    """Rows of one length. A short row is refused, since nothing shows which of its cells is missing."""
    widths = Counter(len(cells) for _, cells in lines if not _is_empty(cells))
    width = widths.most_common(1)[0][0] if widths else len(lines[0][1])
    if len(lines) > 1 and len(lines[0][1]) == width - 1 and _counts_up(lines[0][1], False):
        lines = [(lines[0][0], [None, *lines[0][1]]), *lines[1:]]  # R writes no label over its row names
    for number, cells in lines:
        if not _is_empty(cells[width:]) or (len(cells) < width and not _is_empty(cells)):
            raise InputError(
                f"{request.name}, {noun} {number} has {counted(len(cells), 'value')}, but others have {width:,}. "
                "Give every row one value, or an empty place, for each column."
            )
    return [(number, cells[:width] + [None] * (width - len(cells))) for number, cells in lines]


def _without_padding(lines: list[Line], request: Request) -> list[Line]:
    """Empty rows and columns are blank cells, unless the grid fits only without them."""
    rows = _fitting([not _is_empty(cells) for _, cells in lines], request.shape[0])
    columns = _fitting([not _is_empty(c) for c in zip(*(cells for _, cells in lines), strict=True)], request.shape[1])
    if (len(rows), len(columns)) != request.shape or (len(lines), len(lines[0][1])) == request.shape:
        return lines
    request.report.append("Skipped empty rows or columns that are not part of the grid.")
    return [(lines[row][0], [lines[row][1][column] for column in columns]) for row in rows]


def _fitting(used: list[bool], wanted: int) -> list[int]:
    kept = [index for index, is_used in enumerate(used) if is_used]
    if len(kept) == wanted:
        return kept
    return list(range(len(used) if any(used[wanted:]) else min(wanted, len(used))))


def _framed(lines: list[Line]) -> bool:
    """Whether labels run along both the top and the side, from an empty corner."""
    top, side = lines[0][1], [cells[0] for _, cells in lines[1:]]
    return is_blank(top[0]) and _counts_up(top[1:], False) and _counts_up(side, False)


def _counts_up(cells: Sequence[CellValue], expected: bool) -> bool:
    """Whether cells run 1, 2, 3 or 0, 1, 2 or V1, V2, V3 or A, B, C. Short runs count only where expected."""
    try:
        words = [to_word(cell) for cell in cells]
    except UnreadableError:
        return False
    if len(words) < (1 if expected else 3):
        return False
    if len(words) > 1 and words[:26] == list("abcdefghijklmnopqrstuvwxyz"[: len(words)]):
        return True
    prefix = words[0].rstrip("01")
    if re.search(r"[\d.,]", prefix):
        return False
    return any(words == [f"{prefix}{start + step}" for step in range(len(words))] for start in (0, 1))


def _trimmed(cells: list[CellValue]) -> list[CellValue]:
    used = [index for index, cell in enumerate(cells) if not is_blank(cell)]
    return cells[: used[-1] + 1] if used else []


def _is_empty(cells: Sequence[CellValue]) -> bool:
    return all(map(is_blank, cells))


def _is_text(cell: CellValue, spec: LayerSpec) -> bool:
    """Whether a cell holds words, and not a value of this layer or a mistyped number."""
    if not isinstance(cell, str) or is_missing(cell) or to_word(cell) in spec.words:
        return False
    return bool(re.search(r"[^\W\d_eE]|^\s*#", cell)) and not re.fullmatch(r"#[A-Z/0]+[!?]?", cell.strip())
