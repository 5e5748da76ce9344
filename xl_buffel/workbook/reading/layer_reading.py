"""Read one layer from its sheet, and notice the ways in which a paste goes wrong."""

from dataclasses import dataclass, field

import numpy as np

from xl_buffel.cells import CellValue, UnreadableError, is_blank, quoted, to_number
from xl_buffel.layer_cells import parse_cell, parse_layer
from xl_buffel.model.landscape import Grid
from xl_buffel.model.layers import LayerSpec
from xl_buffel.workbook.adapter import Book
from xl_buffel.workbook.area import LAST_COLUMN, LAST_ROW, Area
from xl_buffel.workbook.layout.inputs import layer_name

_MARGIN = 25


@dataclass(frozen=True)
class Layer:
    spec: LayerSpec
    area: Area
    grid: Grid
    """NaN where blank."""
    problems: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def read_layer(book: Book, spec: LayerSpec, area: Area) -> Layer:
    """Read one layer's sheet as a grid, with its problems and warnings."""
    grid, problems = parse_layer(spec, book.read(area), area.locate)
    layer = Layer(spec, area, grid, problems)
    for merged in book.merged(area)[:3]:
        problems.append(f"{merged} is merged, so its cells have no values of their own. Unmerge it, and fill in each.")
        grid[np.isnan(grid)] = 0  # Spares the user a second message about the same cells.
    _check_margins(book, layer)
    _check_labels(book, layer)
    layer.warnings.extend(stale_formulas(book, area))
    return layer


def read_grid(book: Book, spec: LayerSpec) -> Grid:
    """Read the grid of a layer that is about to be overwritten, whatever its faults."""
    area = book.names()[layer_name(spec)]
    assert area is not None
    return parse_layer(spec, book.read(area), area.locate)[0]


def stale_formulas(book: Book, area: Area) -> list[str]:
    """A warning, if the area has formulas whose stored results may be older than the inputs."""
    cells = list(book.formulas(area)) if book.formulas_may_be_stale else []
    if not cells:
        return []
    more = f" and {len(cells) - 1:,} more cells hold formulas" if len(cells) > 1 else " holds a formula"
    return [
        f"{area.locate(*cells[0])}{more} last calculated before the command line changed this workbook's inputs. "
        "If that matters, open and save the workbook in Excel, then run this again."
    ]


def _check_margins(book: Book, layer: Layer) -> None:
    """Check for values just below or beside a layer, where a paste that was too large would leave them."""
    area = layer.area
    below = area.at(area.rows, 0, min(_MARGIN, LAST_ROW - area.bottom), area.columns)
    beside = area.at(0, area.columns, area.rows, min(_MARGIN, LAST_COLUMN - area.right))
    for margin in (below, beside):
        if 0 in margin.shape:
            continue
        rows = book.read(margin)
        filled = ((r, c, value) for r, row in enumerate(rows) for c, value in enumerate(row) if value is not None)
        strays = [(r, c) for r, c, value in filled if _is_data(layer.spec, value)]
        formulas = book.formulas(margin) if strays else {}  # A user's own totals beside the grid are no overrun.
        strays = [cell for cell in strays if cell not in formulas]
        if not strays:
            continue
        touching = [cell for cell in strays if cell[margin is beside] == 0]
        down, across = (touching or strays)[0]
        found = f"{margin.locate(down, across)} holds {quoted(rows[down][across])}, outside the grid ({area.a1})"
        if touching:
            layer.problems.append(
                f"{found}. A paste may have overrun it. Paste {area.rows} rows and {area.columns} columns at "
                f"{area.at(0, 0).a1}, and clear the cells around them."
            )
        else:
            layer.warnings.append(f"{found}, and is ignored. If a paste overran the grid, paste again.")


def _is_data(spec: LayerSpec, value: CellValue) -> bool:
    if is_blank(value):
        return False
    try:
        parse_cell(spec, value) if spec.words else to_number(value, percent=True, decimal=".")
    except UnreadableError:
        return False
    return True


def _check_labels(book: Book, layer: Layer) -> None:
    """Check that the row and column labels around a layer are still in place.

    A paste that starts one cell too high or too far left shifts the whole map, and shows only on the labels.
    """
    area = layer.area
    strips = []
    if area.top > 1:
        strips.append(area.at(-1, 0, 1, area.columns))
    if area.left > 1:
        strips.append(area.at(0, -1, area.rows, 1))
    for strip in strips:
        values = [value for row in book.read(strip) for value in row]
        previous = 0.0
        for position, value in enumerate(values):
            if isinstance(value, float | int) and not isinstance(value, bool):
                if value > previous and float(value).is_integer():
                    previous = value
                    continue
            elif not _is_data(layer.spec, value):
                continue
            cell = strip.locate(*divmod(position, strip.columns))
            layer.problems.append(
                f"{cell} holds {quoted(value)} where the label {position + 1} belongs. A paste may have started "
                f"outside the grid. Paste again at {area.at(0, 0).a1}, "
                "then click Fix > Restore sheets (xl-buffel restore)."
            )
            return
        if previous and values != list(range(1, len(values) + 1)):
            layer.warnings.append(
                f"The labels in {strip} no longer count from 1 to {len(values)}, as the maps do. "
                "Click Fix > Restore sheets (xl-buffel restore) to renumber them."
            )
            return
