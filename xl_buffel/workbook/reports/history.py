"""History: a row for each past year, and a map of one of them."""

from typing import Any

import numpy as np

from xl_buffel.cells import is_blank, to_word
from xl_buffel.errors import InputError
from xl_buffel.layer_cells import parse_layer
from xl_buffel.ledger.ground import Frame
from xl_buffel.ledger.ledger import cells_by_method, hours_are_whole, logged_hours, planned_hours
from xl_buffel.model.landscape import unflat
from xl_buffel.model.layers import LAYERS
from xl_buffel.model.limits import MAX_YEARS
from xl_buffel.model.settings import Settings
from xl_buffel.phrases import counted
from xl_buffel.workbook.adapter import SetRowHeight
from xl_buffel.workbook.area import Area
from xl_buffel.workbook.changes import Changes
from xl_buffel.workbook.layout import outputs
from xl_buffel.workbook.layout.outputs import HISTORY_KEYS
from xl_buffel.workbook.reading.logbook import Logbook
from xl_buffel.workbook.reports import wording
from xl_buffel.workbook.reports.drawing import blank_map, draw_population
from xl_buffel.workbook.reports.filling import Row, Written, fill_report
from xl_buffel.workbook.reports.wording import amount
from xl_buffel.workbook.state.records import PlanRecord, Records, YearRecord, made_in_mid_season
from xl_buffel.workbook.state.snapshots import is_same, values_of

YearRow = dict[str, Any]
"""By the names in HISTORY_KEYS, with `hours_are_whole` and `assumed_from_plan`."""

_RECORDED = 9
_SOURCE = (
    "Acres treated and hours logged are records. The rest is modeled: the plants before each year's treatment, where "
    "infested means that a plant is likely enough to be worth a visit, and what that treatment would take and leave."
)


def frame_of(record: YearRecord) -> Frame:
    """The grid as it was in that year."""
    return Frame((record["shape"][0], record["shape"][1]), *record.get("corner", ()))


def _versions(years: list[YearRecord], logbook: Logbook | None) -> list[list[list[Any]]]:
    """For each record, the figures that its year has had, with those that stand first.

    Of a year that was recorded twice, only the later record follows corrections to the work.
    """
    last = {record["summary"][0]: record for record in years}
    found = []
    for record in years:
        advanced = record["summary"]
        past = logbook.store.past_years.get(int(advanced[0])) if logbook and last[advanced[0]] is record else None
        revised = [past.versions[past.current], *past.versions] if past else []
        found.append([*(summary or advanced for *_, summary in revised), advanced])
    return found


def _hours_planned(plan: PlanRecord, year: int, logbook: Logbook | None) -> float:
    """A plan made in mid-season is only for what was left, so the season's first plan stands, as in the report."""
    first = planned_hours(logbook.ledger, year) if logbook and made_in_mid_season(plan) else None
    return plan["totals"][0] if first is None else first


def year_rows(years: list[YearRecord], settings: Settings, logbook: Logbook | None) -> list[YearRow]:
    rows = []
    for record, versions in zip(years, _versions(years, logbook), strict=True):
        row = dict(zip(HISTORY_KEYS, versions[0], strict=False))
        season = logbook.ledger.season(int(row["year"])) if logbook else None
        cells = cells_by_method(season) if season else {}
        row["hours_planned"] = _hours_planned(record["plan"], int(row["year"]), logbook) if record["plan"] else None
        row["hours_logged"] = logged_hours(season) if season else None
        row["acres_by_method"] = {}
        if cells.keys() - {1}:
            row["acres_by_method"] = {
                settings.method_names[n - 1]: size * settings.cell_acres for n, size in cells.items()
            }
        row["hours_are_whole"] = bool(season and hours_are_whole(season))
        row["assumed_from_plan"] = bool(season and season.assumed.any())
        rows.append(row)
    return rows


def write_history(
    update: Changes,
    records: Records,
    settings: Settings,
    map_year: int | None = None,
    undone: Row | None = None,
    logbook: Logbook | None = None,
) -> Written:
    """Fill History, and map one of its years.

    Without `logbook`, each year is shown as it was advanced, and with no logged hours.
    """
    years = records.all("year")
    rows = year_rows(years, settings, logbook)
    ours = _versions(years, logbook)
    table, corrected = _with_rows_on_sheet(_rows_on_sheet(update), rows, ours, undone[0] if undone else None)
    for row in corrected:  # Its corrections are carried over, so renewing our own figures beside them loses nothing.
        update.accounted_for += [row.at(0, across) for across in (*range(_RECORDED), len(HISTORY_KEYS) - 1)]
    if rows:
        places = {row["year"]: place for place, row in enumerate(rows)}
        if map_year is not None and str(map_year) not in places:
            raise InputError(
                f"History has no map for {map_year}. Set History map year (history_year) to a year from "
                f"{rows[0]['year']} to {rows[-1]['year']}, or leave it blank."
            )
        shown = places[str(map_year)] if map_year else -1
        _draw_year(update, years[shown], rows[shown], settings, logbook)
        years_so_far = rows[0]["year"] if len(rows) == 1 else f"{len(rows)} years from {rows[0]['year']}"
        finding = f"In {years_so_far}, {_hours_in_words(rows)}. {_trend(rows)}"
    else:
        blank_map(update, outputs.HISTORY_MAP)
        finding = "No year has been advanced yet."
    texts = {"title": wording.titled("History", settings), "finding": finding, "source": _SOURCE}
    sheet = fill_report(update, outputs.HISTORY, texts, {"years": table[-MAX_YEARS:]})
    header_row, slot = outputs.HISTORY.table("years")
    headers = update.area(outputs.frame_name(outputs.HISTORY)).at(header_row - 1, 0)
    update.changes.append(SetRowHeight(headers, slot.header_height))  # An earlier release's sheet has less room there.
    return Written(finding, sheet)


