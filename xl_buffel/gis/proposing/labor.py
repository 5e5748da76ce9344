"""A proposal for the columns that only a crew's log has: hours, people, times of day, and who worked."""

import itertools
import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from xl_buffel.cells import quoted
from xl_buffel.dates import day_of, time_of
from xl_buffel.gis.crs import squeeze
from xl_buffel.gis.features import Features, is_void
from xl_buffel.gis.headings import spaced
from xl_buffel.gis.meaning import measures
from xl_buffel.gis.meaning.columns import each_cell
from xl_buffel.gis.meaning.numbers import Numbers, people_in
from xl_buffel.gis.meaning.records import moments_of
from xl_buffel.gis.proposing.draft import Clues, Draft
from xl_buffel.gis.proposing.guessing import FREE_TEXT, word_set
from xl_buffel.gis.recipe import (
    DAYS,
    NAMES,
    STAND_IN,
    ZERO_IS,
    ZERO_IS_UNKNOWN,
    ColumnMeaning,
    Role,
    pastable,
)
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


def guess(clues: Clues) -> ColumnMeaning | None:
    """Guess whether a column holds hours, time off, the size of the crew, or its name."""
    name = clues.name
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
    column = guess(clues)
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
        return column.warning(caution, f"hours, {measures.HOURS_POINT_MINUTES}")
    return column


def left_blank(clues: Clues) -> ColumnMeaning | None:
    """Give a form's blank "Actual hours" its role, which keeps the planned hours from standing in."""
    hours = guess(clues) if clues.words & {"actual", "worked", "real"} else None
    return replace(hours, rank=0.1) if hours and hours.role == Role.HOURS else None


def settle_hours(draft: Draft) -> None:
    """Settle on one way to person-hours, from all the columns that bear on them."""
    # The name of a waypoint or of a track is nobody's.
    crews = [column for column in draft.of(Role.CREW) if column.rank != _BARE_NAME or draft.of(Role.POSITION)]
    draft.drop(column for column in draft.of(Role.CREW) if column not in crews[:1])
    is_daily = any(_A_DAY.search(squeeze(column.heading)) for column in draft.of(Role.HOURS))
    days = [column for column in draft.guessed(Role.NOT_USED) if is_daily and _DAYS.search(squeeze(column.heading))][:1]
    draft.drop(days, "counts days")  # Until the end, so that it is not taken for a number of people.

    numbers = Numbers(draft.features)
    clock = _start_and_end(draft, numbers)
    _drop_parts_of_a_total(draft, Role.PEOPLE, lambda column: numbers.people([column]))
    crew = numbers.people(draft.of(Role.PEOPLE))
    is_total = _choose_hours(draft, numbers, crew)
    hours = draft.of(Role.HOURS)
    is_clock = all(is_per_person(column.heading) for column in hours)
    if clock and not hours:
        draft.put(*clock)
    elif clock:
        stated, span = numbers.total(list(map(numbers.hours, hours))), numbers.between(*clock)
        is_total, is_clock = is_total or _agree(stated, span * crew), is_clock or _agree(stated, span)
        if not (np.isnan(stated) & (span > 0)).any():
            draft.drop(clock, f"gives way to {quoted(hours[0].heading)}")
    if not draft.of(Role.START):
        draft.drop(draft.guessed(Role.BREAK))

    if not draft.of(Role.HOURS, Role.START):
        _ask_about_billed_hours(draft)
        _find_fixes(draft)
    elif is_total or (not is_clock and all(_ALL_HANDS.search(spaced(column.heading)) for column in hours)):
        draft.drop(draft.guessed(Role.PEOPLE), "is already in the hours")
    else:
        _settle_people(draft, numbers, is_clock)
    draft.put(*(ColumnMeaning(column.heading, Role.PEOPLE, DAYS) for column in days))


def _agree(one: Grid, other: Grid) -> bool:
    known = ~np.isnan(one + other)
    return bool(np.nansum(one) > 0 and known.any() and np.allclose(one[known], other[known], rtol=0.02, atol=0.02))


def _says_total(column: ColumnMeaning) -> bool:
    return "tot" in column.heading.lower()


def _group(column: ColumnMeaning) -> str:
    """Whose hours or number a column holds, in three letters: "vol" for both NUMVOLS and Volunteer hours."""
    return _TIME_WORDS.sub("", squeeze(column.heading))[:3]


def _are_times(clues: Clues) -> bool:
    times = [time_of(cell) for cell in clues.values[:200]]
    is_weather = clues.words & {"temp", "temperature", "wind", "lat", "lon", "mile", "odometer", "year"}
    return 2 * sum(time > 0 for time in times) > len(times) and not is_weather


