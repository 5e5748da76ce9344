"""The Treatment map and the Priority map."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from xl_buffel.model.landscape import Counts, Mask
from xl_buffel.model.methods import CREW
from xl_buffel.model.overrides import DO_NOT_TREAT, NO_SPRAYING, SKIP, excluded_cells
from xl_buffel.phrases import counted
from xl_buffel.planning.plan import Reason
from xl_buffel.planning.ranking import Ranking
from xl_buffel.planning.work_order import WorkOrder, building_cells, road_cells
from xl_buffel.workbook.changes import Changes
from xl_buffel.workbook.layout import maps
from xl_buffel.workbook.layout.outputs import PRIORITY_MAP, TREATMENT_MAP
from xl_buffel.workbook.reports import wording
from xl_buffel.workbook.reports.drawing import OUTSIDE_KEY, Heading, Key, draw_map, ground
from xl_buffel.workbook.reports.wording import acres

_TREAT, _OUT_OF_REACH, _PARKING, _ROUTE = "●", "×", "P", "·"
_EXCLUDED = {DO_NOT_TREAT: "/", NO_SPRAYING: "Ø"}
_BY_REASON = {Reason.FOLLOW_UP: ("▲", "Follow-up"), Reason.FORCED: ("■", "Forced"), Reason.CHECK: ("○", "Check")}
_ALL_EDGES = maps.NORTH_EDGE + maps.SOUTH_EDGE + maps.WEST_EDGE + maps.EAST_EDGE


def draw_treatment_map(update: Changes, order: WorkOrder, hours: str, system: str | None, source: str) -> str:
    """Draw the Treatment map, and return its title. `system` names a placed grid's coordinates."""
    plan, settings = order.plan, order.settings
    letters = method_letters(settings.method_names[1:])
    cells, shades = np.full(plan.reasons.shape, None, dtype=object), _bearings(order)
    for number, letter in enumerate(letters.values(), 2):
        cells[plan.methods == number] = letter
    legend = _mark_days(cells, shades, order) if order.days else _mark_blocks(cells, shades, order)
    used = {block.method for block in order.blocks}
    legend += [Key(name, symbol=f" {letter}") for name, letter in letters.items() if name in used]
    legend += [*_mark_exclusions(cells, order), *_mark_walks(cells, order)]
    legend += [Key("Road", maps.ROAD), Key("Buildings", maps.BUILDING), Key("Edge", maps.GROUND + _ALL_EDGES)]
    legend += [OUTSIDE_KEY]

    placed = f" Edge coordinates: {system}, meters." if system else ""
    heading = Heading(
        wording.titled(f"Treatment map {settings.year}", settings),
        f"{wording.rule_in_words(settings.rule)}: {counted(order.acres, 'acre')}, {hours}. "
        f"Work the {'days' if order.days else 'blocks'} in order.",
        f"Each cell is {acres(True, settings)}, {settings.cell_size:,.0f} m a side. "
        f"Find cells by row (down the side) and column (along the top).{placed}",
        source,
        legend,
    )
    return draw_map(
        update, TREATMENT_MAP, heading, cells.tolist(), shades, settings, work=plan.treated | (cells == _PARKING)
    ).sheet


def _mark_days(cells: NDArray[np.object_], shades: Counts, order: WorkOrder) -> list[Key]:
    """Put its day in each cell, after any method's letter, and darken each day's first. Returns the legend's keys."""
    letters = cells.copy()
    for day in reversed(order.days):  # A cell that spans days shows the first of them.
        for row, column, _ in day.stops:
            cells[row, column] = f"{letter}{day.number}" if (letter := letters[row, column]) else day.number
        shades[day.stops[0].row, day.stops[0].column] = maps.DARK
    return [Key("Day", maps.GROUND + _ALL_EDGES, " 1"), Key("Start here", maps.DARK, " 1")]


def _mark_blocks(cells: NDArray[np.object_], shades: Counts, order: WorkOrder) -> list[Key]:
    """Put its reason's symbol in each of Crew's cells, and each block's number in one. Returns the legend's keys."""
    by_crew = order.plan.methods == 1
    cells[by_crew] = [_BY_REASON.get(reason, (_TREAT,))[0] for reason in order.plan.reasons[by_crew].tolist()]
    keys = [Key(CREW if order.settings.methods else "Treat", symbol=f" {_TREAT}")]
    keys += [Key(words, symbol=f" {mark}") for mark, words in _BY_REASON.values() if (cells == mark).any()]
    for block in order.blocks:
        # The number takes the place of a plain dot if there is one, so that no other symbol is lost.
        middle = (block.center.row, block.center.column)
        dots = [(cell.row, cell.column) for cell in block.cells if cells[cell.row, cell.column] == _TREAT]
        place = min(dots or [middle], key=lambda dot: math.dist(dot, middle))
        cells[place], shades[place] = block.number if dots else f"{cells[place]}{block.number}", maps.DARK
    return [*keys, Key("Block no.", maps.DARK, " 1")]


