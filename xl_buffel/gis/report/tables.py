"""The year's report in words. The sheet, the PDF and the JSON all come from here."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from xl_buffel.gis.report.figures import Effort, Report
from xl_buffel.gis.report.herbicide import ProductTotal
from xl_buffel.gis.writers.pdf_page import PageColumn
from xl_buffel.ledger.products import Amount, in_words
from xl_buffel.phrases import counted

NOT_RECORDED = "not recorded"
ACRES, HOURS, DOLLARS, DENSITY, TEXT = "{:,.1f}", "{:,.1f}", "${:,.0f}", "{:,.3f}", "{}"

Cell = str | float | None
"""None is a figure that was not recorded."""


class Section(NamedTuple):
    title: str
    columns: Sequence[PageColumn]
    rows: Sequence[Sequence[Cell]]
    """A row of a single text heads a group."""
    note: str = ""
    row_height: float = 11.5
    """In points, in a PDF."""

    def texts(self) -> list[list[str]]:
        return [[shown(cell, self.columns[at].format) for at, cell in enumerate(row)] for row in self.rows]


def shown(cell: Cell, format: str = ACRES) -> str:
    """A cell as the report prints it. A small figure is never rounded to nothing.

    >>> shown(None), shown(1234.56), shown(0.004)
    ('not recorded', '1,234.6', '0.004')
    """
    if cell is None or isinstance(cell, str):
        return NOT_RECORDED if cell is None else cell
    return f"{cell:.1g}" if 0.0001 <= cell < 0.05 and format == ACRES else format.format(cell)


def acres_in_words(acres: float) -> str:
    number = shown(acres).removesuffix(".0")
    return "1 acre" if number == "1" else f"{number} acres"


def share_of(part: float | None, whole: float | None) -> str:
    return "" if part is None or not whole else f"{part / whole:.0%}"


def finding(report: Report) -> str:
    """The year in a sentence or two."""
    brief = report.brief
    if brief.treated_acres is None:
        text = f"No treatment is on record for {brief.year}."
    else:
        text = f"In {brief.year}, crews treated {acres_in_words(brief.treated_acres)}"
        if brief.hours is not None:
            at_least = "at least " if is_minimum(report, "hours") else ""
            text += f" in {at_least}{brief.hours:,.0f} person-hours"
        text += "."
    if brief.surveyed_acres is not None:
        text += f" Surveys looked at {acres_in_words(brief.surveyed_acres)}, and saw plants on "
        text += f"{acres_in_words(brief.seen_with_plants_acres or 0)}."
    if brief.assumed_acres:
        text += f" The plan had {acres_in_words(brief.assumed_acres)} that no record confirms, which this leaves out."
    return text


def sections(report: Report, most_places: int, most_years: int) -> dict[str, Section]:
    """The report's tables, by the keys that the Report sheet has for them."""
    return {
        "ground": _ground(report),
        "effort": _effort(report),
        "products": products_section(report.products),
        "plan": _plan(report),
        "change": _change(report),
        "waiting": _waiting(report, most_places),
        "trend": _trend(report, most_years),
    }


def is_minimum(report: Report, part: str) -> bool:
    """Whether some treatment lacks its "hours" or its "cost", so that the true total is higher."""
    return bool(report.rows_without[part] or report.work.marked.any())


def _columns(first: str, formats: Mapping[str, str]) -> list[PageColumn]:
    """A column of names, and then one of figures for each title and format."""
    figures = (
        PageColumn(title, max(62, 4.8 * len(title)), "right", format=format) for title, format in formats.items()
    )
    return [PageColumn(first, 130), *figures]


