"""A proposal for the columns that only a crew's log has: hours, people, times of day, and who worked."""

import itertools
import re
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from xl_buffel.cells import quoted
from xl_buffel.dates import day_of, time_of
from xl_buffel.gis.answers import DAYS, NAMES, Role, pastable
from xl_buffel.gis.crs import squeeze
from xl_buffel.gis.features import Features, is_void
from xl_buffel.gis.headings import spaced, words
from xl_buffel.gis.meaning import measures
from xl_buffel.gis.meaning.columns import each_cell
from xl_buffel.gis.meaning.hours import ZERO_IS, ZERO_IS_UNKNOWN, Numbers, people_in
from xl_buffel.gis.meaning.recipe import STAND_IN, ColumnMeaning, Recipe, in_step
from xl_buffel.gis.meaning.reshaping import moments_of
from xl_buffel.gis.proposing.guessing import FREE_TEXT, Clues, word_set
from xl_buffel.model.landscape import Grid

PEOPLE = re.compile(
    r"people|person(?!al)|worker|vol(unt|s|$|count|num|hours|hrs)|crew|team|staff|headcount|party|participant|attend"
    r"|member|laborer|applicator|observer|student|employee|technician|operator|helper|puller|sprayers|youth|pax|group"
    r"|^(num|no)?(adults|kids|children|teens|interns|fte|hands|pers)$"
)
PRODUCT = re.compile(r"herbicid|product|chemical|pesticid|adjuvant|surfactant|ingredient|tradename|brand|^epa")
_WHO = word_set(
    "crew team worker name who volunteer staff employee member person operator technician user cuadrilla by"
)
_NOT_LABOR = word_set(
    "planned plan estimated est expected budget budgeted travel drive driving per rate cost wind speed temp "
    "temperature rain rainfall rei reentry entry interval equipment engine vehicle truck utv atv lat lon height "
    "cumulative running ytd remaining"
)
_TIME_OFF = word_set("break breaks lunch")
_ALL_HANDS = re.compile(r"person|people ?h|\bman ?(h|d|$)|labou?r")
_STARTS = re.compile(r"\b(start|beg[ia]n|arriv|inicio)|\b(in|from)$")
_ENDS = re.compile(r"\b(end|stop|finish|depart|fin$)|\b(out|to)$")
_A_DAY = re.compile("perday|daily|(hours|hrs)day")
_DAYS = re.compile("(person|man|crew|work|staff|volunteer|field|of|num|^)(days|shifts)(worked)?$")
_TIME_WORDS = re.compile(r"hours?|hrs?|minutes?|mins?|time|total|tot|number|num|count|size|worked|of|no$|^no?|s$")
_UNIT_OF_TIME = re.compile(r"(?i)((person|man|labou?r)\W?)?(h|hrs?|hours?|mins?|minutes?)\.?")
_BARE_NAME = 0.3
"""The rank of a column that is headed just "Name"."""
_LONGEST_SHIFT_HOURS, _LARGEST_CREW = 12, 60
_FEWEST_FIXES, _MOST_SECONDS_BETWEEN_FIXES = 5, 600


def is_per_person(heading: str) -> bool:
    return bool(re.search(r"\beach\b|(\bper |/ ?)(person|head|worker|volunteer)", spaced(heading)))


def labor(clues: Clues) -> ColumnMeaning | None:
    name = squeeze(clues.heading)
    own = clues.words - {"per"} if is_per_person(clues.heading) or _A_DAY.search(name) else clues.words
    if own & _NOT_LABOR or own & FREE_TEXT:
        return None
    size = measures.hours_in(clues.heading)
    if own & _TIME_OFF:
        return _timed(clues, Role.BREAK, size) if clues.is_numeric else None
    if size:
        return _timed(clues, Role.HOURS, size)
    if own & {"duration", "effort", "labor", "elapsed"} or re.search("time(spent|worked|taken)|(total|work)time", name):
        return _timed(clues, Role.HOURS, size) if any(re.search(r"\d", str(cell)) for cell in clues.values) else None
    if own == {"time"} and clues.is_numeric:
        return _timed(clues, Role.HOURS, size)
    if _DAYS.search(name) and clues.is_numeric:
        column = clues.column(Role.HOURS, rank=2 * STAND_IN)
        return column.asking("is in days, of an unknown length", "hours, days of 8 hours", "hours, days of 10 hours")
    is_label = re.search(
        r"(id|code|name|lead|leader|type|phone)$|licen|cert|permit|(crew|team|r) ?(no|number|#)$", name
    )
    if PEOPLE.search(name) and clues.is_numeric and name not in ("crew", "team") and not is_label:
        return clues.column(Role.PEOPLE)
    if own - {name, "s", "lead", "leader", "id", "done", "treated"} <= _WHO and own & _WHO:
        return clues.column(Role.CREW, rank=0.1 if own & {"crew", "team"} else _BARE_NAME if own == {"name"} else 0.2)
    return None


