"""Gathers all that an action will write, so that it is computed first and written last. `Update` commits it."""

import itertools
from collections.abc import Mapping, Sequence

from xl_buffel.cells import CellValue
from xl_buffel.model.layers import LayerSpec
from xl_buffel.workbook.adapter import (
    AddSheet,
    Book,
    Change,
    Clear,
    Formula,
    PasteCells,
    Rows,
    SetName,
    SetPrintArea,
    ShowRows,
    Write,
    blank_rows,
    overlaid,
)
from xl_buffel.workbook.area import Area
from xl_buffel.workbook.layout.inputs import TableSheet
from xl_buffel.workbook.layout.outputs import OutputSheet, extent_name, frame_name, frame_names, layout_name
from xl_buffel.workbook.xlsx.document import Document


def _fitted(title: str, ending: str = "") -> str:
    """A title cut to fit Excel, which allows 31 characters and no apostrophe at the end."""
    return title[: 31 - len(ending)].rstrip("' ") + ending


def donor_of(spec: OutputSheet | LayerSpec | TableSheet, title: str, rows_above: int = 0) -> bytes:
    """A workbook of just this sheet, blank, to copy the sheet or some of its cells from."""
    from xl_buffel.workbook.template.skeleton import blank_sheet  # Loads openpyxl, which planning does without.

    return blank_sheet(spec, title, rows_above)


class Changes:
    def __init__(self, book: Book) -> None:
        self.book = book
        self.changes: list[Change] = []
        self.warnings: list[str] = []
        self.names = dict(book.names())
        """As they will be once the changes so far are made."""
        self._titles = {title.casefold() for title in book.sheet_names()}
        self.outputs: dict[OutputSheet, bool] = {}
        """The output sheets opened so far, and whether each gets a result."""
        self.accounted_for: list[Area] = []
        """Cells whose old values are no loss, such as figures that were moved from the Crew list to the Work log."""
        self.upgrades = False
        """Whether the changes begin by bringing an older workbook up to date."""

    def write(self, corner: Area, rows: Sequence[Sequence[CellValue]]) -> Area:
        """Write from the first cell of `corner`, padding short rows."""
        width = max(map(len, rows))
        area = corner.at(0, 0, len(rows), width)
        self.changes.append(
            Write(area, [row if len(row) == width else [*row, *[None] * (width - len(row))] for row in rows])
        )
        return area

    def clear(self, area: Area) -> None:
        self.changes.append(Clear(area))

    def name(self, name: str, area: Area) -> None:
        if self.names.get(name) != area:
            self.names[name] = area
            self.changes.append(SetName(name, area))

    def drop_name(self, name: str) -> None:
        del self.names[name]
        self.changes.append(SetName(name, None))

    def area(self, name: str) -> Area:
        """The area of a name that is known to be sound."""
        area = self.names[name]
        assert area is not None
        return area

    def print_area(self, sheet: str, bottom: int, right: int) -> None:
        # From A1, so that a title row which the user inserted prints too.
        self.changes.append(SetPrintArea(Area(sheet, 1, 1, bottom, right)))

    def add_sheet(self, spec: OutputSheet | LayerSpec | TableSheet) -> str:
        """Add a blank sheet, and return its title. No sheet that is there is ever replaced."""
        wanted = spec.label if isinstance(spec, LayerSpec) else spec.title
        endings = itertools.chain([""], (f" ({number})" for number in itertools.count(2)))
        titles = (_fitted(wanted, ending) for ending in endings)
        title = next(title for title in titles if title.casefold() not in self._titles)
        self._titles.add(title.casefold())
        self.changes.append(AddSheet(title, donor_of(spec, title), isinstance(spec, TableSheet) and spec.hidden))
        return title

    def renew_sheet(self, spec: OutputSheet | TableSheet, title: str, rows_above: int = 0) -> None:
        """Put a blank sheet in the place of one of ours, with room above for title rows that the user inserted."""
        self.changes.append(AddSheet(title, donor_of(spec, title, rows_above), replaces=True))

    def open_table(self, spec: TableSheet, afresh: bool = False) -> Area:
        """The first place of a table sheet, which is added on first use. `afresh` blanks one that is there."""
        found = self.names.get(spec.name)
        if found and not afresh:
            return found
        if found:
            self.renew_sheet(spec, found.sheet)
        for name, area in spec.areas(found.sheet if found else self.add_sheet(spec)).items():
            self.name(name, area)
        return self.area(spec.name)

    @property
    def added_sheets(self) -> list[str]:
        return [change.name for change in self.changes if isinstance(change, AddSheet) and not change.replaces]

    def blank_sheet(self, title: str) -> AddSheet | None:
        """The change that adds or renews this sheet, if there is one."""
        return next((each for each in self.changes if isinstance(each, AddSheet) and each.name == title), None)

    def edits(self, title: str) -> list[Write | Clear | PasteCells]:
        """The changes so far to this sheet's cells."""
        edits = (each for each in self.changes if isinstance(each, Write | Clear | PasteCells))
        return [edit for edit in edits if edit.area.sheet == title]

    def open_output(self, spec: OutputSheet, blank: bool = False) -> Area:
        """The fixed part of an output sheet, with the last result cleared. A lost sheet is restored.

        `blank` says that the sheet is only being emptied, so it need not be shown and cannot go out of date.
        """
        self.outputs[spec] = not blank
        frame, extent = self.names.get(frame_name(spec)), self.names.get(extent_name(spec))
        if frame is not None and spec.since > 1 and layout_name(spec) not in self.names:
            self.renew_sheet(spec, frame.sheet, rows_above=frame.top - 1)
            if extent_name(spec) in self.names:
                self.drop_name(extent_name(spec))
            return self._name_frame(spec, Area(frame.sheet, frame.top, 1, *spec.frame_shape))
        if frame is not None and frame.shape == spec.frame_shape:
            if extent is not None and extent.sheet == frame.sheet:
                self.changes += [ShowRows(extent), Clear(extent)]
            return frame
        title = self.add_sheet(spec)
        if frame is not None:
            self.warnings.append(
                f"The layout of the sheet {frame.sheet} was changed, so results now go to the new sheet {title}. "
                f"{frame.sheet} is out of date: delete it when you have what you need from it."
            )
        elif title != _fitted(spec.title):
            self.warnings.append(f"There is already a tab named {spec.title}, so results go to the new sheet {title}.")
        return self._name_frame(spec, Area(title, 1, 1, *spec.frame_shape))

    def _name_frame(self, spec: OutputSheet, frame: Area) -> Area:
        for name in frame_names(spec):
            self.name(name, frame)
        return frame


