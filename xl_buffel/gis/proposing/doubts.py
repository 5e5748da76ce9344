"""What must be asked before a recipe runs: rival columns, and values that do not fit their role or nature."""

import difflib
import itertools
import re
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
import shapely

from xl_buffel.cells import Percent
from xl_buffel.dates import year_of
from xl_buffel.gis.answers import AVERAGED, FILL_DOWN, SKIP_BLANKS, Role, pastable
from xl_buffel.gis.features import Features, is_void
from xl_buffel.gis.headings import spaced
from xl_buffel.gis.meaning import measures, states
from xl_buffel.gis.meaning.columns import distinct, each_cell, seems_shares
from xl_buffel.gis.meaning.measures import amount_kind
from xl_buffel.gis.meaning.recipe import ENCLOSING, OUTLINES, ColumnMeaning, Recipe, in_step
from xl_buffel.gis.meaning.selection import absent_records, date_columns, method_named, years_of
from xl_buffel.gis.meaning.sizes import sizes_in
from xl_buffel.gis.proposing.guessing import EARLIER, Clues
from xl_buffel.gis.proposing.leftovers import OTHER_WORK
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


def with_doubts(
    recipe: Recipe, near: Features, counting: Features, clues: Mapping[str, Clues], request: Request
) -> Recipe:
    """The recipe, with a question on each column whose meaning is unclear.

    Only the records near the grid can raise a doubt, and for the most part only those of them that count.
    """
    for column in recipe.columns:
        if column.doubt and not column.is_answered and not distinct(near.columns[column.heading]):
            recipe = recipe.changed(replace(column, doubt=""))
    for role in (Role.AMOUNT, Role.DATE, Role.PATCH, Role.PLOT, Role.METHOD):
        columns = date_columns(recipe) if role == Role.DATE else recipe.of(role)
        pairs = [pair for pair in itertools.combinations(columns, 2) if _compete(*pair, near, request)]
        rivals = [column for column in columns if any(column in pair for pair in pairs)]
        rivals.sort(key=lambda column: _precedence(column, clues[column.heading], request))
        recipe = recipe.changed(*in_step(_as_rivals(rivals)))
    for column in recipe.columns:
        if (check := _CHECKS.get(column.role)) and not column.doubt and (column.words or not column.is_answered):
            own = replace(clues[column.heading], values=distinct(near.columns[column.heading]))
            recipe = recipe.changed(check(column, own, clues[column.heading], recipe, request) or column)
    recipe = _with_methods(_with_blank_dates(recipe, counting, request), counting, request)
    return _with_bare_outlines(recipe, counting, request)


def _compete(one: ColumnMeaning, other: ColumnMeaning, near: Features, request: Request) -> bool:
    """Whether the result depends on which of two columns is used."""
    first, second = near.columns[one.heading], near.columns[other.heading]
    if one.role == Role.DATE:
        years = np.array([each_cell(cells, year_of, int) for cells in (first, second)])
        matters = request.kind.keeps_years_apart or request.settings.import_year is not None
        are_equals = one.rank == other.rank or (one.rank > 0 and other.rank < 0.3)
        return matters and are_equals and bool((years.all(axis=0) & (years[0] != years[1])).any())
    if one.rank != other.rank or (one.year != other.year and (request.kind.keeps_years_apart or one.is_answered)):
        return False
    if one.role in (Role.PATCH, Role.PLOT):
        sizes = np.array([sizes_in(near, column)[0] for column in (one, other)])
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


def _precedence(column: ColumnMeaning, clues: Clues, request: Request) -> tuple[bool, bool, bool, int]:
    """Lowest for the likeliest of rivals. Of dates, that is the latest that is not yet to come."""
    year = max(map(year_of, clues.values), default=0) if column.role == Role.DATE else column.year
    is_unfit = column.role == Role.DATE and year > request.settings.year
    if column.role == Role.METHOD:
        is_unfit = not any(re.search("|".join(_FAMILIES), str(cell).lower()) for cell in clues.values)
    return is_unfit, not _SUMMARY.search(column.heading), bool(EARLIER.search(column.heading)), -year


