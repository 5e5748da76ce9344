"""The year's report, the application record, the phone form, and what was seen and done at one place."""

import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from xl_buffel.actions import basemap
from xl_buffel.actions.log_checks import warnings_of_renaming
from xl_buffel.actions.outcome import ABSENT, Outcome, Ui
from xl_buffel.actions.replaced_files import save_over
from xl_buffel.actions.saved_plan import hand_out, saved_order
from xl_buffel.actions.units import kept_units
from xl_buffel.cells import CellValue, quoted
from xl_buffel.errors import InputError
from xl_buffel.gis.basemap.parts import AERIAL
from xl_buffel.gis.files import replacing
from xl_buffel.gis.place import place_of
from xl_buffel.gis.report import listings, tables
from xl_buffel.gis.report.figures import Report
from xl_buffel.gis.report.herbicide import limit_warnings, product_totals
from xl_buffel.gis.report.program import UNNAMED, Program, YearOfWork
from xl_buffel.gis.writers.report_pages import Pages
from xl_buffel.gis.writers.report_pdf import write_report
from xl_buffel.ledger.events import Basis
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

_RECORD_ROW_POINTS, _HISTORY_ROW_POINTS = 28, 20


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
    program = read_program(book, inputs)
    figures = Report(program, _year(year, program))
    if path is None:
        assert isinstance(book, FileBook)
        path = book.path.with_name(f"{book.path.stem} report {figures.year}.pdf")
    warnings = [*herbicide_warnings(figures.work), *_unlisted_products(figures)]
    update = Update(book)
    sheet = _fill_sheet(update, figures, warnings)
    under = basemap.read(
        inputs.logbook.records, place_of(inputs.settings, inputs.landscape.shape), inputs.landscape.shape, [AERIAL]
    )
    replaced = _save(path, ".pdf", lambda draft: write_report(draft, figures, under, inputs.landscape.inside))
    update.commit(inputs=inputs)
    message = f"{tables.finding(figures)}\nFilled the sheet {sheet}, and saved the report as {path}.{replaced}"
    warnings += warnings_of_renaming(inputs.logbook)
    return Outcome(message, (*warnings, *update.warnings), tables.as_data(figures), sheet, path)


def read_program(book: Book, inputs: Inputs) -> Program:
    """Gather all that a report is made from: the ledger, settings, products and management units."""
    units = kept_units(inputs.logbook.records, place_of(inputs.settings, inputs.landscape.shape))
    return Program(inputs.ledger, inputs.settings, read_products(book), units)


def herbicide_warnings(work: YearOfWork) -> Iterator[str]:
    yield from limit_warnings(work)
    pairs = zip(work.rows, work.applications, strict=True)
    if faults := [f"row {row.id} ({fault})" for row, application in pairs for fault in application.faults]:
        yield f"These cells of the Work log count as not recorded until you correct them: {some_of(faults, 3)}."


def _unlisted_products(figures: Report) -> Iterator[str]:
    """Warn of products that were used but are not on Products, unless that sheet lists none at all."""
    listed, used = figures.program.products, [each.product for each in figures.products]
    names = [quoted(product.name) for product in used if product not in listed and product.name != UNNAMED]
    if listed and names:
        yield (
            f"Products does not list {some_of(names, 3)}, so its acid and yearly limit are not known. "
            "Click Set up > Add herbicide (xl-buffel add-product), or correct the name in the Work log."
        )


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


