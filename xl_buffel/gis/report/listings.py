"""Two lists of events: the record of applications between two dates, and all that was seen and done at one place."""

import datetime
import difflib
import re
from collections.abc import Iterator

import numpy as np
import shapely

from xl_buffel.cells import UnreadableError, quoted, tidy
from xl_buffel.dates import MONTH_FIRST, to_date
from xl_buffel.errors import InputError
from xl_buffel.gis.report.footprints import Footprint
from xl_buffel.gis.report.herbicide import product_totals
from xl_buffel.gis.report.program import Program, YearOfWork
from xl_buffel.gis.report.tables import ACRES, HOURS, Cell, Section, products_section, shown
from xl_buffel.gis.writers.pdf_page import PageColumn
from xl_buffel.ledger.application import Field, Use, read_application
from xl_buffel.ledger.events import Worked
from xl_buffel.ledger.ground import Ground
from xl_buffel.ledger.products import Product, in_words, name_key
from xl_buffel.model.landscape import Mask
from xl_buffel.model.methods import works_by_hand
from xl_buffel.phrases import counted

When = tuple[datetime.date, datetime.date] | int
"""A first and last day, or a season."""

MISSING, MAX_PRINTED_LINES = "MISSING", 10_000
_RECORD_WIDTHS = {"Date, time": 52, "Place": 84, "Method, acres": 64, "Product, EPA no.": 104, "Mix, amount": 82}
_RECORD_WIDTHS |= {"Applicator, certificate": 92, "Weather": 84}
_NOTHING_STATED = Product(MISSING), Use(None, None, None, None, None)


def date_range(text: str) -> When:
    """Read a text as a season, or as the first and last of some days.

    >>> date_range("2027"), date_range("2027-07-01 to 7/31/2027")[1]
    (2027, datetime.date(2027, 7, 31))
    """
    if re.fullmatch(r"\d{4}", text.strip()):
        return int(text)
    pattern = r"\d{4}-\d\d?-\d\d?|\d\d?/\d\d?/\d{4}"
    try:
        days = [to_date(day, MONTH_FIRST) for day in re.findall(pattern, text)]
    except UnreadableError:
        days = []
    if len(days) not in (1, 2) or days[0] > days[-1] or not re.fullmatch(r"\W*(to)?\W*", re.sub(pattern, "", text)):
        raise InputError(
            f"The dates are {quoted(text)}. Enter a year, a day, or days such as 2027-07-01 to 2027-08-31."
        )
    return days[0], days[-1]


def applications(program: Program, when: When) -> list[Section]:
    """The application record: a line for each product of each row that may have sprayed, and then any totals.

    A row with no date is listed if its season is among the years asked for, since it may belong.
    """
    lines: list[tuple[tuple[datetime.date, int], list[Cell]]] = []
    uses = []
    for work in map(program.year, program.ledger.years):
        chosen = {index for index, row in enumerate(work.rows) if _is_within(row, when)}
        own = [each for each in (work.uses if chosen else ()) if each[0] in chosen]
        silent = {index for index in chosen if work.treats[index]} - {index for index, _, _ in own}
        sprayed = [index for index in silent if not works_by_hand(program.method_names[work.rows[index].method])]
        require_printable(len(lines) + len(own) + len(sprayed), "Choose fewer dates")
        for index, product, use in [*own, *((index, *_NOTHING_STATED) for index in sprayed)]:
            row = work.rows[index]
            lines.append(((row.date or datetime.date.max, row.id), _application_line(work, index, product, use)))
        uses += own
    columns = [PageColumn(title, width) for title, width in _RECORD_WIDTHS.items()]
    note = "This is a copy of the Work log. It does not show that a label or a law was complied with."
    record = Section("", columns, [line for _, line in sorted(lines, key=lambda pair: pair[0])], note, row_height=28)
    return [record, products_section(product_totals(uses))] if uses else [record]


