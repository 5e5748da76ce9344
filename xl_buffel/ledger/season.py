"""One season, worked out from its events. Treated, Years treated, History and the model's evidence all come from here.

Each cell has its own story: it is seen, treated, perhaps seen again and treated again. The stories are told side by
side in rounds. A round holds at most one thing of each kind for a cell, and a cell's rounds are in date order.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from xl_buffel.ledger.events import Basis, Seen, Worked
from xl_buffel.ledger.ground import Frame, Ground
from xl_buffel.ledger.jobs import UNDATED, VISIT_DAYS, Cover, Job, jobs_of
from xl_buffel.model.interface import Model, State
from xl_buffel.model.landscape import Counts, Grid, Mask

_MARKED_SHARE = 0.1
"""A cell counts as treated once a job covers this much of it, or has this much of its own ground in it."""
_ROUNDING = 1e-9


class Look(NamedTuple):
    """What surveys saw. Each array has an entry for each cell."""

    cells: Counts
    density: Grid
    from_cover: Mask
    days: Counts


class Pass(NamedTuple):
    """One treatment of each of some cells. Each array has an entry for each."""

    cells: Counts
    methods: Counts
    """Method numbers: 1 is Crew."""
    shares: Grid
    days: Grid
    """As `date.toordinal()`, or UNDATED."""
    done_before: Grid
    """The share of the cell that the same method had treated in parts, without yet covering all of it."""

    def as_grids(self, shape: tuple[int, ...]) -> tuple[Counts, Grid]:
        """The method number and the share of each cell of the grid."""
        methods, shares = np.zeros(shape, dtype=np.int8), np.zeros(shape)
        methods.flat[self.cells], shares.flat[self.cells] = self.methods, self.shares
        return methods, shares

    def left(self, model: Model, state: State) -> State:
        """What the pass leaves. Parts of a cell add up until it is covered, and repeat passes multiply survival."""
        if not self.cells.size:
            return state
        population = model.treat(state, self.as_grids(state.population.shape)[0]).population.copy()
        in_part = (self.shares < 1) & (state.population.take(self.cells) > 0)
        cells, before = self.cells[in_part], self.done_before[in_part]
        standing = state.population.take(cells)
        kill = 1 - population.take(cells) / standing
        population.flat[cells] = standing * _survival(before + self.shares[in_part], kill) / _survival(before, kill)
        return State(population, state.seed_bank)


def _survival(coverage: Grid, kill: Grid) -> Grid:
    """The share of plants left when a cell has been gone over `coverage` times, from 0 to 2.

    This rule is our own: each time over kills the share `kill` of the plants on the part of the cell that it covers.
    So survival = (1 - min(coverage, 1) × kill) × (1 - max(coverage - 1, 0) × kill). None of these has a unit.
    """
    return (1 - np.minimum(coverage, 1) * kill) * (1 - np.maximum(coverage - 1, 0) * kill)


NO_PASS = Pass(np.zeros(0, dtype=np.intp), np.zeros(0, dtype=np.int8), np.zeros(0), np.zeros(0), np.zeros(0))


class Round(NamedTuple):
    """A look, then jobs, then a pass: for any one cell, they happened in that order."""

    look: Look
    jobs: list[Job]
    """Those that had their ground to themselves, so that their counts and hours are of just that ground."""
    treatment: Pass


@dataclass(frozen=True, eq=False)
class Season:
    year: int
    rounds: tuple[Round, ...]
    """There is always one. The first round's look is the season before any treatment."""
    methods: Counts
    """The Treated sheet: for each cell, the number of the first method that treated it, or 0."""
    covered: Grid
    """The share of each cell that was treated, counted once."""
    logged: Mask
    """The treated cells that the Work log names."""
    assumed: Mask
    """The treated cells that rest on the plan alone."""
    rows: Sequence[Worked]
    """The season's rows of the Work log."""
    jobs: Sequence[Job]
    """The same rows, as visits."""

    @property
    def treated(self) -> Mask:
        return self.methods > 0

    def surveyed(self) -> Grid:
        """Plants/m² before treatment, as surveys saw them. NaN where none looked."""
        look, grid = self.rounds[0].look, np.full(self.methods.shape, np.nan)
        grid.flat[look.cells] = look.density
        return grid

    def left(self, model: Model, state: State) -> State:
        """What all of the season's passes leave."""
        for each in self.rounds:
            state = each.treatment.left(model, state)
        return state


