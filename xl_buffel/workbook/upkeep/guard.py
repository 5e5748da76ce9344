"""We overwrite only what we wrote. Anything else gets a backup first, and a warning that says where it was.

The workbook keeps a checksum of each row as we last wrote it. A row is still ours if its checksum is among those of its
sheet, so sorting or deleting rows raises no alarm.
"""

import functools
import itertools
import zlib
from array import array
from collections.abc import Sequence
from typing import Any, TypedDict

import numpy as np

from xl_buffel.model.layers import TREATED
from xl_buffel.phrases import listed, some_of
from xl_buffel.workbook.adapter import Clear, Write
from xl_buffel.workbook.area import Area, slices
from xl_buffel.workbook.changes import Changes
from xl_buffel.workbook.layout.inputs import RECORDS, layer_name
from xl_buffel.workbook.layout.maps import MapSheet
from xl_buffel.workbook.layout.outputs import START, OutputSheet, extent_name, frame_name
from xl_buffel.workbook.layout.slots import ReportSheet, Series, Table, Text
from xl_buffel.workbook.state.records import Records

_KIND = "written"
_GRID_NAMES = ("layer_", layer_name(TREATED))
_ROWS_BELOW, _COLUMNS_BESIDE = 200, 50
"""How far from our part of a sheet the user's notes are looked for."""
_PLACES_NAMED = 5
_NUMBERS = (float, int)

Cells = np.ndarray[Any, np.dtype[np.object_]]


class _Written(TypedDict):
    rows: dict[str, int]
    """Checksums by row."""
    whole: bool
    """Whether they cover all that we put on the sheet. They do not if an earlier release filled it."""


def protect(update: Changes, records: Records, has_backup: bool) -> list[str]:
    """Find what the update would destroy, keep what can be kept, and note in the records what it writes.

    Returns what only a backup will hold, each as a sentence that the backup's path can follow. `has_backup` says that
    the action means to overwrite inputs, and names its backup itself.
    """
    losses, unsure = [], []
    known: dict[str, _Written] = records.notes(_KIND)
    outputs = {frame.sheet: spec for spec in (START, *update.outputs) if (frame := update.names.get(frame_name(spec)))}
    grids = {area.sheet: area for name, area in update.names.items() if area and name.startswith(_GRID_NAMES)}
    own = update.names.get(RECORDS)
    for title in dict.fromkeys(change.area.sheet for change in update.changes if isinstance(change, Write | Clear)):
        if own and title == own.sheet:
            continue
        spec, edits = outputs.get(title), [edit for edit in update.edits(title) if isinstance(edit, Write | Clear)]
        box = functools.reduce(Area.joined, (edit.area for edit in edits))
        box = box.joined(update.area(frame_name(spec)).at(0, 0) if spec else Area(title, box.top, 1))
        after, touched = _result(box, edits)
        touched[:, [across for across in _answer_columns(spec) if across < box.columns]] = False
        if title in grids:  # Row labels are also written alone, which would replace the checksums of whole rows.
            touched[:, : grids[title].left - 1] = False
        written = known.setdefault(spec.key if spec else f"'{title}'", _Written(rows={}, whole=False))
        is_there = title in update.book.sheet_names() and (spec or not update.blank_sheet(title))
        if is_there and (spec or not has_backup) and not _is_reshaped(update, spec):
            before = _as_it_is(update, box)
            over, reached = after[: len(before)], touched[: len(before)]
            typed = _typed_rows(before[:, : box.columns], over, reached, written, _printed_on_blank(spec))
            if typed and written["whole"]:
                losses.append(_typed_over(box, typed))
            elif typed and not (update.upgrades or update.blank_sheet(title)):  # Those are announced anyway.
                unsure.append(title)
            update.warnings += _notes_left_behind(spec, box, before, over, reached)
        if is_there and not spec:
            losses += _formulas_replaced(update, edits)
        for down in np.flatnonzero(touched.any(axis=1)).tolist():
            written["rows"][str(down if spec else box.top + down)] = _checksum(after[down], touched[down])
        written["rows"] = {row: checksum for row, checksum in written["rows"].items() if checksum}
        written["whole"] |= spec is None or spec in update.outputs
    if unsure:
        losses.append(f"{listed(unsure)} had to be rewritten. If you had typed there, that is in the backup")
    records.replace(_KIND, known)
    return [*_renew_layouts(update), *losses]