class Preview:
    """A workbook as it will be once an update is made, to read before anything is written."""

    formulas_may_be_stale = False

    def __init__(self, update: Changes) -> None:
        self.book = update.book
        self.name = update.book.name
        self._update = update

    def sheet_names(self) -> list[str]:
        return [*self.book.sheet_names(), *self._update.added_sheets]

    def names(self) -> Mapping[str, Area | None]:
        return self._update.names

    def _before(self, sheet: str) -> Book:
        blank = self._update.blank_sheet(sheet)
        return Document(blank.donor, self.name) if blank else self.book

    def read(self, area: Area) -> Rows:
        edits = [
            Write(edit.area, Document(edit.donor, self.name).read(edit.source))
            if isinstance(edit, PasteCells)
            else edit
            for edit in self._update.edits(area.sheet)
            if edit.area.overlaps(area)
        ]
        is_covered = any(edit.area.contains(area) for edit in edits)
        return overlaid(area, blank_rows(area) if is_covered else self._before(area.sheet).read(area), edits)

    values = read

    def formulas(self, area: Area) -> dict[tuple[int, int], Formula]:
        """The formulas that are in the area now, and that the update leaves alone."""
        edited = [edit.area for edit in self._update.edits(area.sheet) if isinstance(edit, Write | Clear)]
        found = self._before(area.sheet).formulas(area)
        return {cell: each for cell, each in found.items() if not any(map(area.at(*cell).overlaps, edited))}

    def merged(self, area: Area) -> list[Area]:
        return self._before(area.sheet).merged(area)

    def apply(self, changes: Sequence[Change], backup: str | None = None) -> str | None:
        raise TypeError("a preview is only for reading")