def counts_people(clues: Clues) -> bool:
    """Whether a column holds a crew's size. Under "Applicators", names and license numbers do not."""
    column = labor(clues)
    return column is not None and column.role == Role.PEOPLE and max(clues.numbers, default=0) <= _LARGEST_CREW


def _timed(clues: Clues, role: Role, size: float | None) -> ColumnMeaning:
    texts = [str(cell) for cell in clues.values]
    rank = 0.1 if clues.words & {"actual", "real"} else STAND_IN
    if size is None:
        column = clues.column(role, rank=rank)
        if all(re.search(r"\d:\d\d|\d ?[hm]", text) for text in texts):  # each cell states its own unit
            return column
        units = ("minutes", "hours") if max(clues.numbers, default=0) > 24 else ("hours", "minutes")
        return column.asking("states no unit of time", *(f"{role}, {unit}" for unit in units))
    column = clues.column(
        role, "hours" if size == 1 else "minutes" if size > 0.01 else "seconds", rank, year=clues.year
    )
    if column.unit == "minutes" and any(text.count(":") == 1 for text in texts):
        return column.asking("may be hours and minutes, or minutes and seconds", "hours, hours", "hours, minutes")
    parts = {round(number % 1 * 100) for number in clues.numbers} - {0}
    if column.unit == "hours" and parts and parts <= {15, 30, 45}:
        caution = "was read as decimal hours, in which 2.30 is 2 hours and 18 minutes"
        return replace(column, caution=caution, offers=(f"hours, {measures.HOURS_POINT_MINUTES}",))
    return column


def left_blank(clues: Clues) -> ColumnMeaning | None:
    """A form's blank "Actual hours" keeps its planned hours from standing in."""
    hours = labor(clues) if clues.words & {"actual", "worked", "real"} else None
    return replace(hours, rank=0.1) if hours and hours.role == Role.HOURS else None


def with_labor(recipe: Recipe, features: Features, clues: Mapping[str, Clues]) -> Recipe:
    """Settle on one way to person-hours, from all the columns that bear on them."""
    # The name of a waypoint or of a track is nobody's.
    crews = [c for c in recipe.of(Role.CREW) if c.rank != _BARE_NAME or recipe.of(Role.POSITION)]
    recipe = recipe.changed(*(column.unused() for column in recipe.of(Role.CREW) if column not in crews[:1]))
    days = [c for c in recipe.of(Role.NOT_USED) if _DAYS.search(squeeze(c.heading)) and not c.is_answered][:1]
    if days and any(_A_DAY.search(squeeze(column.heading)) for column in recipe.of(Role.HOURS)):
        recipe = _with_crew(recipe.changed(days[0].unused("counts days")), features, clues)
        return recipe.changed(ColumnMeaning(days[0].heading, Role.PEOPLE, DAYS))
    return _with_crew(recipe, features, clues)


def _with_crew(recipe: Recipe, features: Features, clues: Mapping[str, Clues]) -> Recipe:
    numbers, clock = Numbers(features), _start_and_end(recipe, clues)
    if clock and _span_days(numbers, *clock):
        clock = []
    recipe = _with_one_total(recipe, recipe.of(Role.PEOPLE), lambda column: numbers.people([column]))[0]
    crew = numbers.people(recipe.of(Role.PEOPLE))
    recipe, is_total = _with_hours(recipe, numbers, crew)
    hours = recipe.of(Role.HOURS)
    is_clock = all(is_per_person(column.heading) for column in hours)
    if clock and not hours:
        recipe = recipe.changed(*clock)
    elif clock:
        stated, span = numbers.total(list(map(numbers.hours, hours))), numbers.between(*clock)
        is_total, is_clock = is_total or _agree(stated, span * crew), is_clock or _agree(stated, span)
        if not (np.isnan(stated) & (span > 0)).any():
            recipe = recipe.changed(*(c.unused(f"gives way to {quoted(hours[0].heading)}") for c in clock))
    if not recipe.of(Role.START):
        recipe = recipe.changed(*(column.unused() for column in recipe.of(Role.BREAK) if not column.is_answered))
    if not recipe.of(Role.HOURS, Role.START):
        return _with_fixes(_with_billed_hours(recipe, clues), features, clues)
    is_total = is_total or (not is_clock and all(_ALL_HANDS.search(spaced(column.heading)) for column in hours))
    return _with_people(recipe, numbers, clues, is_total, is_clock)


