"""Make a workbook, change its settings, and add a resource."""

import datetime
from collections.abc import Mapping
from pathlib import Path

from xl_buffel.actions.outcome import ABSENT, Outcome, Ui, with_backup
from xl_buffel.actions.restoring import restore as restore
from xl_buffel.cells import UnreadableError
from xl_buffel.errors import InputError
from xl_buffel.model.settings import SETTINGS, weight_spec
from xl_buffel.workbook.adapter import Book
from xl_buffel.workbook.books import file_book
from xl_buffel.workbook.layout import inputs as layout
from xl_buffel.workbook.reading.inputs import outranked_by_yearly_limits, read_frame
from xl_buffel.workbook.reading.logbook import season_of_plan, unadvanced_season
from xl_buffel.workbook.reading.settings_reading import parse_assignments, setting_specs, with_values
from xl_buffel.workbook.reports.plan import clear_plan
from xl_buffel.workbook.state.records import Records
from xl_buffel.workbook.state.steps import LAST_DONE
from xl_buffel.workbook.update import Update
from xl_buffel.workbook.writing.input_writing import add_layer_sheet, add_weight, new_resource, write_settings

DEFAULT_SHAPE = (40, 50)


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
    plan = Records(book).get("plan") if "year" in values else None
    if plan and season_of_plan(plan) < settings.year:
        update.warnings.append(unadvanced_season(season_of_plan(plan), settings.year))
    if "year" in values and not plan:
        clear_plan(update, settings.year, settings.site_name)  # Start names the year that has no plan.
    update.warnings += outranked_by_yearly_limits(values, settings)
    return Outcome(with_backup(f"Set {', '.join(values)}.", update.commit("set")), tuple(update.warnings))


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
    records = Records(book)
    records.replace(LAST_DONE, f"The last thing done was to add the resource {spec.label}")
    records.write(update)
    backup = update.commit("add-resource")
    sheet = update.area(layout.layer_name(spec)).sheet
    message = f'Added the sheet {sheet} (layer "{spec.key}"). Fill it in or import it. Its weight is in Settings.'
    return Outcome(with_backup(message, backup), tuple(update.warnings), sheet=sheet)
