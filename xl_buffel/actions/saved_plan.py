"""The plan as the workbook remembers it: numbering its blocks, saving it, and getting it back for a reprint."""

import datetime
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from xl_buffel.actions.past_years import record_of_year
from xl_buffel.actions.views import note_blocks_gone_out
from xl_buffel.errors import InputError
from xl_buffel.ledger.events import Issued
from xl_buffel.ledger.ground import Frame
from xl_buffel.ledger.ledger import with_plan
from xl_buffel.ledger.methods import by_any_name
from xl_buffel.model.landscape import Landscape, Mask, unflat
from xl_buffel.phrases import counted, listed
from xl_buffel.planning.plan import Plan, Reason
from xl_buffel.planning.work_order import Block, WorkCell, WorkOrder, work_order
from xl_buffel.workbook.reading.inputs import Inputs, fingerprint
from xl_buffel.workbook.reading.logbook import Logbook, season_of_plan
from xl_buffel.workbook.reports.history import frame_of, recorded_population
from xl_buffel.workbook.state.records import (
    PlanRecord,
    Records,
    days_record,
    flat,
    methods_in,
    pack_methods,
    with_days,
)
from xl_buffel.workbook.update import Update
from xl_buffel.workbook.writing.ledger import keep_ledger

_GRIDS_OF_A_LANDSCAPE = ("capacity", "slope", "road_distance", "inside", "overrides", "years_treated")


def issue_blocks(logbook: Logbook, order: WorkOrder) -> tuple[WorkOrder, list[str]]:
    """Add a new plan's blocks to the ledger. Returns the plan with the numbers to print, and what to say of those."""
    note_blocks_gone_out(logbook)
    store, new = logbook.store, _as_events(order, logbook)
    earlier = {block.number: block for block in store.issued if block.season == logbook.year}
    store.issued, first = with_plan(store.issued, logbook.year, new)
    logbook.changed()
    notes = []
    if any((old := earlier.get(n)) and old.ground.key != block.ground.key for n, block in enumerate(new, first)):
        notes.append(
            "Block numbers now mean other ground than in the last plan, which was never exported or logged. If crews "
            "have that plan, take back your change and plan again, or log their work by row and column."
        )
    elif first > 1 and first not in earlier:
        notes.append(f"This plan's blocks start at {first}. The numbers that crews already have keep their ground.")
    if first > 1:
        blocks = tuple(replace(each, number=n) for n, each in enumerate((*order.blocks, *order.reserve), first))
        order = replace(order, blocks=blocks[: len(order.blocks)], reserve=blocks[len(order.blocks) :])
    return order, notes


def _as_events(order: WorkOrder, logbook: Logbook) -> list[Issued]:
    """A plan's blocks and its reserve, as events of the ledger."""
    frame, ids = logbook.store.frame, dict(zip(order.settings.method_names, logbook.method_ids, strict=True))
    facts = [(c.row * frame.shape[1] + c.column, c.share, c.hours, c.density) for c in order.working_order]
    cells, shares, hours, density = np.reshape(facts, (-1, 4)).T
    plants = density * shares * order.settings.cell_size**2
    events, start = [], 0
    for block in (*order.blocks, *order.reserve):
        own = slice(start, start + len(block.cells))
        ground, method = frame.ground(cells[own], shares[own]), ids[block.method]
        is_reserve = block.number > len(order.blocks)
        events.append(
            Issued(block.number, logbook.year, ground, method, hours[own], plants[own], is_reserve=is_reserve)
        )
        start = own.stop
    return events


def save_plan(inputs: Inputs, order: WorkOrder, days_before: int) -> tuple[list[str], list[str]]:
    """Make this the season's plan. Treated starts as it, unless that sheet is a record of what happened.

    Returns what to say if it replaces the marks on Treated, and what to say if it cannot.
    """
    logbook, record = inputs.logbook, record_of(order.plan, inputs)
    record["blocks"], record["days_before"] = _packed_blocks(order, logbook), days_before
    before, sheet = inputs.ledger.season(logbook.year), logbook.layers["treated"].area.sheet
    if not before.treated.any():  # Clearing the sheet is how to start it from a plan again.
        logbook.store.marks = [mark for mark in logbook.store.marks if mark.season != logbook.year]
    differs = before.treated.any() and not np.array_equal(before.methods, order.plan.methods)
    replaced, kept = [], []
    if differs and logbook.treated_is_only_the_plan:
        old, new = (counted(int(cells.sum()), "cell") for cells in (before.treated, order.plan.treated))
        replaced.append(f"{sheet} now marks this plan's {new}, in place of the last plan's {old}.")
        record["replaced_marks"] = bool(inputs.overrides)
    elif differs and not before.logged.any():
        kept.append(
            f"The {sheet} sheet holds your own entries, so it was left as it is, and Advance year will use "
            "it rather than this plan. To start it from this plan, clear its grid or delete it, and plan again."
        )
    logbook.set_plan(record)
    return replaced, kept


