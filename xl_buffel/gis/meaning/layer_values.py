"""Each record's value for a layer other than plants, in the layer's own unit."""

from dataclasses import replace

import numpy as np

from xl_buffel.cells import CellValue, Percent, quoted
from xl_buffel.errors import InputError
from xl_buffel.gis.features import Features, is_void
from xl_buffel.gis.meaning import measures
from xl_buffel.gis.meaning.columns import each_cell
from xl_buffel.gis.meaning.units import check_percent, check_units, cover_to_density, to_degrees
from xl_buffel.gis.recipe import ColumnMeaning
from xl_buffel.gis.request import Request, option
from xl_buffel.layer_cells import parse_layer
from xl_buffel.model.landscape import Grid


def layer_values(features: Features, column: ColumnMeaning, request: Request) -> tuple[Features, Grid]:
    """The records that fill a column, and its numbers. The unit is the cell's own, the user's, or the column's."""
    spec, heading, cells = request.spec, column.heading, features.columns[column.heading]
    chosen, stated = check_units(request), measures.amount_unit(column.unit)
    in_percent = each_cell(cells, lambda cell: isinstance(cell, Percent) or str(cell).strip().endswith("%"))
    if request.kind.measure == "slope":
        unit = "degrees" if request.settings.import_units == "degrees" else chosen or measures.slope_unit(column.unit)
        in_percent |= (unit == "percent") & ~each_cell(cells, lambda cell: str(cell).strip().endswith("°"))
    else:
        in_percent |= chosen == "cover" or (not chosen and stated is not None and stated.kind == "cover")

    def locate(index: int, _: int) -> str:
        return f"{request.name}, {features.noun} {features.numbers[index]}, {quoted(heading)}"

    values = np.full(len(features), np.nan)
    problems: list[str] = []
    for own, limited in ((in_percent, False), (~in_percent, not spec.is_fraction)):
        rows = [
            [_bare(cell) if is_own and not is_void(cell) else None] for cell, is_own in zip(cells, own, strict=True)
        ]
        grid, faults = parse_layer(spec if limited else replace(spec, maximum=1e12), rows, locate, features.decimal)
        values, problems = np.fmax(values, grid[:, 0]), problems + faults
    if problems:
        raise InputError(*problems)
    filled = ~np.isnan(values)
    if not filled.any():
        raise InputError(
            f"{quoted(heading)} is blank in every record of {request.name} on the grid. {option('field')}."
        )
    request.report.append(f"Took the values from {quoted(heading)}.")
    if not filled.all():
        request.report.append(f"Skipped {features.name_records(~filled)} where it is blank.")
    if request.kind.measure == "slope":
        values = np.where(
            in_percent, to_degrees(values, "percent"), to_degrees(values, None if unit == "percent" else unit)
        )
        if (in_percent & filled).any():
            request.report.append("Converted percent slope to degrees.")
    elif (in_percent & filled).any():
        check_percent(float(values[in_percent & filled].max()), request)
        converted = cover_to_density(values, request.cover) if request.holds_plants else values / 100
        values = np.where(in_percent, converted, values)
        request.report.append("Read the values as percent cover.")
    elif stated and request.holds_plants:
        values = values / stated.square_meters
    return features.where(filled), values[filled]


def _bare(cell: CellValue) -> CellValue:
    """A cell without its percent or degree sign."""
    return cell * 100 if isinstance(cell, Percent) else cell.strip().rstrip("%°") if isinstance(cell, str) else cell
