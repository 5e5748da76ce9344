"""Rows of the Work log that can be read, but may not mean what they say."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from xl_buffel.ledger.events import Worked
from xl_buffel.ledger.jobs import place_of
from xl_buffel.ledger.ledger import Ledger

_FAR_OFF = 10
_LEAST_HOURS, _LEAST_PLANTS = 1.0, 50.0
"""Figures under these are compared as if they were these, since ten times almost nothing is no surprise."""


class Caution(NamedTuple):
    rows: Sequence[Worked]
    text: str
    """Follows the rows' place in a sentence."""


def cautions(ledger: Ledger, year: int) -> list[Caution]:
    """What is odd about a season's rows, for the manager to look over."""
    rows = ledger.season(year).rows
    if not rows:
        return []
    by_place: dict[tuple[Hashable, str], list[Worked]] = defaultdict(list)
    for row in (row for row in rows if row.treats):
        by_place[place_of(row), row.method].append(row)
    found = list(_far_from_the_plan(ledger, year, list(by_place.values())))
    if bare := [row for row in rows if row.hours is None and row.plants is None]:
        found.append(
            Caution(bare, "with neither hours nor plants, it counts as treated. If it was not, enter 0 hours.")
        )
    alike = (same for same in by_place.values() if len(same) > 1 and not all(row.date or row.crew for row in same))
    if repeated := [row for same in alike for row in same]:
        text = (
            "more than one row for the same ground, with no date, counts as one pass with its hours and plants added "
            "up. For a second pass, give each a date. If one row corrects another, clear the old one."
        )
        found.append(Caution(repeated, text))
    already_named = set(repeated)
    if twins := [row for same in by_place.values() for row in _of_one_outing(same) if row not in already_named]:
        text = "the same ground, date and crew, so their hours add up. If one row corrects another, clear the old one."
        found.append(Caution(twins, text))
    return found


def _of_one_outing(rows: Sequence[Worked]) -> list[Worked]:
    """The dated rows that share their day and crew with a row from elsewhere. One file may list each person."""
    sources = defaultdict(set)
    for row in rows:
        sources[row.date, row.crew].add(row.source)
    return [row for row in rows if row.date and len(sources[row.date, row.crew]) > 1]


def _far_from_the_plan(ledger: Ledger, year: int, places: Sequence[Sequence[Worked]]) -> Iterator[Caution]:
    """Cautions about rows whose figures are far from those planned for their ground.

    A row is too much by itself, but too little only with all of the season's other rows for its ground.
    """
    blocks, planned = ledger.blocks(year), _planned_by_cell(ledger, year)
    for rows in places:
        first = rows[0]
        block = blocks.get(first.block or 0)
        if block and block.hours is not None and block.plants is not None and block.ground.key == first.ground.key:
            hours, plants = float(block.hours.sum()), float(block.plants.sum())
        else:
            cover = ledger.cover_of(first.ground)
            if first.ground.outline or not cover or not all(cell in planned for cell in cover):
                continue
            hours, plants = np.sum([np.multiply(planned[cell], share) for cell, share in cover.items()], axis=0)
        faults = [
            *_far_off([row.hours for row in rows], hours, _LEAST_HOURS, "hours"),
            *_far_off([row.plants for row in rows], plants, _LEAST_PLANTS, "plants"),
        ]
        if faults:
            advice = "Check for swapped columns or a wrong block. If only part was done, enter that under Share done."
            yield Caution(rows, f"{', and '.join(faults)}. {advice}")


def _planned_by_cell(ledger: Ledger, year: int) -> dict[int, tuple[float, float]]:
    planned: dict[int, tuple[float, float]] = {}
    for block in ledger.blocks(year).values():
        if block.hours is not None and block.plants is not None and ledger.frame.holds(block.ground).all():
            whole = zip(block.hours / block.ground.shares, block.plants / block.ground.shares, strict=True)
            planned.update(zip(ledger.cover_of(block.ground), whole, strict=True))
    return planned


def _far_off(given: Sequence[float | None], planned: float, least: float, noun: str) -> list[str]:
    known = [figure for figure in given if figure is not None]
    if known and max(known) >= _FAR_OFF * max(planned, least):
        return [f"{max(known):,.0f} {noun} is ten times the plan's {planned:,.0f} or more"]
    if len(known) == len(given) and _FAR_OFF * max(sum(known), least) <= planned:
        return [f"{sum(known):,.4g} {noun} is a tenth of the plan's {planned:,.0f} or less"]
    return []
