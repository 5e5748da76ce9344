"""Place and size the grid from a boundary file. On a site with records, a larger boundary grows the grid."""

import dataclasses
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from xl_buffel.actions import basemap, import_steps
from xl_buffel.actions.asking import asks_on_recipe_sheet
from xl_buffel.actions.outcome import ABSENT, Outcome, Ui
from xl_buffel.errors import InputError
from xl_buffel.gis.imports import import_boundary
from xl_buffel.gis.place import Place, place_of
from xl_buffel.gis.request import Boundary
from xl_buffel.layer_cells import name_cells
from xl_buffel.ledger.ground import Frame
from xl_buffel.model.landscape import Grid, Mask
from xl_buffel.model.layers import LAYERS
from xl_buffel.model.settings import Settings
from xl_buffel.phrases import listed
from xl_buffel.workbook.adapter import Book, Write
from xl_buffel.workbook.changes import Preview
from xl_buffel.workbook.layout.inputs import layer_name
from xl_buffel.workbook.reading import position
from xl_buffel.workbook.reading.layer_reading import read_grid
from xl_buffel.workbook.reading.logbook import Logbook
from xl_buffel.workbook.reading.methods import with_methods
from xl_buffel.workbook.reading.structure import Structure
from xl_buffel.workbook.reports.plan import clear_plan
from xl_buffel.workbook.reports.wording import acres
from xl_buffel.workbook.state import snapshots
from xl_buffel.workbook.state.digests import grid_digest
from xl_buffel.workbook.state.records import Records
from xl_buffel.workbook.state.steps import end_step
from xl_buffel.workbook.update import Update
from xl_buffel.workbook.writing.input_writing import reset_layers, write_layer, write_settings
from xl_buffel.workbook.writing.ledger import keep_ledger, move_crew_list_to_log


@asks_on_recipe_sheet
def place(book: Book, ui: Ui = ABSENT, path: Path = Path(), overrides: Mapping[str, str] | None = None) -> Outcome:
    """Fit the grid to a boundary, and blank the capacity outside it. On other land, every layer starts afresh."""
    structure, settings = import_steps.read_options(book, overrides)
    ui.progress(f"Reading {path.name}...")
    boundary = import_boundary(path, settings)
    records, update, spec = Records(book), Update(book), LAYERS["capacity"]
    logbook = Logbook(book, records, settings, structure)
    try:
        present = place_of(settings, structure.shape)
    except InputError:
        present = None  # A half-typed place is about to be replaced.
    if present and present != boundary.place and (grown := _on_present_grid(logbook, present, boundary)):
        boundary = grown
        if grown.place != present:
            size = "from {} × {} to {} × {} cells".format(*present.shape, *grown.place.shape)
            ui.confirm(f"This boundary grows the grid {size}. Layers and records stay on their ground.", "Grow it?")
            return _grow(update, logbook, structure, settings, grown, path.name)
        if (dropped := ~np.isnan(read_grid(book, spec)) & ~grown.inside).any():
            concern = f"This boundary leaves out {acres(dropped, settings)} of the study area."
            ui.confirm(f"{concern} The grid and its records stay.", "Clear the capacity there?")

    moves = boundary.place != present
    if moves and records.count("year"):
        raise InputError(
            "This workbook has past years on its present grid, which cannot grow to this boundary: it is other land, "
            "or the cell width or the grid's place was changed. Place the new boundary in a new workbook."
        )
    if moves and not import_steps.is_blank(book, structure):
        ui.confirm("Placing the grid empties every layer, and these layers are filled in.", "Empty them?")
    old = np.nan if moves else read_grid(book, spec)
    capacity = np.where(boundary.inside, np.where(np.isnan(old), spec.new_value or 0, old), np.nan)
    # Inside the boundary of a grid that stays, a capacity that is filled in is left exactly as it is.
    only = {} if moves else {spec.key: ~boundary.inside | np.isnan(old)}
    drawn = basemap.boundary_part(boundary)
    import_steps.write_import(
        update, records, structure, settings, path.name, [(spec, capacity)], boundary.place, moves, drawn, only
    )
    rows, columns = boundary.place.shape
    finding = (
        f"Placed the grid in {boundary.place.crs_name}: {rows} × {columns} cells, "
        f"with {acres(boundary.inside, settings)} inside the boundary."
    )
    return import_steps.finish(update, records, finding, boundary.report, [])


