"""Plan this year, and the two buttons beside it: Check inputs and Print map."""

import dataclasses
import functools
import itertools
from typing import Any, NamedTuple

import numpy as np

from xl_buffel.actions.calculation import CHECK_INPUTS, Calculation, Overrides, standing_warnings
from xl_buffel.actions.outcome import ABSENT, Outcome, Ui
from xl_buffel.actions.past_years import revise_years
from xl_buffel.actions.products import warnings_of_limits
from xl_buffel.actions.saved_plan import committed_years, concern_about, hand_out, issue_blocks, save_plan
from xl_buffel.actions.views import keep_and_show
from xl_buffel.errors import InputError
from xl_buffel.gis.place import Place, place_of
from xl_buffel.model.landscape import Mask
from xl_buffel.model.settings import Settings
from xl_buffel.phrases import counted
from xl_buffel.planning.cautions import require_ground_in_reach
from xl_buffel.planning.crew_day import Day
from xl_buffel.planning.methods.draft import draft_for
from xl_buffel.planning.plan import Plan, Reason
from xl_buffel.planning.ranking import Ranking
from xl_buffel.planning.this_year import plan_and_rank
from xl_buffel.planning.work_order import WorkOrder, work_order
from xl_buffel.workbook.adapter import Book
from xl_buffel.workbook.layout.outputs import TREATMENT_MAP, frame_name
from xl_buffel.workbook.reading.freshness import in_words, stale_sheets
from xl_buffel.workbook.reading.inputs import Inputs, read_inputs
from xl_buffel.workbook.reading.progress import days_done, work_so_far
from xl_buffel.workbook.reading.settings_reading import read_cover
from xl_buffel.workbook.reading.terrain import require_terrain
from xl_buffel.workbook.reports import plan as report
from xl_buffel.workbook.reports.wording import acres, infested_acres
from xl_buffel.workbook.state.records import Records
from xl_buffel.workbook.update import Update


def plan(book: Book, ui: Ui = ABSENT, overrides: Overrides = None, dry_run: bool = False) -> Outcome:
    """Choose this year's cells, and fill the Treatment map, the Crew list and Treated.

    `overrides` are settings for this run only. With `dry_run` nothing is written.
    """
    # Read.
    calculation = Calculation(book, ui, overrides, dry_run)
    inputs, update = calculation.inputs, calculation.update
    calculation.warn_once("delay", _warnings_of_delay(inputs.settings))

    # Compute.
    solved = _solve(inputs, ui)
    lines, data = report.in_words(solved.order, solved.ranking), _as_data(solved.order, solved.ranking)
    if dry_run:
        return calculation.finish(Outcome("\n".join(lines), tuple(solved.warnings), data))

    # Write.
    ui.progress("Writing the map...")
    shown = keep_and_show(update, inputs)
    sheet = _write_sheets(update, inputs, solved, calculation.standing)
    lines += shown.notes
    if changed := shown.population_cells:
        lines.append(f"Population was brought up to date with the surveys and settings, in {counted(changed, 'cell')}.")
    outcome = Outcome("\n".join(lines), (*solved.warnings, *solved.news), data, sheet)
    return calculation.finish(outcome, backup="plan" if shown.needs_backup else None)


class _Solved(NamedTuple):
    order: WorkOrder
    ranking: Ranking
    coordinates: report.Coordinates | None
    warnings: list[str]
    news: list[str]
    """What the plan changes for those who had the last one: the blocks' numbers, and the marks on Treated."""


def _solve(inputs: Inputs, ui: Ui, saves: bool = True) -> _Solved:
    """Choose the cells, group them into blocks, and enter those in the ledger, which so far is only in memory."""
    landscape, settings, records = inputs.landscape, inputs.settings, inputs.logbook.records
    place = place_of(settings, landscape.shape)
    require_terrain(landscape, settings, records)
    committed, so_far, days_before = committed_years(records, inputs), work_so_far(inputs), days_done(inputs)

    solve = functools.partial(plan_and_rank, so_far=so_far)
    result, ranking = ui.runner.run_one("Choosing the cells", solve, landscape, settings, committed, report.EXTRA_HOURS)
    order, renumbered = issue_blocks(inputs.logbook, work_order(landscape, settings, result))
    replaced, kept = save_plan(inputs, order, days_before) if saves else ([], [])
    coordinates = _coordinates(result, place) if place else None
    return _Solved(order, ranking, coordinates, [*result.warnings, *kept], [*renumbered, *replaced])


def _warnings_of_delay(settings: Settings) -> list[str]:
    first = settings.start_year
    return [f"First treated year is {first}. That delays forecasts only, not this year's plan."] if first > 1 else []


def _coordinates(result: Plan, place: Place) -> report.Coordinates:
    parking = np.reshape([day.parking for day in (*result.days, *result.spare_days)], (-1, 2))
    rows, columns = np.vstack([np.argwhere(result.treated | (result.reserve > 0)), parking]).T
    zone, eastings, northings = place.utm(rows, columns)
    facts = np.transpose([eastings.round(), northings.round(), *np.round(place.latitude_longitude(rows, columns), 6)])
    cells = zip(rows.tolist(), columns.tolist(), strict=True)
    return report.Coordinates(
        place.crs_name, {cell: (zone, *row) for cell, row in zip(cells, facts.tolist(), strict=True)}
    )


def _write_sheets(update: Update, inputs: Inputs, solved: _Solved, standing: int) -> str:
    """Fill the plan's sheets, and return the one to show. Start only counts the `standing` warnings."""
    pointer = [f"The inputs have {counted(standing, 'warning')}. See {CHECK_INPUTS}."] if standing else []
    warnings = [*pointer, *solved.warnings]
    return report.write_plan(update, inputs, solved.order, solved.ranking, solved.coordinates, warnings)