def _is_reshaped(update: Changes, spec: OutputSheet | None) -> bool:
    """Whether a sheet gets a layout of another size. No row then lines up, and the whole sheet is backed up anyway."""
    if spec is None or (old := update.book.names().get(frame_name(spec))) is None:
        return False
    blank = update.blank_sheet(old.sheet)
    return bool(blank and blank.replaces and old.shape != spec.frame_shape)


def _as_it_is(update: Changes, box: Area) -> Cells:
    """What is in the box and beside it, down to the last row in use, but for cells whose values are no loss."""
    rows = update.book.values(box.at(0, 0, box.rows, box.columns + _COLUMNS_BESIDE))
    blank = [None] * len(rows[0])
    in_use = max((down for down, row in enumerate(rows, 1) if row != blank), default=1)
    cells = np.array(rows[:in_use], dtype=object)
    for cell in filter(box.contains, update.accounted_for):
        cells[slices(cell, box)] = None
    return cells


def _result(box: Area, edits: Sequence[Write | Clear]) -> tuple[Cells, np.ndarray]:
    """What the edits leave in the box, and which of its cells they reach."""
    after, touched = np.full(box.shape, None, dtype=object), np.zeros(box.shape, dtype=bool)
    for edit in edits:
        part = slices(edit.area, box)
        after[part], touched[part] = np.array(edit.rows, dtype=object) if isinstance(edit, Write) else None, True
    return after, touched


def _checksum(row: Cells, touched: np.ndarray) -> int:
    """A checksum of the touched cells of a row, or 0 if they are empty.

    Numbers count in single precision, since spreadsheets save only 15 digits.
    """
    columns, numbers, words = array("H"), array("f"), []
    for column, value in itertools.compress(enumerate(row.tolist()), touched.tolist()):
        if value is None or value == "":
            continue
        columns.append(column)
        if isinstance(value, _NUMBERS):
            numbers.append(value)
        else:
            words += str(value).split()
    return zlib.crc32(columns.tobytes() + numbers.tobytes() + "".join(words).encode(errors="replace"))


def _typed_rows(before: Cells, after: Cells, touched: np.ndarray, written: _Written, printed: set[str]) -> list[int]:
    lost = touched & np.not_equal(before, np.array(None)) & (before != after)
    ours = set(written["rows"].values())
    return [
        down
        for down in np.flatnonzero(lost.any(axis=1)).tolist()
        if _checksum(before[down], touched[down]) not in ours and not printed.issuperset(before[down][lost[down]])
    ]


def _typed_over(box: Area, rows: list[int]) -> str:
    where = f"{'rows' if len(rows) > 1 else 'row'} {some_of([str(box.top + down) for down in rows], _PLACES_NAMED)}"
    return f"What you typed on {box.sheet}, in {where}, was cleared when the sheet was rewritten. It is in the backup"


def _printed_on_blank(spec: OutputSheet | None) -> set[str]:
    """The texts that a sheet has before it is first filled."""
    if spec is None or isinstance(spec, MapSheet):
        return {spec.title, spec.prompt} if spec else set()
    headers = {column.header for slot in spec.slots if isinstance(slot, Table) for column in slot.columns}
    return headers | {slot.text for slot in spec.slots if isinstance(slot, Text)}


def _list_on(spec: OutputSheet | None) -> Table | None:
    """The table at a sheet's foot, whose rows stand for other things each time that it is filled."""
    last = None if spec is None or isinstance(spec, MapSheet) else spec.slots[-1]
    return last if isinstance(last, Table) else None