def _agree(one: Grid, other: Grid) -> bool:
    known = ~np.isnan(one + other)
    return bool(np.nansum(one) > 0 and known.any() and np.allclose(one[known], other[known], rtol=0.02, atol=0.02))


def _start_and_end(recipe: Recipe, clues: Mapping[str, Clues]) -> list[ColumnMeaning]:
    if recipe.of(Role.START, Role.END) or (
        {"start", "end"} <= set(clues) and clues.keys() & {"_uuid", "KEY", "deviceid"}
    ):
        return []  # The start and end of an ODK form are when it was open.
    timed = [
        column.heading
        for column in recipe.of(Role.NOT_USED, Role.DATE, Role.HOURS)
        if not column.is_answered and not measures.hours_in(column.heading) and _are_times(clues[column.heading])
    ]
    starts, ends = ([name for name in timed if side.search(spaced(name))] for side in (_STARTS, _ENDS))
    if not (starts and ends) or starts[0] == ends[0]:
        return []
    return [ColumnMeaning(starts[0], Role.START), ColumnMeaning(ends[0], Role.END)]


def _span_days(numbers: Numbers, start: ColumnMeaning, end: ColumnMeaning) -> bool:
    """Whether two timestamps only date a job: in most rows they are no day's work apart."""
    is_dated = np.all([each_cell(numbers.features.columns[c.heading], day_of) for c in (start, end)], axis=0)
    return bool(is_dated.any() and np.mean(numbers.between(start, end)[is_dated] > 0) <= 0.5)


def _with_billed_hours(recipe: Recipe, clues: Mapping[str, Clues]) -> Recipe:
    """As on an invoice, a column of units may say that the numbers beside it are time."""
    for at, unit in enumerate(recipe.columns):
        values = clues[unit.heading].values
        times = [str(cell) for cell in values if _UNIT_OF_TIME.fullmatch(str(cell).strip())]
        beside = [*recipe.columns[max(at - 1, 0) : at], *recipe.columns[at + 1 : at + 2]]
        beside = [c for c in beside if c.role == Role.NOT_USED and not c.is_answered and clues[c.heading].is_numeric]
        if not (times and beside) or unit.role != Role.NOT_USED or unit.is_answered:
            continue
        doubt = f"holds {quoted(times[0])}, so its rows may be the labor"
        sizes = {measures.hours_in(text) for text in times}
        if len(sizes) > 1 or len(times) == len(values):
            hours, meaning = str(Role.HOURS), f"{Role.UNIT}, {pastable(beside[0].heading)}"
        else:
            hours, meaning = f"hours, {'hours' if sizes == {1} else 'minutes'}", f"keep, {'|'.join(times)}"
        quantity = beside[0].asking("may be the time worked, which no other column gives", hours, Role.NOT_USED)
        return recipe.changed(*in_step([quantity, unit.asking(doubt, meaning, Role.NOT_USED)]))
    return recipe


def _are_times(clues: Clues) -> bool:
    times = [time_of(cell) for cell in clues.values[:200]]
    is_weather = clues.words & {"temp", "temperature", "wind", "lat", "lon", "mile", "odometer", "year"}
    return 2 * sum(time > 0 for time in times) > len(times) and not is_weather


def _with_one_total(
    recipe: Recipe, columns: list[ColumnMeaning], read: Callable[[ColumnMeaning], Grid]
) -> tuple[Recipe, bool]:
    """Let a column that sums or repeats others stand for them. Also returns whether a sum was found."""
    values = {column: np.nan_to_num(read(column)) for column in columns[:6] if not column.is_answered}
    for total in sorted(values, key=lambda column: "tot" not in column.heading.lower()):
        others = [column for column in values if column != total]
        for parts in (own for size in range(len(others), 0, -1) for own in itertools.combinations(others, size)):
            is_twin = len(parts) == 1 and _group(parts[0].heading) and _group(total.heading)
            if not is_twin and _agree(values[total], sum((values[part] for part in parts), start=0 * values[total])):
                reason = f"is already in {quoted(total.heading)}"
                return recipe.changed(*(part.unused(reason) for part in parts)), len(parts) > 1
    return recipe, False


