"""The sheet Import recipe: a row for each column of a file and each option of its import, and the user's answers."""

from collections.abc import Collection, Mapping, Sequence

from xl_buffel.cells import CellValue, is_blank, quoted, tidy
from xl_buffel.errors import InputError
from xl_buffel.gis.recipe import ROW_FOR_EACH, USUAL_UNITS, ColumnMeaning, Recipe, Role, parse_meaning
from xl_buffel.gis.request import OPTION_LABELS
from xl_buffel.workbook.adapter import Book
from xl_buffel.workbook.layout.outputs import extent_name
from xl_buffel.workbook.layout.questions import DOUBT_LINES, recipe_sheet
from xl_buffel.workbook.reports.filling import Row, fill_report
from xl_buffel.workbook.update import Update

SHEET = recipe_sheet(tuple(Role), USUAL_UNITS)

Proposed = dict[str, list[str] | None]
"""Each heading's role and unit as the sheet showed them, or None if they are the user's to give."""

_HOW = (
    "To change how a column is read, choose from the lists. A unit can also be typed, such as plants per 25 m2, and so "
    "can words: Done|Closed for the rows to keep, or Chemical as Spray|Manual as Pull. Type an option under Unit or "
    "words. Then click Import > Run recipe. The columns' recipe is kept for files with these headings, and the options "
    "are for this file only."
)
_OPTIONS = {
    "species": ("Keeps only the records of this species", "natal grass, or a raster's class: 1"),
    "year": ("Dates a file that has no dates, or keeps one year", "2026"),
    "field": ("Names the one column to take values from", "Cover"),
    "layer": ("Chooses among the file's layers or sheets", "Sheet2"),
    "band": ("Chooses among a raster's bands", "1"),
    "units": ("meters, feet, degrees, percent, density, cover or count", "feet"),
    "keep": ("yes keeps what the file does not cover; no replaces it", "yes"),
    "crs": ("Places a file that states no coordinate system", "EPSG:26912"),
    "columns": ("Only if a message says what to enter", "Surface=not used"),
}
"""By flag: what each option does, and an example."""


def _heading_of(flag: str) -> str:
    return f"Option: {OPTION_LABELS[flag]}"


def show(
    update: Update,
    finding: str,
    questions: Sequence[str],
    recipe: Recipe,
    options: Mapping[str, str],
    asked: Collection[str],
) -> tuple[str, Proposed]:
    """Fill the sheet, and return its title and what it proposes. Rows that need an answer come first.

    `options` has each option's value by its flag, and `asked` the flags of those that need an answer.
    """
    rows: list[tuple[bool, Row]] = []
    proposed: Proposed = {}
    for column in sorted(recipe.columns, key=lambda column: column.role == Role.NOT_USED):
        likely = parse_meaning(column.offers[0]) if column.doubt and column.offers else column
        effect, values = _effect(likely, column.caution or column.reason), recipe.first_values[column.heading]
        rows.append((bool(column.doubt), [column.heading, str(likely.role), likely.how or None, effect, values]))
        proposed[column.heading] = None if column.doubt or column.is_answered else [column.role, column.how]
    for flag, value in options.items():
        effect, example = _OPTIONS[flag]
        rows.append((flag in asked, [_heading_of(flag), None, value or None, effect, f"Such as {example}"]))
    marked = [[*row[:3], f"← Check: {row[3]}", row[4]] for needs_answer, row in rows if needs_answer]
    texts = {"finding": finding, "how": _HOW} | {f"doubt_{n}": text for n, text in enumerate(questions[:DOUBT_LINES])}
    table = [*marked, *(row for needs_answer, row in rows if not needs_answer)]
    return fill_report(update, SHEET, texts, {"columns": table}), proposed


def _effect(column: ColumnMeaning, remark: str) -> str:
    if (column.role, column.unit) == (Role.JOB, ROW_FOR_EACH):
        return "Joins rows that share a place and a date"
    return remark[0].upper() + remark[1:] if remark else column.role.effect


def read(book: Book, proposed: Proposed) -> tuple[dict[str, str], dict[str, str]]:
    """The meanings of the columns that were asked about or that the user changed, and each option by its flag."""
    area = book.names().get(extent_name(SHEET))
    if area is None or area.columns < 3:
        raise InputError(f"The sheet {SHEET.title} is gone. Import the file again, and it will come back.")
    flags = {_heading_of(flag): flag for flag in _OPTIONS}
    meanings, options, problems = {}, {}, []
    for down, cells in list(enumerate(book.read(area.at(0, 0, area.rows, 3))))[1:]:
        heading, role, unit = map(_as_typed, cells)
        shown = proposed.get(heading, [role, unit])
        if heading in flags and heading not in proposed:
            options[flags[heading]] = unit or role
        elif [role, unit] != shown:
            # A unit that was shown for another role is left over, and no answer.
            unit = "" if role == Role.NOT_USED or (shown and unit == shown[1]) else unit
            meanings[heading] = ", ".join(filter(None, (role, unit)))
            try:
                parse_meaning(meanings[heading])
            except ValueError:
                held = f"holds {quoted(role)}" if role else "is blank"
                problems.append(f'{area.locate(down, 1)} {held}. Choose a role from its list, or "{Role.NOT_USED}".')
    if problems:
        raise InputError(*problems)
    return meanings, options


def _as_typed(cell: CellValue) -> str:
    """A cell as text. A spreadsheet may have made a number of it, and the class 1 must not become "1.0"."""
    return "" if is_blank(cell) else quoted(cell) if isinstance(cell, float) else tidy(str(cell))
