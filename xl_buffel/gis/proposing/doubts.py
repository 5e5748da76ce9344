"""What must be asked before a recipe runs: rival columns, and values that do not fit their role or nature."""

import difflib
import itertools
import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import shapely

from xl_buffel.dates import year_of
from xl_buffel.gis.features import Features, is_void
from xl_buffel.gis.headings import spaced
from xl_buffel.gis.meaning import measures, states
from xl_buffel.gis.meaning.columns import distinct, each_cell
from xl_buffel.gis.meaning.measures import amount_kind
from xl_buffel.gis.meaning.numbers import sizes_in
from xl_buffel.gis.meaning.selection import absent_records, date_columns, method_named, years_of
from xl_buffel.gis.proposing.draft import Clues, Draft
from xl_buffel.gis.proposing.guessing import EARLIER
from xl_buffel.gis.proposing.leftovers import OTHER_WORK
from xl_buffel.gis.recipe import (
    AVERAGED,
    ENCLOSING,
    FILL_DOWN,
    OUTLINES,
    SKIP_BLANKS,
    ColumnMeaning,
    Role,
    pastable,
)
from xl_buffel.gis.request import VERY_DENSE, Request, listed
from xl_buffel.model.cover import CoverTable

_PARTS_OF_A_STAND = re.compile(
    r"(?i)adult|matur|seedling|juvenil|young|small|medium|large|green|dormant|pulled|sprayed"
)
_SUMMARY = re.compile(r"(?i)total|mean|av(era)?g")
_STEPS = ("Trace", "Low", "Moderate", "High", "Majority")
_AKIN = {
    "Trace": "t$|rare|very (low|sparse)|single|isolated",
    "Low": "l$|light|sparse|few|occasional|scatter",
    "Moderate": "m$|med|mod|common|frequent|patchy",
    "High": "h$|heavy|dense|abundant|many",
    "Majority": "very (high|dense)|dominant|mono|solid",
}
"""Words that are offered as each class of the cover table."""
_FINISHED = re.compile(r"(?i)treat|spray|pull|complet|partial|closed|final|verified|cut|dug|remov")
_UNFINISHED = re.compile(r"(?i)open|new|active|hold|await|approved|ready|assign|progress")
_FAMILIES = ("spray|chem|herbic|foliar|glyph|backpack", "pull|manual|hand|dig|dug|grub|mechan", "aerial|heli|drone")
"""Words that name the same way of treating."""


def ask_what_is_unclear(draft: Draft, near: Features, counting: Features) -> None:
    """Put a doubt on each column whose meaning is unclear.

    Only the records near the grid can raise a doubt, and for the most part only those of them that count.
    """
    for column in draft.columns:
        if column.doubt and not column.is_answered and not distinct(near.columns[column.heading]):
            draft.put(replace(column, doubt=""))
    for columns in (draft.of(Role.AMOUNT), date_columns(draft), *map(draft.of, (Role.PATCH, Role.PLOT, Role.METHOD))):
        pairs = [pair for pair in itertools.combinations(columns, 2) if _compete(*pair, near, draft.request)]
        if rivals := [column for column in columns if any(column in pair for pair in pairs)]:
            _ask_about_rivals(draft, sorted(rivals, key=lambda column: _precedence(column, draft)))
    for column in draft.columns:
        if (check := _CHECKS.get(column.role)) and not column.doubt and (column.words or not column.is_answered):
            clues = replace(draft.about(column), values=distinct(near.columns[column.heading]))
            draft.put(check(column, clues, draft) or column)
    _ask_about_blank_dates(draft, counting)
    _ask_about_methods(draft, counting)
    _ask_about_bare_outlines(draft, counting)