def _group(heading: str) -> str:
    """Whose hours or number a column holds, in three letters: "vol" for both NUMVOLS and Volunteer hours."""
    return _TIME_WORDS.sub("", squeeze(heading))[:3]


def _with_hours(recipe: Recipe, numbers: Numbers, crew: Grid) -> tuple[Recipe, bool]:
    """Choose among several columns of hours.

    Also returns whether the arithmetic shows that the hours are already those of the whole crew.
    """
    if len({column.year for column in recipe.of(Role.HOURS)}) == len(recipe.of(Role.HOURS)):
        return recipe, False
    for total, part in itertools.permutations(recipe.of(Role.HOURS), 2):
        is_product = (crew > 1).any() and _agree(numbers.hours(total), numbers.hours(part) * crew)
        if is_product and not part.is_answered:
            return recipe.changed(part.unused(f"is already in {quoted(total.heading)}")), True
    for one, other in itertools.combinations(sorted(recipe.of(Role.HOURS), key=lambda c: bool(c.doubt)), 2):
        cells = [numbers.features.columns[column.heading].tolist() for column in (one, other)]
        is_respelled = cells[0] != cells[1] and _group(one.heading) == _group(other.heading)  # as 3:30 and 3.5 are
        if is_respelled and not other.is_answered and _agree(*(np.nan_to_num(numbers.hours(c)) for c in (one, other))):
            recipe = recipe.changed(other.unused(f"repeats {quoted(one.heading)}"))
    recipe, is_total = _with_one_total(recipe, recipe.of(Role.HOURS), numbers.hours)
    hours = recipe.of(Role.HOURS)
    if len(hours) < 2 or hours[0].is_answered or _are_hours_and_minutes(hours, numbers):
        return recipe, is_total
    whole = [c for c in hours if _ALL_HANDS.search(spaced(c.heading)) or "tot" in c.heading.lower()]
    rest = [column for column in hours if column not in whole]
    if len(whole) == 1 and not any(_group(column.heading) for column in rest):
        return recipe.changed(*(column.unused() for column in rest)), False
    alone = [
        tuple(own == column for own in hours) for column in sorted(hours, key=lambda c: "tot" not in c.heading.lower())
    ]
    together = [(True,) * len(hours)]
    choices = alone + together if any("tot" in c.heading.lower() for c in hours) else together + alone
    doubt = "is one of several columns of hours, which may add up"
    asked = (
        column.asking(doubt, *(str(column.meaning) if choice[at] else Role.NOT_USED for choice in choices))
        for at, column in enumerate(hours)
    )
    return recipe.changed(*in_step(list(asked))), False


def _are_hours_and_minutes(columns: list[ColumnMeaning], numbers: Numbers) -> bool:
    by_unit = {column.unit: np.nan_to_num(numbers.hours(column)) for column in columns}
    if len(columns) != 2 or set(by_unit) != {"hours", "minutes"} or len({_group(c.heading) for c in columns}) > 1:
        return False
    return bool((by_unit["hours"] % 1 == 0).all() and (by_unit["minutes"] < 1).all())


def _with_people(
    recipe: Recipe, numbers: Numbers, clues: Mapping[str, Clues], is_total: bool, is_clock: bool
) -> Recipe:
    """Decide whether the size of the crew multiplies the hours.

    A crew's size multiplies hours by the clock. Whether it multiplies plain "Hours", only the user knows.
    """
    hours, people = recipe.of(Role.HOURS), recipe.of(Role.PEOPLE)
    if is_total:
        reason = "is already in the hours"
        return recipe.changed(*(column.unused(reason) for column in people if not column.is_answered))
    people = people or _may_be_people(recipe, clues)
    if not people and hours and is_clock and is_per_person(hours[0].heading):
        return recipe.changed(replace(hours[0], caution="is for each person, and was logged as if one person worked"))
    longest = max((np.nan_to_num(numbers.hours(column)).max() for column in hours), default=0)
    for column in (column for column in people if not column.is_answered):
        own = [each.heading for each in hours if len(hours) > 1 and _group(each.heading) == _group(column.heading)]
        sized = replace(column, role=Role.PEOPLE, unit=column.unit or "".join(own[:1]))
        offers = (str(sized.meaning), str(Role.NOT_USED))
        if is_clock and column.role == Role.PEOPLE:
            column = sized
        elif not (
            numbers.people([sized, *(c for c in recipe.of(Role.PEOPLE) if c.heading != sized.heading)]) > 1
        ).any():
            column = column.unused("is never more than one") if column.role == Role.PEOPLE else column
        elif longest > _LONGEST_SHIFT_HOURS and any(_group(c.heading) or "tot" in c.heading.lower() for c in hours):
            caution = "was taken to be in the hours already, since they are more than one person's day"
            column = ColumnMeaning(column.heading, caution=caution, offers=offers)
        else:
            doubt = "may multiply the hours: it does if it counts people, and the hours are for each of them"
            is_likely = longest <= _LONGEST_SHIFT_HOURS and (column.role != Role.NOT_USED or column.unit == NAMES)
            column = column.asking(doubt, *(offers if is_likely else offers[::-1]))
        recipe = recipe.changed(column)
    return recipe


