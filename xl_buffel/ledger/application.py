"""The application record: the optional columns of a row of work, and what they say.

They are ordinary columns of the Work log, found by their headings. A tank mix numbers its further products, as in
"Product 2" and "Mix percent 2".
"""

import re
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from enum import StrEnum
from functools import lru_cache
from typing import Any, NamedTuple

from xl_buffel.cells import CellValue, UnreadableError, is_blank, is_missing, quoted, tidy
from xl_buffel.ledger.events import Worked
from xl_buffel.ledger.products import UNITS, Amount, number_and_unit, to_amount, words_of
from xl_buffel.model.methods import is_volunteered


class Field(StrEnum):
    """A column of the application record, with the heading that xl-buffel itself uses for it."""

    TIME = "Time"
    APPLICATOR = "Applicator"
    CERTIFICATE = "Certificate"
    PRODUCT = "Product"
    EPA_NUMBER = "EPA number"
    MIX_PERCENT = "Mix percent"
    MIX = "Gallons of mix"
    AMOUNT = "Product amount"
    WEATHER = "Weather"
    PEOPLE = "People"
    LABOR = "Paid or volunteer"
    VOLUNTEER_HOURS = "Volunteer hours"
    COST = "Cost"
    FUNDING = "Funding source"


FIGURES = (Field.MIX_PERCENT, Field.MIX, Field.AMOUNT, Field.PEOPLE, Field.VOLUNTEER_HOURS, Field.COST)
OF_A_PRODUCT = (Field.PRODUCT, Field.EPA_NUMBER, Field.MIX_PERCENT, Field.MIX, Field.AMOUNT)

# Each pattern is matched against a whole heading, run together, without its unit and without the words of _FILLERS.
_HEADINGS = {
    Field.TIME: r"time(day|appli)?|start(time)?|timestart(ed)?",
    Field.APPLICATOR: r"(certified|licensed)?applicators?(name)?|sprayedby",
    Field.CERTIFICATE: r"(applicator)?(cert|certificate|certification|licen[sc]e)(number|no|num|id)?",
    Field.PRODUCT: r"(product|herbicide|chemical|pesticide|trade|brand)(trade)?(name)?",
    Field.EPA_NUMBER: r"epa(reg|registration)?(number|no|num)?",
    Field.MIX_PERCENT: r"(mix|solution|product|herbicide)(rate)?%|rate%|%(mix|solution|product|herbicide)"
    r"|(mix)?(dilution|concentration)(rate)?%?|mixrate",
    Field.MIX: r"(volume|amount)?(spray|tank|herbicide)?(mix|mixture|solution|spray)(volume|amount)?|volume",
    Field.AMOUNT: r"(amount|quantity)(undiluted)?(product|herbicide|concentrate)"
    r"|(undiluted)?(product|herbicide|concentrate)(amount|quantity|volume)|concentrate",
    Field.WEATHER: r"(weather|sky)(conditions)?|(air)?temp(erature)?[fc]?|wind(speed|direction|dir)?(mph|kph)?"
    r"|(relative)?humidity%?",
    Field.PEOPLE: r"people|headcount|crewsize|(number|num)(people|workers)|workers",
    Field.LABOR: r"paid(or|/)?volunteer|(labor|worker)type",
    Field.VOLUNTEER_HOURS: r"vol(unteer)?(person)?(hours|hrs)",
    Field.COST: r"(actual)?cost(usd|dollars)?|dollars",
    Field.FUNDING: r"fund(ing|er)?(source)?|grant|fundedby",
}
_FILLERS = {"of", "in", "total", "used", "applied", "sprayed", "application"}
_NOT_BY_THEMSELVES = ("l", "pt", "pts")
"""As a whole heading these may mean length or points, just as a weight alone may be that of pulled plants."""
_NO_VALUE = ("none", "-", "yes", "no", "true", "false")
SHAPEFILE_LETTERS = 10


class FieldHeading(NamedTuple):
    field: Field
    unit: str = ""
    number: int = 1
    """Which product of a tank mix it is about."""