def _as_rivals(columns: list[ColumnMeaning]) -> list[ColumnMeaning]:
    """Ask which of several columns with one role is meant.

    Each is offered alone. Amounts in one unit are also offered as a sum, a mean, or one for each year.
    """

    def meaning(column: ColumnMeaning) -> str:
        # Where no heading states a unit, the columns share one, and numbers that cannot be cover settle it.
        alike = [each for each in columns if each.offers and not (each.unit or column.unit)]
        if any(each.offers[0].startswith("amount, count") for each in alike):
            return str(column.meaning._replace(unit="count"))
        return (*column.offers, str(column.meaning).replace("amount, cover", "amount, percent cover"))[0]

    choices = [{column: meaning(column)} for column in columns]
    if columns and columns[0].role == Role.AMOUNT and len({(column.unit, column.year) for column in columns}) == 1:
        ends = [re.search(r"\d+", column.heading) for column in columns]
        numbers = [int(end[0]) for end in ends if end]
        are_parts = all(_PARTS_OF_A_STAND.search(column.heading) for column in columns)
        choices.insert(0 if are_parts else len(choices), {column: meaning(column) for column in columns})
        if len(numbers) == len(columns) and 10 <= min(numbers) <= max(numbers) < 40:
            choices.insert(0, {c: f"{meaning(c)}, in {2000 + n}" for c, n in zip(columns, numbers, strict=True)})
        else:
            averaged = {column: meaning(column) + AVERAGED for column in columns}
            choices.insert(0 if len(numbers) == len(columns) else len(choices), averaged)
    return [
        column.asking(
            f"is one of several columns of {column.role}, with {listed(c.heading for c in columns if c != column)}",
            *(choice.get(column, Role.NOT_USED) for choice in choices),
        )
        for column in columns
    ]


def _presence(column: ColumnMeaning, near: Clues, _: Clues, recipe: Recipe, request: Request) -> ColumnMeaning | None:
    texts = [cell for cell in near.values if isinstance(cell, str) and len(cell.strip()) > 1]
    unknown = sorted(text for text in texts if not states.says(text, *states.KNOWN) and not text.strip()[0].isdigit())
    if column.unit or column.rank < 0 or not unknown:
        return None
    # Where nothing but a yes or a no says whether plants are there, a third word could mean either.
    if near.any_says(states.YES, states.NO) and not recipe.of(Role.AMOUNT):
        offers = (_word_map(dict.fromkeys(unknown, word), column) for word in ("not surveyed", "yes", "no"))
        return column.asking(
            f"holds {listed(unknown, 4)}, which is neither yes nor no", *(f"presence, {o}" for o in offers)
        )
    return replace(column, caution=f"holds {listed(unknown, 4)}, which did not rule out a record")


def _word_map(words: Mapping[str, str], column: ColumnMeaning | None = None) -> str:
    """After any words that the column maps already."""
    pairs = [f"{pastable(word).replace(',', ' ')} as {new}" for word, new in words.items()]
    return "|".join([column.words, *pairs] if column and column.words else pairs)


def _status(column: ColumnMeaning, near: Clues, _: Clues, recipe: Recipe, request: Request) -> ColumnMeaning | None:
    if not request.kind.is_about_treating or column.unit:
        return None
    others = [cell for cell in near.values if str(cell).strip().casefold() not in request.spec.words]
    strange = sorted(str(cell) for cell in others if not states.says(cell, *states.KNOWN))
    if not strange:
        return None
    has_done = near.any_says(states.DONE, states.YES)
    is_done = {word: _FINISHED.search(word) if has_done else not _UNFINISHED.search(word) for word in strange}
    likely = {word: "done" if is_done[word] and not OTHER_WORK.match(spaced(word)) else "not done" for word in strange}
    maps = (likely, dict.fromkeys(strange, "done"), dict.fromkeys(strange, "not done"))
    offers = dict.fromkeys(f"{Role.STATUS}, {_word_map(words, column)}" for words in maps)
    return column.asking(f"holds {listed(strange, 4)}, which may or may not mean treated", *offers, Role.NOT_USED)


def _hours(column: ColumnMeaning, near: Clues, _: Clues, recipe: Recipe, request: Request) -> ColumnMeaning | None:
    if {"dollars", "reason"} <= {each.heading for each in recipe.columns} and column.heading == "hours":
        return column.asking("holds a plan's estimates, unless you typed the real hours over them", "not used", "hours")
    return None