def _may_be_people(recipe: Recipe, clues: Mapping[str, Clues]) -> list[ColumnMeaning]:
    """Lists of names, and small whole numbers under a heading that is not understood."""
    is_by_cell = any(column.unit in ("row", "block") for column in recipe.of(Role.POSITION))
    found = []
    for column in recipe.of(Role.NOT_USED, Role.CREW):
        own = clues[column.heading]
        if column.is_answered or column.reason or column.caution or measures.hours_in(column.heading):
            continue
        if own.is_numeric:
            are_few = all(number.is_integer() and 1 <= number <= _LARGEST_CREW for number in own.numbers)
            is_crew_number = column.role == Role.CREW and (is_by_cell or max(own.numbers, default=0) <= 2)
            are_few = are_few and not (measures.amount_unit(column.heading) or measures.meters_in(column.heading))
            if are_few and not is_crew_number and (column.role == Role.CREW or not own.is_beside_the_point):
                found += [] if "id" in own.words or column.rank == _BARE_NAME else [column]
        elif PEOPLE.search(squeeze(column.heading)) or "names" in own.words:
            lists = [str(cell) for cell in own.values if people_in(cell) > 1]
            # One comma in every cell is a surname and a first name.
            if lists and not (
                len(lists) == len(own.values) and all(re.fullmatch(r"[^\d,;&/]*,[^,;&/]*", t) for t in lists)
            ):
                found.append(replace(column, unit=NAMES))
    return found


def _with_fixes(recipe: Recipe, features: Features, clues: Mapping[str, Clues]) -> Recipe:
    """Rows with no hours and no plants, whose times follow at a steady beat, are a GPS's fixes."""
    is_table = any(column.unit not in ("row", "column", "block") for column in recipe.of(Role.POSITION))
    if not is_table or len(features) < _FEWEST_FIXES or recipe.of(Role.AMOUNT, Role.PATCH, Role.FIX):
        return recipe
    for column in recipe.of(Role.NOT_USED, Role.DATE):
        if column.is_answered or not _are_times(clues[column.heading]):
            continue
        gaps = np.diff(moments_of(features, recipe, column))
        usual = float(np.nanmedian(gaps))
        is_steady = np.mean(np.abs(gaps - usual) <= usual / 4) > 0.6 or (usual <= 60 and np.mean(gaps >= 0) > 0.9)
        if 0 < usual <= _MOST_SECONDS_BETWEEN_FIXES and is_steady:
            return recipe.changed(ColumnMeaning(column.heading, Role.FIX))
    return recipe


def with_zeros(recipe: Recipe, features: Features, clues: Mapping[str, Clues]) -> Recipe:
    """Decide what 0 hours means.

    In other people's files, 0 hours beside a sign of treating means that nobody kept the time.
    """
    hours = Numbers(features).person_hours(recipe)
    is_by_cell = any(column.unit in ("row", "block") for column in recipe.of(Role.POSITION))
    signs = [c.heading for c in recipe.of(Role.STATUS, Role.SHARE, *(() if is_by_cell else (Role.METHOD, Role.PATCH)))]
    signs += [heading for heading in clues if PRODUCT.search(squeeze(heading)) or words(heading) & {"oz", "gallons"}]
    treated = np.full(len(features), not is_by_cell and not (hours > 0).any())
    for heading in signs:
        treated |= each_cell(features.columns[heading], lambda cell: not is_void(cell) and str(cell).strip("0. ") != "")
    if not (treated & (hours == 0)).any():
        return recipe
    columns = [column for column in recipe.of(Role.HOURS) if ZERO_IS not in column.unit]
    return recipe.changed(*(replace(c, unit=f"{c.unit or 'hours'}{ZERO_IS_UNKNOWN}") for c in columns))