def _compete(one: ColumnMeaning, other: ColumnMeaning, near: Features, request: Request) -> bool:
    """Whether the result depends on which of two columns is used."""
    first, second = near.columns[one.heading], near.columns[other.heading]
    if one.role == Role.DATE:
        years = np.array([each_cell(cells, year_of, int) for cells in (first, second)])
        are_equals = one.rank == other.rank or (one.rank > 0 and other.rank < 0.3)
        return request.goes_by_year and are_equals and bool((years.all(axis=0) & (years[0] != years[1])).any())
    if one.rank != other.rank or (one.year != other.year and (request.kind.keeps_years_apart or one.is_answered)):
        return False
    if one.role in (Role.PATCH, Role.PLOT):
        sizes = np.array([sizes_in(near, column) for column in (one, other)])
        known = sizes[:, ~np.isnan(sizes).any(axis=0)]
        are_sides = {"length", "width"} == {column.unit.rpartition(" ")[2] for column in (one, other)}
        return not are_sides and not np.allclose(known[0], known[1], rtol=0.02)
    if one.role == Role.AMOUNT and request.kind.amount in ("plants", "count"):
        adds_up = one.is_answered and one.unit == other.unit
        if adds_up or amount_kind(one.unit) != amount_kind(other.unit):
            return False
    if one.is_answered:  # two columns that were both given one role may fill each other's gaps
        both = ~each_cell(first, is_void) & ~each_cell(second, is_void)
        return bool(both.any()) and (one.unit != other.unit or first[both].tolist() != second[both].tolist())
    return one.unit != other.unit or first.tolist() != second.tolist()


def _precedence(column: ColumnMeaning, draft: Draft) -> tuple[bool, bool, bool, int]:
    """A key that sorts the likeliest of rivals first. Of dates, that is the latest that is not yet to come."""
    values = draft.about(column).values
    year = max(map(year_of, values), default=0) if column.role == Role.DATE else column.year
    is_unfit = column.role == Role.DATE and year > draft.request.settings.year
    if column.role == Role.METHOD:
        is_unfit = not any(re.search("|".join(_FAMILIES), str(cell).lower()) for cell in values)
    return is_unfit, not _SUMMARY.search(column.heading), bool(EARLIER.search(column.heading)), -year


def _ask_about_rivals(draft: Draft, columns: list[ColumnMeaning]) -> None:
    """Ask which of several columns with one role is meant.

    Each is offered alone. Amounts in one unit are also offered as a sum, a mean, or one for each year.
    """
    meanings = {c: (*c.offers, c.meaning.replace("amount, cover", "amount, percent cover"))[0] for c in columns}
    # Where no heading states a unit, the columns share one, and numbers that cannot be cover settle it.
    unitless = [column for column in columns if not column.unit]
    if any(meanings[column].startswith("amount, count") for column in unitless):
        meanings |= {column: column.meaning_in("count") for column in unitless}
    choices = [{column: meanings[column]} for column in columns]
    if columns[0].role == Role.AMOUNT and len({(column.unit, column.year) for column in columns}) == 1:
        numbers = {column: int(found[0]) for column in columns if (found := re.search(r"\d+", column.heading))}
        are_numbered = len(numbers) == len(columns)
        are_parts = all(_PARTS_OF_A_STAND.search(column.heading) for column in columns)
        choices.insert(0 if are_parts else len(choices), meanings)
        if are_numbered and all(10 <= number < 40 for number in numbers.values()):
            choices.insert(0, {column: f"{meanings[column]}, in {2000 + numbers[column]}" for column in columns})
        else:
            choices.insert(0 if are_numbered else len(choices), {each: meanings[each] + AVERAGED for each in columns})
    doubts = {
        column: f"is one of several columns of {column.role}, with {listed(c.heading for c in columns if c != column)}"
        for column in columns
    }
    draft.ask_together(doubts, choices)


def _mapping(column: ColumnMeaning, words: Mapping[str, str]) -> str:
    """A column's meaning with some words read as others, after any that it maps already."""
    pairs = [f"{pastable(word).replace(',', ' ')} as {new}" for word, new in words.items()]
    return replace(column, words="|".join(filter(None, (column.words, *pairs)))).meaning