def season_of(
    year: int,
    worked: Sequence[Worked],
    seen: Sequence[Seen],
    frame: Frame,
    method_ids: Sequence[str],
    cover_of: Callable[[Ground], Cover],
) -> Season:
    """Work out a season from its own events. `method_ids` are in the order of the method numbers."""
    numbers = {method: number for number, method in enumerate(method_ids, 1)}
    rows = [event for event in worked if event.basis == Basis.LOGGED]
    jobs = jobs_of(rows, cover_of)
    story = _Story()
    for job in jobs:
        story.add(job, numbers[job.method] if job.hours != 0 else 0)
    methods = np.zeros(frame.shape, dtype=np.int8)
    methods.flat[list(story.marks)] = list(story.marks.values())
    logged = methods > 0

    marks, assumed = _marks(worked, frame, numbers, has_log=bool(story.marks))
    marks.flat[[*story.marks, *story.left_alone]] = 0  # The log has the say, even if it says 0 hours.
    for cell in np.flatnonzero(marks).tolist():
        story.add_mark(cell, int(marks.flat[cell]))

    passes = [_as_pass(story.treatments[index]) for index in range(story.rounds + 1)]
    looks = _looks(seen, passes, frame)
    rounds = [Round(looks[index], story.jobs[index], passes[index]) for index in range(len(passes))]
    if len(rounds) > 1 and not looks[-1].cells.size:
        rounds.pop()
    covered = np.zeros(frame.shape)
    covered.flat[list(story.covered)] = list(story.covered.values())
    covered = np.where(marks > 0, 1.0, np.minimum(covered, 1))
    return Season(year, tuple(rounds), methods + marks, covered, logged, assumed & (marks > 0), rows, jobs)


@dataclass
class _Story:
    """The logged jobs so far, each put in the first round that is free on all of its cells."""

    treatments: dict[int, list[tuple[int, int, float, float, float]]] = field(default_factory=lambda: defaultdict(list))
    """By round: the fields of a Pass, for each cell."""
    jobs: dict[int, list[Job]] = field(default_factory=lambda: defaultdict(list))
    rounds: int = 0
    last_round: dict[int, int] = field(default_factory=dict)
    marks: dict[int, int] = field(default_factory=dict)
    left_alone: set[int] = field(default_factory=set)
    covered: Cover = field(default_factory=dict)
    _progress: dict[tuple[int, int], tuple[float, float, float]] = field(default_factory=dict)
    """By cell and method: the first day of its latest visit, the share that this visit covered, and `done_before`."""
    _places: dict[Hashable, set[int]] = field(default_factory=lambda: defaultdict(set))
    """The methods that have treated each place."""

    def add(self, job: Job, method: int) -> None:
        """Add a job to the first round that follows all earlier jobs on its cells. `method` is 0 if it only looked."""
        index = 1 + max([self.last_round.get(cell, -1) for cell in job.cover])
        self.last_round.update(dict.fromkeys(job.cover, index))
        self.rounds = max(self.rounds, index + 1)
        # With no date, nothing tells whether a count was made before or after other work on the same ground.
        is_alone = job.first_day != UNDATED or self.covered.keys().isdisjoint(job.cover)
        if not method:
            self.left_alone.update(job.cover)
        elif not self._treat(job, method, index):
            is_alone = False
        if is_alone:
            self.jobs[index].append(job)

    def _treat(self, job: Job, method: int, index: int) -> bool:
        """Record a job's treatment, and return whether the same visit had treated none of its ground already."""
        earlier_methods = self._places[job.place] if job.place else set()
        least_marked, is_all_fresh = _MARKED_SHARE * min(1.0, sum(job.cover.values())), True
        for cell, share in job.cover.items():
            start, in_visit, done = self._progress.get((cell, method), (-UNDATED, 0.0, 0.0))
            if job.first_day != UNDATED and job.last_day - start >= VISIT_DAYS:
                start, in_visit = job.first_day, 0.0
            fresh = min(share, 1 - in_visit)
            is_all_fresh = is_all_fresh and fresh > share - _ROUNDING
            is_repeat = method in earlier_methods  # The same outline again covers no more of the cell.
            if fresh > _ROUNDING:
                self.treatments[index].append((cell, method, fresh, job.last_day, 0.0 if is_repeat else done))
                done = done if is_repeat else max(0.0, (done + fresh + _ROUNDING) % 1 - _ROUNDING)
            self._progress[cell, method] = start, in_visit + fresh, done
            if not earlier_methods:
                self.covered[cell] = self.covered.get(cell, 0.0) + share
            if share >= least_marked or self.covered[cell] >= _MARKED_SHARE:
                self.marks.setdefault(cell, method)
        earlier_methods.add(method)
        return is_all_fresh

    def add_mark(self, cell: int, method: int) -> None:
        index = 1 + self.last_round.get(cell, -1)
        self.treatments[index].append((cell, method, 1.0, UNDATED, 0.0))
        self.rounds = max(self.rounds, index + 1)


