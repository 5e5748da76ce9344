"""Bring an older workbook up to date, in place: whatever is declared, and that it never had, is added.

New parts go on empty cells, so nothing that is there moves.
"""

import contextlib
import itertools
from collections.abc import Sequence

from xl_buffel.errors import InputError
from xl_buffel.model.layers import LAYERS
from xl_buffel.model.settings import SETTINGS
from xl_buffel.workbook.adapter import PasteCells, SetRowHeight
from xl_buffel.workbook.area import Area
from xl_buffel.workbook.changes import Changes, Preview, donor_of
from xl_buffel.workbook.layout import inputs as layout
from xl_buffel.workbook.layout.field_sheets import WORK_LOG
from xl_buffel.workbook.layout.inputs import SETTINGS_ROWS, SETTINGS_SHEET, TableSheet
from xl_buffel.workbook.layout.methods import METHODS
from xl_buffel.workbook.layout.tabs import STANDARD_TABLES
from xl_buffel.workbook.reading.entries import read_entries
from xl_buffel.workbook.reading.structure import format_of, read_structure
from xl_buffel.workbook.setting_rows import find_moves
from xl_buffel.workbook.writing.entries import with_columns
from xl_buffel.workbook.writing.input_writing import add_layer_sheet, fill_as_new

_HELP_WINDOW = (200, 20)
_ROOM = 300
"""How many rows or columns past a table are searched for the end of the user's own notes."""


def upgrade(update: Changes) -> bool:
    """Add what an older workbook lacks, and return whether anything had to be done.

    Output sheets are renewed later, each when it is next filled.
    """
    if not update.names.get(layout.SETTINGS_TABLE):
        return False  # Restore sheets brings a lost Settings sheet back in the current format.
    before = len(update.changes)
    for sheet in layout.INPUT_TABLES:
        new = [name for name in sheet.places if layout.is_yet_to_come(name, update.names)]
        if new and any(map(update.names.get, sheet.places)):
            supply(update, sheet, new)
    for spec in LAYERS.values():
        if layout.is_yet_to_come(layout.layer_name(spec), update.names):
            shape = read_structure(update.book).shape
            add_layer_sheet(update, spec, shape)
            fill_as_new(update, spec, shape)
    for sheet in STANDARD_TABLES:
        if update.names.keys().isdisjoint(sheet.places):
            update.open_table(sheet)
    if format_of(update.book) < layout.FORMAT_VERSION:
        unsorted = find_moves(update.book, update.book.names()).label_moved.get(layout.FORMAT)
        update.accounted_for.append(update.write(unsorted or update.area(layout.FORMAT), [[layout.FORMAT_VERSION]]))
        _renew_help(update)
        _renew_drop_downs(update)
        _add_later_columns(update)
    return len(update.changes) > before


def _add_later_columns(update: Changes) -> None:
    """Add this format's columns right of the user's own. A table that cannot be read gets them with its next rows."""
    for sheet in (WORK_LOG, METHODS):
        with contextlib.suppress(InputError):
            if table := read_entries(update.book, sheet):
                with_columns(update, sheet, table, sheet.columns)


def _renew_help(update: Changes) -> None:
    """Renew the Help sheet, unless the user has written around our two columns of text."""
    corner = update.names.get(layout.HELP)
    if corner is None or (corner.top, corner.left) != (1, 1):
        return
    rows = update.book.values(corner.at(0, 0, *_HELP_WINDOW))
    end = next((down for down, row in enumerate(rows) if row[0] is None), len(rows))
    if all(value is None for down, row in enumerate(rows) for value in row[2 if down < end else 0 :]):
        update.renew_sheet(layout.HELP_SHEET, corner.sheet)