@lru_cache(maxsize=4096)
def read_heading(heading: str) -> FieldHeading | None:
    """What a column holds, or None if it is no part of the application record.

    >>> read_heading("Total mix (L)"), read_heading("Ounces 2").number, read_heading("Gallons per acre")
    (FieldHeading(field=<Field.MIX: 'Gallons of mix'>, unit='l', number=1), 2, None)
    """
    if len(heading) == SHAPEFILE_LETTERS:
        start = heading.replace("_", " ").casefold()
        heading = next((field for field in Field if field.casefold().startswith(start)), heading)
    words = [word for word in words_of(heading) if word not in _FILLERS]
    numbers, units = [word for word in words if word.isdecimal()], [word for word in words if word in UNITS]
    rest = "".join(word for word in words if word not in (*numbers, *units))
    field = next((field for field, pattern in _HEADINGS.items() if re.fullmatch(pattern, rest)), None)
    if len(units) == 2 and re.fullmatch(r"(mix|dilution|concentration)?(rate)?/", rest):
        field = Field.MIX_PERCENT
    elif units and not rest and units[0] not in _NOT_BY_THEMSELVES and (gallons := UNITS[units[0]].gallons):
        field = Field.MIX if gallons > 1 / 4 else Field.AMOUNT  # A tank holds gallons or liters, and a dose less.
    elif units and field == Field.PRODUCT:
        field = Field.AMOUNT
    elif field == Field.MIX_PERCENT and "rate" in rest and "%" not in rest:
        units = ["rate"]  # A bare 3 could be a percentage, or ounces a gallon, so each cell must say which.
    if field is None or (numbers and (field not in (*OF_A_PRODUCT, Field.COST) or len(numbers[0]) > 1)):
        return None
    return FieldHeading(field, " / ".join(units), int(numbers[0]) if numbers else 1)


class Use(NamedTuple):
    """One product that a row applied. Whatever the row does not state is None."""

    product: str | None
    epa_number: str | None
    percent: float | None
    mix: Amount | None
    amount: Amount | None
    """Of the product itself: as given, or else mix × percent ÷ 100."""


@dataclass(frozen=True, slots=True)
class Application:
    """What a row's optional columns say."""

    values: dict[Field, Any]
    """The fields that are about the whole row, if they are filled in."""
    uses: tuple[Use, ...] = ()
    faults: tuple[str, ...] = ()
    """For each cell that could not be read, its heading and what it holds. It counts as not recorded."""

    def volunteer_hours(self, hours: float, method_name: str) -> float:
        """How many of a row's hours were volunteered.

        Hours are paid unless the row, or else its method's name, says that they were volunteered.
        """
        if Field.VOLUNTEER_HOURS in self.values:
            return min(hours, self.values[Field.VOLUNTEER_HOURS])
        return hours if self.values.get(Field.LABOR, is_volunteered(method_name)) else 0.0


def read_application(row: Worked) -> Application:
    by_product: dict[int, dict[Field, Any]] = defaultdict(dict)
    faults = []
    for text, cell in row.details.items():
        heading = read_heading(text)
        if heading is None:
            continue
        found, field = by_product[heading.number], heading.field
        try:
            value = _value(field, heading.unit, cell)
        except UnreadableError as error:
            faults.append(f"{text} {error}")
            continue
        if value is not None and field == Field.WEATHER:
            part = value if text.casefold() == "weather" else f"{text} {value}"
            found[field] = f"{found[field]}; {part}" if field in found else part
        elif value is not None:
            found.setdefault(field, value)
    first = by_product[1]
    uses = [_use(found, first.get(Field.MIX)) for _, found in sorted(by_product.items()) if _applies_any(found)]
    return Application(first, tuple(uses), tuple(faults))


def read_cost(row: Worked) -> float | None:
    """The row's dollars. A job that was imported from several rows has its others under "Cost 2" and so on."""
    costs = []
    for text in _cost_headings(tuple(row.details)):
        with suppress(UnreadableError):
            costs.append(_value(Field.COST, "", row.details[text]))
    return sum(filter(None, costs), 0.0) if any(cost is not None for cost in costs) else None