def _presence(column: ColumnMeaning, near: Clues, draft: Draft) -> ColumnMeaning | None:
    texts = [cell for cell in near.values if isinstance(cell, str) and len(cell.strip()) > 1]
    unknown = sorted(text for text in texts if not states.says(text, *states.KNOWN) and not text.strip()[0].isdigit())
    if column.unit or column.rank < 0 or not unknown:
        return None
    # Where nothing but a yes or a no says whether plants are there, a third word could mean either.
    if near.any_says(states.YES, states.NO) and not draft.of(Role.AMOUNT):
        offers = (_mapping(column, dict.fromkeys(unknown, word)) for word in ("not surveyed", "yes", "no"))
        return column.asking(f"holds {listed(unknown, 4)}, which is neither yes nor no", *offers)
    return column.warning(f"holds {listed(unknown, 4)}, which did not rule out a record")


def _status(column: ColumnMeaning, near: Clues, draft: Draft) -> ColumnMeaning | None:
    others = [cell for cell in near.values if str(cell).strip().casefold() not in draft.request.spec.words]
    strange = sorted(str(cell) for cell in others if not states.says(cell, *states.KNOWN))
    if not draft.kind.is_about_treating or column.unit or not strange:
        return None
    has_done = near.any_says(states.DONE, states.YES)
    is_done = {word: _FINISHED.search(word) if has_done else not _UNFINISHED.search(word) for word in strange}
    likely = {word: "done" if is_done[word] and not OTHER_WORK.match(spaced(word)) else "not done" for word in strange}
    maps = (likely, dict.fromkeys(strange, "done"), dict.fromkeys(strange, "not done"))
    offers = dict.fromkeys(_mapping(column, words) for words in maps)
    return column.asking(f"holds {listed(strange, 4)}, which may or may not mean treated", *offers, Role.NOT_USED)


def _hours(column: ColumnMeaning, _: Clues, draft: Draft) -> ColumnMeaning | None:
    if {"dollars", "reason"} <= set(draft.clues) and column.heading == "hours":
        return column.asking("holds a plan's estimates, unless you typed the real hours over them", "not used", "hours")
    return None


def _amount(column: ColumnMeaning, near: Clues, draft: Draft) -> ColumnMeaning | None:
    if draft.kind.amount != "plants" or column.unit_column or column.heading == OUTLINES:
        return None
    return _density(column, near, draft) or _classes(column, near, draft) or _cover(column, near, draft)


def _asking_unit(column: ColumnMeaning, doubt: str, *units: str) -> ColumnMeaning:
    return column.asking(doubt, *map(column.meaning_in, units))


def _density(column: ColumnMeaning, near: Clues, draft: Draft) -> ColumnMeaning | None:
    """Question a density that states no unit, if its numbers look like something else."""
    if column.unit != "density":
        return None
    if near.has_percent and any(near.numbers):
        return _asking_unit(column, "holds both percentages and bare numbers", "percent cover", "plants/m²")
    most = max(near.numbers, default=0)
    full = max((density for _, density in draft.request.cover.by_percent), default=0)
    if most > 2 * full > 0:
        if most > VERY_DENSE or (near.seems_cover and all(number.is_integer() for number in near.numbers)):
            units = ["percent cover", "count"] if most <= 100 else ["plants/acre", "count", "plants/ha"]
            doubt = f"states no unit, and {most:g} plants/m² is far above full cover"
            return _asking_unit(column, doubt, *units, "plants/m²")
        caution = f"states no unit, and was read as up to {most:g} plants/m², where full cover is {full:g}"
        return column.warning(caution, "amount, percent cover")
    if {1, 2, 3} <= set(draft.about(column).numbers) <= set(range(6)):
        return column.warning("was read as plants/m², though it may be classes", "amount, class")
    return None


