"""Add a way to treat."""

import dataclasses
import difflib
from collections.abc import Mapping
from typing import Any

from xl_buffel.actions.outcome import ABSENT, Outcome, Ui, with_backup
from xl_buffel.cells import UnreadableError, tidy
from xl_buffel.errors import InputError
from xl_buffel.model.methods import (
    METHOD_KEYS,
    NO_LIMITS,
    PARTY_KEYS,
    STARTING_VALUES,
    Method,
    StartingValues,
    checked_methods,
    name_problem,
)
from xl_buffel.model.settings import Settings
from xl_buffel.workbook.adapter import Book, SetRowHeight
from xl_buffel.workbook.layout.methods import KEYS, METHODS, NAME, NOTES, PARTY_COLUMNS
from xl_buffel.workbook.reading.entries import read_entries
from xl_buffel.workbook.reading.inputs import read_frame
from xl_buffel.workbook.reading.methods import known_methods
from xl_buffel.workbook.state.records import Records
from xl_buffel.workbook.state.steps import LAST_DONE
from xl_buffel.workbook.state.store import save_methods
from xl_buffel.workbook.update import Update
from xl_buffel.workbook.writing.entries import append_rows

_ROOM_FOR_A_NOTE = 42
_WORDS = {"pulling": ("pull", "volunteer"), "helicopter": ("heli", "aerial")}


def add_method(book: Book, ui: Ui = ABSENT, name: str = "", assignments: Mapping[str, str] | None = None) -> Outcome:
    """Add a row to Methods. Pulling and helicopter have starting values, whose limits apply if no figure is given."""
    _, settings = read_frame(book)
    if problem := name_problem(name, settings.method_names):
        raise InputError(problem)
    given = _parsed(assignments or {})
    start = _starting_values(name, settings)
    has_figures = bool(given.keys() & METHOD_KEYS)
    method = dataclasses.replace(start.method, name=tidy(name), **({**NO_LIMITS, **given} if has_figures else given))
    checked_methods([*settings.methods, method])
    left_out = [spec.label.lower() for key, spec in METHOD_KEYS.items() if key not in {**given, **NO_LIMITS}]
    note = (
        start.source if not has_figures else f"Not given, and so assumed: {', '.join(left_out)}." if left_out else None
    )

    update = Update(book)
    values = {column: getattr(method, key) for key, column in (KEYS | PARTY_COLUMNS).items()}
    row = {NAME: method.name, **values, NOTES: note}
    table = append_rows(update, METHODS, read_entries(book, METHODS), [row])
    update.changes.append(SetRowHeight(table.body.at(table.first_free_row - 1, 0), _ROOM_FOR_A_NOTE))
    sheet = table.body.sheet
    records = Records(book)
    # In two steps, so that the new row is not taken for a new name of a method whose row was deleted.
    for methods in (settings.methods, (*settings.methods, method)):
        save_methods(records, known_methods(records, methods))
    records.replace(LAST_DONE, f"The last thing done was to add the method {method.name}")
    records.write(update)
    backup = update.commit("add-method")
    figures = (
        f"it kills {method.kill_rate:.0%}, takes {method.hours_factor:g} times Crew's hours, costs "
        f"${method.dollars_per_acre:,.0f} an acre and has {method.labor_hours:,.0f} hours a year"
    )
    is_unlimited = all(getattr(method, key) == value for key, value in NO_LIMITS.items())
    if is_unlimited:
        figures += ". It has no limit on slope, road distance or density"
    message = f"Added {method.name} to the sheet {sheet}: {figures}. {note or ''}".strip()
    return Outcome(with_backup(f"{message}\nCheck its row, then plan.", backup), tuple(update.warnings), sheet=sheet)


def _starting_values(name: str, settings: Settings) -> StartingValues:
    for kind, words in _WORDS.items():
        if any(word in name.casefold() for word in words):
            return STARTING_VALUES[kind]
    return StartingValues(Method(name, settings.kill_rate), "All assumed, as for Crew but at no cost: correct them.")


def _parsed(assignments: Mapping[str, str]) -> dict[str, Any]:
    specs, values, problems = METHOD_KEYS | PARTY_KEYS, {}, []
    for typed, text in assignments.items():
        key = typed.strip().lower().replace("-", "_")
        if key not in specs:
            keys = difflib.get_close_matches(key, specs, 1) or specs
            problems.append(f'A method has no key "{typed}". Use {", ".join(keys)}.')
            continue
        try:
            values[key] = specs[key].parse(text)
        except UnreadableError as error:
            problems.append(f"The value given for {typed} {error}. {specs[key].remedy}.")
    if problems:
        raise InputError(*problems)
    return values
