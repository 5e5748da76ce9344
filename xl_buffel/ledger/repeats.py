"""Telling new rows from those already logged, so that a crew's running sheet can be imported again and again."""

import hashlib
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence

from xl_buffel.ledger.events import Worked
from xl_buffel.ledger.jobs import place_of

_SLIVER = 0.001
"""Of a cell."""
_SPLIT_AREA = re.compile(r"An even share of (\d+) cells")
"""Release 1.1.0 gave an area a row for each cell, with this note."""


def fingerprint(row: Worked) -> str:
    """A short hash of an imported row, by which it is known again even after the manager has corrected it."""
    return hashlib.sha256(repr((_work(row), _who(row))).encode()).hexdigest()[:12]


def not_yet_logged(found: Sequence[Worked], logged: Sequence[Worked], as_imported: Mapping[int, str]) -> list[Worked]:
    """The rows of `found` that are not in the log yet.

    Each logged row stands for only one, so like rows all count.

    Rows are the same if their day, ground, method, hours and plants are, unless they name different people.
    `as_imported` has the fingerprints of the logged rows that came from files, by their ids.
    """
    prints = Counter(as_imported.values())
    unknown, used = [], Counter[str]()
    for row in found:
        if used[own := fingerprint(row)] < prints[own]:
            used[own] += 1
        else:
            unknown.append(row)
    unclaimed = []
    for row in logged:
        if used[own := as_imported.get(row.id, "")]:
            used[own] -= 1
        else:
            unclaimed.append(row)
    new = _unpaired([row for row in unknown if not _is_exported(row)], unclaimed, _work)
    new += _unpaired(list(filter(_is_exported, unknown)), unclaimed, _work_by_cells)
    split_areas = {key for row in logged if (key := _as_split_area(row))}
    return [row for row in new if not (split_areas and _was_split(row, split_areas))]


def _unpaired(found: Sequence[Worked], logged: Sequence[Worked], key: Callable[[Worked], Hashable]) -> list[Worked]:
    """The rows of `found` that are left once each has been paired, if it can be, with a logged row of its `key`."""
    free: dict[Hashable, list[str]] = defaultdict(list)
    for row in logged if found else ():
        free[key(row)].append(_who(row))
    # Rows that name the same person pair off before those that name nobody do.
    left = [row for row in found if not _take(free[key(row)], _who(row))]
    return [row for row in left if not _take(free[key(row)], "" if _who(row) else None)]


def _take(people: list[str], who: str | None) -> bool:
    """Remove this person from the list, or with None anyone."""
    found = next((each for each in people if who in (None, each)), None)
    if found is not None:
        people.remove(found)
    return found is not None


def _work(row: Worked) -> Hashable:
    return row.date or row.season, place_of(row), row.method, _rounded(row.hours), _rounded(row.plants)


def _is_exported(row: Worked) -> bool:
    """Whether it comes from our own export of a Work log, in which every row has become an outline."""
    return "Map acres" in row.details and "Basis" in row.details


def _work_by_cells(row: Worked) -> Hashable:
    """Like `_work`, but with only the cells of its ground. An export's rounding can add slivers of others."""
    ground = row.ground
    kept = ground.shares > _SLIVER
    cells = frozenset(zip(ground.rows[kept].tolist(), ground.columns[kept].tolist(), strict=True))
    return row.date or row.season, cells, row.method, _rounded(row.hours), _rounded(row.plants)


def _who(row: Worked) -> str:
    return " ".join(f"{row.crew or ''} {row.details.get('Applicator') or ''}".casefold().split())


def _rounded(number: float | None, times: int = 1) -> str | None:
    """A number as text of seven digits, since a file that is saved again may keep fewer than 15."""
    return None if number is None else f"{number * times:.7g}"


def _as_split_area(row: Worked) -> Hashable | None:
    if not (match := _SPLIT_AREA.search(str(row.details.get("Notes", "")))):
        return None
    cell = int(row.ground.rows[0]), int(row.ground.columns[0])
    return row.date or row.season, cell, _rounded(row.hours, int(match[1])), _rounded(row.plants, int(match[1]))


def _was_split(row: Worked, split_areas: set[Hashable]) -> bool:
    cells = zip(row.ground.rows.tolist(), row.ground.columns.tolist(), strict=True)
    totals = _rounded(row.hours), _rounded(row.plants)
    return any((row.date or row.season, cell, *totals) in split_areas for cell in cells)
