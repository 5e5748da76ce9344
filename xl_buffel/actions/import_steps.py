"""What importing layers and placing the grid share: their options, their undo record and their report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from xl_buffel.actions import basemap
from xl_buffel.actions.asking import remember
from xl_buffel.actions.outcome import Outcome, with_backup
from xl_buffel.gis.place import Place
from xl_buffel.ledger.events import Basis
from xl_buffel.model.landscape import Grid, Mask
from xl_buffel.model.layers import TREATED, LayerSpec
from xl_buffel.model.models import model_class
from xl_buffel.model.settings import Settings
from xl_buffel.workbook.adapter import Book
from xl_buffel.workbook.layout import outputs
from xl_buffel.workbook.layout.inputs import layer_name, setting_name
from xl_buffel.workbook.reading.inputs import grid_digest, read_frame
from xl_buffel.workbook.reading.logbook import Logbook, assume_plan, changed_cells
from xl_buffel.workbook.reading.settings_reading import parse_assignments, setting_specs, with_values
from xl_buffel.workbook.reading.structure import Structure
from xl_buffel.workbook.reports.filling import fill_report
from xl_buffel.workbook.reports.plan import clear_plan
from xl_buffel.workbook.state.records import ImportRecord, Records
from xl_buffel.workbook.state.steps import begin_step, end_step
from xl_buffel.workbook.state.store import NewLook
from xl_buffel.workbook.update import Update
from xl_buffel.workbook.writing.input_writing import (
    add_treated_sheet_if_lost,
    reset_layers,
    write_layer,
    write_settings,
)
from xl_buffel.workbook.writing.ledger import keep_ledger


def read_options(book: Book, overrides: Mapping[str, str] | None) -> tuple[Structure, Settings]:
    structure, settings = read_frame(book)
    return structure, with_values(settings, parse_assignments(overrides or {}, setting_specs(structure)))


def is_blank(book: Book, structure: Structure) -> bool:
    """Whether every layer is still as a new workbook has it."""
    return all(
        value == structure.layers[key].new_value
        for key, area in structure.areas.items()
        for row in book.read(area)
        for value in row
    )


def place_settings(where: Place) -> dict[str, Any]:
    return where.settings


@dataclass(frozen=True, eq=False)
class Sighting:
    """What a file that is imported as Population says."""

    covered: Mask
    from_cover: Mask | None = None


def begin_import(
    book: Book,
    logbook: Logbook,
    structure: Structure,
    what: str,
    specs: Sequence[LayerSpec],
    where: Place | None,
    rebuilds: bool,
) -> ImportRecord:
    """The undo record of an import into these layers. `rebuilds` says that it gives the grid another size or place."""
    names = [*map(layer_name, specs), *map(setting_name, place_settings(where) if where else ())]
    step = begin_step(book, logbook.records, what, names)
    del step["step"]
    if rebuilds:
        step["shape_before"], step["plan"] = list(structure.shape), logbook.plan
        step["corner_before"] = [logbook.store.frame.top, logbook.store.frame.left]
    return step


def write_import(
    update: Update,
    records: Records,
    structure: Structure,
    settings: Settings,
    what: str,
    layers: Sequence[tuple[LayerSpec, Grid]],
    where: Place | None,
    rebuilds: bool,
    drawn: basemap.Parts | None = None,
    only: Mapping[str, Mask] | None = None,
    sighting: Sighting | None = None,
) -> None:
    """Keep what will be replaced, then write the place and the layers. `rebuilds` resets the whole grid first.

    `drawn` is for the field pack's background. `only` gives, by layer key, the cells to write, if not all.
    `sighting` is what a file for Population says.
    """
    (rows, columns), grids = layers[0][1].shape, {spec.key: grid for spec, grid in layers}
    logbook = Logbook(update.book, records, settings, structure)
    replaced = list(structure.grids.values()) if rebuilds else [spec for spec, _ in layers]
    step = begin_import(update.book, logbook, structure, what, replaced, where, rebuilds)
    step["written"] = {key: grid_digest(grid) for key, grid in grids.items()}
    step["basemap"] = basemap.keep(records, drawn or {}, afresh=rebuilds, add=settings.import_keep)
    if where:
        write_settings(update, place_settings(where))
    if rebuilds or grids.keys() & {"population", TREATED.key}:
        logbook.take_in_typing()
        if rebuilds:
            _start_on_other_land(update, logbook, structure, (rows, columns), settings)
        step["source"] = logbook.store.new_import(what).number
        if "population" in grids:
            _add_survey(logbook, what, grids["population"], sighting, step["source"])
        if TREATED.key in grids:
            _add_marks(logbook, grids[TREATED.key], (only or {}).get(TREATED.key), step["source"])
        logbook.store.cell_size = where.cell_size if where else settings.cell_size
        keep_ledger(update, logbook, list_surveys=model_class(settings).follows_ledger)
    add_treated_sheet_if_lost(update, (rows, columns))
    for spec, grid in layers:
        write_layer(update, spec, grid, (only or {}).get(spec.key))
    end_step(update, records, step)


def _start_on_other_land(
    update: Update, logbook: Logbook, structure: Structure, shape: tuple[int, int], settings: Settings
) -> None:
    if any(not listing.typed for listing in logbook.surveys()):
        update.warnings.append("The surveys were made on the old grid, so they are gone with it. Add them again.")
    if logbook.has_log_rows:
        update.warnings.append(
            "The Work log's rows were made on the old grid, and its Row and Column now mean other ground. "
            "Clear them, and import them again."
        )
    store = logbook.store
    store.move_to(store.frame.elsewhere(shape))
    store.issued, store.first_labels = [block for block in store.issued if block.is_out], (1, 1)
    logbook.log_frame = store.frame
    logbook.set_plan(None)
    reset_layers(update, structure, shape)
    clear_plan(update, settings.year, settings.site_name)


def _add_survey(logbook: Logbook, name: str, grid: Grid, sighting: Sighting | None, source: int) -> None:
    """An imported Population is this year's survey of the cells that the file covers or changes."""
    store = logbook.store
    seen = changed_cells(store.shown.get("population", np.full(grid.shape, np.nan)), grid)
    if (seen := seen | (sighting.covered if sighting else False)).any():
        look = NewLook(np.where(seen, np.nan_to_num(grid), np.nan), sighting.from_cover if sighting else None)
        store.surveys.add(logbook.year, name, [look], store.frame, source, typed=True)
    store.shown["population"] = grid


