"""Restore sheets: make what the manager sees and what we read agree again."""

import functools

from xl_buffel.actions.outcome import ABSENT, Outcome, Ui, with_backup
from xl_buffel.model.layers import LayerSpec
from xl_buffel.model.settings import SETTINGS
from xl_buffel.phrases import listed, some_of
from xl_buffel.workbook.adapter import Book
from xl_buffel.workbook.area import Area
from xl_buffel.workbook.changes import Preview
from xl_buffel.workbook.layout import inputs as layout
from xl_buffel.workbook.layout import maps
from xl_buffel.workbook.reading import position
from xl_buffel.workbook.reading.inputs import read_frame
from xl_buffel.workbook.reading.logbook import Logbook
from xl_buffel.workbook.reading.settings_reading import read_settings
from xl_buffel.workbook.reading.structure import TYPED_TABLES, Structure, Twin, find_twins, read_structure
from xl_buffel.workbook.setting_rows import find_moves
from xl_buffel.workbook.state.records import Records
from xl_buffel.workbook.state.store import load_store
from xl_buffel.workbook.update import Update
from xl_buffel.workbook.upkeep.upgrade import supply
from xl_buffel.workbook.writing.input_writing import add_layer_sheet, lay_out, write_settings
from xl_buffel.workbook.writing.ledger import keep_ledger


def restore(book: Book, ui: Ui = ABSENT) -> Outcome:
    """Put back lost sheets and cells, follow copied tabs and sorted settings, and renumber the layers' labels."""
    structure = read_structure(book)
    update = Update(book)
    done = ["Renumbered each layer's rows and columns."]
    for twin in find_twins(book, update.names, structure.grids.values()):
        done += _settle(update, twin, structure.shape)
    done += _follow_labels(update)
    done += _mend_tables(update)
    done += _mend_position(update, structure)
    for spec in structure.grids.values():
        area = update.names.get(layout.layer_name(spec))
        if area is None:
            add_layer_sheet(update, spec, structure.shape)
        else:
            lay_out(update, spec, area)
    if added := update.added_sheets:
        done.append(f"Added {', '.join(added)}. Lost layers are empty and lost settings standard: fill them in.")
    return Outcome(with_backup(" ".join(done), update.commit("restore")), tuple(update.warnings))


def _settle(update: Update, twin: Twin, shape: tuple[int, int]) -> list[str]:
    """Read the tab that bears the title from now on, or else mark it as dead."""
    spec, corner = twin.spec, twin.heading
    if corner is None:
        update.warnings.append(twin.message)
        return []
    if twin.is_superseded:
        update.write(corner, [[f"NOT IN USE: see {twin.read_instead}"]])
        return [f"Marked {twin.title} as not in use, since {twin.read_instead} is the one that is read."]
    if isinstance(spec, LayerSpec):
        update.name(layout.layer_name(spec), corner.at(maps.GRID_TOP - maps.TITLE_ROW, 0, *shape))
    else:
        for name, (top, left, rows, columns) in spec.places.items():
            update.name(name, corner.at(top - 1, left - 1, rows, columns))
    if spec is layout.SETTINGS_SHEET:
        _find_settings_on(update, twin.title)
    unused = f", and {twin.read_instead} no longer is" if twin.read_instead else ""
    return [f"{twin.title} is read from now on{unused}."]


def _find_settings_on(update: Update, title: str) -> None:
    """Find each setting afresh by its key, on a copy that may have rows of its own or lack the later settings."""
    if update.names.get(layout.RESEARCH_OFF):
        update.name(layout.RESEARCH_OFF, update.area(layout.SETTINGS_TABLE))
    for name, area in update.names.items():
        is_weight = name.startswith(layout.setting_name("weight_"))
        if is_weight or (area and area.sheet == title and name.startswith(("setting_", layout.FORMAT))):
            update.names[name] = None
    found = filter(None, find_moves(Preview(update), update.names).certain.values())
    update.name(layout.SETTINGS_TABLE, functools.reduce(Area.joined, found, update.area(layout.SETTINGS_TABLE)))


def _follow_labels(update: Update) -> list[str]:
    moves = find_moves(Preview(update), update.names)
    for left_behind in filter(None, map(update.names.get, moves.label_moved)):
        update.clear(left_behind.at(0, 1, 1, update.area(layout.SETTINGS_TABLE).right - left_behind.left))
    for name, cell in {**moves.certain, **moves.label_moved}.items():
        if cell:
            update.name(name, cell)
    for name, cell in moves.label_moved.items():
        key = name.removeprefix(layout.setting_name(""))
        spec, table = SETTINGS.get(key) or SETTINGS["weight_saguaro"], update.area(layout.SETTINGS_TABLE)
        if name != layout.FORMAT:
            update.write(cell.at(0, 1), [[spec.unit or None, spec.help]])
            update.write(cell.at(0, table.right - cell.left), [[key]])
    return ["Each setting is now read beside its label: check their values."] if moves.label_moved else []


def _mend_tables(update: Update) -> list[str]:
    done, lost_year = [], update.names.get(layout.setting_name("year")) is None
    for sheet in (*layout.INPUT_TABLES, layout.HELP_SHEET):
        lost = [name for name in sheet.places if update.names.get(name) is None]
        if lost:
            supply(update, sheet, lost)
        if 0 < len(lost) < len(sheet.places):
            places = [f"{name.removeprefix('setting_')} in {update.area(name)}" for name in lost]
            done.append(f"Put back {some_of(places, 6)}, with standard values.")
    for sheet in TYPED_TABLES:
        if sheet.name in update.names:
            update.open_table(sheet)
    if lost_year and (year := Records(update.book).next_year):
        write_settings(update, {"year": year})
    return done


def _mend_position(update: Update, structure: Structure) -> list[str]:
    """Accept where the grid now lies. This reads the labels, so it comes before they are renumbered."""
    book, done = Preview(update), []
    layer = next(iter(structure.areas.values()), None)
    if layer and (corner := position.corner_after_deletions(book, layer, read_settings(book, structure)[0])):
        write_settings(update, corner)
        done.append(f"Moved {listed([f'{key} to {value:.10g}' for key, value in corner.items()])}, to fit the grid.")
    settings, records = read_settings(book, structure)[0], Records(book)
    store = load_store(records)
    if store and not structure.problems and (store.frame.shape, store.first_labels) != (structure.shape, (1, 1)):
        logbook = Logbook(book, records, read_frame(book, lenient=True)[1], structure)
        logbook.store.first_labels = 1, 1
        keep_ledger(update, logbook)
        records.write(update)
    if change := position.changes_since_history(records, structure.shape, settings):
        position.note_position(records, structure.shape, settings)
        records.write(update)
        update.warnings.append(f"{change} Their maps and exports stay as they were recorded.")
    return done