def _on_present_grid(logbook: Logbook, present: Place, boundary: Boundary) -> Boundary | None:
    """The boundary on the present grid, grown if need be. None if it is to get a grid of its own."""
    from xl_buffel.gis.to_grid.boundary import grown_to  # Loads the GIS libraries.

    logbook.take_in_typing(lenient=True)
    if logbook.store.cell_size not in (None, present.cell_size):
        return None
    has_records = (
        logbook.records.count("year") or logbook.has_log_rows or any(not each.typed for each in logbook.surveys())
    )
    grown = grown_to(present, boundary) if has_records or logbook.surveys() else None
    # With only a first map, a boundary that needs no more room gets a grid of its own size, as on a blank workbook.
    return grown if grown and (has_records or grown.place != present) else None


def _grow(
    update: Update, logbook: Logbook, structure: Structure, settings: Settings, boundary: Boundary, what: str
) -> Outcome:
    """Move each layer and record, with its ground, onto a larger grid. The plan is cleared, and its blocks stay."""
    place, old, book, records = boundary.place, logbook.store.frame, update.book, logbook.records
    assert settings.corner_northing is not None and settings.corner_easting is not None
    north = round((place.north - settings.corner_northing) / place.cell_size)
    west = round((settings.corner_easting - place.west) / place.cell_size)
    frame = Frame(place.shape, old.top - north, old.left - west)
    move_crew_list_to_log(update, logbook)
    step = import_steps.begin_import(
        book, logbook, structure, what, list(structure.grids.values()), place, rebuilds=True
    )
    step["basemap"] = basemap.keep(records, basemap.boundary_part(boundary))

    write_settings(update, place.settings)
    reset_layers(update, structure, place.shape)
    for snapshot in (each for each in step["snapshots"] if each["name"] in map(layer_name, structure.grids.values())):
        area, rows, formulas = snapshots.as_it_was(update, snapshots.carried(snapshot, old, frame))
        update.changes.append(Write(area, rows, formulas))
    added = _fill_new_ground(update, structure, old, frame, boundary.inside)
    for key, spec in structure.layers.items():
        step["written"][key] = grid_digest(read_grid(Preview(update), with_methods(spec, book)))

    logbook.store.move_to(frame)
    logbook.store.first_labels = 1, 1
    had_plan = logbook.plan is not None
    logbook.set_plan(None)
    keep_ledger(update, logbook)
    position.note_position(records, place.shape, dataclasses.replace(settings, **place.settings))
    end_step(update, records, step)
    clear_plan(update, settings.year, settings.site_name)

    finding = (
        f"Grew the grid to {place.rows} × {place.columns} cells, with {acres(boundary.inside, settings)} inside the "
        "boundary. Every layer and record is on the same ground as before."
    )
    report = [*boundary.report, f"The grid is now {place.description}."]
    if shifts := [f"{noun} numbers by {shift}" for noun, shift in (("row", north), ("column", west)) if shift]:
        report.append(
            f"That raises {listed(shifts)}, on the Work log too. On maps and lists printed before, only the block "
            "numbers still hold."
        )
    if had_plan:
        report.append("Click Plan this year again. Blocks that were printed or logged keep their numbers.")
    return import_steps.finish(update, records, finding, report, _lacking(update, structure, added, settings))


def _fill_new_ground(update: Update, structure: Structure, old: Frame, frame: Frame, inside: Mask) -> Mask:
    """Give the cells that join the study area what a plan cannot do without, and return them."""
    spec = structure.layers["capacity"]
    capacity = frame.carried(read_grid(update.book, spec), old, np.nan)
    added = inside & np.isnan(capacity)
    write_layer(update, spec, np.where(added, spec.new_value or 0, np.nan), only=added | ~inside)
    for spec in (spec for spec in structure.layers.values() if spec.needed_inside):
        grid = frame.carried(read_grid(update.book, spec), old, np.nan)
        write_layer(update, spec, _from_nearest(grid), only=added & np.isnan(grid))
    return added


def _from_nearest(grid: Grid) -> Grid:
    from scipy import ndimage

    nearest = ndimage.distance_transform_edt(np.isnan(grid), return_distances=False, return_indices=True)
    return np.nan_to_num(grid[tuple(nearest)])


def _lacking(update: Update, structure: Structure, added: Mask, settings: Settings) -> list[str]:
    if not added.any():
        return []
    cells = name_cells(added, update.area(layer_name(structure.layers["capacity"])).locate, 3)
    resources = listed([spec.label for spec in structure.layers.values() if spec.role == "resource"])
    return [
        f"{acres(added, settings).capitalize()} are new to the study area, and lack inputs: {cells}. Capacity there is "
        f"the standard one, Slope and Road distance are copied from the nearest cell, {resources} may be blank, and "
        "nobody may have surveyed them. Import those layers and any no-treat shapes again, and add a survey."
    ]