@lru_cache(maxsize=4096)
def _cost_headings(headings: tuple[str, ...]) -> list[str]:
    """The headings that hold dollars, one for each number.

    "Cost" and "Total cost" side by side are the same dollars.
    """
    found = ((read_heading(text), text) for text in reversed(headings))
    return list({each.number: text for each, text in found if each and each.field == Field.COST}.values())


def _applies_any(found: dict[Field, Any]) -> bool:
    """Whether a row names a product or an amount above 0. Forms fill in 0 gallons for a day of pulling."""
    return Field.PRODUCT in found or any(any(found[each][:2]) for each in (Field.MIX, Field.AMOUNT) if each in found)


def _use(found: dict[Field, Any], tank: Amount | None) -> Use:
    mix, percent, amount = found.get(Field.MIX, tank), found.get(Field.MIX_PERCENT), found.get(Field.AMOUNT)
    if amount is None and mix is not None and percent is not None:
        amount = mix.times(percent / 100)
    return Use(found.get(Field.PRODUCT), found.get(Field.EPA_NUMBER), percent, mix, amount)


@lru_cache(maxsize=65536, typed=True)
def _value(field: Field, unit: str, cell: CellValue) -> Any:
    if is_blank(cell) or is_missing(cell) or str(cell).strip().casefold() in _NO_VALUE:
        return None
    if field in _READERS:
        return _READERS[field](cell, unit)
    return tidy(cell) if isinstance(cell, str) else quoted(cell).strip('"')


def _number(cell: CellValue, _: str) -> float:
    number, unit = number_and_unit(cell)
    if unit:
        raise UnreadableError(f"holds {quoted(cell)}, which is not a plain number")
    return number


def _mix(cell: CellValue, unit: str) -> Amount:
    gallons, _, is_metric = to_amount(cell, unit)
    if gallons is None:
        raise UnreadableError(f"holds {quoted(cell)}, which is not a volume")
    return Amount(gallons, None, is_metric)


def _percent(cell: CellValue, unit_of_column: str) -> float:
    """The percentage of product in a mix, by volume, from 2, 2% or 2.56 fl oz/gal."""
    number, unit = number_and_unit(cell)
    unit = unit or unit_of_column.split()
    part, whole = (UNITS.get(word, Amount()).gallons for word in unit[::2]) if len(unit) == 3 else (None, None)
    if part and whole:
        number *= 100 * part / whole
    elif unit not in ([], ["%"]) or number > 100:
        raise UnreadableError(f"holds {quoted(cell)}, which is not a percentage or a rate such as 3 fl oz/gal")
    return number


def _is_volunteer(cell: CellValue, _: str) -> bool:
    word = tidy(str(cell)).casefold()
    if not re.fullmatch(r"vol(unteers?)?|unpaid|paid|staff|crew|contract(or|ed)?|seasonal|employees?", word):
        raise UnreadableError(f"holds {quoted(cell)}, which is neither paid nor volunteer")
    return word.startswith(("vol", "unpaid"))


def _time(cell: CellValue, _: str) -> str:
    """A time of day as 07:30, or if it is a GPS's, as 13:30 UTC. Text in any other form is kept as it is."""
    if isinstance(cell, float) and 0 <= cell < 1:  # Excel keeps a time as a share of a day.
        return "{:02}:{:02}".format(*divmod(round(cell * 24 * 60), 60))
    clock = re.search(r"(\d\d:\d\d):\d\d(\.\d+)?(Z|[+-][\d:]+)?$", str(cell))
    if clock is None:
        return tidy(str(cell))
    return f"{clock[1]} UTC" if clock[3] in ("Z", "+00:00") else clock[1]


_READERS: dict[Field, Callable[[CellValue, str], Any]] = {
    **dict.fromkeys((Field.PEOPLE, Field.VOLUNTEER_HOURS, Field.COST), _number),
    Field.TIME: _time,
    Field.MIX: _mix,
    Field.MIX_PERCENT: _percent,
    Field.AMOUNT: to_amount,
    Field.LABOR: _is_volunteer,
}
