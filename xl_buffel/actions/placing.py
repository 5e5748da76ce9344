"""Place and size the grid from a boundary file. On a site with records, a larger boundary grows the grid."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from xl_buffel.actions import basemap, import_steps
from xl_buffel.actions.growing import grow
from xl_buffel.actions.outcome import ABSENT, Outcome, Ui
from xl_buffel.errors import InputError
from xl_buffel.gis.imports import import_boundary
from xl_buffel.gis.place import Place, place_of
from xl_buffel.gis.request import Boundary
from xl_buffel.model.layers import LAYERS
from xl_buffel.workbook.adapter import Book
from xl_buffel.workbook.reading.layer_reading import read_grid
from xl_buffel.workbook.reading.logbook import Logbook
from xl_buffel.workbook.reports.wording import acres
from xl_buffel.workbook.state.records import Records
from xl_buffel.workbook.update import Update


def place(book: Book, ui: Ui = ABSENT, path: Path = Path(), overrides: Mapping[str, str] | None = None) -> Outcome:
    """The capacity outside the boundary is blanked. If the grid moves to other land, every layer starts afresh."""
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
            return grow(update, logbook, structure, settings, grown, path.name)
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
    drawn = [basemap.boundary_part(boundary)]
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
