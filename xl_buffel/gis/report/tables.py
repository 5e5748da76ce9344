"""The year's report in words. The sheet, the PDF and the JSON all come from here."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from xl_buffel.gis.report.figures import Effort, Report
from xl_buffel.gis.report.herbicide import ProductTotal
from xl_buffel.gis.request import counted
from xl_buffel.ledger.products import Amount, in_words

NOT_RECORDED = "not recorded"
ACRES, HOURS, DOLLARS, DENSITY = "{:,.1f}", "{:,.1f}", "${:,.0f}", "{:,.3f}"

Cell = str | float | None
"""None is a figure that was not recorded."""


class TableHeading(NamedTuple):
    title: str
    width: float = 60
    format: str = ""
    """For a column of figures, which is set to the right."""


class Section(NamedTuple):
    title: str
    headings: Sequence[TableHeading]
    rows: Sequence[Sequence[Cell]]
    """A row of a single text heads a group."""
    note: str = ""

    def texts(self) -> list[list[str]]:
        return [[shown(cell, self.headings[at].format) for at, cell in enumerate(row)] for row in self.rows]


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


def finding(report: Report) -> str:
    """The year in a sentence or two."""
    brief, missing = report.brief, report.rows_without
    if brief.treated_acres is None:
        text = f"No treatment is on record for {report.year}."
    else:
        text = f"In {report.year}, crews treated {acres_in_words(brief.treated_acres)}"
        if brief.hours is not None:
            at_least = "at least " if missing["hours"] or report.work.marked.any() else ""
            text += f" in {at_least}{brief.hours:,.0f} person-hours"
        text += "."
    if brief.surveyed_acres is not None:
        text += f" Surveys looked at {acres_in_words(brief.surveyed_acres)}, and saw plants on "
        text += f"{acres_in_words(brief.seen_with_plants_acres or 0)}."
    if brief.assumed_acres:
        text += f" The plan had {acres_in_words(brief.assumed_acres)} that no record confirms, which this leaves out."
    return text


def sections(report: Report, most_places: int, most_years: int) -> dict[str, Section]:
    return {
        "ground": _ground(report),
        "effort": _effort(report),
        "products": products_section(report.products),
        "plan": _plan(report),
        "change": _change(report),
        "waiting": _waiting(report, most_places),
        "trend": _trend(report, most_years),
    }


def share_of(part: float | None, whole: float | None) -> str:
    return "" if part is None or not whole else f"{part / whole:.0%}"


def _ground(report: Report) -> Section:
    brief = report.brief
    rows: list[list[Cell]] = [
        ["Treated, counted once", brief.treated_acres, ""],
        ["New this year", report.new_acres, share_of(report.new_acres, brief.treated_acres)],
        ["Retreated from earlier years", report.retreated_acres, share_of(report.retreated_acres, brief.treated_acres)],
        ["Monitored later, so far", report.monitored_acres, share_of(report.monitored_acres, brief.treated_acres)],
        ["Applied to, each pass counted", report.application_acres, ""],
        ["Surveyed", brief.surveyed_acres, ""],
        ["Seen with plants", brief.seen_with_plants_acres, ""],
    ]
    cell = shown(report.program.settings.cell_acres, "{:.3g}")
    note = f"Work is measured by its outline, if it has one. Other work and surveys count whole {cell}-acre cells."
    if marked := report.program.acres(report.work.marked):
        note += f" {shown(marked)} treated acres were marked on the map, with no row in the Work log."
    return Section(
        "Ground covered",
        (TableHeading("Ground", 130), TableHeading("Acres", 58, ACRES), TableHeading("Of treated", 50, "{}")),
        rows,
        note,
    )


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
    headings = (
        TableHeading("Work", 130), TableHeading("Acres treated", 62, ACRES), TableHeading("Paid hours", 62, HOURS),
        TableHeading("Volunteer hours", 72, HOURS), TableHeading("Dollars", 62, DOLLARS), TableHeading("Mix", 62, "{}"),
        TableHeading("Product", 62, "{}"),
    )  # fmt: skip
    return Section("Hours, dollars and herbicide", headings, rows, " ".join(notes))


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
    headings = (
        TableHeading("Name", 130),
        *(TableHeading(title, 80, "{}") for title in ("EPA number", "Mix", "Product", "Acid")),
    )
    return Section("Herbicide by product", headings, rows, " ".join(notes))


def _plan(report: Report) -> Section:
    headings = (
        TableHeading("Figure", 130),
        *(TableHeading(title, 80, ACRES) for title in ("Planned", "Done", "Done as planned")),
    )
    if report.planned_acres is None:
        return Section("Planned against done", headings, [], f"No plan of {report.year} is on record.")
    rows: list[list[Cell]] = [
        ["Acres", report.planned_acres, report.brief.treated_acres, report.done_as_planned_acres],
        ["Person-hours", report.planned_hours, report.brief.hours, ""],
    ]
    share = share_of(report.done_as_planned_acres, report.planned_acres)
    note = f"{share} of the planned ground was treated. " if share else ""
    return Section("Planned against done", headings, rows, f"{note}Planned figures come from the model.")


def _change(report: Report) -> Section:
    names = {"treated": "Treated in between", "untreated": "Not treated", "assumed": "Planned, with no record"}
    rows: list[list[Cell]] = []
    for key, (cells, before, after, first_year) in report.standing.changes.items():
        change = f"{after / before - 1:+,.0%}" if before else "new"
        rows.append([names[key], cells * report.program.settings.cell_acres, str(first_year), before, after, change])
    note = (
        f"Ground surveyed in {report.year} and before, with plants at either survey. Crews choose where to treat, so "
        "the two kinds of ground may differ in other ways."
        if rows
        else f"No ground with plants was surveyed in {report.year} and also before."
    )
    headings = (
        TableHeading("Ground", 130),
        TableHeading("Acres", 62, ACRES),
        TableHeading("Since", 62, "{}"),
        TableHeading("Plants/m² before", 72, DENSITY),
        TableHeading("Plants/m² after", 72, DENSITY),
        TableHeading("Change", 62, "{}"),
    )
    return Section("Change from survey to survey", headings, rows, note)


def _waiting(report: Report, most: int) -> Section:
    places = report.waiting(most + 1)
    rows: list[list[Cell]] = [
        [each.name or f"Around R{each.row}C{each.column}", each.acres, str(each.row), str(each.column),
         str(each.last_visit), "overdue" if each.is_overdue else "not treated"]
        for each in places[:most]
    ]  # fmt: skip
    untreated, overdue = (report.program.acres(each) for each in (report.standing.untreated, report.standing.overdue))
    note = f"At the end of {report.year}, {acres_in_words(untreated)} had been seen with plants and not treated since."
    if overdue:
        note += f" Overdue: {acres_in_words(overdue)} treated before, never found clear, and not visited that year."
    if all(each.surveyed_acres is None for each in report.trend) and not places:
        note = "No survey is on record, so infestations that wait are not known."
    if len(places) > most:
        note += f" The {most} largest places are listed."
    headings = TableHeading("Place", 130), TableHeading("Acres", 62, ACRES)
    others = (TableHeading(title, 66, "{}") for title in ("Row", "Column", "Last visit", "Status"))
    return Section("Known infestations that wait", (*headings, *others), rows, note)


def _trend(report: Report, most: int) -> Section:
    headings = (
        TableHeading("Year", 70),
        TableHeading("Acres treated", 62, ACRES),
        TableHeading("Hours", 62, HOURS),
        TableHeading("Dollars", 62, DOLLARS),
        TableHeading("Acres surveyed", 70, ACRES),
        TableHeading("Seen with plants", 72, ACRES),
        TableHeading("Planned, no record", 80, ACRES),
    )
    years = report.trend[-most:]
    width = len(headings) if any(each.assumed_acres for each in years) else len(headings) - 1
    rows = [[str(each.year), *each[1:-1], each.assumed_acres or ""][:width] for each in years]
    return Section("Year by year", headings[:width], rows, "Acres seen with plants depend on how much was surveyed.")


def as_data(report: Report) -> dict[str, Any]:
    """The report's figures for `--json`, in US units. What was not recorded is null."""

    def amounts(name: str, amount: Amount | None) -> dict[str, float | None]:
        return {f"{name}_gallons": amount and amount.gallons, f"{name}_pounds": amount and amount.pounds}

    def spent(effort: Effort) -> dict[str, float | None]:
        hours = None if effort.paid_hours is None else effort.paid_hours + (effort.volunteer_hours or 0)
        figures = dict(zip(Effort._fields[:4], effort[:4], strict=True))
        return {
            **figures,
            "hours": hours,
            "mix_gallons": effort.mix and effort.mix.gallons,
            **amounts("product", effort.product),
        }

    names = "application", "new", "retreated", "monitored", "planned", "done_as_planned"
    acres, cell_acres = report.program.acres, report.program.settings.cell_acres
    return {
        **spent(report.effort),
        **report.brief._asdict(),
        **{f"{name}_acres": getattr(report, f"{name}_acres") for name in names},
        "planned_hours": report.planned_hours,
        "untreated_acres": acres(report.standing.untreated),
        "overdue_acres": acres(report.standing.overdue),
        "products": {
            each.product.name: {
                "mix_gallons": each.mix and each.mix.gallons,
                **amounts("product", each.amount),
                "acid_pounds": each.acid and each.acid.pounds,
            }
            for each in report.products
        },
        "methods": {name: spent(effort) for name, effort in report.by_method.items()},
        "units": {name: spent(effort) for name, effort in report.by_unit.items() if name in report.program.units},
        "funding": {name: spent(effort) for name, effort in report.by_funding.items()},
        "change": {
            key: {"acres": each.cells * cell_acres, "before": each.before, "after": each.after}
            for key, each in report.standing.changes.items()
        },
        "years": [each._asdict() for each in report.trend],
    }