def _ground(report: Report) -> Section:
    brief, acres, program = report.brief, report.acres, report.work.program
    rows: list[list[Cell]] = [
        ["Treated, counted once", brief.treated_acres, ""],
        ["New this year", acres.new, share_of(acres.new, brief.treated_acres)],
        ["Retreated from earlier years", acres.retreated, share_of(acres.retreated, brief.treated_acres)],
        ["Monitored later, so far", acres.monitored, share_of(acres.monitored, brief.treated_acres)],
        ["Applied to, each pass counted", acres.application, ""],
        ["Surveyed", brief.surveyed_acres, ""],
        ["Seen with plants", brief.seen_with_plants_acres, ""],
    ]
    cell = f"{program.settings.cell_acres:.3g}"
    note = f"Work is measured by its outline, if it has one. Other work and surveys count whole {cell}-acre cells."
    if marked := program.acres(report.work.marked):
        note += f" {shown(marked)} treated acres were marked on the map, with no row in the Work log."
    if undated := sum(row.treats and row.date is None for row in report.work.rows):
        note += f" With no date on {counted(undated, 'row')} of work, a look there this year is not counted as later."
    return Section("Ground covered", _columns("Ground", {"Acres": ACRES, "Of treated": TEXT}), rows, note)


def _effort(report: Report) -> Section:
    def line(name: str, effort: Effort) -> list[Cell]:
        herbicide = ["none" if effort.is_by_hand else _amount(each) for each in (effort.mix, effort.product)]
        return [name, *effort[:4], *herbicide]

    rows = [line("All work", report.effort)]
    groups = {"By method": report.by_method, "By unit": report.by_unit, "By funding source": report.by_funding}
    for title, efforts in groups.items():
        if efforts:
            rows += [[title], *(line(name, effort) for name, effort in efforts.items())]
    notes = ["Hours count as paid unless a row or its method says volunteer. Dollars are actual costs, as logged."]
    treatments = int(report.work.treats.sum())
    notes += [
        f"{number:,} of {counted(treatments, 'row')} gave no {name}, so that total is a minimum."
        for name, number in report.rows_without.items()
        if 0 < number < treatments
    ]
    if not report.by_funding:
        notes.append("Funding sources were not recorded.")
    figures = {"Acres treated": ACRES, "Paid hours": HOURS, "Volunteer hours": HOURS, "Dollars": DOLLARS}
    columns = _columns("Work", figures | {"Mix": TEXT, "Product": TEXT})
    return Section("Hours, dollars and herbicide", columns, rows, " ".join(notes))


def _amount(amount: Amount | None) -> str | None:
    return amount and in_words(amount)


def products_section(totals: Sequence[ProductTotal]) -> Section:
    rows = [[each.product.name, each.epa_number, *map(_amount, each[2:5])] for each in totals]
    notes = [
        f"{each.product.name} has {counted(each.rows_without_amount, 'row')} with no amount."
        for each in totals
        if each.rows_without_amount and each.amount
    ]
    if not rows:
        notes.append("No herbicide use was recorded.")
    columns = _columns("Name", dict.fromkeys(("EPA number", "Mix", "Product", "Acid"), TEXT))
    return Section("Herbicide by product", columns, rows, " ".join(notes))


def _plan(report: Report) -> Section:
    brief, acres = report.brief, report.acres
    columns = _columns("Figure", dict.fromkeys(("Planned", "Done", "Done as planned"), ACRES))
    if acres.planned is None:
        return Section("Planned against done", columns, [], f"No plan of {brief.year} is on record.")
    rows: list[list[Cell]] = [
        ["Acres", acres.planned, brief.treated_acres, acres.done_as_planned],
        ["Person-hours", report.planned_hours, brief.hours, ""],
    ]
    share = share_of(acres.done_as_planned, acres.planned)
    note = f"{share} of the planned ground was treated. " if share else ""
    return Section("Planned against done", columns, rows, f"{note}Planned figures come from the model.")


