"""Asking about an import on the sheet Import recipe, and running it again with the answers given there.

An action that reads files takes part like this:

    @asks_on_recipe_sheet
    def survey(book, ui, paths, overrides):
        found = import_survey(paths, ..., answers=recall(records))
        remember(update, records)
"""

import dataclasses
import functools
import hashlib
import inspect
import json
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NotRequired, TypedDict

from xl_buffel.actions import recipe_sheet
from xl_buffel.actions.outcome import ABSENT, Outcome, Ui
from xl_buffel.actions.running import function_named
from xl_buffel.actions.undoing import undo_import
from xl_buffel.catalog import ACTIONS
from xl_buffel.cells import quoted
from xl_buffel.errors import InputError
from xl_buffel.gis.recipe import Answers, ColumnQuestion, Recipe, without_columns_flags
from xl_buffel.gis.request import OPTION_LABELS, option, options_named
from xl_buffel.model.settings import SETTINGS
from xl_buffel.phrases import listed
from xl_buffel.workbook.adapter import Book
from xl_buffel.workbook.layout.inputs import setting_name
from xl_buffel.workbook.layout.questions import DOUBT_LINES
from xl_buffel.workbook.reading.inputs import read_frame
from xl_buffel.workbook.reading.settings_reading import parse_assignments
from xl_buffel.workbook.state.records import ImportRecord, Records
from xl_buffel.workbook.state.store import load_store
from xl_buffel.workbook.update import Update
from xl_buffel.workbook.writing.input_writing import write_settings

_ANSWERS, _PROPOSED, _SHOWN = "columns", "recipes", "question"
"""Kinds of record."""
_FILES_REMEMBERED = 200
_SPECS = {flag: SETTINGS[f"import_{flag}"] for flag in OPTION_LABELS}


class ShownRecord(TypedDict):
    """The import whose recipe is on the sheet."""

    action: str
    arguments: str
    """JSON of a list of those given by position, which only release 1.1.0 kept, and a dict of those given by name."""
    key: str
    shown: recipe_sheet.Proposed
    files: NotRequired[str]
    """A digest of what its files held."""
    runs: NotRequired[list[int]]
    """For a survey or a log: the numbers of its runs in the ledger, each of which replaced the one before."""
    step: NotRequired[str]
    """For any other import: a digest of its undo record."""


@dataclass
class _Import:
    """The import under way."""

    record: ShownRecord
    names: str
    options: dict[str, str]
    """By flag, each option that it takes, with any value."""
    standing: dict[str, str]
    """By flag, the options that it found in Settings."""
    in_excel: bool
    is_in_ledger: bool
    answers: Answers = field(default_factory=Answers)


_UNDER_WAY: ContextVar[_Import] = ContextVar("the import under way")
_FROM_SHEET: ContextVar[tuple[str, dict[str, str]]] = ContextVar("the key and the new meanings that Run recipe read")
_REHEARSING: ContextVar[bool] = ContextVar("whether it is only tried, while its last run stands", default=False)


class _RehearsalOver(Exception):
    """Ends a rehearsal once the import is sure to succeed, and before it writes."""


def asks_on_recipe_sheet(action: Callable[..., Outcome]) -> Callable[..., Outcome]:
    """Make an action put its questions about columns and options on the sheet, where the user can answer there."""
    name, signature = f"{action.__module__.rpartition('.')[2]}.{action.__name__}", inspect.signature(action)

    @functools.wraps(action)
    def asking(book: Book, ui: Ui = ABSENT, *arguments: Any, **options: Any) -> Outcome:
        named = dict(list(signature.bind(book, ui, *arguments, **options).arguments.items())[2:])
        current = _begin(book, ui, name, named, "replaces" in signature.parameters)
        if current.record["runs"]:
            named.setdefault("replaces", current.record["runs"][-1])
        token = _UNDER_WAY.set(current)
        try:
            outcome = action(book, ui, **named)
        except InputError as error:
            if ui.asks_on_sheets and (isinstance(error, ColumnQuestion) or options_named(error.problems)):
                return _ask(book, current, error)
            raise
        finally:
            _UNDER_WAY.reset(token)
        if ui.asks_on_sheets:
            outcome = dataclasses.replace(outcome, warnings=tuple(map(without_columns_flags, outcome.warnings)))
        return outcome

    return asking


def _begin(book: Book, ui: Ui, action: str, named: Mapping[str, Any], is_in_ledger: bool) -> _Import:
    settings, overrides = read_frame(book, lenient=True)[1], named.get("overrides") or {}
    standing = {
        flag: str(spec.to_cell(value))
        for flag, spec in _SPECS.items()
        if spec.key not in overrides and (value := getattr(settings, spec.key)) != spec.default
    }
    overrides = {_SPECS[flag].key: value for flag, value in standing.items()} | dict(overrides)
    options = dict.fromkeys(_flags_of(action), "") | {
        f: overrides[s.key] for f, s in _SPECS.items() if s.key in overrides
    }
    if named.get("year"):
        options["year"] = str(named["year"])
    paths: list[Path] = []

    def packed(path: Path) -> dict[str, str]:
        paths.append(path)
        return {"$path": str(path.absolute())}

    arguments = json.dumps([[], {**named, "overrides": overrides}], default=packed)
    record = ShownRecord(action=action, arguments=arguments, key="", shown={}, files=_files_digest(paths), runs=[])
    if is_in_ledger:
        record["runs"] = _earlier_runs(Records(book), record)
    elif _REHEARSING.get():  # If it ends in a question, the earlier run is still the one to replace.
        record["step"] = _last_step_digest(Records(book))
    names = listed([path.name for path in paths]) if paths else ""
    return _Import(record, names, options, standing, ui.asks_on_sheets, is_in_ledger)