def supply(update: Changes, sheet: TableSheet, lacking: Sequence[str]) -> None:
    """Add the cells of these defined names, with their standard values. If the whole sheet is gone, add that."""
    left = [area for name in sheet.places if (area := update.names.get(name))]
    if not left:
        for name, area in sheet.areas(update.add_sheet(sheet)).items():
            update.name(name, area)
    elif sheet is SETTINGS_SHEET:
        _append_rows(update, lacking, left[0])
    else:
        _append_columns(update, sheet, lacking, left[0])


def _renew_drop_downs(update: Changes) -> None:
    """Renew the drop-downs of blank settings, since an older one would refuse the choices added since."""
    for spec in (spec for spec in SETTINGS.values() if spec.choices and spec.optional):
        name = layout.setting_name(spec.key)
        cell = update.names.get(name)
        if cell and cell == update.book.names().get(name) and update.book.read(cell) == [[None]]:
            source = SETTINGS_SHEET.areas(SETTINGS_SHEET.title)[name]
            if not update.book.formulas(cell):
                update.changes.append(PasteCells(cell, donor_of(SETTINGS_SHEET, source.sheet), source))


def _append_rows(update: Changes, lacking: Sequence[str], neighbor: Area) -> None:
    """Paste the rows of these settings, each under its heading, below all that is on Settings."""
    declared, donor = SETTINGS_SHEET.areas(SETTINGS_SHEET.title), donor_of(SETTINGS_SHEET, SETTINGS_SHEET.title)
    blank = declared.pop(layout.SETTINGS_TABLE)
    table = update.names.get(layout.SETTINGS_TABLE) or Area(neighbor.sheet, blank.top, blank.left, *blank.shape)
    wanted = {name: declared[name] for name in lacking if name in declared}
    rows = {row for area in wanted.values() for row in range(area.top, area.bottom + 1)}
    headings = [row for row, entry in SETTINGS_ROWS.items() if isinstance(entry, str)]
    rows |= {max(top for top in headings if top < row) for row in rows if row in SETTINGS_ROWS}

    below = Preview(update).values(table.at(0, 0, table.rows + _ROOM, table.columns))
    used = max((down for down, row in enumerate(below, 1) if any(value is not None for value in row)), default=0)
    new_row = dict(zip(sorted(rows), itertools.count(table.top + max(used, table.rows))))
    for _, run in itertools.groupby(new_row, lambda row: new_row[row] - row):
        first, *rest = run
        source = Area(blank.sheet, first, blank.left, 1 + len(rest), blank.columns)
        update.changes.append(PasteCells(Area(table.sheet, new_row[first], table.left, *source.shape), donor, source))
    for row, number in new_row.items():
        update.changes.append(SetRowHeight(Area(table.sheet, number, table.left), layout.settings_row_height(row)))
    for name, area in wanted.items():
        update.name(name, Area(table.sheet, new_row[area.top], table.left + area.left - blank.left, *area.shape))
    update.name(
        layout.SETTINGS_TABLE, table.joined(Area(table.sheet, max(new_row.values(), default=table.top), table.left))
    )


def _append_columns(update: Changes, sheet: TableSheet, lacking: Sequence[str], neighbor: Area) -> None:
    """Paste these parts of a sheet to the right of all that is on it."""
    for name in lacking:
        area = sheet.areas(sheet.title)[name]
        # A table comes with the header above it, and a lone cell with the label to its left.
        source = area.at(-1, 0, area.rows + 1, area.columns) if area.rows > 1 else area.at(0, -1, 1, 2)
        rows = Preview(update).values(Area(neighbor.sheet, 1, 1, area.bottom + _ROOM, _ROOM))
        used = [across for row in rows for across, value in enumerate(row, 1) if value is not None]
        named = [other.right for other in update.names.values() if other and other.sheet == neighbor.sheet]
        place = Area(neighbor.sheet, source.top, 1 + max(*used, *named), *source.shape)
        update.changes.append(PasteCells(place, donor_of(sheet, sheet.title), source))
        update.name(name, place.at(area.top - source.top, area.left - source.left, *area.shape))
