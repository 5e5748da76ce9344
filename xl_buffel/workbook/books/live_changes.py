"""Make a list of changes in an open workbook, read them back, and take them all back if any went wrong."""

import contextlib
import datetime
import re
import uuid
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from xl_buffel.cells import CellValue, Percent
from xl_buffel.workbook.adapter import AddSheet, Change, Clear, Formula, PasteCells, SetName, Write
from xl_buffel.workbook.area import Area, Cell, rectangles, shared_part
from xl_buffel.workbook.books import live_writing
from xl_buffel.workbook.books.live_excel import Excel
from xl_buffel.workbook.books.live_sheet import LiveSheet, LiveSheets


class RefusedError(Exception):
    """Excel did not make a change. Its arguments say what happened, and what the user can do about it."""


@contextlib.contextmanager
def _refusal(what: str, remedy: str) -> Iterator[None]:
    try:
        yield
    except (RefusedError, MemoryError, OSError):
        raise
    except Exception as error:
        raise RefusedError(f"Excel would not {what}", remedy) from error


def _changing(area: Area) -> contextlib.AbstractContextManager[None]:
    remedy = (
        "If the sheet is protected, choose Review > Unprotect Sheet. Otherwise unmerge those cells, or finish typing"
    )
    return _refusal(f"change {area}", remedy)


