"""A recipe in the making, with the clues that each of its columns gives."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from xl_buffel.cells import Percent, UnreadableError, quoted, tidy
from xl_buffel.gis.crs import squeeze
from xl_buffel.gis.features import Features
from xl_buffel.gis.headings import spaced, words
from xl_buffel.gis.meaning import measures, species, states
from xl_buffel.gis.meaning.columns import bare_numbers, distinct
from xl_buffel.gis.meaning.selection import wanted_names
from xl_buffel.gis.proposing.sources import source_of
from xl_buffel.gis.recipe import (
    ENCLOSING,
    OUTLINES,
    ColumnMeaning,
    ColumnQuestion,
    Recipe,
    Role,
    columns_flag,
    parse_answers,
    pastable,
)
from xl_buffel.gis.request import Request

_BESIDE_THE_POINT = re.compile(
    r"\b(\w*id|no|nr|#|key|index|uuid|plot|point|site|unit|zone|block|station|transect|quadrat|waypoint|wpt|order|pass"
    r"|visit|round|name|title|label|folder|by|leader|supervisor|difficulty|terrain|access|organization|employer|contact|hgt|location|place|county|region|district|park|forest|agency|project|program"
    r"|ele|elev\w*|alt|altitude|z|slope|aspect|soil|habitat|weather|temp\w*|wind\w*|humidity|rh|cloud\w*|rain\w*|sky"
    r"|photos?|images?|url|link|email|phone|height|ht|phenology|priority|bags?|trucks?|vehicles?|miles|mileage|cost"
    r"|dollars|oz|ounces|gal|gallons|liters|ml|lbs?|mix|rate|dilution|concentration|tanks?|loads?|dye|nozzle|equipment"
    r"|sat|satellites|[hvp]dop|fix|speed|course|bearing|sym|symbol|icon|color|style|stroke|fill|version|datum|week)\b"
    r"|\b(planned|proposed|scheduled|due|next|fiscal|fy|created|creation|uploaded|submitted|submission|entered)\b"
    r"|observer|recorder|surveyor|collector|creator|editor|applicator|licen|certif|owner|herbicid|product|chemical"
    r"|adjuvant|surfactant|ingredient|^epa|^shape|^(fid|oid|state|country|reason|chance|time)$"
)
"""Headings of columns that describe a record, and cannot change what it says of the plants or the work."""
_VALUES_SHOWN, _DOUBTS_SHOWN, _ANSWERS_OFFERED = 4, 8, 5


@dataclass(frozen=True)
class Clues:
    """What there is to go by in guessing one column's meaning."""

    heading: str
    values: list[Any]
    """Its different values, without blanks."""
    decimal: str | None
    names: tuple[str, ...]
    """The names of the species that is wanted."""
    about_treating: bool
    records: int = 1

    @cached_property
    def numbers(self) -> list[float]:
        return bare_numbers(self.values, self.decimal)

    @cached_property
    def year(self) -> int:
        """The year in its heading, or 0."""
        years = re.findall(r"(?<![\d./])(?<!per )(?:19[89]|20[0-5])\d(?!\d| ?(?:m|ft|sq))", self.heading)
        return int(years[0]) if len(years) == 1 else 0

    @cached_property
    def seems_cover(self) -> bool:
        """Whether its numbers look like cover, which is estimated in fives or in fractions, and not like counts."""
        is_estimated = all(n % 5 == 0 or n == 1 for n in self.numbers) or not all(n.is_integer() for n in self.numbers)
        is_named = "cov" in self.heading.lower() or measures.says_percent(self.heading)
        return is_named or (is_estimated and max(self.numbers, default=0) <= 100)

    @cached_property
    def is_yes_or_no(self) -> bool:
        return bool(self.values) and self.all_say(states.YES, states.NO)

    @cached_property
    def is_beside_the_point(self) -> bool:
        """Whether it only names or describes the record. Numbers that count up from 1 are row numbers."""
        counts_up = self.records > 2 and self.numbers == list(range(1, self.records + 1))
        text = re.sub(r"^(no|nr|#)\W* (?=\w)|\bper .*", "", spaced(self.heading))
        may_matter = re.search(r"valid|void|paid|status|activity$|task|cover|count\b|size|species", text)
        return counts_up or (bool(_BESIDE_THE_POINT.search(text)) and not may_matter)

    @cached_property
    def name(self) -> str:
        """Its heading, cut down to letters and digits."""
        return squeeze(self.heading)

    @cached_property
    def has_percent(self) -> bool:
        return any(isinstance(cell, Percent) or "%" in str(cell) for cell in self.values)

    @cached_property
    def first_values(self) -> str:
        texts = (tidy(cell)[:40] if isinstance(cell, str) else quoted(cell) for cell in self.values[:_VALUES_SHOWN])
        return ", ".join(text.strip('"').removesuffix(" 00:00:00") for text in texts)

    @property
    def with_samples(self) -> str:
        """Its heading for a message, followed by its first values unless the import added this column."""
        has_samples = self.values and self.heading not in (OUTLINES, ENCLOSING)
        return f"{quoted(self.heading)} ({self.first_values})" if has_samples else quoted(self.heading)

    @cached_property
    def words(self) -> set[str]:
        return words(self.heading)

    @cached_property
    def is_numeric(self) -> bool:
        """Whether most of it is numbers, with or without units."""
        sample = sorted(self.values, key=str)[:: max(1, len(self.values) // 200)]
        return 2 * sum(map(self._is_quantity, sample)) >= len(sample) > 0

    def _is_quantity(self, cell: Any) -> bool:
        try:
            unit = measures.quantity(cell, self.decimal or ".")[1]
        except UnreadableError:
            return isinstance(cell, float)  # a percentage
        return not unit or bool(measures.amount_unit(unit) or measures.meters_in(unit) or measures.hours_in(unit))

    @cached_property
    def names_the_plant(self) -> bool:
        return any(squeeze(name) in self.words for name in self.names) or species.mentions(self.heading, self.names)

    def all_say(self, *kinds: states.Words) -> bool:
        return all(states.says(cell, *kinds) for cell in self.values)

    def any_says(self, *kinds: states.Words) -> bool:
        return any(states.says(cell, *kinds) for cell in self.values)

    def that_say(self, kind: states.Words) -> str:
        """Its values that say something, such as yes, as a recipe lists them."""
        return "|".join(pastable(str(cell)) for cell in self.values if states.says(cell, kind))

    def column(self, role: Role, unit: str = "", rank: float = 0.1, **more: Any) -> ColumnMeaning:
        return ColumnMeaning(self.heading, role, unit, rank, **more)


class Draft(Recipe):
    """A recipe that the steps of guessing change in place, until it is free of doubt or becomes a question."""

    def __init__(self, features: Features, key: str, request: Request) -> None:
        super().__init__(key=key)
        self.request, self.kind, self.source = request, request.kind, source_of(features.columns)
        self.look_at(features)

    def look_at(self, features: Features) -> None:
        """Take the clues from these records, and from any other files of the import that have their headings."""
        self.features, self.clues = features, dict[str, Clues]()
        names, about_treating = wanted_names(self.request), self.kind.is_about_treating
        for heading, cells in features.columns.items():
            values = list(dict.fromkeys([*distinct(cells), *self.request.pooled_values.get((self.key, heading), ())]))
            self.clues[heading] = Clues(heading, values, features.decimal, names, about_treating, len(features))

    def about(self, column: ColumnMeaning) -> Clues:
        return self.clues[column.heading]

    def guessed(self, *roles: Role) -> list[ColumnMeaning]:
        """The columns with these roles, but for those that the user has spoken for."""
        return [column for column in self.of(*roles) if not column.is_answered]

    def put(self, *columns: ColumnMeaning) -> None:
        """Give some columns a new meaning."""
        new = {column.heading: column for column in columns}
        self.columns = tuple(new.get(column.heading, column) for column in self.columns)

    def drop(self, columns: Iterable[ColumnMeaning], reason: str = "") -> None:
        """Leave some columns unused. Without a reason, they are looked into again as leftovers."""
        self.put(*(ColumnMeaning(column.heading, reason=reason) for column in columns))

    def ask(self, column: ColumnMeaning, doubt: str, *offers: str) -> None:
        self.put(column.asking(doubt, *dict.fromkeys(offers)))

    def ask_together(self, doubts: Mapping[ColumnMeaning, str], choices: Sequence[Mapping[ColumnMeaning, str]]) -> None:
        """Ask one question about several columns. Each choice gives some a meaning, and leaves the others unused."""
        for column, doubt in doubts.items():
            offers = (choice.get(column, Role.NOT_USED) for choice in choices)
            self.put(replace(column.asking(doubt, *offers), asked_with=next(iter(doubts)).heading))

    def finished(self) -> Recipe:
        return Recipe(self.columns, self.key, {heading: own.first_values for heading, own in self.clues.items()})

    def question(self) -> ColumnQuestion:
        """The question about the columns in doubt. Each flag that it offers repeats the answers given so far."""
        asked = [column for column in self.columns if column.doubt]
        sentences = [f"In {self.request.name}, {self.about(each).with_samples} {each.doubt}." for each in asked]
        given = parse_answers(self.request.settings.import_columns)
        likeliest = given | {column.heading: column.offers[0] for column in asked if column.offers}
        others: dict[tuple[int, str], dict[str, str]] = {}  # Each differs from the likeliest in one question.
        for column in asked:
            for choice, offer in enumerate(column.offers[1:]):
                others.setdefault((choice, column.asked_with or column.heading), {})[column.heading] = offer
        changes = [{}, *(others[key] for key in sorted(others, key=lambda key: key[0]))]
        flags = "\n  or with: ".join(columns_flag(likeliest | change) for change in changes[:_ANSWERS_OFFERED])
        remedy = f"Nothing was imported. Check this answer, and run the command again with it: {flags}"
        remedy += "\nThe answer is remembered for files with these headings."
        if sum(column.role == Role.AMOUNT for column in asked) > 1:
            remedy += " To choose an amount this once, pass --field."
        return ColumnQuestion(*sentences[:_DOUBTS_SHOWN], remedy, recipe=self.finished())
