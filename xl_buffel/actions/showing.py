"""Bring out a sheet, and switch research on or off."""

from xl_buffel.actions.outcome import Outcome
from xl_buffel.errors import InputError
from xl_buffel.workbook.adapter import Book
from xl_buffel.workbook.layout.inputs import SETTINGS_TABLE
from xl_buffel.workbook.reading.inputs import read_frame
from xl_buffel.workbook.reading.structure import require_ours
from xl_buffel.workbook.update import Update
from xl_buffel.workbook.upkeep import view


def show_sheet(book: Book, name: str, first: str) -> Outcome:
    """Find the sheet with this defined name, for Excel to show. `first` is the click that adds it."""
    require_ours(book)
    area = book.names().get(name)
    if area is None:
        raise InputError(f"This workbook does not have that sheet yet. Click {first} first.")
    return Outcome("", sheet=area.sheet)


def research(book: Book, state: str | None = None) -> Outcome:
    """Switch research on or off. With no `state`, switch it over."""
    if state not in ("on", "off", None):
        raise InputError(f'"{state}" is neither on nor off. Give one of those.')
    read_frame(book, lenient=True)
    update = Update(book)
    on = state == "on" if state else not view.research_is_on(update)
    view.switch_research(update, on)
    update.commit()
    if on:
        message = "Research is on. The model's settings are at the foot of Settings, and each sheet shows once used."
    else:
        message = "Research is off. The model's settings and the extra tabs are hidden, and their values still count."
    return Outcome(message, tuple(update.warnings), sheet=update.area(SETTINGS_TABLE).sheet)