def require_printable(lines: int, remedy: str) -> None:
    if lines > MAX_PRINTED_LINES:
        raise InputError(f"That is over the limit of {MAX_PRINTED_LINES:,} lines in one PDF. {remedy}.")


def may_include(when: When, season: int) -> bool:
    return season == when if isinstance(when, int) else when[0].year <= season <= when[1].year


def _is_within(row: Worked, when: When) -> bool:
    if isinstance(when, int) or row.date is None:
        return may_include(when, row.season)
    return when[0] <= row.date <= when[1]


def _middle(ground: Ground, program: Program) -> tuple[float, float]:
    """The row and column, from 0, of a point on the ground. Whole numbers are the middle of a cell."""
    place, frame, largest = program.place, program.ledger.frame, ground.shares.argmax()
    if ground.outline is None:
        return float(ground.rows[largest] - frame.top), float(ground.columns[largest] - frame.left)
    point = shapely.point_on_surface(shapely.from_wkt(ground.outline))
    return (place.north - point.y) / place.cell_size - 0.5, (point.x - place.west) / place.cell_size - 0.5


def _application_line(work: YearOfWork, index: int, product: Product, use: Use) -> list[Cell]:
    program, row, stated = work.program, work.rows[index], work.applications[index].values
    down, across = _middle(row.ground, program)
    place = [f"Row {round(down) + 1}, column {round(across) + 1}", *([f"Block {row.block}"] if row.block else [])]
    if program.place.crs:
        place.append("{:.5f}, {:.5f}".format(*program.place.latitude_longitude(down, across)))
    effort = [f"{round(row.hours, 2):,g} {'hour' if row.hours == 1 else 'hours'}"] if row.hours else []
    effort += [f"{stated[Field.PEOPLE]:g} people"] if stated.get(Field.PEOPLE, 0) > 1 else []
    mix = [
        f"{in_words(use.mix)} of mix" if use.mix else "",
        "" if use.percent is None else f"{use.percent:.3g}% product",
    ]
    active = product.ingredient or "active"
    strength = f"{product.percent_active:g}% {active}" if product.percent_active else f"% active {MISSING}"
    epa_number = use.epa_number or product.epa_number or MISSING
    cells = [
        [str(row.date or f"{row.season}: {MISSING}"), stated.get(Field.TIME, f"Time {MISSING}")],
        place,
        [program.method_names[row.method], f"{program.acres(work.grounds.sizes[index]):,.2f} acres", ", ".join(effort)],
        [product.name if use.product else f"Product {MISSING}", f"EPA no. {epa_number}", strength],
        [*mix, f"{in_words(use.amount)} of product" if use.amount else f"Amount {MISSING}"],
        [stated.get(Field.APPLICATOR, f"Name {MISSING}"), f"Certificate {stated.get(Field.CERTIFICATE, MISSING)}"],
        [stated.get(Field.WEATHER, MISSING)],
    ]
    return ["\n".join(filter(str.strip, lines)) for lines in cells]


def find_place(program: Program, text: str) -> tuple[str, Footprint]:
    """The title and the ground of a patch or unit by its name, of "block 4", "block 4 of 2026", or of "R3C5"."""
    place, ledger = program.place, program.ledger
    patches = [patch for seen in ledger.seen for patch in seen.patches if patch.name]
    if same := [patch for patch in patches if name_key(patch.name) == name_key(text)]:
        return same[-1].name, Footprint.of(place, shapes=shapely.from_wkt([patch.outline for patch in same]))
    for name, unit in program.unit_footprints.items():
        if name_key(name) == name_key(text):
            return name, unit
    words, cells = tidy(text).casefold(), np.zeros(place.shape)
    if cell := re.fullmatch(r"(?:r|row ?)?(\d{1,9}) ?(?:,? ?(?:c|col|column)|,) ?(\d{1,9})", words):
        row, column = int(cell[1]), int(cell[2])
        if not (1 <= row <= place.rows and 1 <= column <= place.columns):
            raise InputError(
                f"The grid has no cell {quoted(text)}. It has {place.rows} rows and {place.columns} columns."
            )
        cells[row - 1, column - 1] = 1
        return f"Row {row}, column {column}", Footprint.of(place, cells)
    if block := re.fullmatch(r"(?:block ?)?(\d{1,9})(?:,? (?:of |in )?(\d{4}))?", words):
        year = int(block[2] or max((each.season for each in ledger.issued), default=program.settings.year))
        if issued := ledger.blocks(year).get(int(block[1])):
            cells.flat[ledger.frame.cells(issued.ground)] = 1
            return f"Block {issued.number} of {year}", Footprint.of(place, cells)
        raise InputError(
            f'The plan of {year} has no block {block[1]}. For another year, enter "block 4 of {year - 1}".'
        )
    close = difflib.get_close_matches(text, [*(patch.name for patch in patches), *program.units], 1)
    advice = (
        f"Did you mean {quoted(close[0])}?" if close else 'Enter its name, a block as "block 4", or a cell as "R3C5".'
    )
    raise InputError(f"No surveyed patch or unit is named {quoted(text)}. {advice}")


