"""Keep the ledger, and bring the sheets that follow from it up to date. Every step that adds events ends here."""

from typing import NamedTuple

import numpy as np

from xl_buffel.actions.calculation import once
from xl_buffel.actions.log_checks import warnings_of_renaming
from xl_buffel.actions.past_years import refresh_history
from xl_buffel.layer_cells import name_cells
from xl_buffel.ledger.ledger import by_season, has_gone_out
from xl_buffel.model.landscape import Grid
from xl_buffel.model.layers import LAYERS, overrides_spec, treated_spec
from xl_buffel.model.models import model_class
from xl_buffel.phrases import counted
from xl_buffel.workbook.layout.field_sheets import LAST_SEEN_MAP
from xl_buffel.workbook.layout.inputs import layer_name
from xl_buffel.workbook.layout.outputs import frame_name
from xl_buffel.workbook.reading.inputs import Inputs, population_to_show
from xl_buffel.workbook.reading.layer_reading import read_grid, read_layer
from xl_buffel.workbook.reading.logbook import Logbook, changed_cells
from xl_buffel.workbook.reading.methods import TREATED_NAME, with_methods
from xl_buffel.workbook.reports.survey_maps import draw_last_seen
from xl_buffel.workbook.update import Update
from xl_buffel.workbook.writing.input_writing import sparse, write_layer, write_treated
from xl_buffel.workbook.writing.ledger import keep_ledger, move_crew_list_to_log, rename_methods_in_log

POPULATION = layer_name(LAYERS["population"])


class Shown(NamedTuple):
    """What redrawing changed on the sheets that the manager also types on."""

    population_cells: int
    """How many cells of Population changed."""
    notes: list[str]
    """What else changed, in sentences."""

    @property
    def needs_backup(self) -> bool:
        return bool(self.population_cells or self.notes)


def keep_and_show(update: Update, inputs: Inputs, with_maps: bool = False) -> Shown:
    """Save the ledger, and redraw Population, Years treated, Treated, History and the map of what was seen.

    `inputs` must follow from the ledger as it now is. The caller commits with them, or writes the records.
    `with_maps` lists and maps what was seen under the paper's model too, where nothing else depends on it.
    """
    logbook, landscape, settings = inputs.logbook, inputs.landscape, inputs.sheet_settings
    notes = _follow_renames(update, inputs)
    if moved := move_crew_list_to_log(update, logbook):
        notes.append(f"What you typed on the Crew list is now {counted(moved, 'row')} of the Work log.")
    note_blocks_gone_out(logbook)
    changed = {key: show_layer(update, logbook, key, grid) for key, grid in layers_to_show(inputs).items()}
    if changed["years_treated"]:
        notes.append("Years treated now follows the records of past years.")
    _show_treated(update, logbook, settings.year)
    refresh_history(update, inputs)
    is_shown = with_maps or model_class(settings).follows_ledger
    if update.names.get(frame_name(LAST_SEEN_MAP)) or (is_shown and (logbook.ledger.seen or logbook.log.rows)):
        draw_last_seen(update, logbook.ledger, landscape, settings)
    logbook.store.season, logbook.store.cell_size = settings.year, settings.cell_size
    keep_ledger(update, logbook, list_surveys=is_shown)
    return Shown(changed["population"], notes)


def layers_to_show(inputs: Inputs) -> dict[str, Grid]:
    """Population and Years treated, by layer key."""
    landscape, settings, logbook = inputs.landscape, inputs.sheet_settings, inputs.logbook
    population = logbook.store.shown["population"]
    if model_class(settings).follows_ledger:
        population = population_to_show(landscape, settings, logbook.ledger)
    return {"population": population, "years_treated": sparse(landscape.years_treated)}


def show_layer(update: Update, logbook: Logbook, key: str, grid: Grid) -> int:
    """Make Population or Years treated read `grid`, and return how many cells that changes."""
    changed = changed_cells(np.nan_to_num(logbook.store.shown[key]), np.nan_to_num(grid))
    if changed.any():
        write_layer(update, LAYERS[key], grid)
        logbook.store.shown[key] = grid
    return int(changed.sum())


def note_blocks_gone_out(logbook: Logbook) -> None:
    """Mark a plan as handed out once logged work or a corrected Treated sheet shows that crews have it."""
    for season in {block.season for block in logbook.store.issued if not block.is_out}:
        work = by_season([*logbook.log.rows, *logbook.on_crew_list, *logbook.store.marks]).get(season, [])
        if has_gone_out([block for block in logbook.store.issued if block.season == season], work):
            logbook.store.hand_out(season)


def cleared_but_logged(logbook: Logbook) -> str | None:
    """A warning, if cells were cleared on Treated though the Work log says that they were treated."""
    if not (cells := logbook.cleared & logbook.ledger.season(logbook.open_season).logged).any():
        return None
    places = name_cells(cells, logbook.layers["treated"].area.locate)
    return (
        f"The Work log says that cells you cleared were treated: {places}. "
        "The log counts. To leave a cell out, give it a row of 0 hours there, with its row and column."
    )


def _show_treated(update: Update, logbook: Logbook, year: int) -> None:
    """Make the Treated sheet show the season's work, unless it holds something that cannot be read."""
    sheet, store = logbook.layers["treated"], logbook.store
    left = (f"The {sheet.area.sheet} sheet was left as it is. {problem}" for problem in sheet.problems[:1])
    update.warnings += once(logbook.records, "treated", left)
    if sheet.problems:
        return
    update.warnings += filter(None, [cleared_but_logged(logbook)] if logbook.open_season == year else [])
    numbers, ids = logbook.ledger.season(year).methods, [method.id for method in store.methods]
    codes = np.array([0, *(1 + ids.index(method) for method in logbook.method_ids)])[numbers]
    if not update.names.get(TREATED_NAME) or (codes != np.nan_to_num(store.shown["treated"])).any():
        write_treated(update, numbers)
    store.shown["treated"] = codes.astype(float)


def _follow_renames(update: Update, inputs: Inputs) -> list[str]:
    """Put a renamed method's new name wherever a sheet still has an old one."""
    logbook, names = inputs.logbook, inputs.sheet_settings.method_names
    if not any(method.former_names for method in logbook.store.methods):
        return []
    rename_methods_in_log(update, logbook)
    update.warnings += once(logbook.records, "renames", warnings_of_renaming(logbook))
    for layer, spec in (
        (inputs.layers["overrides"], overrides_spec(names)),
        (logbook.layers["treated"], treated_spec(names)),
    ):
        named = abs(np.nan_to_num(layer.grid)) > 1
        if named.any() and not layer.problems and read_layer(update.book, spec, layer.area).problems:
            grid = read_grid(update.book, with_methods(spec, update.book))
            write_layer(update, spec, grid, only=named & (grid != 0))
    return [f"{old} is now called {new}, in the Work log and past years too." for old, new in logbook.renamed.items()]