def _marks(worked: Sequence[Worked], frame: Frame, numbers: dict[str, int], has_log: bool) -> tuple[Counts, Mask]:
    """The method numbers that were marked or assumed, and which are assumed. A later mark replaces an earlier."""
    marks, assumed = np.zeros(frame.shape, dtype=np.int8), np.zeros(frame.shape, dtype=bool)
    in_order = sorted(worked, key=lambda event: event.id)
    for basis in (Basis.MARKED,) if has_log else (Basis.ASSUMED, Basis.MARKED):
        for event in (each for each in in_order if each.basis == basis):
            cells = frame.cells(event.ground)
            marks.flat[cells] = numbers[event.method] if event.treats and cells.size else 0
            assumed.flat[cells] = basis == Basis.ASSUMED
    return marks, assumed


def _as_pass(treatments: list[tuple[int, int, float, float, float]]) -> Pass:
    cells, methods, shares, days, done_before = np.array(treatments, dtype=float).reshape(-1, 5).T
    return Pass(cells.astype(np.intp), methods.astype(np.int8), shares, days, done_before)


def _looks(seen: Sequence[Seen], passes: Sequence[Pass], frame: Frame) -> list[Look]:
    """A look for each round. A cell seen after a dated pass goes in the round after that pass.

    Within a round the later date stands. If either has no date, the one that was added later does.
    """
    size = frame.shape[0] * frame.shape[1]
    found: dict[int, tuple[Grid, Mask, Counts]] = {}
    for event in seen:
        held, cells = frame.holds(event.ground), frame.cells(event.ground)
        density, from_cover, days = event.density[held], event.from_cover[held], event.days[held]
        day_seen, round_of = np.zeros(size), np.zeros(size, dtype=int)
        day_seen[cells] = days
        for index, each in enumerate(passes):
            round_of[each.cells[each.days < day_seen[each.cells]]] = index + 1
        rounds = round_of[cells]
        for index in np.flatnonzero(np.bincount(rounds)).tolist():
            if index not in found:
                found[index] = np.full(size, np.nan), np.zeros(size, dtype=bool), np.zeros(size, dtype=np.int32)
            all_density, all_from_cover, all_days = found[index]
            stands = (rounds == index) & ((days == 0) | (days >= all_days[cells]))
            own = cells[stands]
            all_density[own], all_from_cover[own] = density[stands], from_cover[stands]
            all_days[own] = np.maximum(all_days[own], days[stands])
    nothing = np.zeros(0), np.zeros(0, dtype=bool), np.zeros(0, dtype=np.int32)
    return [_look(*found.get(index, nothing)) for index in range(len(passes))]


def _look(density: Grid, from_cover: Mask, days: Counts) -> Look:
    cells = np.flatnonzero(~np.isnan(density))
    return Look(cells, density[cells], from_cover[cells], days[cells])
