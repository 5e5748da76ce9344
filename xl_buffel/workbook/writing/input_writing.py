"""Write to the input sheets: layers, settings, the grid's size and added resources."""

import re
import unicodedata
from collections.abc import Mapping
from typing import Any

import numpy as np

from xl_buffel.cells import is_blank, tidy
from xl_buffel.errors import InputError
from xl_buffel.layer_cells import to_cells
from xl_buffel.model.landscape import Counts, Grid, Landscape, Mask
from xl_buffel.model.layers import LAYERS, TREATED, LayerSpec, resource_spec
from xl_buffel.model.limits import MAX_RESOURCES
from xl_buffel.model.setting_spec import SettingSpec
from xl_buffel.model.settings import SETTINGS, weight_spec
from xl_buffel.workbook.adapter import SetRowHeight, Write
from xl_buffel.workbook.area import Area
from xl_buffel.workbook.changes import Changes, Preview
from xl_buffel.workbook.layout import inputs as layout
from xl_buffel.workbook.layout.maps import GRID_TOP, TILE_COLUMNS, TITLE_ROW, grid_area, layer_heading
from xl_buffel.workbook.layout.slots import ROW_POINTS
from xl_buffel.workbook.reading.methods import TREATED_NAME, with_methods
from xl_buffel.workbook.reading.settings_reading import YEARLY_KEYS, parse_yearly_limits, read_table
from xl_buffel.workbook.reading.structure import Structure
from xl_buffel.workbook.reports.drawing import write_labels

_LONGEST_LABEL = 31
_RESERVED_KEYS = {*LAYERS, TREATED.key, "plan", "elevation", "boundary", "history", "combined"}


def write_layer(update: Changes, spec: LayerSpec, grid: Grid, only: Mask | None = None) -> None:
    """Write a grid to its layer's sheet.

    With `only`, the other cells stay exactly as they are, be they formulas, dates or text that cannot be read.
    """
    area, rows = update.area(layout.layer_name(spec)), to_cells(spec, grid)
    if only is None or only.all():
        update.write(area, rows)
        return
    book = Preview(update)
    rows = np.where(only, np.array(rows, dtype=object), np.array(book.read(area), dtype=object)).tolist()
    kept = {}
    for (down, across), formula in book.formulas(area).items():
        height, width = formula.array or (1, 1)
        if not only[down : down + height, across : across + width].any():
            kept[down, across] = formula
    update.changes.append(Write(area, rows, kept))


def fill_as_new(update: Changes, spec: LayerSpec, shape: tuple[int, int]) -> None:
    if spec.new_value is not None:
        write_layer(update, spec, np.full(shape, spec.new_value, dtype=float))


def sparse(grid: Grid | Mask | np.ndarray) -> Grid:
    """Zeros as blanks, which mean the same and leave the map easier to read."""
    return np.where(grid != 0, grid, np.nan)


def write_landscape(update: Changes, landscape: Landscape) -> None:
    for key, spec in LAYERS.items():
        grid = landscape.resources[key] if key in landscape.resources else getattr(landscape, key)
        write_layer(update, spec, sparse(grid) if spec.new_value is None else np.where(landscape.inside, grid, np.nan))


def lay_out(update: Changes, spec: LayerSpec, area: Area) -> None:
    """Make `area` a layer's grid: named, labeled, and printed with a heading on each tile."""
    update.name(layout.layer_name(spec), area)
    if area.top > 1 and area.left > 1:
        write_labels(update, area)
    tiles = range(0, area.columns, TILE_COLUMNS)
    heading = [[text] for text in layer_heading(spec)]
    for across in tiles[1:] if area.top >= GRID_TOP else ():
        place = area.at(TITLE_ROW - GRID_TOP, across, len(heading))
        if Preview(update).values(place) == [[None]] * place.rows:
            update.write(place, heading)
    update.print_area(area.sheet, area.bottom, area.left + len(tiles) * TILE_COLUMNS - 1)


def add_layer_sheet(update: Changes, spec: LayerSpec, shape: tuple[int, int]) -> None:
    lay_out(update, spec, grid_area(update.add_sheet(spec), shape))


def reset_layers(update: Changes, structure: Structure, shape: tuple[int, int]) -> None:
    """Give every layer this size, and the contents of a new workbook."""
    for spec in structure.grids.values():
        old = update.names.get(layout.layer_name(spec))
        if old is None:
            continue
        _require_room(update, old, shape)
        above, before = int(old.top > 1), int(old.left > 1)
        update.clear(old.at(-above, -before, old.rows + above, old.columns + before))
        lay_out(update, spec, old.at(0, 0, *shape))
        fill_as_new(update, spec, shape)