class Transaction:
    def __init__(self, excel: Excel, sheets: LiveSheets, folder: Path) -> None:
        """`sheets` were read a moment ago, and are dropped as they change. `folder` is one that Excel may read."""
        self.replaced: list[str] = []
        """Old sheets, set aside under other names. Deleting them cannot be undone, so that is left for last."""
        self._excel, self._sheets, self._folder = excel, sheets, folder
        self._undoing: list[Callable[[], object]] = []
        self._overwritten: list[Write] = []
        self._added: set[str] = set()
        self._titles_before: set[str] = set()
        self._waiting: dict[str, list[Write | Clear]] = defaultdict(list)
        self._definitions: dict[str, str] = {}
        self._named: dict[str, Area | None] = {}
        self._named_before: dict[str, Area | None] = {}
        self._donors: dict[bytes, Any] = {}
        self._closing = contextlib.ExitStack()

    def make(self, changes: Sequence[Change]) -> None:
        """Make the changes. Writes wait until something depends on them, so that each sheet's can go together."""
        with self._closing:
            for change in changes:
                if isinstance(change, Write | Clear):
                    self._waiting[change.area.sheet].append(change)
                elif isinstance(change, PasteCells):
                    self._write(change.area.sheet)
                    self._paste(change)
                elif isinstance(change, AddSheet | SetName):
                    remedy = "If the workbook is protected, turn off Review > Protect Workbook"
                    with _refusal("add a sheet or a name", remedy):
                        self._add_sheet(change) if isinstance(change, AddSheet) else self._set_name(change)
        for title in list(self._waiting):
            self._write(title)
        if name := self._first_misplaced(self._named):
            remedy = "If a sheet that xl-buffel fills was copied, move the copy to another workbook"
            raise RefusedError(f"The defined name {name} did not go where it was put", remedy)

    def _first_misplaced(self, places: dict[str, Area | None]) -> str | None:
        definitions = self._excel.definitions() if places else {}
        spelled = {name.lower(): name for name in definitions}
        found = {name: self._excel.area_of(spelled.get(name.lower(), name), definitions) for name in places}
        return next((name for name in places if found[name] != places[name]), None)

    def roll_back(self) -> Area | str | None:
        """Take back every change, and return a cell or a sheet that could not be put back, if there is one."""
        for undo in reversed(self._undoing):
            with contextlib.suppress(Exception):  # The step that failed often cannot be undone, nor needs to be.
                undo()
        self._sheets.clear()
        try:
            return self._first_not_back()
        except Exception:
            return "what was written"

    def _first_not_back(self) -> Area | str | None:
        if self._added and (strays := set(self._excel.sheet_names()) ^ self._titles_before):
            return f"the sheet {min(strays)}"
        if name := self._first_misplaced(self._named_before):
            return f"the defined name {name}"
        checked: list[Area] = []
        for before in self._overwritten:
            is_first = not any(area.overlaps(before.area) for area in checked)  # Later ones saw our own writes.
            if is_first and (cell := live_writing.first_mismatch(before, self._sheets[before.area.sheet])):
                return cell
            checked.append(before.area)
        return None

    def _write(self, title: str) -> None:
        changes = self._waiting.pop(title, [])
        if not changes:
            return
        with _changing(changes[0].area):
            sheet = self._sheets[title]
            areas = (c.area if isinstance(c, Write) else shared_part(c.area, sheet.used) for c in changes)
            ends = [live_writing.end_result(a, changes) for a in live_writing.outermost([a for a in areas if a])]
            pairs = [(end, sheet.as_it_is(end.area)) for end in ends]
            pairs = [(end, before) for end, before in pairs if not live_writing.is_same(end, before)]
            if pairs:
                self._excel.lift_filter(title)
                del self._sheets[title]
        for end, before in pairs:
            self._send(end, before)
        for change in changes:
            if isinstance(change, Write):
                with _changing(change.area):
                    self._suit_formats(live_writing.end_result(change.area, changes))
        for end, _ in pairs:
            with _changing(end.area):
                cell = live_writing.first_mismatch(end, self._sheets[title])
            if cell:
                remedy = "Unmerge the cells there, clear any filter, turn off other add-ins that change cells"
                raise RefusedError(f"{cell} did not take the value that was written to it", remedy)

    def _send(self, change: Write, before: Write) -> None:
        if change.area.sheet not in self._added:
            self._overwritten.append(before)
            self._undoing.append(partial(live_writing.send, self._excel, before, bool(change.formulas)))
        with _changing(change.area):
            live_writing.send(self._excel, change, bool(before.formulas))

    def _suit_formats(self, change: Write) -> None:
        """Change any format left from before that would turn a number into a date, a percentage or text."""
        title = change.area.sheet
        sheet = self._sheets[title]
        unsuited: dict[str, list[Cell]] = defaultdict(list)
        for cell, written, found in live_writing.constants(change, sheet.read(change.area)):
            if (kind := _kind(written)) and kind != _kind(found):
                unsuited[kind].append(cell)
        if not unsuited:
            return
        self._excel.lift_filter(title)
        for kind, cells in unsuited.items():
            for area in rectangles(title, cells):
                for part, old in list(sheet.formats(area, np.ones(area.shape, dtype=bool))):
                    self._undoing.append(partial(self._set_format, part, old))
                self._set_format(area, "0%" if kind == "percent" else "General")  # A date brings its own.
        live_writing.send(self._excel, change, bool(change.formulas))
        del self._sheets[title]

    def _set_format(self, area: Area, number_format: str) -> None:
        self._excel.range(area).number_format = number_format

    def _set_name(self, change: SetName) -> None:
        self._definitions = self._definitions or self._excel.definitions()
        name = next((each for each in self._definitions if each.lower() == change.name.lower()), change.name)
        if name not in self._named and not self.replaced:
            self._named_before[name] = self._excel.area_of(name, self._definitions)
        self._named[name] = change.area
        self._define(name, f"={change.area.reference}" if change.area else None)

    def _define(self, name: str, formula: str | None) -> None:
        self._undoing.append(partial(self._excel.define, name, self._definitions.get(name), self._definitions))
        self._excel.define(name, formula, self._definitions)
        if formula is None:
            self._definitions.pop(name, None)
        else:
            self._definitions[name] = formula

    def _donor(self, content: bytes) -> Any:
        """An .xlsx file, open in Excel until the changes are made."""
        if content not in self._donors:
            self._folder.mkdir(parents=True, exist_ok=True)
            path = self._folder / f"blank-{uuid.uuid4().hex[:8]}.xlsx"
            path.write_bytes(content)
            self._closing.callback(path.unlink)
            self._donors[content] = self._excel.app.books.open(str(path))
            self._closing.callback(self._donors[content].close)
        return self._donors[content]

    def _paste(self, change: PasteCells) -> None:
        with _changing(change.area):
            self._excel.lift_filter(change.area.sheet)
            target = self._excel.range(change.area)
            self._undoing.append(target.clear)
            self._donor(change.donor).sheets(1).range(change.source.a1).copy(destination=target)
        self._sheets.pop(change.area.sheet, None)

    def _add_sheet(self, change: AddSheet) -> None:
        excel, title = self._excel, change.name
        source = self._donor(change.donor).sheets[title]
        self._titles_before = self._titles_before or set(excel.sheet_names())
        aside = f"buffel_old_{uuid.uuid4().hex[:8]}"
        if change.replaces:
            for waiting in list(self._waiting):
                self._write(waiting)
            excel.rename(title, aside)
            self._undoing.append(partial(excel.rename, aside, title))
        # xlwings' own `copy` lists every sheet twice, to learn a name that is known here.
        source.impl.copy(before=None, after=(excel.sheet(aside) if change.replaces else excel.book.sheets[-1]).impl)
        self._undoing.append(partial(excel.delete, title))
        self._added.add(title)
        excel.sheet(title).visible = not change.hidden
        if change.replaces:
            self.replaced.append(aside)
            self._point_back(aside, title)

    def _point_back(self, aside: str, title: str) -> None:
        """Turn names and formulas to the new sheet. They have followed the old one to its other name."""
        prefix = Area(title, 1, 1).reference.removesuffix("$A$1")
        turned = partial(re.compile(f"'?{aside}'?!").sub, lambda _: prefix)
        self._definitions = self._excel.definitions()
        for name, formula in list(self._definitions.items()):
            if aside in formula and aside not in name:
                self._define(name, turned(formula))
        self._sheets.clear()
        for other in self._excel.sheet_names():
            if other not in self.replaced and other not in self._added and self._excel.has_formulas(other):
                for change in _with_turned_formulas(self._sheets[other], aside, turned):
                    self._excel.lift_filter(other)
                    # Put back while the old sheet has its other name, so no later look could confirm it.
                    before = self._sheets[other].as_it_is(change.area)
                    self._undoing.append(partial(live_writing.send, self._excel, before, True))
                    with _changing(change.area):
                        live_writing.send(self._excel, change, True)
        self._sheets.clear()


def _with_turned_formulas(sheet: LiveSheet, aside: str, turned: Callable[[str], str]) -> Iterator[Write]:
    used = sheet.used
    to_turn = {used.at(*at): formula for at, formula in sheet.formulas(used).items() if aside in formula.text}
    cells = {cell for first, formula in to_turn.items() for cell in live_writing.cells_filled(first, formula)}
    for area in rectangles(sheet.title, cells):
        formulas = {at: Formula(turned(old.text), old.array, old.spills) for at, old in sheet.formulas(area).items()}
        if formulas:
            yield Write(area, sheet.values(area), formulas)


def _kind(value: CellValue) -> str | None:
    if isinstance(value, float):
        return "percent" if isinstance(value, Percent) else "number"
    return "date" if isinstance(value, datetime.date) else None
