"""Which rows of work belong together. Two people on a block, or two days on it, are one pass and not two."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from operator import itemgetter
from typing import NamedTuple

from xl_buffel.ledger.events import Worked
from xl_buffel.ledger.ground import Ground

VISIT_DAYS = 7
"""Work by one method on one cell is one pass for this many days from its start. An assumption."""
UNDATED = math.inf
"""Work with no date comes last in its season, so that every survey is taken as made before it."""

Cover = dict[int, float]
"""By flat index, the share of each cell."""


class Job(NamedTuple):
    """One visit to one piece of ground by one method, however many rows it took."""

    first_day: float
    """As `date.toordinal()`, or UNDATED."""
    last_day: float
    method: str
    cover: Cover
    hours: float | None
    """None unless every row gives them. 0 for a job that only looked."""
    plants: float | None
    place: Hashable
    """The same for jobs on the very same ground, and None for one that did only a part of its block or cell."""


def jobs_of(rows: Iterable[Worked], cover_of: Callable[[Ground], Cover]) -> list[Job]:
    """Gather one season's rows into jobs, in the order in which they count.

    The order of the rows has no bearing on that.
    """
    by_place: dict[tuple[Hashable, str, bool], list[Worked]] = defaultdict(list)
    for row in rows:
        by_place[place_of(row), row.method, row.treats].append(row)
    jobs = []
    for (place, _, _), same in sorted(by_place.items(), key=itemgetter(0)):
        cover = cover_of(same[0].ground)
        jobs += [_job(visit, cover, place) for visit in _visits(same)]
    # On one day, a look comes before work, and the larger count was made first.
    return sorted(_without_skipped_cells(jobs), key=lambda job: (job.first_day, job.hours != 0, -(job.plants or 0)))


def place_of(row: Worked) -> tuple[int, bytes, str, int]:
    """A key that is equal for rows about the same place.

    Larger ground sorts first. Two blocks that each have half of a cell are two places.
    """
    ground = row.ground
    return -len(ground.key), ground.key, ground.outline or "", 0 if ground.is_whole else row.block or 0


def _day(row: Worked) -> float:
    return row.date.toordinal() if row.date else UNDATED


def _visits(rows: list[Worked]) -> list[list[Worked]]:
    """Split the rows for one ground and method into visits of a week each. An undated row joins the last."""
    if len(rows) == 1:
        return [rows]
    visits: list[list[Worked]] = []
    for row in sorted(rows, key=_day):
        if visits and (row.date is None or _day(row) - _day(visits[-1][0]) < VISIT_DAYS):
            visits[-1].append(row)
        else:
            visits.append([row])
    return visits


def _job(rows: Sequence[Worked], cover: Cover, place: Hashable) -> Job:
    """One visit's rows as a job. Hours and plants add up, but of several looks the largest count stands."""
    first, day = rows[0], _day(rows[0])
    place = place if first.share_done == 1 else None
    if len(rows) == 1:
        return Job(day, day, first.method, cover, first.hours, first.plants, place)
    if place is None:  # Half on each of two days is all of it, but two people's halves on one day are one half.
        days = len({row.date for row in rows if row.date}) + sum(row.date is None for row in rows)
        cover = {cell: share * min(days, 1 / first.share_done) for cell, share in cover.items()}
    counts = [row.plants for row in rows]
    last_day = max((_day(row) for row in rows if row.date), default=UNDATED)
    plants = _total(counts) if first.treats else max((count for count in counts if count is not None), default=None)
    return Job(day, last_day, first.method, cover, _total([row.hours for row in rows]), plants, place)


def _total(parts: list[float | None]) -> float | None:
    """The sum of some figures, or None if any is missing."""
    known = [part for part in parts if part is not None]
    return math.fsum(known) if len(known) == len(parts) else None


def _without_skipped_cells(jobs: list[Job]) -> list[Job]:
    """The jobs, less the cells that a crew logged as skipped.

    A row of 0 hours for one cell takes it out of a larger job, unless their dates show two visits.
    """
    skipped: dict[int, list[Job]] = defaultdict(list)
    for job in jobs:
        if job.hours == 0 and len(job.cover) == 1:
            skipped[next(iter(job.cover))].append(job)

    def trimmed(job: Job) -> Job:
        if job.hours == 0 or len(job.cover) == 1:
            return job
        out = {cell for cell in skipped.keys() & job.cover.keys() if any(_meet(job, each) for each in skipped[cell])}
        return job._replace(cover={cell: share for cell, share in job.cover.items() if cell not in out})

    return [job for job in (map(trimmed, jobs) if skipped else jobs) if job.cover]


def _meet(work: Job, look: Job) -> bool:
    """Whether two jobs may have been made on the same day."""
    if UNDATED in (work.first_day, look.first_day):
        return True
    return look.first_day <= work.last_day and work.first_day <= look.last_day