def _add_marks(logbook: Logbook, grid: Grid, only: Mask | None, source: int) -> None:
    """Imported marks are a record of what happened, and take the place of the plan's."""
    store, ids = logbook.store, [method.id for method in logbook.store.methods]
    codes = np.array([0, *(1 + ids.index(method) for method in logbook.method_ids)])[np.nan_to_num(grid).astype(int)]
    cleared = (np.nan_to_num(store.shown.get(TREATED.key, 0)) > 0) & (codes == 0)
    assume_plan(store, np.zeros_like(codes), logbook.year, source)
    store.mark(logbook.year, np.where(cleared, -1, codes if only is None else codes * only), Basis.MARKED, source)
    store.shown[TREATED.key], store.season = codes.astype(float), logbook.year


def finish(update: Update, records: Records, finding: str, report: Sequence[str], warnings: Sequence[str]) -> Outcome:
    """Fill the sheets Import report and Import recipe, and commit the import."""
    remember(update, records, warnings)
    room = outputs.IMPORT_LINES - 1  # the last line takes all that is left
    shown = list(report[:room])
    if len(report) > room:
        shown.append(" ".join(report[room:])[:30_000])
    lines = {f"line_{number}": line for number, line in enumerate(shown)}
    source = "Until the year is advanced, Fix > Undo last step (xl-buffel undo) puts back what was there."
    sheet = fill_report(update, outputs.IMPORT_REPORT, {"finding": finding, "source": source, **lines}, {}, warnings)
    records.write(update)
    message = with_backup("\n".join([finding, *report]), update.commit("import"))
    return Outcome(message, (*warnings, *update.warnings), {"report": list(report)}, sheet)