def _start_and_end(draft: Draft, numbers: Numbers) -> list[ColumnMeaning]:
    """The two columns of times between which the work was done, or none."""
    # The start and end of an ODK form are when it was open.
    is_odk = {"start", "end"} <= set(draft.clues) and draft.clues.keys() & {"_uuid", "KEY", "deviceid"}
    if draft.of(Role.START, Role.END) or is_odk:
        return []
    free = map(draft.about, draft.guessed(Role.NOT_USED, Role.DATE, Role.HOURS))
    timed = [clues.heading for clues in free if not measures.hours_in(clues.heading) and _are_times(clues)]
    starts, ends = ([name for name in timed if side.search(spaced(name))] for side in (_STARTS, _ENDS))
    if not (starts and ends) or starts[0] == ends[0]:
        return []
    clock = [ColumnMeaning(starts[0], Role.START), ColumnMeaning(ends[0], Role.END)]
    # Two timestamps only date a job if in most rows they are no day's work apart.
    is_dated = np.all([each_cell(draft.features.columns[column.heading], day_of) for column in clock], axis=0)
    return [] if is_dated.any() and np.mean(numbers.between(*clock)[is_dated] > 0) <= 0.5 else clock


def _drop_parts_of_a_total(draft: Draft, role: Role, read: Callable[[ColumnMeaning], Grid]) -> bool:
    """Let a column that sums or repeats others of its role stand for them. Returns whether a sum was found."""
    values = {column: np.nan_to_num(read(column)) for column in draft.guessed(role)[:6]}
    for total in sorted(values, key=_says_total, reverse=True):
        others = [column for column in values if column != total]
        for parts in (own for size in range(len(others), 0, -1) for own in itertools.combinations(others, size)):
            is_twin = len(parts) == 1 and _group(parts[0]) and _group(total)
            if not is_twin and _agree(values[total], np.sum([values[part] for part in parts], axis=0)):
                draft.drop(parts, f"is already in {quoted(total.heading)}")
                return len(parts) > 1
    return False


def _choose_hours(draft: Draft, numbers: Numbers, crew: Grid) -> bool:
    """Choose among several columns of hours. Returns whether the arithmetic shows them to be the whole crew's."""
    hours = draft.of(Role.HOURS)
    if len({column.year for column in hours}) == len(hours):
        return False
    for total, part in itertools.permutations(hours, 2):
        if not part.is_answered and (crew > 1).any() and _agree(numbers.hours(total), numbers.hours(part) * crew):
            draft.drop([part], f"is already in {quoted(total.heading)}")
            return True
    for one, other in itertools.combinations(sorted(hours, key=lambda column: bool(column.doubt)), 2):
        cells = [draft.features.columns[column.heading].tolist() for column in (one, other)]
        is_respelled = cells[0] != cells[1] and _group(one) == _group(other)  # as 3:30 and 3.5 are
        if is_respelled and not other.is_answered and _agree(*(np.nan_to_num(numbers.hours(c)) for c in (one, other))):
            draft.drop([other], f"repeats {quoted(one.heading)}")
    is_total = _drop_parts_of_a_total(draft, Role.HOURS, numbers.hours)
    hours = draft.of(Role.HOURS)
    if len(hours) < 2 or hours[0].is_answered or _are_hours_and_minutes(hours, numbers):
        return is_total
    rest = [column for column in hours if not (_ALL_HANDS.search(spaced(column.heading)) or _says_total(column))]
    if len(rest) == len(hours) - 1 and not any(map(_group, rest)):
        draft.drop(rest)
        return False
    choices = [{column: column.meaning} for column in sorted(hours, key=_says_total, reverse=True)]
    choices.insert(len(hours) if any(map(_says_total, hours)) else 0, {column: column.meaning for column in hours})
    draft.ask_together(dict.fromkeys(hours, "is one of several columns of hours, which may add up"), choices)
    return False


def _are_hours_and_minutes(columns: list[ColumnMeaning], numbers: Numbers) -> bool:
    by_unit = {column.unit: np.nan_to_num(numbers.hours(column)) for column in columns}
    if len(columns) != 2 or set(by_unit) != {"hours", "minutes"} or len(set(map(_group, columns))) > 1:
        return False
    return bool((by_unit["hours"] % 1 == 0).all() and (by_unit["minutes"] < 1).all())


def _settle_people(draft: Draft, numbers: Numbers, is_clock: bool) -> None:
    """Decide whether the size of the crew multiplies the hours.

    It multiplies hours by the clock. Whether it multiplies plain "Hours", only the user knows.
    """
    hours, people = draft.of(Role.HOURS), draft.of(Role.PEOPLE) or _may_be_people(draft)
    if not people and hours and is_clock and is_per_person(hours[0].heading):
        draft.put(replace(hours[0], caution="is for each person, and was logged as if one person worked"))
    is_a_shift = all(np.nan_to_num(numbers.hours(column)).max() <= _LONGEST_SHIFT_HOURS for column in hours)
    for column in (column for column in people if not column.is_answered):
        own = [each.heading for each in hours if len(hours) > 1 and _group(each) == _group(column)]
        sized = replace(column, role=Role.PEOPLE, unit=column.unit or "".join(own[:1]))
        everyone = [sized, *(each for each in draft.of(Role.PEOPLE) if each.heading != sized.heading)]
        offers = (sized.meaning, Role.NOT_USED)
        if is_clock and column.role == Role.PEOPLE:
            draft.put(sized)
        elif not (numbers.people(everyone) > 1).any():
            if column.role == Role.PEOPLE:
                draft.drop([column], "is never more than one")
        elif not is_a_shift and any(_group(each) or _says_total(each) for each in hours):
            caution = "was taken to be in the hours already, since they are more than one person's day"
            draft.put(ColumnMeaning(column.heading).warning(caution, *offers))
        else:
            doubt = "may multiply the hours: it does if it counts people, and the hours are for each of them"
            is_likely = is_a_shift and (column.role != Role.NOT_USED or column.unit == NAMES)
            draft.ask(column, doubt, *(offers if is_likely else offers[::-1]))


