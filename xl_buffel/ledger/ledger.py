"""All of a site's events, the seasons that follow from them, and their sums. What nobody recorded is None, never 0."""

import hashlib
import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from xl_buffel.ledger.events import CarriedOver, Issued, Seen, Worked
from xl_buffel.ledger.ground import Frame, Ground
from xl_buffel.ledger.jobs import Cover
from xl_buffel.ledger.season import Season, season_of
from xl_buffel.model.landscape import Counts
from xl_buffel.model.methods import CREW

Event = TypeVar("Event", Issued, Worked, Seen, CarriedOver)
_ROUND = 100
"""A later plan's numbers start just after a round hundred, so that a glance tells its pack from the earlier one."""


@dataclass(frozen=True, eq=False)
class Ledger:
    """Events in any order, but for surveys with no dates, of which the later in `seen` stands.

    Crew sprays two of three cells, and 0 hours says that it left one of them out after all:

    >>> frame = Frame((1, 3))
    >>> rows = [Worked(5, 2027, frame.ground([0, 1]), CREW, hours=8), Worked(6, 2027, frame.ground([1]), CREW, hours=0)]
    >>> Ledger(frame, worked=rows).season(2027).treated.tolist()
    [[True, False, False]]
    """

    frame: Frame
    method_ids: Sequence[str] = (CREW,)
    """In the order of `Settings.method_names`, which gives their present names."""
    issued: Sequence[Issued] = ()
    worked: Sequence[Worked] = ()
    seen: Sequence[Seen] = ()
    carried_over: Sequence[CarriedOver] = ()
    _seasons: dict[int, Season] = field(default_factory=dict, init=False, repr=False)
    _covers: dict[Ground, Cover] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def years(self) -> list[int]:
        """The seasons in which anything was worked or seen, in order."""
        return sorted({*self._worked_in, *self._seen_in})

    def season(self, year: int) -> Season:
        if year not in self._seasons:
            worked, seen = self._events_of(year)
            self._seasons[year] = season_of(year, worked, seen, self.frame, self.method_ids, self.cover_of)
        return self._seasons[year]

    def reuse_seasons(self, earlier: "Ledger") -> None:
        """Spare working out again those seasons of an earlier ledger whose events are the very same."""
        if (earlier.frame, earlier.method_ids) == (self.frame, self.method_ids):
            same = (year for year in earlier._seasons if earlier._events_of(year) == self._events_of(year))
            self._seasons.update({year: earlier._seasons[year] for year in same})

    def _events_of(self, year: int) -> tuple[list[Worked], list[Seen]]:
        return self._worked_in.get(year, []), self._seen_in.get(year, [])

    def blocks(self, year: int) -> dict[int, Issued]:
        """A season's blocks, by number."""
        return {block.number: block for block in self.issued if block.season == year}

    def cover_of(self, ground: Ground) -> Cover:
        """The share of each of the ground's cells that is on the grid, by flat index."""
        if ground not in self._covers:
            shares = ground.shares[self.frame.holds(ground)]
            self._covers[ground] = dict(zip(self.frame.cells(ground).tolist(), shares.tolist(), strict=True))
        return self._covers[ground]

    def years_in_a_row(self, year: int) -> Counts:
        """The Years treated sheet: the years running that each cell was treated, up to the one before this."""
        typed = by_season(self.carried_over)
        streak = np.zeros(self.frame.shape, dtype=np.int32)
        for each in range(min([*self._worked_in, *typed, year]), year + 1):
            for entry in typed.get(each, ()):
                streak.flat[self.frame.cells(entry.ground)] = entry.years[self.frame.holds(entry.ground)]
            if each < year:
                streak = (streak + 1) * (self.season(each).treated if each in self._worked_in else 0)
        return streak

    @cached_property
    def _worked_in(self) -> dict[int, list[Worked]]:
        return by_season(self.worked)

    @cached_property
    def _seen_in(self) -> dict[int, list[Seen]]:
        return by_season(self.seen)


def by_season(events: Iterable[Event]) -> dict[int, list[Event]]:
    seasons: dict[int, list[Event]] = defaultdict(list)
    for event in events:
        seasons[event.season].append(event)
    return dict(seasons)


