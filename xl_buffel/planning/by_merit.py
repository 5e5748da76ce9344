"""The quick knapsack of searches and simulations: the best value for the cost first.

Arrays have a row for each trial.
"""

from collections.abc import Sequence

import numpy as np

from xl_buffel.model.landscape import Counts, Grid, Mask
from xl_buffel.planning.knapsack import FIT_TOLERANCE

TINY = 1e-30

_FILL_PASSES = 2
_FOLLOW_UP_PRECEDENCE = 1e40
_FORCED_PRECEDENCE = 1e100
_SHORTEST_LIST = 2_500
"""Among many more cells than this, only the best are sorted, and gaps are filled from those alone."""


def room_of(limit: float) -> float:
    """A little less than the exact knapsack allows, so that whatever fits here fits there."""
    return min(limit, 1e100) * (1 + FIT_TOLERANCE / 2)


def take_by_merit(
    candidates: Mask,
    merit: Grid,
    forced: Counts | tuple[()],
    costs: Sequence[Grid],
    rooms: Sequence[float | Grid],
    due: Mask | None = None,
) -> tuple[Mask, Counts, Grid]:
    """Take cells best first until one does not fit, and then fill in with cheaper ones.

    The `forced` cells come first of all, and then those that are `due` for follow-up.
    Returns the cells taken, then for each row the flat index and the merit of that first cell left out (0 if none is).
    A room is one number, or a column with one for each row.
    """
    cells = np.flatnonzero(candidates[0] if len(candidates) == 1 else candidates.any(axis=0))
    if not len(cells):
        return np.zeros(merit.shape, dtype=bool), np.zeros(len(merit), dtype=int), np.zeros(len(merit))
    key = -merit.take(cells, axis=1)
    if due is not None:
        key = np.where(due.take(cells, axis=1), _FOLLOW_UP_PRECEDENCE * (key - 1), key)
    if len(forced):
        key = np.where(np.isin(cells, forced), _FORCED_PRECEDENCE * (-merit.take(cells, axis=1) - 1), key)
    if len(key) == 1:
        return _take_from_one_row(cells, key[0], merit[0], [cost[0] for cost in costs], rooms)
    rows = np.arange(len(key))
    order = cells[key.argsort(axis=1)] + rows[:, None] * merit.shape[1]

    waiting = candidates.take(order)
    costs, spare = [cost.take(order) for cost in costs], list(rooms)
    treated = np.zeros(merit.size, dtype=bool)
    treated[order[_take_run(waiting, costs, spare)]] = True
    stop = waiting.argmax(axis=1)
    first_left = order[rows, stop]
    forgone = merit.take(first_left) * waiting[rows, stop]
    for _ in range(_FILL_PASSES):
        for cost, room in zip(costs, spare, strict=True):
            waiting &= cost <= room
        few = np.flatnonzero(waiting.any(axis=0))
        if not len(few):
            break
        order, waiting, costs = order[:, few], waiting[:, few], [cost[:, few] for cost in costs]
        treated[order[_take_run(waiting, costs, spare)]] = True
    return treated.reshape(merit.shape), first_left, forgone


def _take_from_one_row(
    cells: Counts, key: Grid, merit: Grid, costs: Sequence[Grid], rooms: Sequence[float | Grid]
) -> tuple[Mask, Counts, Grid]:
    """Take cells best first from a single row, as a search of a large grid needs.

    It takes a third of the time of `take_by_merit`'s general way, since with one row a run is a slice.
    """
    spare = [np.asarray(room).item() for room in rooms]
    waiting = _shortlist(cells, key, costs[0], spare[0])
    treated = np.zeros((1, len(merit)), dtype=bool)
    first_left = None
    for _ in range(1 + _FILL_PASSES):
        needs = [cost.take(waiting) for cost in costs]
        sums = [need.cumsum(dtype=float) for need in needs]
        run = min(each.searchsorted(room, "right") for each, room in zip(sums, spare, strict=True))
        treated.put(waiting[:run], True)
        if first_left is None:
            first_left = waiting[run : run + 1]
        if run:
            spare = [room - each[run - 1] for each, room in zip(sums, spare, strict=True)]
        fits = needs[0][run:] <= spare[0]
        for need, room in zip(needs[1:], spare[1:], strict=True):
            fits &= need[run:] <= room
        if not len(waiting := waiting[run:][fits]):
            break
    assert first_left is not None
    return (treated, first_left, merit[first_left]) if len(first_left) else (treated, np.zeros(1, int), np.zeros(1))


def _shortlist(cells: Counts, key: Grid, cost: Grid, room: float) -> Counts:
    """The cells in order of their keys, to well past what the room can hold. Sorting the others would be wasted."""
    count = _SHORTEST_LIST
    while 2 * count < len(cells):
        best = key.argpartition(count)[:count]
        if cost.take(cells.take(best)).sum() > 1.2 * room:
            return cells.take(best.take(key.take(best).argsort()))
        count *= 3
    return cells.take(key.argsort())


def _take_run(waiting: Mask, costs: Sequence[Grid], spare: list[float | Grid]) -> Mask:
    """The waiting cells up to the first that does not fit. They leave `waiting`, and their costs leave `spare`."""
    run = waiting
    for cost, room in zip(costs, spare, strict=True):
        run = run & ((cost * waiting).cumsum(axis=1) <= room)
    waiting ^= run
    for limit, cost in enumerate(costs):
        spare[limit] = spare[limit] - cost.sum(axis=1, keepdims=True, where=run)
    return run
