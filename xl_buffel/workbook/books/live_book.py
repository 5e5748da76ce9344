"""The adapter for a workbook that is open in Excel."""

import contextlib
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from xl_buffel.errors import InputError
from xl_buffel.workbook.adapter import (
    Arrangement,
    Change,
    Formula,
    HideSheet,
    Rows,
    SetColumnWidth,
    SetRowHeight,
    ShowRows,
    ShowSheet,
)
from xl_buffel.workbook.area import Area
from xl_buffel.workbook.books.live_changes import RefusedError, Transaction
from xl_buffel.workbook.books.live_excel import Excel
from xl_buffel.workbook.books.live_sheet import LiveSheets
from xl_buffel.workbook.books.saving import backup_path, prune_backups

_CLICK_AGAIN = "while xl-buffel was working, so nothing was written. Click again, and wait for the status bar to clear."
_EARLIER_VERSION = "an earlier version: one under File > Info > Version History, or your last backup."


class LiveBook:
    """A Book that works through Excel. It remembers what it has read until it next writes."""

    formulas_may_be_stale = False

    def __init__(
        self, book: Any, folder: Path, save_copy: Callable[[Path], None], list_names: Callable[[], str] | None = None
    ) -> None:
        """`book` is an xlwings Book. `folder` is one that Excel may read and write, for backups and blank sheets."""
        self.name: str = book.name
        self.warnings: list[str] = []
        self.has_written = False
        self._excel = Excel(book, list_names)
        self._folder = folder
        self._save_copy = save_copy
        self._forget()

    def _forget(self) -> None:
        self._sheets = LiveSheets(self._excel)
        self._titles: list[str] | None = None
        self._definitions: dict[str, str] | None = None
        self._names: dict[str, Area | None] = {}

    def sheet_names(self) -> list[str]:
        self._titles = self._titles or self._excel.sheet_names()
        return list(self._titles)

    def names(self) -> Mapping[str, Area | None]:
        if self._definitions is None:
            self._definitions = self._excel.definitions()
            self._names = {
                name.lower(): self._excel.area_of(name, self._definitions)
                for name in self._definitions
                if "!" not in name
            }
        return self._names

    def read(self, area: Area) -> Rows:
        return self._sheets[area.sheet].read(area)

    def values(self, area: Area) -> Rows:
        return self._sheets[area.sheet].values(area)

    def formulas(self, area: Area) -> dict[tuple[int, int], Formula]:
        return self._sheets[area.sheet].formulas(area)

    def merged(self, area: Area) -> list[Area]:
        return self._sheets[area.sheet].merged(area)

    def bring_forward(self, title: str) -> None:
        with contextlib.suppress(Exception):  # A protected workbook refuses, even for a sheet that shows.
            self._excel.show(title)
        self._excel.activate(title)

    def apply(self, changes: Sequence[Change], backup: str | None = None) -> str | None:
        try:
            self._require_unchanged()
            copy = self._back_up(backup)
            with self._excel.app.properties(screen_updating=False, calculation="manual", display_alerts=False):
                self._make(changes, copy, is_spare=not backup)
        finally:
            self._forget()
        self.has_written = True
        return str(copy) if backup else None

    def _require_unchanged(self) -> None:
        """Read each sheet afresh, and refuse if it has changed. On a Mac the user can edit while Python runs."""
        if self._definitions is not None and self._excel.definitions() != self._definitions:
            raise InputError(f"Cells or sheets were moved or renamed {_CLICK_AGAIN}")
        earlier, self._sheets = self._sheets, LiveSheets(self._excel)
        while earlier:
            title, sheet = earlier.popitem()
            if cell := sheet.first_change(self._sheets[title]):
                raise InputError(f"{cell} changed {_CLICK_AGAIN}")

    def _back_up(self, step: str | None) -> Path:
        """Save a copy. With no step it is only a spare, for a write that fails and cannot be taken back.

        Closing without saving is no rescue then, since AutoSave may have saved the half-written workbook already.
        """
        folder = self._folder / "backups"
        copy = backup_path(folder, self.name, step or "click")
        self._save_copy(copy)
        if step and not copy.exists():
            raise InputError(
                f"Excel could not save a backup in {folder}, so nothing was changed. Free some disk space, "
                "or give the workbook a shorter name."
            )
        if step:
            prune_backups(folder, self.name)
        return copy

    def _make(self, changes: Sequence[Change], copy: Path, is_spare: bool) -> None:
        transaction = Transaction(self._excel, self._sheets, self._folder)
        try:
            transaction.make(changes)
        except BaseException as error:
            cause = error.args[0] if isinstance(error, RefusedError) else "The work was cut short"
            if stuck := transaction.roll_back():
                rescue = f"the copy from just before this click: {copy}" if copy.exists() else _EARLIER_VERSION
                raise InputError(f"{cause}, and {stuck} could not be put back. Go on from {rescue}") from error
            _discard(copy, is_spare)
            if isinstance(error, RefusedError):
                raise InputError(f"{cause}, so nothing was changed. {error.args[1]}, and try again.") from error
            raise
        _discard(copy, is_spare)
        for title in transaction.replaced:
            self._or_warn(f"delete the old sheet {title}. Delete it yourself", self._excel.delete, title)
        for change in changes:
            if isinstance(change, ShowSheet):
                self._or_warn(f"show the sheet {change.name}. Unhide it yourself", self._excel.show, change.name)
            elif isinstance(change, HideSheet):
                with contextlib.suppress(Exception):  # A protected workbook refuses, and a spare tab does no harm.
                    self._excel.hide(change.name)
            elif isinstance(change, Arrangement):
                what = f"set the rows, columns or print area of {change.area.sheet}. Check them before printing"
                self._or_warn(what, self._arrange, change)

    def _or_warn(self, what: str, step: Callable[[Any], None], argument: object) -> None:
        """Try a last step. The results are in by now, so a failure, say for want of a printer, is only a warning."""
        try:
            step(argument)
        except Exception:
            self.warnings = list(dict.fromkeys([*self.warnings, f"Excel would not {what}."]))

    def _arrange(self, change: Arrangement) -> None:
        area = change.area
        if isinstance(change, ShowRows):
            self._excel.lift_filter(area.sheet)
            self._excel.unhide_rows(area)
        elif isinstance(change, SetRowHeight):
            self._excel.range(area).row_height = change.height
        elif isinstance(change, SetColumnWidth):
            self._excel.range(area).column_width = change.width
        else:
            parts = ",".join(part.absolute for part in (area, *change.others))
            self._excel.sheet(area.sheet).page_setup.print_area = parts


def _discard(copy: Path, is_spare: bool) -> None:
    if is_spare:
        with contextlib.suppress(OSError):
            copy.unlink()
