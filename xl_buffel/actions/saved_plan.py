"""The plan as the workbook remembers it, and whether it still fits the inputs."""

import dataclasses
from typing import Any

import numpy as np

from xl_buffel.actions.blocks import as_issued, unpack_blocks
from xl_buffel.actions.past_years import record_of_year
from xl_buffel.errors import InputError
from xl_buffel.ledger.ground import Frame
from xl_buffel.ledger.methods import by_any_name
from xl_buffel.model.landscape import Landscape, Mask, unflat
from xl_buffel.phrases import listed
from xl_buffel.planning.plan import Plan
from xl_buffel.planning.work_order import WorkOrder, work_order
from xl_buffel.workbook.reading.inputs import Inputs, fingerprint
from xl_buffel.workbook.reading.logbook import season_of_plan
from xl_buffel.workbook.reports.history import frame_of, recorded_population
from xl_buffel.workbook.state.records import (
    PlanRecord,
    Records,
    cells_by_method,
    flat,
    methods_in,
    season_record,
    with_season,
)

_GRIDS_OF_A_LANDSCAPE = ("capacity", "slope", "road_distance", "inside", "overrides", "years_treated")


def record_of(plan: Plan, inputs: Inputs) -> PlanRecord:
    names, in_reserve = inputs.logbook.method_ids, plan.reserve > 0
    reserve = {
        "shape": list(plan.reasons.shape),
        "cells": flat(in_reserve),
        "methods": cells_by_method(plan.reserve, names),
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
        methods=cells_by_method(plan.methods, names),
        reserve=reserve,
        crews=inputs.settings.crews,
        made_in=inputs.sheet_settings.year,
        season=season_record(plan),
    )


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
        plan = dataclasses.replace(plan, reserve=methods_in(reserve, "cells", ids))
    plan = with_season(plan, record.get("season"), inputs.landscape.population)
    names = {name: each.name for name, each in by_any_name(inputs.logbook.store.methods).items()}
    days, spare_days = (
        tuple(dataclasses.replace(day, method=names.get(day.method.casefold(), day.method)) for day in each)
        for each in (plan.days, plan.spare_days)
    )
    return dataclasses.replace(plan, days=days, spare_days=spare_days)


def saved_order(records: Records, inputs: Inputs) -> WorkOrder:
    """The saved plan's blocks, as the Crew list has them."""
    plan, inputs = current_plan(records, inputs)
    return dataclasses.replace(_order_of(records.get("plan"), plan, inputs), inputs_code=inputs.code)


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
    settings = dataclasses.replace(inputs.with_overrides(saved["overrides"]).settings, year=saved["year"])
    inputs = dataclasses.replace(inputs, landscape=land, sheet_settings=settings, overrides={})
    return _order_of(saved, _plan_of(saved, inputs), inputs, then), then


def _order_of(record: PlanRecord, plan: Plan, inputs: Inputs, frame: Frame | None = None) -> WorkOrder:
    # Another number of crews would cut other blocks, which the Work log does not know.
    settings = dataclasses.replace(inputs.settings, crews=record.get("crews", inputs.settings.crews))
    if "blocks" in record:
        return WorkOrder(
            inputs.landscape, settings, plan, *unpack_blocks(record["blocks"], inputs.logbook.store.methods)
        )
    issued = inputs.ledger.blocks(season_of_plan(record))
    return as_issued(work_order(inputs.landscape, settings, plan), issued, frame or inputs.ledger.frame)


def committed_years(records: Records, inputs: Inputs) -> list[Mask]:
    """What is left of an earlier look-ahead schedule, if everything has gone just as it foresaw."""
    schedule = records.get("schedule") if inputs.settings.rule == "lookahead" else None
    if schedule is None or schedule["fingerprint"] != fingerprint(inputs.landscape, inputs.settings):
        return []
    return [unflat(cells, inputs.landscape.shape) for cells in schedule["years"]]
