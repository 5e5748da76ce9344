"""Which method is which. A method's id is the name that it first had, so that renaming it changes no record."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from operator import attrgetter


@dataclass(frozen=True)
class KnownMethod:
    id: str
    name: str
    figures: str = ""
    """Its kill rate, hours and limits, as text to compare."""
    row: int | None = None
    """Its place among the methods, or None once it has left them."""
    former_names: tuple[str, ...] = ()


def recognized(known: Sequence[KnownMethod], present: Sequence[tuple[str, str]]) -> list[KnownMethod]:
    """The known methods brought up to date, then any new ones. `present` has each method's name and figures.

    A row is a known method if it has that one's name; failing that, its figures; failing that, its place.

    >>> known = recognized([], [("Crew", ""), ("Volunteers", "0.3")])
    >>> [(each.id, each.name) for each in recognized(known, [("Crew", ""), ("Goats", "0.1"), ("Scouts", "0.3")])]
    [('Crew', 'Crew'), ('Volunteers', 'Scouts'), ('Goats', 'Goats')]
    """
    rows = [KnownMethod("", name, figures, row) for row, (name, figures) in enumerate(present)]
    matches: dict[str, KnownMethod] = {}
    still_there = [each for each in known if each.row is not None]
    figures, place = attrgetter("figures"), attrgetter("row")
    for candidates, clue in ((still_there, _name), (known, _name), (still_there, figures), (still_there, place)):
        for method in (each for each in candidates if each.id not in matches):
            if row := next((row for row in rows if clue(row) == clue(method)), None):
                rows.remove(row)
                matches[method.id] = row
    updated = [_as_now(each, matches.get(each.id)) for each in known]
    for row in rows:
        ids = itertools.chain([row.name], (f"{row.name} ({number})" for number in itertools.count(2)))
        updated.append(replace(row, id=next(each for each in ids if each not in map(attrgetter("id"), updated))))
    return updated


def _name(method: KnownMethod) -> object:
    return method.name.casefold()


def _as_now(method: KnownMethod, row: KnownMethod | None) -> KnownMethod:
    if row is None:
        return replace(method, row=None)
    former = (name for name in (*method.former_names, method.name) if name.casefold() != row.name.casefold())
    return replace(row, id=method.id, former_names=tuple(dict.fromkeys(former)))


def in_use(known: Sequence[KnownMethod]) -> list[KnownMethod]:
    """The methods that the workbook has now, in the order of their numbers."""
    return sorted((each for each in known if each.row is not None), key=attrgetter("row"))


def by_any_name(known: Sequence[KnownMethod]) -> dict[str, KnownMethod]:
    """Each method, by every name in lower case that it has or had.

    A name in use outranks the same name that another gave up.
    """
    former = {name.casefold(): each for each in known for name in (*each.former_names, each.name)}
    return former | {each.name.casefold(): each for each in in_use(known)}
