"""The year's report, the application record, and what was seen and done at one place."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from xl_buffel.actions import basemap
from xl_buffel.actions.calculation import once
from xl_buffel.actions.log_checks import warnings_of_renaming
from xl_buffel.actions.outcome import ABSENT, Outcome, Ui
from xl_buffel.actions.replaced_files import save_as
from xl_buffel.actions.units import kept_units
from xl_buffel.cells import CellValue, quoted
from xl_buffel.errors import InputError
from xl_buffel.gis.basemap.parts import AERIAL
from xl_buffel.gis.place import place_of
from xl_buffel.gis.report import listings, tables
from xl_buffel.gis.report.figures import Report, add_up
from xl_buffel.gis.report.herbicide import ProductTotal, limit_warnings
from xl_buffel.gis.report.pdf import write_listing, write_report
from xl_buffel.gis.report.program import UNNAMED, Program, YearOfWork
from xl_buffel.ledger.events import Basis
from xl_buffel.ledger.products import Product
from xl_buffel.model.limits import MAX_YEARS
from xl_buffel.phrases import counted, some_of
from xl_buffel.workbook.adapter import Book
from xl_buffel.workbook.books.file_book import FileBook
from xl_buffel.workbook.layout.report import PLACES_LISTED, REPORT
from xl_buffel.workbook.reading.inputs import Inputs, read_inputs
from xl_buffel.workbook.reading.tables import read_products
from xl_buffel.workbook.reports.filling import Headed, fill_report
from xl_buffel.workbook.reports.wording import titled
from xl_buffel.workbook.update import Update


def report(
    book: Book, ui: Ui = ABSENT, year: str | None = None, path: Path | None = None, place: str | None = None
) -> Outcome:
    """Fill the Report sheet and save its PDF, which goes beside the workbook unless it has a `path`."""
    if place is not None:
        if year is not None:
            raise InputError("A place's history covers all years. Leave out --year.")
        return seen_and_done(book, ui, place, path)
    ui.progress("Adding up the year...")
    inputs = read_inputs(book)
    program, inside = _read_program(book, inputs), inputs.landscape.inside
    under = basemap.read(inputs.logbook.records, place_of(inputs.settings, inside.shape), inside.shape, [AERIAL])

    # One place more than the sheet lists tells it whether any are left out.
    figures = add_up(program, _year(year, program), PLACES_LISTED + 1)
    warnings = [*_herbicide_warnings(figures.work), *_unlisted_products(figures.products, program.products)]

    if path is None:
        assert isinstance(book, FileBook)
        path = book.path.with_name(f"{book.path.stem} report {figures.brief.year}.pdf")
    update = Update(book)
    sheet = _fill_sheet(update, figures, warnings)
    replaced = save_as(path, ".pdf", lambda draft: write_report(draft, figures, under, inside))
    warnings += once(inputs.logbook.records, "renames", warnings_of_renaming(inputs.logbook))
    update.commit(inputs=inputs)
    message = f"{tables.finding(figures)}\nFilled the sheet {sheet}, and saved the report as {path}.{replaced}"
    return Outcome(message, (*warnings, *update.warnings), tables.as_data(figures), sheet, path)


def _read_program(book: Book, inputs: Inputs) -> Program:
    """Gather all that a report is made from: the ledger, settings, products and management units."""
    units = kept_units(inputs.logbook.records, place_of(inputs.settings, inputs.landscape.shape))
    return Program(inputs.ledger, inputs.settings, read_products(book), units)


def _year(text: str | None, program: Program) -> int:
    """The year to report on, from what the user typed.

    With none given, it is the latest that has work on record or was advanced, or else this year.
    """
    ledger, this_year = program.ledger, program.settings.year
    if text is None or text.strip().casefold() in ("", "latest"):
        worked = {each.season for each in ledger.worked if each.basis != Basis.ASSUMED or each.season < this_year}
        return max((season for season in worked if season <= this_year), default=this_year)
    first, last = min([*ledger.years, this_year]), max([*ledger.years, this_year])
    if not re.fullmatch(r"\d{4}", text.strip()) or not first <= int(text) <= last:
        raise InputError(f"There are no records of the year {quoted(text)}. Enter one from {first} to {last}.")
    return int(text)


def _herbicide_warnings(work: YearOfWork) -> Iterator[str]:
    """Warn of yearly limits that were passed, and of cells of the application record that cannot be read."""
    yield from limit_warnings(work)
    pairs = zip(work.rows, work.applications, strict=True)
    if faults := [f"row {row.id} ({fault})" for row, application in pairs for fault in application.faults]:
        yield f"These cells of the Work log count as not recorded until you correct them: {some_of(faults, 3)}."


def _unlisted_products(totals: Sequence[ProductTotal], listed: Sequence[Product]) -> Iterator[str]:
    """Warn of products that were used but are not on Products, unless that sheet lists none at all."""
    used = [each.product for each in totals]
    names = [quoted(product.name) for product in used if product not in listed and product.name != UNNAMED]
    if listed and names:
        yield (
            f"Products does not list {some_of(names, 3)}, so its acid and yearly limit are not known. "
            "Click Set up > Add herbicide (xl-buffel add-product), or correct the name in the Work log."
        )


def _fill_sheet(update: Update, figures: Report, warnings: list[str]) -> str:
    """Fill the Report sheet, and return its name."""
    texts = {
        "title": titled(f"Report for {figures.brief.year}", figures.work.program.settings),
        "finding": tables.finding(figures),
        "source": "From the Work log and surveys as they were when Report was last clicked. The PDF has the map.",
    }
    filled = {}
    for key, section in tables.sections(figures, PLACES_LISTED, MAX_YEARS).items():
        room, note = REPORT.table(key)[1].capacity or 0, section.note
        if len(section.rows) > room:
            note += f" The last {counted(len(section.rows) - room, 'row')} are only in the PDF."
        texts |= {f"{key}_title": section.title, f"{key}_note": note}
        rows = [_as_cells(row) for row in section.rows[:room]]
        filled[key] = Headed([column.title if rows else None for column in section.columns], rows)
    return fill_report(update, REPORT, texts, filled, warnings)


def _as_cells(row: Sequence[tables.Cell]) -> list[CellValue]:
    """A row of the report as cells of its sheet. That has no bands, so the head of a group is in capitals."""
    if len(row) == 1:
        return [str(row[0]).upper()]
    return [tables.NOT_RECORDED if cell is None else None if cell == "" else cell for cell in row]


def application_record(book: Book, ui: Ui = ABSENT, path: Path = Path(), dates: str | None = None) -> Outcome:
    """Save a PDF of each spraying in a year or between two dates."""
    program = _read_program(book, read_inputs(book))
    when = listings.date_range(dates) if dates and dates.strip().casefold() != "latest" else _year(None, program)
    period = str(when) if isinstance(when, int) else " to ".join(dict.fromkeys(map(str, when)))
    sections = listings.applications(program, when)
    if not (lines := sections[0].rows):
        raise InputError(f"The Work log has no spraying in {period}. Check the dates.")
    gaps = sum(any(listings.MISSING in str(cell) for cell in line) for line in lines)
    summary = f"{counted(len(lines), 'application')}, {gaps:,} with a field marked {listings.MISSING}."
    title, subtitle = titled("Application record", program.settings), f"Target: buffelgrass. {summary}"
    replaced = save_as(path, ".pdf", lambda draft: write_listing(draft, title, subtitle, period, sections))
    years = [year for year in program.ledger.years if listings.may_include(when, year)]
    warnings = tuple(text for year in years for text in _herbicide_warnings(program.year(year)))
    return Outcome(f"Saved the record of {period} as {path}: {summary}{replaced}", warnings, file=path)


def seen_and_done(book: Book, ui: Ui = ABSENT, place: str = "", path: Path | None = None) -> Outcome:
    """List all years at one patch, unit, block or cell: as a PDF if it has a `path`, and otherwise as text."""
    program = _read_program(book, read_inputs(book))
    title, area = listings.find_place(program, place)
    section, keys = listings.seen_and_done(program, title, area), ("when", "what", "acres", "hours", "details")
    events = [{key: None if cell == "" else cell for key, cell in zip(keys, row, strict=True)} for row in section.rows]
    data = {"place": title, "events": events}
    if path is None:
        lines = [
            f"{when}: {what}, {acres} acres{hours and f', hours {hours}'}. {details}".strip()
            for when, what, acres, hours, details in section.texts()
        ]
        return Outcome("\n".join([f"Seen and done at {title}", *lines, section.note]), data=data)
    listings.require_printable(len(events), "Choose a smaller place")
    subtitle = titled("What was seen and done here", program.settings)
    replaced = save_as(path, ".pdf", lambda draft: write_listing(draft, title, subtitle, "", [section]))
    return Outcome(f"Saved {counted(len(events), 'event')} at {title} as {path}.{replaced}", data=data, file=path)
