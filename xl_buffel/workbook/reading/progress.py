"""How far this season's work has come, by the Work log."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from xl_buffel.ledger.application import read_cost
from xl_buffel.ledger.ledger import hours_by_method
from xl_buffel.ledger.season import Season
from xl_buffel.model.effort import dollars_without_wages, effort_of
from xl_buffel.model.interface import State
from xl_buffel.model.models import model_for
from xl_buffel.planning.plan import DONE_SHARE, SoFar
from xl_buffel.workbook.reading.inputs import Inputs


class PlanProgress(NamedTuple):
    """How much of the saved plan is done, without its reserve. A plan with no days counts blocks instead."""

    noun: str
    """Either day or block."""
    done: int
    waiting: list[int]
    """The numbers of those that are not done, in working order."""


def work_so_far(inputs: Inputs) -> SoFar | None:
    """What crews have done and spent this season, or None if the Work log has no work in it yet.

    Work that was logged without hours, or without a cost, is charged what a plan would allow for it.
    """
    season, land, settings = inputs.ledger.season(inputs.logbook.year), inputs.landscape, inputs.settings
    if not any(row.treats for row in season.rows):
        return None
    logged, timed = hours_by_method(season), np.zeros(land.shape)
    for row in (row for row in season.rows if row.hours):
        cover = inputs.ledger.cover_of(row.ground)
        timed.flat[list(cover)] += list(cover.values())
    untimed = np.maximum(season.covered - timed, 0) * effort_of(land, settings, season.methods)[0]
    hours = tuple(
        logged.get(method, 0.0) + float(untimed[season.methods == number].sum())
        for number, method in enumerate(inputs.logbook.method_ids, 1)
    )
    standing = season.left(model_for(settings, land.capacity), State(land.population)).population
    return SoFar(season.covered * land.inside, standing, hours, _dollars_spent(inputs, season, hours[0]))


def _dollars_spent(inputs: Inputs, season: Season, crew_hours: float) -> float:
    """The season's work at the settings' prices, but with a row's own Cost in place of its part of that."""
    settings, method_ids = inputs.settings, inputs.logbook.method_ids
    prices = dollars_without_wages(inputs.landscape, settings).reshape(len(method_ids), -1)
    passes = (each.treatment for each in season.rounds)
    estimated = settings.wage * crew_hours + sum(float(prices[p.methods - 1, p.cells] @ p.shares) for p in passes)
    logged = 0.0
    for row in (row for row in season.rows if row.details):
        if (cost := read_cost(row)) is None:
            continue
        logged += cost
        if row.treats:
            method, cover = method_ids.index(row.method), inputs.ledger.cover_of(row.ground)
            estimated -= float(prices[method, list(cover)] @ list(cover.values()))
            estimated -= settings.wage * (row.hours or 0) if method == 0 else 0
    return logged + max(estimated, 0)


def plan_progress(inputs: Inputs) -> PlanProgress | None:
    """How much of the saved plan is done and what is waiting, or None if no saved plan keeps its blocks.

    Days that were done under the season's earlier plans count too.
    """
    plan = inputs.logbook.plan
    if plan is None or "blocks" not in plan:
        return None
    done, before = _blocks_done(inputs, inputs.ledger.season(inputs.logbook.year)), plan.get("days_before", 0)
    blocks = [block for block in plan["blocks"] if not block["is_reserve"]]
    if not any(block["day"] for block in blocks) and (blocks or not before):
        waiting = [block["number"] for block in blocks if block["number"] not in done]
        return PlanProgress("block", len(blocks) - len(waiting), waiting)
    days = {block["day"] for block in blocks} - {0}
    waiting = sorted(days & {block["day"] for block in blocks if block["number"] not in done})
    return PlanProgress("day", before + len(days) - len(waiting), waiting)


def days_done(inputs: Inputs) -> int:
    has_work = any(row.treats for row in inputs.ledger.season(inputs.logbook.year).rows)
    progress = plan_progress(inputs) if has_work else None
    return progress.done if progress and progress.noun == "day" else 0


def _blocks_done(inputs: Inputs, season: Season) -> set[int]:
    """The numbers of the blocks that the log names as done, or whose ground it covers."""
    ledger, blocks = inputs.ledger, inputs.ledger.blocks(season.year)
    named: dict[int, float] = defaultdict(float)
    for row in season.rows:
        if row.treats and row.block in blocks:
            named[row.block] += row.ground.shares.sum() / blocks[row.block].ground.shares.sum()
    is_covered = (season.covered >= DONE_SHARE) & ~season.assumed
    return {
        number
        for number, block in blocks.items()
        if named[number] >= DONE_SHARE or is_covered.take(ledger.frame.cells(block.ground)).all()
    }
