"""Round trips to Excel for one open workbook, and all that differs in them between Windows and a Mac.

Each trip takes milliseconds, so this keeps to the calls of xlwings that make just one.
"""

import contextlib
import datetime
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

from xl_buffel.workbook.area import Area

_CELLS_PER_CALL = 50_000


def bands(area: Area) -> Iterator[Area]:
    """A very large transfer times out on a Mac."""
    step = max(1, _CELLS_PER_CALL // area.columns)
    return (area.at(down, 0, min(step, area.rows - down), area.columns) for down in range(0, area.rows, step))


def is_mac(app: Any) -> bool:
    return app.hwnd is None


class Excel:
    def __init__(self, book: Any, list_names: Callable[[], str] | None = None) -> None:
        """`book` is an xlwings Book. `list_names` gives a line for each defined name: the name, a tab, its formula."""
        self.book = book
        self.app = book.app
        self.is_mac = is_mac(self.app)
        self._list_names = list_names
        self._sheets: dict[str, Any] = {}

    @cached_property
    def _collection(self) -> Any:
        return self.book.sheets

    def sheet(self, title: str) -> Any:
        if title not in self._sheets:
            self._sheets[title] = self._collection[title]
        return self._sheets[title]

    def rename(self, title: str, new_title: str) -> None:
        self.sheet(title).name = new_title
        del self._sheets[title]

    def delete(self, title: str) -> None:
        self.sheet(title).delete()
        del self._sheets[title]

    def range(self, area: Area) -> Any:
        return self.sheet(area.sheet).range(area.a1)

    def _member(self, owner: Any, word: str) -> Any:
        """A property or method of Excel's own. What AppleScript calls `filter_mode`, COM calls `FilterMode`."""
        return getattr(owner.api, word if self.is_mac else word.title().replace("_", ""))

    def get(self, owner: Any, word: str) -> Any:
        found = self._member(owner, word)
        return found.get() if self.is_mac else found

    def do(self, owner: Any, word: str) -> None:
        self._member(owner, word)()

    def sheet_names(self) -> list[str]:
        return self.book.api.worksheets.name.get() if self.is_mac else [sheet.name for sheet in self._collection]

    def definitions(self) -> dict[str, str]:
        """Each defined name's formula. They come all at once if they can, and else one by one."""
        with contextlib.suppress(Exception):
            if self.is_mac:
                items = self.book.api.named_items
                names, formulas = items.name.get(), items.references.get()
                # Asked in bulk, a Mac may give one name for both a sheet's own and the workbook's.
                counts = Counter(names)
                names = [items[n].name.get() if counts[name] > 1 else name for n, name in enumerate(names, 1)]
                if all(formula.startswith("=") for formula in formulas):
                    return dict(zip(names, formulas, strict=True))
            elif self._list_names:
                return dict(line.split("\t", 1) for line in self._list_names().splitlines() if "\t" in line)
        return {name.name: name.refers_to or "" for name in self.book.names}

    def area_of(self, name: str, definitions: Mapping[str, str]) -> Area | None:
        """The rectangle that a workbook-wide name stands for, if it is one."""
        formula = definitions.get(name, "")
        area = Area.from_reference(formula)
        if area is None and "!" in formula and "#REF!" not in formula:
            # It may be in R1C1 style, or in another language's. The range itself fails only if there is none.
            with contextlib.suppress(Exception):
                self._leave_twins_of(name, definitions)
                cells = self.book.names[name].refers_to_range
                return Area.from_range(cells.sheet.name, cells.address)
        return area

    def define(self, name: str, formula: str | None, definitions: Mapping[str, str]) -> None:
        """Add or move a defined name, or with None delete it."""
        self._leave_twins_of(name, definitions)
        if formula is None:
            del self.book.names[name]
        elif self.is_mac:
            self.book.names[name] = formula
        else:
            self.book.names.add(name, formula)

    def _leave_twins_of(self, name: str, definitions: Mapping[str, str]) -> None:
        """Bring forward a sheet that has no name of its own spelled like this one.

        A copied tab has such a twin of each of its names, and Excel takes the twin for the name while that tab shows.
        """
        scoped = (other.rpartition("!") for other in definitions)
        owners = {sheet.strip("'").replace("''", "'") for sheet, _, bare in scoped if bare.lower() == name.lower()}
        if owners <= {""} or self.book.sheets.active.name not in owners:
            return
        for title in self.sheet_names():
            if title not in owners and self.sheet(title).visible:
                return self.activate(title)

    @cached_property
    def has_dynamic_arrays(self) -> bool:
        """Whether Excel is newer than 2019. Reading tells, since xlwings would try a write again for ever."""
        try:
            return isinstance(self._collection[0].range("A1").formula2, str)
        except Exception:
            return False

    def has_formulas(self, title: str) -> bool:
        """Whether a sheet may have formulas. On a Mac, whose answer for a mixed range is not documented, any may."""
        return self.is_mac or self.get(self.sheet(title).used_range, "has_formula") is not False

    def lift_filter(self, title: str) -> None:
        """Lift any filter on the sheet, since Excel writes a block wrongly over rows that a filter hides."""
        if self.get(self.sheet(title), "filter_mode") is True:
            self.do(self.sheet(title), "show_all_data")

    def unhide_rows(self, area: Area) -> None:
        rows = self._member(self.range(area), "entire_row")
        if self.is_mac:
            rows.hidden.set(False)
        else:
            rows.Hidden = False

    def enter(self, area: Area, rows: Sequence[Sequence[Any]], through: str) -> None:
        """Enter rows as if typed. `through` is the range's property for them: raw_value, formula or formula2."""
        for band in bands(area):
            down = band.top - area.top
            block = [[self._sendable(entry) for entry in row] for row in rows[down : down + band.rows]]
            setattr(self.range(band).impl, through, block)

    def _sendable(self, entry: Any) -> Any:
        if isinstance(entry, datetime.date):
            return self.app.engine.impl.prepare_xl_data_element(entry, {})
        return "" if entry is None else entry

    def show(self, title: str) -> None:
        self.sheet(title).visible = True

    def hide(self, title: str) -> None:
        self.sheet(title).visible = False

    def activate(self, title: str) -> None:
        # xlwings' own `activate` first brings Excel forward, and fails if it then finds another Excel in front.
        self.book.impl.activate()
        self.sheet(title).impl.activate()