def draw_plan(
    update: Update, inputs: Inputs, records: Records, ui: Ui, start_treated: bool = True
) -> tuple[WorkOrder, Outcome]:
    """Plan within another action's update, as Undo does. `start_treated` also keeps the plan in `records`."""
    standing = list(itertools.chain(*standing_warnings(inputs).values()))
    solved = _solve(inputs, ui, saves=start_treated)
    if start_treated:
        keep_and_show(update, inputs)
        records.copy_from(inputs.logbook.records)
    order, sheet = solved.order, _write_sheets(update, inputs, solved, len(standing))
    message = "\n".join(report.in_words(order, solved.ranking))
    return order, Outcome(message, (*solved.warnings, *standing), _as_data(order, solved.ranking), sheet)


def _as_data(order: WorkOrder, ranking: Ranking) -> dict[str, Any]:
    result, settings = order.plan, order.settings
    data = {
        "year": settings.year,
        "rule": settings.rule,
        "model": settings.model,
        "treated": cell_list(result.treated),
        "hours": result.hours,
        "dollars": result.dollars,
        "damage_before": result.damage_before,
        "damage_after": result.damage_after,
        "gap": result.gap,
        "next": cell_list(ranking.next_up),
        "order": [[cell.row + 1, cell.column + 1] for cell in order.working_order],
        "check": [[c.row + 1, c.column + 1, c.chance] for c in order.cells if c.reason == Reason.CHECK],
    }
    if settings.methods:
        data["methods"] = {name: cell_list(result.methods == n) for n, name in enumerate(settings.method_names, 1)}
        data["method_worth"] = [dataclasses.asdict(each) for each in ranking.by_method]
    data["out_of_reach"] = cell_list(ranking.out_of_reach)
    data["follow_up"] = dataclasses.asdict(ranking.follow_up)
    if so_far := result.so_far:
        data["done"] = cell_list(so_far.share_left == 0)
        data["hours_spent"], data["dollars_spent"] = sum(so_far.hours), so_far.dollars
    if result.days:
        data["routed_share"] = result.routed_share
        data["days"] = [_day_as_data(day, order) for day in result.days]
    return data


def _day_as_data(day: Day, order: WorkOrder) -> dict[str, Any]:
    """A crew day as JSON gives it.

    Rows and columns are from 1. `hours` are person-hours, and the other two are on the clock.
    """
    return {
        "day": day.number,
        "crew": day.crew,
        "method": day.method,
        "people": day.people,
        "parking": [each + 1 for each in day.parking],
        "blocks": [block.number for block in order.blocks_of(day)],
        "cells": [[stop.row + 1, stop.column + 1] for stop in day.stops],
        "shares": [stop.share for stop in day.stops],
        "hours": day.person_hours,
        "work_hours": day.work_hours,
        "walking_hours": day.walking_hours,
    }


def cell_list(cells: Mask) -> list[list[int]]:
    """The marked cells as JSON gives them: [row, column], counted from 1."""
    return (np.argwhere(cells) + 1).tolist()


def check(book: Book, ui: Ui = ABSENT) -> Outcome:
    """Raise InputError with all that would stop a plan, or else sum up the inputs. Nothing is written."""
    ui.progress("Checking the inputs...")
    problems: list[str] = []
    try:
        inputs = read_inputs(book)
        problems += inputs.logbook.layers["treated"].problems
        place_of(inputs.settings, inputs.landscape.shape)
        require_terrain(inputs.landscape, inputs.settings, inputs.logbook.records)
        require_ground_in_reach(inputs.landscape, inputs.settings)
        if work_so_far(inputs) is None:  # Later, a plan takes the forced cells that still fit.
            draft_for(inputs.landscape, inputs.settings).require_forced_to_fit()
    except InputError as error:
        problems += error.problems
    problems += read_cover(book)[1]
    if problems:
        raise InputError(*problems)
    land, settings = inputs.landscape, inputs.settings
    message = (
        f"The inputs are in order: {land.shape[0]} × {land.shape[1]} cells, with a study area of "
        f"{acres(land.inside, settings)}: {infested_acres(land, settings)}."
    )
    if rows := inputs.logbook.log.rows:
        message += f" The Work log has {counted(len(rows), 'row')} of work."
    if typed := inputs.logbook.crew_list_rows:
        message += (
            f" The Crew list has {counted(len(typed), 'line')} of work, which the next click moves to the Work log."
        )
    standing = itertools.chain(*standing_warnings(inputs).values())
    warnings = [*standing, *_warnings_of_delay(settings), *revise_years(inputs)]
    warnings += warnings_of_limits(inputs, [settings.year])
    if stale := in_words(stale_sheets(book, inputs)):
        warnings.append(f"{stale} Click the button that fills each.")
    return Outcome(message, tuple(warnings))


def print_map(book: Book, ui: Ui = ABSENT) -> Outcome:
    """Make sure that there is a current map to print. Excel does the printing."""
    inputs = read_inputs(book)
    record, frame = Records(book).get("plan"), book.names().get(frame_name(TREATMENT_MAP))
    if record is None or frame is None:
        raise InputError(f"There is no treatment map for {inputs.settings.year}. Click Plan this year first.")
    if concern := concern_about(record, inputs):
        ui.confirm(concern, "Print the old map anyway?")
    handed_out = hand_out(inputs)
    stale = None if concern else in_words(stale_sheets(book, inputs, plan_only=True))
    warnings = (f"{stale} Click Plan this year to renew them.",) if stale else ()
    return Outcome("The treatment map is ready to print.", (*warnings, *handed_out), sheet=frame.sheet)