def _answer_columns(spec: OutputSheet | None) -> list[int]:
    table = _list_on(spec)
    return [across for across, column in enumerate(table.columns) if column.choices] if table else []


def _notes_left_behind(
    spec: OutputSheet | None, box: Area, before: Cells, after: Cells, touched: np.ndarray
) -> list[str]:
    table = _list_on(spec)
    if spec is None or isinstance(spec, MapSheet) or table is None or _answer_columns(spec):
        return []
    notes = np.not_equal(before, np.array(None)) & ~np.pad(touched, ((0, 0), (0, _COLUMNS_BESIDE)))
    notes[: spec.table(table.key)[0]] = False
    cells = [
        box.at(down, across).a1
        for down, across in np.argwhere(notes).tolist()
        if 0 != _checksum(before[down, : box.columns], touched[down]) != _checksum(after[down], touched[down])
    ]
    if not cells:
        return []
    return [
        f"Your notes on {box.sheet} ({some_of(cells, _PLACES_NAMED)}) stayed, but the rows beside them have changed."
    ]


def _formulas_replaced(update: Changes, edits: Sequence[Write | Clear]) -> list[str]:
    def on_sheet(area: Area, cells: Any) -> set[tuple[int, int]]:
        return {(area.top + down, area.left + across) for down, across in cells or ()}

    there = set().union(*(on_sheet(edit.area, update.book.formulas(edit.area)) for edit in edits))
    lost = there.difference(*(on_sheet(edit.area, edit.formulas) for edit in edits if isinstance(edit, Write)))
    if not lost:
        return []
    more = f" and {len(lost) - 1:,} more cells held formulas" if len(lost) > 1 else " held a formula"
    return [f"{Area(edits[0].area.sheet, *min(lost))}{more}, now replaced. What was there is in the backup"]


def _renew_layouts(update: Changes) -> list[str]:
    """Keep the user's notes on each output sheet that gets this release's layout, and say which sheets those are."""
    titles = {update.area(frame_name(spec)).sheet: spec for spec in update.outputs}
    renewed = [title for title in titles if (blank := update.blank_sheet(title)) and blank.replaces]
    for title in renewed:
        _carry_over(update, titles[title])
    if not renewed:
        return []
    return [f"This release's layout replaced the old one on {listed(renewed)}. What was there before is in the backup"]


def _carry_over(update: Changes, spec: OutputSheet) -> None:
    """Copy what the user wrote around our part of a sheet. A note where the new layout goes moves to its right."""
    book, frame = update.book, update.area(frame_name(spec))
    old = [area for name in (frame_name(spec), extent_name(spec)) if (area := book.names().get(name))]
    needed = [frame, *(edit.area for edit in update.edits(frame.sheet))]
    beyond = max(area.right for area in needed)
    window = Area(
        frame.sheet, 1, 1, max(a.bottom for a in old) + _ROWS_BELOW, max(a.right for a in old) + _COLUMNS_BESIDE
    )
    has_chart_data = isinstance(spec, ReportSheet) and any(isinstance(slot, Series) for slot in spec.slots)
    formulas = book.formulas(window)
    for down, row in enumerate(book.read(window)):
        shift = 0
        for across, value in enumerate(row):
            formula = formulas.get((down, across))
            if value is None and formula is None:
                continue
            cell = window.at(down, across)
            is_chart_data = has_chart_data and isinstance(value, float) and frame.top <= cell.top <= old[0].bottom
            if is_chart_data or any(map(cell.overlaps, old)):
                continue
            if not shift and any(map(cell.overlaps, needed)):
                shift = beyond + 1 - cell.left
            kept = {(0, 0): formula} if formula and formula.array in (None, (1, 1)) else None
            update.changes.append(Write(cell.at(0, shift), [[value]], kept))
