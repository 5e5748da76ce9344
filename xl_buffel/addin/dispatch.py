"""From a click to the action that its button runs."""

import re
from dataclasses import dataclass
from pathlib import Path

from xl_buffel.action_spec import Replies
from xl_buffel.actions import Outcome, Ui, running
from xl_buffel.addin.onedrive import local_file
from xl_buffel.addin.places import REINSTALL
from xl_buffel.catalog import BUTTONS
from xl_buffel.errors import InputError
from xl_buffel.workbook.adapter import Book
from xl_buffel.workbook.layout.inputs import layer_name
from xl_buffel.workbook.reading.structure import read_structure


@dataclass(frozen=True)
class Click:
    action: str
    file: str = ""
    answer: str = ""
    sheet: str = ""
    """The one on screen."""


def perform(click: Click, book: Book, ui: Ui) -> Outcome:
    action = BUTTONS.get(click.action)
    if action is None:
        raise InputError(f"This button is not one that this xl-buffel knows. {REINSTALL}")
    if action.dialog is None:
        return running.run(action.run, book, ui, {})
    extension = Path(action.dialog.saves_as).suffix
    file = local_file(click.file)
    path = _with_extension(file, extension) if extension else Path(file)
    values = action.dialog.values(Replies(path, click.answer, lambda: _layer_on(click.sheet, book)))
    if extension and action.book != "none" and path.exists():  # A new workbook never replaces a file.
        ui.confirm(f"{path.name} already exists.", "Replace it?")
    return running.run(action.run, book, ui, dict(values))


def _layer_on(sheet: str, book: Book) -> str:
    for spec in read_structure(book).grids.values():
        area = book.names().get(layer_name(spec))
        if area and area.sheet == sheet:
            return spec.key
    raise InputError(f"{sheet} is not a layer. Click the tab of a layer, such as Population, and try again.")


def _with_extension(file: str, extension: str) -> Path:
    """The path with this extension, less any dot or workbook extension that Excel's Save As dialog added."""
    stem = re.sub(r"(\.xls[xm]|\.)$", "", file, flags=re.IGNORECASE)
    return Path(stem if stem.lower().endswith(extension) else stem + extension)