def _amount(column: ColumnMeaning, near: Clues, whole: Clues, recipe: Recipe, request: Request) -> ColumnMeaning | None:
    if request.kind.amount != "plants" or column.unit_column or column.heading == OUTLINES:
        return None

    def asking(doubt: str, *units: str) -> ColumnMeaning:
        return column.asking(doubt, *(str(column.meaning._replace(unit=unit)) for unit in units))

    in_percent = any(isinstance(cell, Percent) or "%" in str(cell) for cell in near.values)
    if column.unit == "density" and in_percent and any(near.numbers):
        return asking("holds both percentages and bare numbers", "percent cover", "plants/m²")
    most, full = max(near.numbers, default=0), max((density for _, density in request.cover.by_percent), default=0)
    is_high = column.unit == "density" and most > 2 * full > 0
    if is_high and (most > VERY_DENSE or (near.seems_cover and all(number.is_integer() for number in near.numbers))):
        units: tuple[str, ...] = ("percent cover", "count") if most <= 100 else ("plants/acre", "count", "plants/ha")
        return asking(f"states no unit, and {most:g} plants/m² is far above full cover", *units, "plants/m²")
    if is_high:
        caution = f"states no unit, and was read as up to {most:g} plants/m², where full cover is {full:g}"
        return replace(column, caution=caution, offers=("amount, percent cover",))
    if column.unit == "density" and {1, 2, 3} <= set(whole.numbers) <= set(range(6)):
        return replace(column, caution="was read as plants/m², though it may be classes", offers=("amount, class",))
    classes = {states.key_of(label) for label, _ in request.cover.by_class}
    is_only = len({amount_kind(each.unit) for each in recipe.of(Role.AMOUNT)}) == 1
    are_numbers = len(near.numbers) == len(near.values) > 0 and not classes & set(map(states.key_of, near.values))
    scales = _scales_for(whole)
    if column.unit.endswith("class") and not measures.cover_scale(column.unit) and is_only and are_numbers:
        steps = _STEPS if max(near.numbers) > 3 else _STEPS[1:]
        by_step = "class, " + _word_map({str(number): label for number, label in enumerate(("None", *steps))})
        units = (*scales[:3], by_step) if column.unit == "cover class" else (by_step, "count", "percent cover")
        are_steps = max(near.numbers) <= 5 or (scales and column.unit == "cover class")
        units = units if are_steps else ("count", "percent cover")
        units += ("plants/m²",) if column.unit == "density class" else ()
        return asking("holds numbers that are no classes of the cover table", *units)
    texts = [
        str(cell) for cell in near.values if not re.search(r"\d", str(cell)) and not states.says(cell, states.ABSENT)
    ]
    strange = [text for text in texts if states.key_of(re.split("[:(,;]| - ", text)[0]) not in classes]
    if 2 * len(strange) > len(near.values) and not (column.unit == "count" or measures.cover_scale(column.unit)):
        likely = {
            word: next((k for k, v in _AKIN.items() if re.match(v, word.lower())), "CLASS") for word in strange[:12]
        }
        doubt = f"holds {listed(strange, 4)}, which the cover table has no class for"
        return column.asking(doubt, str(column.meaning._replace(words=_word_map(likely, column))), Role.NOT_USED)
    if column.unit != "cover" or in_percent:
        return None
    numbers = set(whole.numbers) - {0}
    if numbers and numbers <= {0.1, 0.5, 1} and 1 in numbers:
        return asking("has nothing above 1, which may be 1% or full cover", "percent cover", "share of cover")
    if scales and numbers and not numbers <= {5, 10} and (max(numbers) <= 7 or len(numbers) > 4):
        return asking("holds only small whole numbers, which may be classes or percent", *scales[:3], "percent cover")
    if seems_shares(whole.values, whole.decimal):
        caution = "has nothing above 1, so it was read as a share, where 1 is full cover"
        return replace(column, unit="share of cover", caution=caution, offers=("amount, percent cover",))
    if seems_shares(near.values, near.decimal):
        caution = "has nothing above 1 on the grid, but was read as percent, as its other records must be"
        return replace(column, caution=caution, offers=("amount, share of cover",))
    return None


def _scales_for(clues: Clues) -> list[str]:
    """The scales of cover that have a class for each of a column's values."""
    held = set(map(states.key_of, clues.values)) - {"0"}
    return [f"{name} class" for name, classes in measures.COVER_SCALES.items() if held <= set(classes)]