def _classes(column: ColumnMeaning, near: Clues, draft: Draft) -> ColumnMeaning | None:
    """Ask about classes, in numbers or in words, that the cover table does not have."""
    if column.unit == "count" or measures.cover_scale(column.unit):
        return None
    classes = {states.key_of(label) for label, _ in draft.request.cover.by_class}
    is_only = len({amount_kind(each.unit) for each in draft.of(Role.AMOUNT)}) == 1
    are_numbers = len(near.numbers) == len(near.values) > 0 and not classes & set(map(states.key_of, near.values))
    if column.unit.endswith("class") and is_only and are_numbers:
        steps = ("None", *(_STEPS if max(near.numbers) > 3 else _STEPS[1:]))
        by_step = "class, " + "|".join(f"{number} as {label}" for number, label in enumerate(steps))
        if column.unit == "cover class" and ((scales := _scales_for(draft.about(column))) or max(near.numbers) <= 5):
            units = [*scales, by_step]
        else:
            units = [by_step, "count", "percent cover"] if max(near.numbers) <= 5 else ["count", "percent cover"]
        units += ["plants/m²"] if column.unit == "density class" else []
        return _asking_unit(column, "holds numbers that are no classes of the cover table", *units)
    texts = [text for text in map(str, near.values) if not (re.search(r"\d", text) or states.says(text, states.ABSENT))]
    strange = [text for text in texts if states.key_of(re.split("[:(,;]| - ", text)[0]) not in classes]
    if 2 * len(strange) <= len(near.values):
        return None
    likely = {word: next((k for k, v in _AKIN.items() if re.match(v, word.lower())), "CLASS") for word in strange[:12]}
    doubt = f"holds {listed(strange, 4)}, which the cover table has no class for"
    return column.asking(doubt, _mapping(column, likely), Role.NOT_USED)


def _cover(column: ColumnMeaning, near: Clues, draft: Draft) -> ColumnMeaning | None:
    """Tell percent from shares and classes, in a cover that states no unit."""
    if column.unit != "cover" or near.has_percent:
        return None
    whole = draft.about(column)
    numbers, scales = set(whole.numbers) - {0}, _scales_for(whole)
    if numbers <= {0.1, 0.5, 1} and 1 in numbers:
        doubt = "has nothing above 1, which may be 1% or full cover"
        return _asking_unit(column, doubt, "percent cover", "share of cover")
    if scales and not numbers <= {5, 10} and (max(numbers) <= 7 or len(numbers) > 4):
        doubt = "holds only small whole numbers, which may be classes or percent"
        return _asking_unit(column, doubt, *scales, "percent cover")
    if _seems_shares(whole):
        caution = "has nothing above 1, so it was read as a share, where 1 is full cover"
        return replace(column, unit="share of cover").warning(caution, "amount, percent cover")
    if _seems_shares(near):
        caution = "has nothing above 1 on the grid, but was read as percent, as its other records must be"
        return column.warning(caution, "amount, share of cover")
    return None


def _seems_shares(clues: Clues) -> bool:
    """Whether a column of cover runs from 0 to 1, and not to 100."""
    numbers = clues.numbers
    return not clues.has_percent and max(numbers, default=2) <= 1 and any(0 < number < 1 for number in numbers)


def _scales_for(clues: Clues) -> list[str]:
    """The first few scales of cover that have a class for each of a column's values."""
    held = set(map(states.key_of, clues.values)) - {"0"}
    return [f"{name} class" for name, classes in measures.COVER_SCALES.items() if held <= set(classes)][:3]


_CHECKS = {Role.PRESENCE: _presence, Role.STATUS: _status, Role.HOURS: _hours, Role.AMOUNT: _amount}
"""Each takes a column and the clues of its records near the grid, and may return it with a doubt or a caution."""