def _first_number(out: Sequence[Issued], new: Sequence[Issued]) -> int:
    """The number for a new plan's first block, given the season's blocks that are out.

    A plan with the very blocks of an earlier one gets its numbers again.
    """
    by_number = {block.number: (block.ground.key, block.method) for block in out}
    for first in sorted(number for number in by_number if number % _ROUND == 1):
        if all(by_number.get(n) == (block.ground.key, block.method) for n, block in enumerate(new, first)):
            return first
    return 1 + -(-max(by_number, default=0) // _ROUND) * _ROUND


def with_plan(issued: Sequence[Issued], season: int, new: Sequence[Issued]) -> tuple[list[Issued], int]:
    """All blocks after a new plan, and the number of its first. It replaces those of its season that never went out."""
    kept = [block for block in issued if block.season != season or block.is_out]
    out = [block for block in kept if block.season == season]
    first, taken = _first_number(out, new), {block.number for block in out}
    numbered = (
        block if block.number == number else replace(block, number=number) for number, block in enumerate(new, first)
    )
    return [*kept, *(block for block in numbered if block.number not in taken)], first


def has_gone_out(blocks: Sequence[Issued], work: Sequence[Worked]) -> bool:
    """Whether a season's work shows that crews have its latest plan, though nobody exported it."""
    waiting = {block.number for block in blocks if not block.is_out}
    is_first_plan = len(waiting) == len(blocks)
    return any(is_first_plan or event.block in waiting for event in work)


def logged_hours(season: Season) -> float | None:
    """The person-hours of the rows that give any."""
    hours = [row.hours for row in season.rows if row.hours]
    return math.fsum(hours) if hours else None


def hours_are_whole(season: Season) -> bool:
    """Whether the logged hours are those of all the season's work, and not only of a part."""
    return all(row.hours is not None for row in season.rows) and not (season.treated & ~season.logged).any()


def hours_by_method(season: Season) -> dict[str, float]:
    """The logged person-hours, by method id."""
    parts: dict[str, list[float]] = defaultdict(list)
    for row in season.rows:
        if row.hours:
            parts[row.method].append(row.hours)
    return {method: math.fsum(hours) for method, hours in parts.items()}


def cells_by_method(season: Season) -> dict[int, float]:
    """The ground that each method treated, in cells, by method number. Ground that two treated counts for both."""
    found = {}
    for number in sorted({int(method) for each in season.rounds for method in np.unique(each.treatment.methods)}):
        shares = np.zeros(season.covered.size)
        for treatment in (each.treatment for each in season.rounds):
            own = treatment.methods == number
            shares[treatment.cells[own]] += treatment.shares[own]
        found[number] = float(np.minimum(shares, season.covered.ravel()).sum())
    return found


def work_digest(ledger: Ledger, year: int) -> str:
    """A checksum that changes whenever the season's treatment does, and not when the grid grows."""
    passes = [each.treatment for each in ledger.season(year).rounds]
    if not any(each.cells.size for each in passes):
        return ""
    ground = ledger.frame.ground(np.concatenate([each.cells for each in passes]))
    table = np.stack([ground.rows, ground.columns, np.concatenate([each.shares.round(6) for each in passes])])
    methods = np.array(ledger.method_ids)[np.concatenate([each.methods for each in passes]) - 1]
    order = np.lexsort((methods, *table))
    return hashlib.sha256(table[:, order].tobytes() + " ".join(methods[order]).encode()).hexdigest()[:12]


def planned_blocks(ledger: Ledger, year: int) -> list[Issued]:
    """The blocks of the season's first plan that went out, or else of its only plan, without the reserve."""
    blocks = ledger.blocks(year)
    numbers = itertools.takewhile(blocks.__contains__, itertools.count(min(blocks, default=1)))
    return [blocks[number] for number in numbers if not blocks[number].is_reserve]


def planned_hours(ledger: Ledger, year: int) -> float | None:
    """The person-hours of `planned_blocks`, or None if there are none or they were not kept."""
    blocks = planned_blocks(ledger, year)
    hours = [float(block.hours.sum()) for block in blocks if block.hours is not None]
    return math.fsum(hours) if 0 < len(hours) == len(blocks) else None
