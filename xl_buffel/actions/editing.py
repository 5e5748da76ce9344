"""Make a workbook, change its settings, and add a resource or a way to treat."""

import dataclasses
import datetime
import difflib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from xl_buffel.actions.calculation import note_as_told
from xl_buffel.actions.outcome import ABSENT, Outcome, Ui, with_backup
from xl_buffel.actions.restoring import restore as restore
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
from xl_buffel.model.settings import SETTINGS, Settings, weight_spec
from xl_buffel.workbook.adapter import Book, SetRowHeight
from xl_buffel.workbook.books import file_book
from xl_buffel.workbook.layout import inputs as layout
from xl_buffel.workbook.layout.methods import KEYS, METHODS, NAME, NOTES, PARTY_COLUMNS
from xl_buffel.workbook.reading.entries import read_entries
from xl_buffel.workbook.reading.inputs import outranked_by_yearly_limits, read_frame
from xl_buffel.workbook.reading.logbook import season_of_plan, unadvanced_season
from xl_buffel.workbook.reading.methods import known_methods
from xl_buffel.workbook.reading.settings_reading import parse_assignments, setting_specs, with_values
from xl_buffel.workbook.reports.plan import clear_plan
from xl_buffel.workbook.state.records import Records
from xl_buffel.workbook.state.steps import LAST_DONE
from xl_buffel.workbook.state.store import save_methods
from xl_buffel.workbook.update import Update
from xl_buffel.workbook.writing.entries import append_rows
from xl_buffel.workbook.writing.input_writing import add_layer_sheet, add_weight, new_resource, write_settings

DEFAULT_SHAPE = (40, 50)
_ROOM_FOR_A_NOTE = 42
_WORDS = {"pulling": ("pull", "volunteer"), "helicopter": ("heli", "aerial")}


def new(path: Path, shape: tuple[int, int] | None = DEFAULT_SHAPE, model: str = "paper") -> Outcome:
    """Make a blank workbook of this shape, or with None the model's example. It never replaces a file."""
    # These load openpyxl, which changing a setting does without.
    from xl_buffel.actions.field_example import field_example
    from xl_buffel.workbook import creation

    model = parse_assignments({"model": model}, SETTINGS)["model"]
    extension = path.suffix.lower()
    if extension not in (".xlsm", ".xlsx"):
        raise InputError(
            f"{path.name} is not a workbook name. End it with .xlsm, or with .xlsx for one without macros."
        )
    macros = extension == ".xlsm"
    if shape is not None:
        content = creation.blank(shape, datetime.date.today().year, macros, model)
        kind = f"a blank workbook of {shape[0]} × {shape[1]} cells"
        if model != SETTINGS["model"].default:
            kind += f" for the {model} model"
    else:
        examples = {"paper": (creation.template, "example"), "field": (field_example, "field example")}
        build, name = examples[model]
        content, kind = build(macros), f"the synthetic {name}"
    file_book.create(path, content)
    return Outcome(f"Made {path}: {kind}.", file=path)


def set_values(book: Book, assignments: Mapping[str, str]) -> Outcome:
    """Change settings, given as they were typed, by key."""
    structure, settings = read_frame(book, lenient=True)
    specs = setting_specs(structure)
    values = parse_assignments(assignments, specs)
    update = Update(book)
    write_settings(update, values, specs)
    settings = with_values(settings, values)
    if "year" in values:
        _note_new_year(update, Records(book), settings)
    update.warnings += outranked_by_yearly_limits(values, settings)
    return Outcome(with_backup(f"Set {', '.join(values)}.", update.commit("set")), tuple(update.warnings))


def _note_new_year(update: Update, records: Records, settings: Settings) -> None:
    if not (plan := records.get("plan")):
        clear_plan(update, settings.year, settings.site_name)  # Start names the year that has no plan.
    elif season_of_plan(plan) < settings.year:
        warning = unadvanced_season(season_of_plan(plan), settings.year)
        update.warnings.append(warning)
        note_as_told(records, warning)
        records.write(update)


def add_resource(book: Book, ui: Ui = ABSENT, name: str = "", weight: str = "1") -> Outcome:
    """Add something to protect: a layer of its own, and its weight in Settings."""
    structure, _ = read_frame(book, lenient=True)
    spec = new_resource(name, structure)
    declared = weight_spec(spec.key, spec.label)
    try:
        value = declared.parse(weight)
    except UnreadableError as error:
        raise InputError(f"The weight given {error}. {declared.remedy}.") from None
    update = Update(book)
    add_weight(update, spec, value)
    if update.names.get(layout.layer_name(spec)) is None:  # It may have lost only its weight.
        add_layer_sheet(update, spec, structure.shape)
    backup = _commit_addition(update, Records(book), "resource", spec.label)
    sheet = update.area(layout.layer_name(spec)).sheet
    message = f'Added the sheet {sheet} (layer "{spec.key}"). Fill it in or import it. Its weight is in Settings.'
    return Outcome(with_backup(message, backup), tuple(update.warnings), sheet=sheet)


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
    assumed = f"Not given, and so assumed: {', '.join(left_out)}." if left_out else None
    note = assumed if has_figures else start.source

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
    backup = _commit_addition(update, records, "method", method.name)
    figures = (
        f"it kills {method.kill_rate:.0%}, takes {method.hours_factor:g} times Crew's hours, costs "
        f"${method.dollars_per_acre:,.0f} an acre and has {method.labor_hours:,.0f} hours a year"
    )
    if all(getattr(method, key) == value for key, value in NO_LIMITS.items()):
        figures += ". It has no limit on slope, road distance or density"
    message = f"Added {method.name} to the sheet {sheet}: {figures}. {note or ''}".strip()
    return Outcome(with_backup(f"{message}\nCheck its row, then plan.", backup), tuple(update.warnings), sheet=sheet)


def _commit_addition(update: Update, records: Records, kind: str, name: str) -> str | None:
    """Commit, with a note that makes Undo ask before it reaches back past this. Returns the path of the backup."""
    records.replace(LAST_DONE, f"The last thing done was to add the {kind} {name}")
    records.write(update)
    return update.commit(f"add-{kind}")


def _starting_values(name: str, settings: Settings) -> StartingValues:
    for kind, words in _WORDS.items():
        if any(word in name.casefold() for word in words):
            return STARTING_VALUES[kind]
    return StartingValues(Method(name, settings.kill_rate), "All assumed, as for Crew but at no cost: correct them.")


def _parsed(assignments: Mapping[str, str]) -> dict[str, Any]:
    """A method's figures, from what was typed for each key."""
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