def _ask_about_blank_dates(draft: Draft, counting: Features) -> None:
    """Ask what a blank date means.

    A date that is typed only on a day's first row must not send the other rows to this year, or lose them.
    """
    request, years, columns = draft.request, years_of(counting, draft), date_columns(draft)
    is_settled = request.undated_year or request.settings.import_year or any(column.year for column in draft.columns)
    if is_settled or not (draft.kind.keeps_years_apart and columns and years.any()) or columns[0].doubt:
        return
    blank = (years == 0) & each_cell(counting.columns[columns[0].heading], is_void)
    is_harmless = set(years.tolist()) <= {0, request.settings.year} if draft.kind.is_log else blank.mean() < 0.4
    if blank.any() and not is_harmless and not any(word in columns[0].unit for word in (FILL_DOWN, SKIP_BLANKS)):
        doubt = f"is blank in {counting.name_records(blank)}, which may have the date above, or the year that you give"
        units = (SKIP_BLANKS, FILL_DOWN) if blank[0] else (FILL_DOWN, SKIP_BLANKS)
        draft.ask(columns[0], f"{doubt} (--year)", *(f"{columns[0].meaning}, {unit}" for unit in units))


def _ask_about_methods(draft: Draft, counting: Features) -> None:
    """Ask about words in the column of methods that are no treatment or, if it has several, none of the workbook's."""
    request = draft.request
    for column in draft.of(Role.METHOD)[:1]:
        words = [str(cell) for cell in distinct(counting.columns[column.heading])]
        words = [word for word in words if not states.says(word, states.NO, states.NONE, states.NOT_DONE)]
        others = [] if column.is_answered else [word for word in words if OTHER_WORK.match(word)]
        unknown = [word for word in words if len(request.methods) > 1 and not method_named(word, request)]
        if (others or unknown) and not column.doubt:
            likely = {word: _likely_method(word, request) for word in unknown} | dict.fromkeys(others, "not done")
            fault = "may be no treatment" if others else f"is none of the methods {listed(request.methods)}"
            doubt = f"holds {listed(others or unknown, 4)}, which {fault}"
            draft.ask(column, doubt, _mapping(column, likely), Role.NOT_USED)


def _likely_method(word: str, request: Request) -> str:
    families = [family for family in _FAMILIES[::-1] if re.search(family, word.lower())][:1]
    akin = [name for name in request.methods for family in families if re.search(family, name.lower())]
    return (akin or difflib.get_close_matches(word, request.methods, 1) or request.methods)[0]


def _ask_about_bare_outlines(draft: Draft, counting: Features) -> None:
    """Ask for the cover of outlines that have no amount of plants.

    The cover table's figure for a record with no amount is that of a stray sighting, and not of a drawn stand.
    """
    columns, cover = {column.heading: column for column in draft.columns}, draft.request.cover
    if OUTLINES not in columns or any(column.doubt for column in draft.columns):
        return
    bare = (shapely.area(counting.shapes) > 0) & ~absent_records(counting, draft)
    for column in draft.of(Role.AMOUNT, Role.SEARCHED):
        bare &= each_cell(counting.columns[column.heading], is_void)
    if ENCLOSING in columns and not columns[ENCLOSING].is_answered:
        enclosing = counting.columns[ENCLOSING] == "yes"
        if (bare & enclosing).any():
            doubt = f"are {counting.name_records(enclosing)}, which may be searched ground, or else not used"
            draft.ask(columns[ENCLOSING], doubt, Role.SEARCHED)
    is_default = cover.unrecorded == CoverTable().unrecorded
    if bare.any() and is_default and not draft.of(Role.AMOUNT) and not columns[OUTLINES].is_answered:
        classes = [label for label, _ in cover.by_class if label in ("Low", "Moderate", "High", "Majority")]
        doubt = "has no amount of plants, and needs a class of the cover table or a percent"
        draft.ask(columns[OUTLINES], doubt, *(f"amount, class, all as {label}" for label in classes[::-1] or ["50%"]))