def record_of(plan: Plan, inputs: Inputs) -> PlanRecord:
    """A plan in the form that the Records sheet keeps, without its blocks."""
    ids, in_reserve = inputs.logbook.method_ids, plan.reserve > 0
    reserve = {
        "shape": list(plan.reasons.shape),
        "cells": flat(in_reserve),
        "methods": pack_methods(plan.reserve, ids),
        "values": plan.value[in_reserve].tolist(),
    }
    return PlanRecord(
        year=inputs.settings.year,
        rule=inputs.settings.rule,
        shape=list(plan.reasons.shape),
        cells=flat(plan.treated),
        reasons=plan.reasons[plan.treated].tolist(),
        values=plan.value[plan.treated].tolist(),
        totals=[plan.hours, plan.dollars, plan.damage_before, plan.damage_after, plan.gap],
        digests=inputs.digests,
        overrides=dict(inputs.overrides),
        later_years=[flat(cells) for cells in plan.later_years],
        methods=pack_methods(plan.methods, ids),
        reserve=reserve,
        crews=inputs.settings.crews,
        made_in=inputs.sheet_settings.year,
        season=days_record(plan),
    )


def _packed_blocks(order: WorkOrder, logbook: Logbook) -> list[dict[str, Any]]:
    ids = dict(zip(order.settings.method_names, logbook.method_ids, strict=True))
    return [
        {
            **{key: getattr(block, key) for key in ("number", "crew", "why", "day")},
            "method": ids[block.method],
            "cells": [list(vars(cell).values()) for cell in block.cells],
            "is_reserve": index >= len(order.blocks),
        }
        for index, block in enumerate((*order.blocks, *order.reserve))
    ]


def hand_out(inputs: Inputs) -> list[str]:
    """Note that the saved plan was exported or printed. Returns a warning if the workbook cannot be written."""
    logbook = inputs.logbook
    if logbook.plan is None or not logbook.store.hand_out(season_of_plan(logbook.plan), datetime.date.today()):
        return []
    try:
        update = Update(logbook.book)
        keep_ledger(update, logbook)
        update.commit(inputs=inputs)
    except InputError as error:
        return [
            f"The workbook could not note that crews have these block numbers, so a new plan may reuse them. {error}"
        ]
    return update.warnings


def concern_about(record: PlanRecord | None, inputs: Inputs) -> str | None:
    """Why the saved plan cannot be taken as this year's, if it cannot."""
    if record is None:
        return f"There is no plan for {inputs.sheet_settings.year}."
    now = inputs.digests
    changed = [label for label in {**now, **record["digests"]} if now.get(label) != record["digests"].get(label)]
    if not changed and tuple(record["shape"]) == inputs.landscape.shape:
        return None
    return f"Inputs changed since the plan was made: {listed(changed[:6] or ['the size of the grid'])}."


def current_plan(records: Records, inputs: Inputs) -> tuple[Plan, Inputs]:
    """The saved plan, with values for its own cells only, and the inputs as that run had them."""
    record: PlanRecord = records.get("plan")
    if concern := concern_about(record, inputs):
        raise InputError(f"{concern} Click Plan this year (xl-buffel plan) first.")
    if record.get("done"):
        raise InputError(
            "The saved plan is from an earlier release, and includes ground that was already done. "
            "Click Plan this year (xl-buffel plan) to plan what is left."
        )
    return _plan_of(record, inputs), inputs.with_overrides(record["overrides"])


def _plan_of(record: PlanRecord, inputs: Inputs) -> Plan:
    reasons, value = np.zeros(record["shape"], dtype=np.int8), np.zeros(record["shape"])
    reasons.flat[record["cells"]] = record["reasons"]
    value.flat[record["cells"]] = record["values"]
    hours, dollars, before, after, gap = record["totals"]
    ids = inputs.logbook.method_ids
    plan = Plan(reasons, value, hours, dollars, before, after, gap, methods=methods_in(record, "cells", ids))
    if reserve := record.get("reserve"):
        value.flat[reserve["cells"]] = reserve["values"]
        plan = replace(plan, reserve=methods_in(reserve, "cells", ids))
    plan = with_days(plan, record.get("season"), inputs.landscape.population)
    names = {name: each.name for name, each in by_any_name(inputs.logbook.store.methods).items()}
    days, spare_days = (
        tuple(replace(day, method=names.get(day.method.casefold(), day.method)) for day in each)
        for each in (plan.days, plan.spare_days)
    )
    return replace(plan, days=days, spare_days=spare_days)