def _may_be_people(draft: Draft) -> list[ColumnMeaning]:
    """The columns that list names, or hold small whole numbers under a heading that is not understood."""
    found = []
    for column in draft.guessed(Role.NOT_USED, Role.CREW):
        own, is_crew = draft.about(column), column.role == Role.CREW
        if column.reason or column.caution or measures.hours_in(column.heading):
            continue
        if own.is_numeric:
            are_few = all(number.is_integer() and 1 <= number <= _LARGEST_CREW for number in own.numbers)
            is_measured = measures.amount_unit(column.heading) or measures.meters_in(column.heading)
            numbers_crews = draft.places_by("row", "block") or max(own.numbers, default=0) <= 2
            is_label = numbers_crews if is_crew else own.is_beside_the_point
            if are_few and not (is_measured or is_label or "id" in own.words or column.rank == _BARE_NAME):
                found.append(column)
        elif PEOPLE.search(own.name) or "names" in own.words:
            lists = [str(cell) for cell in own.values if people_in(cell) > 1]
            # One comma in every cell is a surname and a first name.
            surnames = [text for text in lists if re.fullmatch(r"[^\d,;&/]*,[^,;&/]*", text)]
            if lists and len(surnames) < len(own.values):
                found.append(replace(column, unit=NAMES))
    return found


def _ask_about_billed_hours(draft: Draft) -> None:
    """Ask about a column of units that says, as on an invoice, that the numbers beside it are time."""
    spare = draft.guessed(Role.NOT_USED)
    for at, unit in enumerate(draft.columns):
        values = draft.about(unit).values
        times = [str(cell) for cell in values if _UNIT_OF_TIME.fullmatch(str(cell).strip())]
        beside = [*draft.columns[max(at - 1, 0) : at], *draft.columns[at + 1 : at + 2]]
        quantity = next((column for column in beside if column in spare and draft.about(column).is_numeric), None)
        if not (times and quantity and unit in spare):
            continue
        sizes = {measures.hours_in(text) for text in times}
        if len(sizes) > 1 or len(times) == len(values):
            choice = {quantity: "hours", unit: f"{Role.UNIT}, {pastable(quantity.heading)}"}
        else:
            choice = {quantity: f"hours, {'hours' if sizes == {1} else 'minutes'}", unit: f"keep, {'|'.join(times)}"}
        doubts = {
            quantity: "may be the time worked, which no other column gives",
            unit: f"holds {quoted(times[0])}, so its rows may be the labor",
        }
        return draft.ask_together(doubts, [choice, {}])


def _find_fixes(draft: Draft) -> None:
    """Take rows with no hours and no plants, whose times follow at a steady beat, for a GPS's fixes."""
    has_coordinates = any(column.unit not in ("row", "column", "block") for column in draft.of(Role.POSITION))
    if not has_coordinates or len(draft.features) < _FEWEST_FIXES or draft.of(Role.AMOUNT, Role.PATCH, Role.FIX):
        return
    for column in (each for each in draft.guessed(Role.NOT_USED, Role.DATE) if _are_times(draft.about(each))):
        gaps = np.diff(moments_of(draft.features, draft, column))
        usual = float(np.nanmedian(gaps))
        is_steady = np.mean(np.abs(gaps - usual) <= usual / 4) > 0.6 or (usual <= 60 and np.mean(gaps >= 0) > 0.9)
        if 0 < usual <= _MOST_SECONDS_BETWEEN_FIXES and is_steady:
            return draft.put(ColumnMeaning(column.heading, Role.FIX))


def settle_zeros(draft: Draft, counting: Features) -> None:
    """Decide what 0 hours means. In other people's files, beside a sign of treating, nobody kept the time."""
    hours, is_by_cell = Numbers(counting).person_hours(draft), draft.places_by("row", "block")
    signs = [c.heading for c in draft.of(Role.STATUS, Role.SHARE, *(() if is_by_cell else (Role.METHOD, Role.PATCH)))]
    signs += [own.heading for own in draft.clues.values() if PRODUCT.search(own.name) or own.words & {"oz", "gallons"}]
    treated = np.full(len(counting), not is_by_cell and not (hours > 0).any())
    for heading in signs:
        treated |= each_cell(counting.columns[heading], lambda cell: not is_void(cell) and str(cell).strip("0. ") != "")
    if (treated & (hours == 0)).any():
        columns = [column for column in draft.of(Role.HOURS) if ZERO_IS not in column.unit]
        draft.put(*(replace(column, unit=f"{column.unit or 'hours'}{ZERO_IS_UNKNOWN}") for column in columns))