def seen_and_done(program: Program, title: str, area: Footprint) -> Section:
    """The surveys and work on some ground, oldest first. A survey with no date comes before its year's work."""
    events = [
        *_surveys_of(program, area),
        *(each for year in program.ledger.years for each in _work_on(program.year(year), area)),
    ]
    rows = [row for _, row in sorted(events, key=lambda event: event[0])]
    figures = PageColumn("Acres here", 52, "right", format=ACRES), PageColumn("Hours here", 52, "right", format=HOURS)
    columns = PageColumn("When", 56), PageColumn("What", 110), *figures, PageColumn("Details", 250)
    acres = shown(program.acres(area.shares))
    note = f"{title} covers {acres} acres. Work that reached beyond it is shared out by area."
    return Section("", columns, rows, note if rows else "Nothing is on record here.", row_height=20)


_Event = tuple[tuple[int, float], list[Cell]]


def _surveys_of(program: Program, area: Footprint) -> Iterator[_Event]:
    frame = program.ledger.frame
    for seen in program.ledger.seen:
        held, shares = frame.holds(seen.ground), area.shares.flat[frame.cells(seen.ground)]
        if shares.any():
            day, density = int(seen.days[held][shares > 0].max()), np.average(seen.density[held], weights=shares)
            found = f"{density:.3g} plants/m² on average" if density else "None found"
            if density and seen.from_cover[held][shares > 0].any():
                found += ", worked out from cover"
            when = str(datetime.date.fromordinal(day) if day else seen.season)
            yield (seen.season, day), [when, "Surveyed", program.acres(shares), "", f"{found}. {seen.name}".strip()]


def _work_on(work: YearOfWork, area: Footprint) -> Iterator[_Event]:
    program, year, shares = work.program, work.season.year, work.grounds.shares_in(area)
    for index in np.flatnonzero(shares > 1e-6).tolist():
        row = work.rows[index]
        details = [] if row.plants is None else [f"{counted(int(row.plants), 'plant')} found"]
        if row.plants and shares[index] < 0.999:
            details[0] += " in the whole job"
        for use in read_application(row).uses:
            name = program.product(use).name
            details.append(f"{name}, {in_words(use.mix)} of mix" if use.mix else name)
        details += [tidy(str(text)) for text in (row.crew, row.details.get("Notes")) if text]
        what = f"Treated by {program.method_names[row.method]}" if row.treats else "Looked at, not treated"
        acres, hours = program.acres(work.grounds.sizes[index] * shares[index]), row.hours and row.hours * shares[index]
        line = [str(row.date or year), what, acres, hours if row.treats else "", "; ".join(details)]
        yield (year, row.date.toordinal() if row.date else np.inf), line
    unlogged: dict[str, Mask] = {"Marked as treated": work.marked, "Planned, with no record": work.season.assumed}
    for what, cells in unlogged.items():
        if acres := program.acres(area.shares[cells]):
            yield (year, np.inf), [str(year), what, acres, None, ""]