def _require_room(update: Changes, old: Area, shape: tuple[int, int]) -> None:
    rows, columns = shape
    for gained in (old.at(old.rows, 0, rows - old.rows, columns), old.at(0, old.columns, rows, columns - old.columns)):
        for down, row in enumerate(update.book.read(gained) if min(gained.shape) > 0 else []):
            for across, value in enumerate(row):
                if value is not None:
                    raise InputError(
                        f"{gained.locate(down, across)} is in the way of the larger grid. Move or clear it."
                    )


def write_settings(update: Changes, values: Mapping[str, Any], specs: Mapping[str, SettingSpec] = SETTINGS) -> None:
    yearly = {key: value for key, value in values.items() if "." in key}
    for key, value in values.items():
        if key not in yearly:
            area = update.area(layout.setting_name(key))
            cells = [*value, *[None] * (area.rows - len(value))] if specs[key].is_list else [specs[key].to_cell(value)]
            if len(cells) > area.rows:
                raise InputError(f"{area} has room for only {area.rows} values. Insert rows into it, or give fewer.")
            update.write(area, [[cell] for cell in cells])
    if yearly:
        _write_yearly_limits(update, yearly)


def _write_yearly_limits(update: Changes, values: Mapping[str, float | None]) -> None:
    area = update.area(layout.YEARLY_LIMITS)
    rows = read_table(update.book, area.at(0, 0, area.rows, 3))
    for name, value in values.items():
        key, _, year = name.partition(".")
        probes = (parse_yearly_limits([[row[0], 0, None]], area.locate, []) for row in rows)
        same_year = [down for down, probe in enumerate(probes) if f"{YEARLY_KEYS[0]}.{year}" in probe]
        free = [down for down, row in enumerate(rows) if all(map(is_blank, row))]
        if not same_year and not free:
            raise InputError(f"{area} is full. Clear the rows of past years.")
        for down in same_year or free[:1]:
            rows[down] = [int(year), *rows[down][1:]]
            update.write(area.at(down, 0), [[int(year)]])
            update.write(area.at(down, 1 + YEARLY_KEYS.index(key)), [[value]])


def new_resource(name: str, structure: Structure) -> LayerSpec:
    label = tidy(name)
    key = "_".join(
        re.findall("[a-z0-9]+", unicodedata.normalize("NFKD", label).encode("ascii", "ignore").decode().lower())
    )
    if not key or len(label) > _LONGEST_LABEL or re.search(r"[\[\]:*?/\\\x00-\x1f]|^'|'$|\.py$", label, re.IGNORECASE):
        raise InputError(
            f'"{label}" cannot name a sheet. Use up to {_LONGEST_LABEL} characters, with some letters from a to z '
            "and none of [ ] : * ? / \\"
        )
    if key in _RESERVED_KEYS or key in structure.layers:
        raise InputError(f'The name "{label}" is taken. Choose another.')
    return resource_spec(key, label)


def add_weight(update: Changes, spec: LayerSpec, weight: Any, taken: int = 0) -> None:
    """Put a resource's weight in a free row of Settings. `taken` free rows are passed over."""
    slots = update.area(layout.OWN_RESOURCES)
    labels = read_table(Preview(update), slots.at(0, 0, slots.rows, 1))
    own_row = update.names.get(layout.setting_name(f"weight_{spec.key}"))
    rows = [slots.at(down, 0) for down in range(slots.rows)]
    # A resource whose sheet was deleted gets its old row back.
    free = [row for row in rows if own_row == row.at(0, 1) and labels[row.top - slots.top][0] == spec.label]
    free += [row for row, (label,) in zip(rows, labels, strict=True) if is_blank(label)][taken:]
    if not free:
        raise InputError(f"A workbook holds at most {MAX_RESOURCES} resources. Clear the name of one in {slots}.")
    row, declared = free[0], weight_spec(spec.key, spec.label)
    for name, area in list(update.names.items()):
        if area == row.at(0, 1) and area != own_row and name.startswith(layout.setting_name("weight_")):
            update.drop_name(name)
    update.write(row, [[spec.label, weight, declared.unit, declared.help, declared.key]])
    update.changes.append(SetRowHeight(row, ROW_POINTS + 1))
    update.name(layout.setting_name(declared.key), row.at(0, 1))


def add_treated_sheet_if_lost(update: Changes, shape: tuple[int, int]) -> None:
    if update.names.get(TREATED_NAME) is None:
        add_layer_sheet(update, TREATED, shape)


def write_treated(update: Changes, treated: Mask | Counts) -> None:
    """Fill the Treated sheet from a mask, or from method numbers."""
    add_treated_sheet_if_lost(update, (treated.shape[0], treated.shape[1]))
    write_layer(update, with_methods(TREATED, update.book), treated.astype(float))