def _fill_sheet(update: Update, figures: Report, warnings: list[str]) -> str:
    texts = {
        "title": titled(f"Report for {figures.year}", figures.program.settings),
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
        filled[key] = Headed([heading.title if rows else None for heading in section.headings], rows)
    return fill_report(update, REPORT, texts, filled, warnings)


def _as_cells(row: Sequence[tables.Cell]) -> list[CellValue]:
    """A row of the report as cells of the Report sheet.

    The sheet has no bands, so the head of a group is in capitals.
    """
    if len(row) == 1:
        return [str(row[0]).upper()]
    return [tables.NOT_RECORDED if cell is None else None if cell == "" else cell for cell in row]


def application_record(book: Book, ui: Ui = ABSENT, path: Path = Path(), dates: str | None = None) -> Outcome:
    """Save a PDF of each spraying in a year or between two dates."""
    program = read_program(book, read_inputs(book))
    when = listings.date_range(dates) if dates and dates.strip().casefold() != "latest" else _year(None, program)
    period = str(when) if isinstance(when, int) else " to ".join(dict.fromkeys(map(str, when)))
    lines, uses = listings.applications(program, when)
    if not lines:
        raise InputError(f"The Work log has no spraying in {period}. Check the dates.")
    gaps = sum(any(listings.MISSING in str(cell) for cell in line) for line in lines)
    summary = f"{counted(len(lines), 'application')}, {gaps:,} with a field marked {listings.MISSING}."
    note = "This is a copy of the Work log. It does not show that a label or a law was complied with."
    pages = Pages(titled("Application record", program.settings), f"Target: buffelgrass. {summary}", period)
    pages.section(tables.Section("", listings.RECORD_HEADINGS, lines, note), _RECORD_ROW_POINTS)
    if uses:
        pages.section(tables.products_section(product_totals(uses)))
    replaced = _save(path, ".pdf", pages.save)
    years = [year for year in program.ledger.years if listings.may_include(when, year)]
    warnings = tuple(text for year in years for text in herbicide_warnings(program.year(year)))
    return Outcome(f"Saved the record of {period} as {path}: {summary}{replaced}", warnings, file=path)


def seen_and_done(book: Book, ui: Ui = ABSENT, place: str = "", path: Path | None = None) -> Outcome:
    """All years at one patch, unit, block or cell: as a PDF if it has a `path`, and otherwise as text."""
    program = read_program(book, read_inputs(book))
    title, area = listings.find_place(program, place)
    section = listings.seen_and_done(program, title, area)
    events = [dict(zip(("when", "what", "acres", "hours", "details"), row, strict=True)) for row in section.rows]
    data = {
        "place": title,
        "events": [{key: None if cell == "" else cell for key, cell in each.items()} for each in events],
    }
    if path is None:
        lines = [
            f"{when}: {what}, {acres} acres{hours and f', hours {hours}'}. {details}".strip()
            for when, what, acres, hours, details in section.texts()
        ]
        return Outcome("\n".join([f"Seen and done at {title}", *lines, section.note]), data=data)
    listings.require_printable(len(events), "Choose a smaller place")
    pages = Pages(title, titled("What was seen and done here", program.settings))
    pages.section(section, _HISTORY_ROW_POINTS)
    replaced = _save(path, ".pdf", pages.save)
    return Outcome(f"Saved {counted(len(events), 'event')} at {title} as {path}.{replaced}", data=data, file=path)


def phone_form(book: Book, ui: Ui = ABSENT, path: Path = Path()) -> Outcome:
    """Save a form on which crews log the saved plan's work by phone."""
    from xl_buffel.gis.writers.phone_form import write_form  # Loads openpyxl.

    inputs = read_inputs(book)
    order, products = saved_order(inputs.logbook.records, inputs), [each.name for each in read_products(book)]
    replaced = _save(path, ".xlsx", lambda draft: write_form(draft, order, products))
    message = f"Saved the phone form as {path}. Publish it with Survey123, ODK or KoboToolbox, and log their export."
    return Outcome(f"{message}{replaced}", tuple(hand_out(inputs)), file=path)


def _save(path: Path, extension: str, write: Callable[[Path], None]) -> str:
    """Write a file with this extension, and return a line about any file that it replaced."""
    if path.suffix.lower() != extension:
        raise InputError(f"That cannot be saved as {path.name}. End the name with {extension}.")

    def replace() -> None:
        with replacing(path) as draft:
            write(draft)

    return save_over(path, replace)