def _flags_of(action: str) -> list[str]:
    """The import options that an action's command takes. One that takes none reads no files."""
    taken = {each.parameter for own in ACTIONS.values() if own.run == action for each in own.arguments or ()}
    flags = [flag for flag, spec in _SPECS.items() if spec.key in taken]
    return [*flags, "year"] if flags and "year" in taken else flags


def _files_digest(paths: Sequence[Path]) -> str:
    digest = hashlib.sha256()
    for path in paths:
        with suppress(OSError), path.open("rb") as file:  # The import itself reports a file that cannot be read.
            digest.update(hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()[:16]


def _last_step_digest(records: Records) -> str:
    return hashlib.sha256(json.dumps(records.get("import")).encode()).hexdigest()[:16]


def _earlier_runs(records: Records, new: ShownRecord) -> list[int]:
    """The runs of the last import, if this one corrects it, up to the run that stands after any Undo.

    It does if Run recipe started it, or if it gives the same files and options other answers about their columns.
    Other options, such as another sheet or year, make another import of the same file.
    """

    def answers_and_options(record: ShownRecord) -> tuple[str | None, dict[str, Any]]:
        named = json.loads(record["arguments"])[1]
        options = {"year": named.get("year"), **(named.get("overrides") or {})}
        return options.pop("import_columns", None), options

    last: ShownRecord | None = records.get(_SHOWN)
    if not last or not last.get("runs") or (last["action"], last.get("files")) != (new["action"], new["files"]):
        return []
    (answers, options), (earlier_answers, earlier_options) = map(answers_and_options, (new, last))
    is_corrected = _FROM_SHEET.get(None) or (answers not in (None, earlier_answers) and options == earlier_options)
    if not is_corrected or (store := load_store(records)) is None:
        return []
    replaced = {each.number for each in store.imports if each.is_replaced}
    return last["runs"][: 1 + sum(number in replaced for number in last["runs"])]


def recall(records: Records) -> Answers:
    """The workbook's recipes, for the import under way to use and add to.

    What was changed on the sheet joins them only here. A change that makes the import fail is thus never kept, and
    putting the row back as it was takes the change back.
    """
    answers = Answers(records.get(_ANSWERS) or {}, records.get(_PROPOSED) or {})
    if from_sheet := _FROM_SHEET.get(None):
        key, meanings = from_sheet
        answers.by_headings[key] = answers.by_headings.pop(key, {}) | meanings
    if current := _UNDER_WAY.get(None):
        current.answers = answers
    return answers


def remember(update: Update, records: Records, warnings: Sequence[str] = ()) -> None:
    """Keep the recipes, and show the last. Call after `end_step` and before `records.write`.

    In Excel, if one of the `warnings` is about keeping what the import would replace, that is asked first.
    """
    if _REHEARSING.get():
        raise _RehearsalOver
    current = _UNDER_WAY.get(None)
    if not (current and current.names):
        return
    if current.in_excel and "keep" in options_named(warnings) and not current.options["keep"]:
        raise InputError(
            f"The workbook has something here that is not in {current.names}. Keep it, with yes, or let the file "
            f"replace all of it, with no? {option('keep')}."
        )
    if current.answers.latest.key:
        _keep(records, current.answers)
    if current.is_in_ledger:
        current.record["runs"].append(records.get("import")["source"])
    else:
        current.record["step"] = _last_step_digest(records)
    _show(update, records, current, f"How {current.names} was read.", current.answers.latest)


def _keep(records: Records, answers: Answers) -> None:
    for kind, recipes in ((_ANSWERS, answers.by_headings), (_PROPOSED, answers.proposed)):
        kept = [(key, meanings) for key, meanings in recipes.items() if meanings]
        records.replace(kind, dict(kept[-_FILES_REMEMBERED:]) or None)


def _show(
    update: Update, records: Records, current: _Import, finding: str, recipe: Recipe, questions: Sequence[str] = ()
) -> str:
    asked = options_named(questions)
    # Answers about columns that are on the sheet stand in their own rows.
    options = dict.fromkeys(sorted(asked), "") | current.options | ({"columns": ""} if recipe.columns else {})
    sheet, proposed = recipe_sheet.show(update, finding, questions, recipe, options, asked)
    records.replace(_SHOWN, {**current.record, "key": recipe.key, "shown": proposed})
    if current.standing:  # An option left over from one file could quietly spoil the next.
        told = "; ".join(f"{OPTION_LABELS[flag]}: {value}" for flag, value in current.standing.items())
        defaults = {_SPECS[flag].key: _SPECS[flag].default for flag in current.standing}
        remedy = f"When done, clear them: xl-buffel set BOOK {' '.join(_cleared(flag) for flag in current.standing)}"
        if current.in_excel:
            write_settings(update, defaults)
            update.accounted_for += [update.area(setting_name(key)) for key in defaults]
            remedy = f"They now serve this file only. To change them, use the sheet {sheet}"
        update.warnings.append(f"This import used options that were set earlier ({told}). {remedy}.")
    return sheet


def _cleared(flag: str) -> str:
    return f"import_{flag}={'no' if flag == 'keep' else ''}"


def _ask(book: Book, current: _Import, error: InputError) -> Outcome:
    update, records = Update(book), Records(book)
    recipe, questions = current.answers.latest, list(error.problems)
    if isinstance(error, ColumnQuestion):
        recipe = error.recipe
        questions = [f"{quoted(column.heading)} {column.doubt}." for column in recipe.columns if column.doubt]
    finding = f"Nothing is imported yet. Is this how to read {current.names}?"
    _keep(records, recall(records))
    sheet = _show(update, records, current, finding, recipe, questions)
    records.write(update)
    update.commit()
    advice = f"Nothing is imported yet. Check the marked rows of the sheet {sheet}, then click Import > Run recipe."
    message = "\n".join([*questions[:DOUBT_LINES], advice])
    return Outcome(message, tuple(update.warnings), {"questions": questions}, sheet)


def continue_import(book: Book, ui: Ui = ABSENT) -> Outcome:
    """Run the import whose recipe is on the sheet again as it now stands there, in place of its earlier result."""
    records = Records(book)
    shown: ShownRecord | None = records.get(_SHOWN)
    if shown is None or not _flags_of(shown["action"]):  # Nothing but an import is run, whatever the record names.
        raise InputError("There is no recipe to run yet. Import a file, and its recipe is shown on a sheet.")
    meanings, options = recipe_sheet.read(book, shown["shown"])
    action, paths = function_named(shown["action"]), list[Path]()

    def unpacked(members: dict[str, Any]) -> Any:
        if "$path" not in members:
            return members
        paths.append(Path(members["$path"]))
        return paths[-1]

    arguments, named = json.loads(shown["arguments"], object_hook=unpacked)
    if not arguments:
        named |= _with_options(named, options, "year" in inspect.signature(action).parameters)
    token = _FROM_SHEET.set((shown["key"], meanings))
    try:
        return _run_again(book, ui, shown, paths, functools.partial(action, book, ui, *arguments, **named))
    finally:
        _FROM_SHEET.reset(token)


def _run_again(book: Book, ui: Ui, shown: ShownRecord, paths: Sequence[Path], run: Callable[[], Outcome]) -> Outcome:
    """A survey or a log replaces its earlier run by itself. Any other import has that run undone first."""
    records = Records(book)
    is_last_step = shown.get("step") == _last_step_digest(records)
    if (is_last_step or shown.get("runs")) and shown.get("files") not in (None, _files_digest(paths)):
        update = Update(book)
        _keep(records, recall(records))
        records.write(update)
        update.commit()
        raise InputError(
            "The file has changed or moved since it was imported, so the recipe was kept but not run. Import the file "
            "again. If it should take the place of the earlier one, click Fix > Undo last step first."
        )
    if not is_last_step:
        return run()
    if not _set_the_grid(records.get("import")) and (question := _rehearse(run)):
        return question
    undone = undo_import(book, ui)
    try:
        outcome = run()
    except InputError as error:
        raise InputError(*error.problems, undone.message) from None
    return dataclasses.replace(outcome, warnings=(*undone.warnings, *outcome.warnings))


def _rehearse(run: Callable[[], Outcome]) -> Outcome | None:
    """Try an import before its earlier run is taken back, which a fault or a question then leaves standing.

    Returns the question, or None if the import can go ahead.
    """
    token = _REHEARSING.set(True)
    try:
        return run()
    except _RehearsalOver:
        return None
    finally:
        _REHEARSING.reset(token)


def _set_the_grid(step: ImportRecord) -> bool:
    """Whether an import placed or sized the grid. Its next run may need another grid, and so cannot be rehearsed."""
    return bool(step["shape_before"]) or any(each["name"].startswith(setting_name("")) for each in step["snapshots"])


def _with_options(named: Mapping[str, Any], options: Mapping[str, str], takes_year: bool) -> dict[str, Any]:
    """The arguments that the sheet's options change. The sheet has the last word, over any that came with a command."""
    given = (named.get("overrides") or {}) | {_SPECS[flag].key: value for flag, value in options.items()}
    overrides = {key: value for key, value in given.items() if value}
    parse_assignments(overrides, SETTINGS)  # A mistake is refused now, while the earlier result still stands.
    overrides["import_columns"] = options.get("columns", "")
    if takes_year and "year" in options:
        return {"year": overrides.pop("import_year", None), "overrides": overrides}
    return {"overrides": overrides}