def saved_order(records: Records, inputs: Inputs) -> WorkOrder:
    """The saved plan's blocks, as the Crew list has them."""
    plan, inputs = current_plan(records, inputs)
    return replace(_order_of(records.get("plan"), plan, inputs), inputs_code=inputs.code)


def past_order(inputs: Inputs, year: int) -> tuple[WorkOrder, Frame]:
    """A past year's last plan, and the grid that it was made on. Its blocks are as issued, on today's other layers."""
    record = record_of_year(inputs.logbook.records, year)
    if record is None or record["plan"] is None or tuple(record["plan"]["shape"]) != tuple(record["shape"]):
        raise InputError(f"History keeps no plan of {year}. See its years with: xl-buffel history")
    saved, then, now = record["plan"], frame_of(record), inputs.ledger.frame
    land = inputs.landscape
    layers: dict[str, Any] = {key: then.carried(getattr(land, key), now, 0) for key in _GRIDS_OF_A_LANDSCAPE}
    resources = {key: then.carried(grid, now, 0) for key, grid in land.resources.items()}
    land = Landscape(recorded_population(record) * layers["inside"], resources=resources, **layers)
    settings = replace(inputs.with_overrides(saved["overrides"]).settings, year=saved["year"])
    inputs = replace(inputs, landscape=land, sheet_settings=settings, overrides={})
    return _order_of(saved, _plan_of(saved, inputs), inputs, then), then


def _order_of(record: PlanRecord, plan: Plan, inputs: Inputs, frame: Frame | None = None) -> WorkOrder:
    # Another number of crews would cut other blocks, which the Work log does not know.
    settings = replace(inputs.settings, crews=record.get("crews", inputs.settings.crews))
    if "blocks" not in record:
        issued = inputs.ledger.blocks(season_of_plan(record))
        return _as_issued(work_order(inputs.landscape, settings, plan), issued, frame or inputs.ledger.frame)
    names = {method.id: method.name for method in inputs.logbook.store.methods}
    planned: list[Block] = []
    reserve: list[Block] = []
    for kept in record["blocks"]:
        cells = tuple(WorkCell(row, column, Reason(reason), *rest) for row, column, reason, *rest in kept["cells"])
        block = Block(kept["number"], kept["crew"], cells, names[kept["method"]], kept["why"], kept["day"])
        (reserve if kept["is_reserve"] else planned).append(block)
    return WorkOrder(inputs.landscape, settings, plan, tuple(planned), tuple(reserve))


def _as_issued(order: WorkOrder, issued: Mapping[int, Issued], frame: Frame) -> WorkOrder:
    """A plan of an earlier release, which kept only its blocks' cells, with its cells in those blocks again."""
    everything = (*order.blocks, *order.reserve)
    cells = {cell.row * frame.shape[1] + cell.column: (cell, block) for block in everything for cell in block.cells}
    first = max((number for number in issued if number % 100 == 1 and number - 1 not in issued), default=1)
    planned: list[Block] = []
    reserve: list[Block] = []
    for number in sorted(each for each in issued if each >= first):
        own = set(frame.cells(issued[number].ground).tolist())
        if found := [pair for cell, pair in cells.items() if cell in own]:
            block = replace(found[0][1], number=number, cells=tuple(cell for cell, _ in found))
            (planned if found[0][1].number <= len(order.blocks) else reserve).append(block)
    is_whole = sum(len(block.cells) for block in planned) == len(order.cells)
    return replace(order, blocks=tuple(planned), reserve=tuple(reserve)) if is_whole else order


def committed_years(records: Records, inputs: Inputs) -> list[Mask]:
    """What is left of an earlier look-ahead schedule, if everything has gone just as it foresaw."""
    schedule = records.get("schedule") if inputs.settings.rule == "lookahead" else None
    if schedule is None or schedule["fingerprint"] != fingerprint(inputs.landscape, inputs.settings):
        return []
    return [unflat(cells, inputs.landscape.shape) for cells in schedule["years"]]