def _mark_exclusions(cells: NDArray[np.object_], order: WorkOrder) -> list[Key]:
    """Put a sign in each no-treat and no-spray cell that is still blank. Returns their keys for the legend."""
    keys = []
    for words, excluded in excluded_cells(order.landscape.overrides, order.settings.method_names).items():
        if (marked := excluded & _blank(cells)).any():
            cells[marked] = _EXCLUDED[words]
            keys.append(Key(words, symbol=f" {_EXCLUDED[words]}"))
    return keys


def _mark_walks(cells: NDArray[np.object_], order: WorkOrder) -> list[Key]:
    """Put the days' parking places and routes in the cells that are still blank. Returns their keys for the legend."""
    keys = []
    parking = [day.parking for day in order.days]
    steps = [step for day in order.days for step in pairwise(day.route)]
    walked = [spot for step in steps for spot in np.linspace(*step, num=2 + math.ceil(math.dist(*step)))]
    for words, sign, points in (("Park", _PARKING, parking), ("Route", _ROUTE, walked)):
        marked = np.zeros(cells.shape, dtype=bool)
        spots = np.rint(points).astype(int).reshape(-1, 2)
        marked[tuple(spots[((spots >= 0) & (spots < cells.shape)).all(axis=1)].T)] = True
        if (marked := marked & _blank(cells)).any():
            cells[marked] = sign
            keys.append(Key(words, symbol=f" {sign}"))
    return keys


def _blank(cells: NDArray[np.object_]) -> Mask:
    return ~cells.astype(bool)


def method_letters(names: Sequence[str]) -> dict[str, str]:
    """A capital for each method, from its name where one is free.

    >>> method_letters(["Helicopter", "Hand pulling"])
    {'Helicopter': 'H', 'Hand pulling': 'A'}
    """
    letters: dict[str, str] = {}
    for name in names:
        letters[name] = next(
            c for c in f"{name.upper()}ABCDEF" if c.isalpha() and c not in ("O", "Ø", _PARKING, *letters.values())
        )
    return letters


def _bearings(order: WorkOrder) -> Counts:
    """The shade of each cell, showing roads, buildings, and a line around the study area and each day or block."""
    landscape = order.landscape
    buildings = building_cells(landscape)
    kind = np.select([road_cells(landscape, order.settings), buildings], [maps.ROAD, maps.BUILDING], maps.GROUND)
    parcel = np.where(landscape.inside, 0, -1)
    for block in reversed(order.blocks):
        parcel[[cell.row for cell in block.cells], [cell.column for cell in block.cells]] = (
            block.day or -1 - block.number
        )
    around = np.pad(parcel, 1, constant_values=-1)
    edges = (
        maps.NORTH_EDGE * (around[:-2, 1:-1] != parcel)
        + maps.SOUTH_EDGE * (around[2:, 1:-1] != parcel)
        + maps.WEST_EDGE * (around[1:-1, :-2] != parcel)
        + maps.EAST_EDGE * (around[1:-1, 2:] != parcel)
    )
    return np.where(landscape.inside, kind + edges, np.where(buildings, maps.OUTSIDE_BUILDING, maps.OUTSIDE))


def draw_priority_map(update: Changes, order: WorkOrder, ranking: Ranking, finding: str, source: str) -> None:
    settings = order.settings
    infested = (ranking.rank > 0) & (order.landscape.overrides != SKIP)
    beyond = ranking.out_of_reach
    kinds = [order.plan.treated, beyond, ranking.next_up, infested]
    shades = np.select(kinds, [maps.DARK, maps.BOXED, maps.MEDIUM, maps.LIGHT], ground(order.landscape))
    cells = np.where(beyond, _OUT_OF_REACH, np.where(infested, ranking.rank.astype(object), np.array(None)))
    keys = [Key("No method can reach", maps.BOXED, _OUT_OF_REACH)] if beyond.any() else []
    keys += _mark_exclusions(cells, order)
    heading = Heading(
        wording.titled(f"Priority map {settings.year}", settings),
        finding,
        "Numbers rank infested cells by value per hour; 1 is best. Forced and follow-up cells go first whatever their "
        "rank, and a cheap cell may fill the last hours.",
        source,
        (
            Key("In the plan", maps.DARK),
            Key("Next, with more hours", maps.MEDIUM),
            Key("Other infested cells", maps.LIGHT),
            *keys,
            OUTSIDE_KEY,
        ),
    )
    draw_map(update, PRIORITY_MAP, heading, cells.tolist(), shades, settings)