def _hours_in_words(rows: list[YearRow]) -> str:
    logged = sum(row["hours_logged"] or 0 for row in rows)
    if logged and all(row["hours_are_whole"] for row in rows):
        return f"crews logged {counted(logged, 'hour')}"
    modeled = f"the work took a modeled {sum(row['hours'] for row in rows):,.0f} hours"
    return f"{modeled}, and {logged:,.0f} are logged for a part of it" if logged else f"{modeled}, and none are logged"


def _trend(rows: list[YearRow]) -> str:
    """A sentence on how the damage index has moved, comparing years at the same point of the season."""
    first, last = rows[0], rows[-1]
    if len(rows) == 1:
        return f"The modeled damage index was {amount(first['damage_before'])} before that year's treatment."
    return (
        f"Before each year's treatment, the modeled damage index was {amount(first['damage_before'])} in "
        f"{first['year']} and {amount(last['damage_before'])} in {last['year']}."
    )


def _with_rows_on_sheet(
    on_sheet: dict[Area, Row], recorded: list[YearRow], versions: list[list[list[Any]]], undone: object
) -> tuple[list[Row], list[Area]]:
    """Merge the recorded years into the rows that History already has, and say which rows hold corrections.

    The sheet's rows stay where they are, with the manager's corrections and years of their own.
    """
    waiting = list(zip(map(_cells, recorded), versions, strict=True))
    table: list[Row] = []
    corrected = []
    for place, row in on_sheet.items():
        if found := next((each for each in waiting if each[0][0] == _year_of(row)), None):
            waiting.remove(found)
            cells = list(found[0])
            for across, typed in enumerate(row[:_RECORDED]):
                if not is_blank(typed) and not any(is_same(typed, version[across]) for version in found[1]):
                    cells[across] = typed
            table.append(cells)
            if cells != list(found[0]):
                corrected.append(place)
        elif _year_of(row) != undone:
            table.append(row)
    return [*table, *(cells for cells, _ in waiting)], corrected


def _cells(row: YearRow) -> Row:
    methods = ", ".join(f"{name} {acres:,.0f}" for name, acres in row["acres_by_method"].items())
    if row["assumed_from_plan"]:
        methods = f"{methods} (assumed from the plan)" if methods else "Assumed from the plan"
    return [*(row[key] for key in HISTORY_KEYS[:-1]), methods or None]


def _year_of(row: Row) -> str:
    return to_word(row[0]) if isinstance(row[0], str | float | int) else ""


def _rows_on_sheet(update: Changes) -> dict[Area, Row]:
    frame = update.book.names().get(outputs.frame_name(outputs.HISTORY))
    if (
        frame is None
        or frame.rows != outputs.HISTORY.frame_shape[0]
        or frame.columns not in (_RECORDED, len(HISTORY_KEYS))
    ):
        return {}
    area = frame.at(outputs.HISTORY.table("years")[0], 0, MAX_YEARS, frame.columns)
    return {area.at(down, 0): row for down, row in enumerate(update.book.read(area)) if not all(map(is_blank, row))}


def recorded_population(record: YearRecord) -> np.ndarray:
    grid, _ = parse_layer(LAYERS["population"], values_of(record["snapshots"][0]), lambda row, column: "")
    return np.nan_to_num(grid)


def _draw_year(update: Changes, record: YearRecord, row: YearRow, settings: Settings, logbook: Logbook | None) -> None:
    summary = (
        f"{counted(row['acres_treated'], 'acre')} treated: {_hours_in_words([row])}. That took the modeled damage "
        f"index from {amount(row['damage_before'])} to {amount(row['damage_after'])}."
    )
    source = "Population as it was modeled then. Choose the year in Settings: History map year."
    then = frame_of(record)
    frame = logbook.store.frame if logbook and logbook.store.frame.overlaps(then) else then
    inside = frame.carried(~unflat(record["outside"], record["shape"]), then, False)
    treated = frame.carried(unflat(record["treated"], record["shape"]), then, False)
    if logbook and frame == logbook.store.frame:
        treated = logbook.ledger.season(int(row["year"])).treated & inside
    population = frame.carried(recorded_population(record), then, 0.0)
    texts = f"History for {row['year']}", summary, source
    draw_population(update, outputs.HISTORY_MAP, texts, population, treated, inside, settings)