def _change(report: Report) -> Section:
    names = {"treated": "Treated in between", "untreated": "Not treated", "assumed": "Planned, with no record"}
    year, cell_acres = report.brief.year, report.work.program.settings.cell_acres
    rows: list[list[Cell]] = []
    for key, (cells, before, after, first_year) in report.standing.changes.items():
        change = f"{after / before - 1:+,.0%}" if before else "new"
        rows.append([names[key], cells * cell_acres, str(first_year), before, after, change])
    note = (
        f"Ground surveyed in {year} and before, with plants at either survey. Crews choose where to treat, so "
        "the two kinds of ground may differ in other ways."
        if rows
        else f"No ground with plants was surveyed in {year} and also before."
    )
    figures = {"Acres": ACRES, "Since": TEXT, "Plants/m² before": DENSITY, "Plants/m² after": DENSITY, "Change": TEXT}
    return Section("Change from survey to survey", _columns("Ground", figures), rows, note)


def _waiting(report: Report, most: int) -> Section:
    rows: list[list[Cell]] = []
    for name, row, column, acres, last_visit, is_overdue in report.waiting[:most]:
        status = "overdue" if is_overdue else "plants seen"
        rows.append([name or f"Around R{row}C{column}", acres, str(row), str(column), str(last_visit), status])
    untreated, overdue = acres_in_words(report.acres.untreated), acres_in_words(report.acres.overdue)
    note = f"At the end of {report.brief.year}, {untreated} had been seen with plants and not treated since."
    if report.acres.overdue:
        note += f" Overdue: {overdue} treated before, never found clear, and not visited that year."
    if all(each.surveyed_acres is None for each in report.trend) and not rows:
        note = "No survey is on record, so infestations that wait are not known."
    if len(report.waiting) > most:
        note += f" The {most} largest places are listed."
    columns = _columns("Place", {"Acres": ACRES, "Row": TEXT, "Column": TEXT, "Last visit": TEXT, "Status": TEXT})
    return Section("Known infestations that wait", columns, rows, note)


def _trend(report: Report, most: int) -> Section:
    years = report.trend[-most:]
    figures = {"Acres treated": ACRES, "Hours": HOURS, "Dollars": DOLLARS}
    figures |= {"Acres surveyed": ACRES, "Seen with plants": ACRES}
    if any(each.assumed_acres for each in years):
        figures["Planned, no record"] = ACRES
    rows = [[str(each.year), *each[1:-1], each.assumed_acres or ""][: 1 + len(figures)] for each in years]
    note = "Acres seen with plants depend on how much was surveyed."
    return Section("Year by year", _columns("Year", figures), rows, note)


def as_data(report: Report) -> dict[str, Any]:
    """The report's figures for `--json`, in US units. What was not recorded is null."""

    def herbicide(mix: Amount | None, product: Amount | None) -> dict[str, float | None]:
        gallons = {"mix_gallons": mix and mix.gallons, "product_gallons": product and product.gallons}
        return gallons | {"product_pounds": product and product.pounds}

    def spent(effort: Effort) -> dict[str, float | None]:
        hours = None if effort.paid_hours is None else effort.paid_hours + (effort.volunteer_hours or 0)
        figures = dict(zip(Effort._fields[:4], effort[:4], strict=True))
        return {**figures, "hours": hours, **herbicide(effort.mix, effort.product)}

    program = report.work.program
    return {
        **spent(report.effort),
        **report.brief._asdict(),
        **{f"{name}_acres": acres for name, acres in report.acres._asdict().items()},
        "planned_hours": report.planned_hours,
        "products": {
            each.product.name: {**herbicide(each.mix, each.amount), "acid_pounds": each.acid and each.acid.pounds}
            for each in report.products
        },
        "methods": {name: spent(effort) for name, effort in report.by_method.items()},
        "units": {name: spent(effort) for name, effort in report.by_unit.items() if name in program.units},
        "funding": {name: spent(effort) for name, effort in report.by_funding.items()},
        "change": {
            key: {"acres": each.cells * program.settings.cell_acres, "before": each.before, "after": each.after}
            for key, each in report.standing.changes.items()
        },
        "years": [each._asdict() for each in report.trend],
    }