_CHECKS: dict[Role, Callable[[ColumnMeaning, Clues, Clues, Recipe, Request], ColumnMeaning | None]] = {
    Role.PRESENCE: _presence,
    Role.STATUS: _status,
    Role.HOURS: _hours,
    Role.AMOUNT: _amount,
}
"""Each takes a column, its values near the grid, and all its values."""


def _with_blank_dates(recipe: Recipe, near: Features, request: Request) -> Recipe:
    """Ask what a blank date means.

    A date that is typed only on a day's first row must not send the other rows to this year, or lose them.
    """
    years, columns = years_of(near, recipe), date_columns(recipe)
    is_settled = request.undated_year or request.settings.import_year or any(c.year for c in recipe.columns)
    if is_settled or not (request.kind.keeps_years_apart and columns and years.any()) or columns[0].doubt:
        return recipe
    blank = (years == 0) & each_cell(near.columns[columns[0].heading], is_void)
    is_harmless = set(years.tolist()) <= {0, request.settings.year} if request.kind.is_log else blank.mean() < 0.4
    if not blank.any() or is_harmless or any(word in columns[0].unit for word in (FILL_DOWN, SKIP_BLANKS)):
        return recipe
    doubt = f"is blank in {near.name_records(blank)}, which may have the date above, or that of --year"
    units = (SKIP_BLANKS, FILL_DOWN) if blank[0] else (FILL_DOWN, SKIP_BLANKS)
    return recipe.changed(columns[0].asking(doubt, *(f"{columns[0].meaning}, {unit}" for unit in units)))


def _with_methods(recipe: Recipe, near: Features, request: Request) -> Recipe:
    """Ask about words in the column of methods that are not understood.

    Each word must be a treatment and, if the workbook has several methods, one of them.
    """
    for column in recipe.of(Role.METHOD)[:1]:
        words = [str(cell) for cell in distinct(near.columns[column.heading])]
        words = [word for word in words if not states.says(word, states.NO, states.NONE, states.NOT_DONE)]
        others = [] if column.is_answered else [word for word in words if OTHER_WORK.match(word)]
        unknown = [word for word in words if len(request.methods) > 1 and not method_named(word, request)]
        if (others or unknown) and not column.doubt:
            likely = {word: _likely_method(word, request) for word in unknown} | dict.fromkeys(others, "not done")
            doubt = "may be no treatment" if others else f"is none of the methods {listed(request.methods)}"
            doubt = f"holds {listed(others or unknown, 4)}, which {doubt}"
            return recipe.changed(column.asking(doubt, f"method, {_word_map(likely, column)}", Role.NOT_USED))
    return recipe


def _likely_method(word: str, request: Request) -> str:
    families = [family for family in _FAMILIES[::-1] if re.search(family, word.lower())][:1]
    akin = [name for name in request.methods for family in families if re.search(family, name.lower())]
    return (akin or difflib.get_close_matches(word, request.methods, 1) or request.methods)[0]


def _with_bare_outlines(recipe: Recipe, near: Features, request: Request) -> Recipe:
    """Ask for the cover of outlines that have no amount of plants.

    The cover table's figure for a record with no amount is that of a stray sighting, and not of a drawn stand.
    """
    columns = {column.heading: column for column in recipe.columns}
    if OUTLINES not in columns or any(column.doubt for column in recipe.columns):
        return recipe
    bare = (shapely.area(near.shapes) > 0) & ~absent_records(near, recipe)
    for column in recipe.of(Role.AMOUNT, Role.SEARCHED):
        bare &= each_cell(near.columns[column.heading], is_void)
    enclosing = columns.get(ENCLOSING)
    if enclosing and not enclosing.is_answered and (bare & (near.columns[ENCLOSING] == "yes")).any():
        doubt = (
            f"are {near.name_records(near.columns[ENCLOSING] == 'yes')}, which may be searched ground, or else not used"
        )
        recipe = recipe.changed(enclosing.asking(doubt, Role.SEARCHED))
    is_default = request.cover.unrecorded == CoverTable().unrecorded
    if bare.any() and is_default and not recipe.of(Role.AMOUNT) and not columns[OUTLINES].is_answered:
        classes = [label for label, _ in request.cover.by_class if label in ("Low", "Moderate", "High", "Majority")]
        offers = (f"amount, class, all as {label}" for label in classes[::-1] or ["50%"])
        doubt = "has no amount of plants, and needs a class of the cover table or a percent"
        recipe = recipe.changed(columns[OUTLINES].asking(doubt, *offers))
    return recipe
