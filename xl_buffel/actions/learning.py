"""Learn from my records."""

from dataclasses import replace
from typing import Any

from xl_buffel.actions.calculation import Calculation, Overrides
from xl_buffel.actions.outcome import ABSENT, Outcome, Ui
from xl_buffel.actions.views import POPULATION, keep_and_show
from xl_buffel.errors import InputError
from xl_buffel.learning import lesson as lessons
from xl_buffel.learning.backtest import BackTest
from xl_buffel.learning.lesson import Lesson
from xl_buffel.learning.parameters import with_values
from xl_buffel.model.models import model_class
from xl_buffel.workbook.adapter import Book
from xl_buffel.workbook.layout.inputs import setting_name
from xl_buffel.workbook.layout.methods import KEYS, METHODS, NAME
from xl_buffel.workbook.reading.entries import read_entries
from xl_buffel.workbook.reading.inputs import Inputs
from xl_buffel.workbook.reports.learning import change_in_words, summary, write_lesson
from xl_buffel.workbook.state.steps import begin_step, end_step
from xl_buffel.workbook.update import Update
from xl_buffel.workbook.writing.entries import change_cells
from xl_buffel.workbook.writing.input_writing import write_settings

LEARNED = "learned"
"""The kind of record that holds the last lesson's Uncertainty."""
_ADOPTED = "adopted"
"""The kind of record that holds the year in which growth and spread were last adopted."""


def learn(book: Book, ui: Ui = ABSENT, overrides: Overrides = None, dry_run: bool = False) -> Outcome:
    """Write what the records teach, and adopt the values that won the back-test if the user agrees."""
    calculation = Calculation(book, ui, overrides, dry_run)
    inputs, update = calculation.inputs, calculation.update
    records = inputs.logbook.records
    lesson = lessons.learn(inputs.landscape, inputs.settings, inputs.ledger, ui.progress, records.count(_ADOPTED) > 0)
    changes = [change_in_words(found) for found in lesson.offers if found.parameter in lesson.changes]
    adopted = bool(changes) and not dry_run and _agrees(ui, changes)

    ui.progress("Writing the sheets...")
    if adopted:
        _adopt(update, inputs, lesson)
    if adopted or not overrides:  # A what-if must not narrow the ranges of later runs.
        records.replace(LEARNED, lesson.uncertainty)
    sheet = write_lesson(update, inputs, lesson, adopted)
    finding = summary(lesson, adopted)
    if changes and not adopted:
        finding += " On the command line, add --yes."
    lines = [finding, *changes, *lesson.setbacks]
    if lesson.offers and lesson.obstacle:
        lines.append(lesson.obstacle)
    message = "\n".join(lines)
    outcome = calculation.finish(Outcome(message, sheet=sheet), "learn" if adopted else None, changes_inputs=adopted)
    data = {"finding": finding, "adopted": adopted, **_facts(lesson), "backup": calculation.backup_path}
    return replace(outcome, data={**data, **outcome.data})


def _agrees(ui: Ui, changes: list[str]) -> bool:
    try:
        ui.confirm("\n".join(["These values did better in a test on your records:", *changes, ""]), "Adopt them?")
    except InputError:
        return False
    return True


def _adopt(update: Update, inputs: Inputs, lesson: Lesson) -> None:
    """As one step for Undo. This year's Population follows from the settings, so it changes with them."""
    logbook, book = inputs.logbook, update.book
    own = {parameter.key: value for parameter, value in lesson.changes.items() if not parameter.method}
    of_methods = {parameter: value for parameter, value in lesson.changes.items() if parameter.method}
    follows = model_class(inputs.sheet_settings).follows_ledger
    names = [*map(setting_name, own), *(METHODS.places if of_methods else ())]
    step = begin_step(book, logbook.records, "Adopting what was learned", [*names, POPULATION], [LEARNED, _ADOPTED])
    write_settings(update, own)
    if of_methods and (table := read_entries(book, METHODS)):
        rows = {table.value(down, NAME): down for down in table.rows}
        for parameter, value in of_methods.items():
            change_cells(update, table, rows[parameter.method], {KEYS[parameter.key]: value})
    if lesson.plants_test and lesson.plants_test.won:
        logbook.records.replace(_ADOPTED, inputs.settings.year)
    if follows:
        settings = with_values(inputs.sheet_settings, lesson.changes)
        keep_and_show(update, inputs.following_ledger(settings))
    end_step(update, logbook.records, step)


def _facts(lesson: Lesson) -> dict[str, Any]:
    def scores(test: BackTest) -> dict[str, Any]:
        return {
            "held_out": "years" if test.by_year else "blocks",
            "records": int(test.seen.size),
            "won": test.won,
            "did_not_beat": test.lost_to,
            **{name: score._asdict() for name, score in test.scores.items()},
        }

    tests = {"kill": lesson.kill_test, "plants": lesson.plants_test, "hours": lesson.hours_test}
    return {
        "changes": {parameter.name: value for parameter, value in lesson.changes.items()},
        "findings": {
            found.parameter.name: {key: getattr(found, key) for key in ("old", "new", "low", "high", "won")}
            for found in lesson.findings
        },
        "back_tests": {subject: scores(test) for subject, test in tests.items() if test},
        "cannot_teach": list(lesson.cannot_teach),
    }
