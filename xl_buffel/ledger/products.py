"""Herbicides: what the manager copied from each label, and amounts in US or metric units as they were given.

Sums are kept in US gallons and pounds.
"""

import re
from dataclasses import dataclass
from typing import NamedTuple

from xl_buffel.cells import CellValue, Percent, UnreadableError, quoted, tidy, to_number

LITERS_PER_GALLON = 3.785411784
KILOGRAMS_PER_POUND = 0.45359237
HECTARES_PER_ACRE = 0.40468564224
LARGEST = 1e9
_ACRES = {"a": 1, "ac": 1, "acre": 1, "ha": 1 / HECTARES_PER_ACRE, "hectare": 1 / HECTARES_PER_ACRE}


class Amount(NamedTuple):
    """A volume or a weight. Plain ounces could be either, so they fill both, and the product decides."""

    gallons: float | None = None
    pounds: float | None = None
    is_metric: bool = False

    def times(self, factor: float) -> "Amount":
        return Amount(self.gallons and self.gallons * factor, self.pounds and self.pounds * factor, self.is_metric)


_SPELLINGS = {
    "gal gals gallon gallons": Amount(1),
    "qt qts quart quarts": Amount(1 / 4),
    "pt pts pint pints": Amount(1 / 8),
    "floz": Amount(1 / 128),
    "oz ounce ounces": Amount(1 / 128, 1 / 16),
    "lb lbs pound pounds": Amount(pounds=1),
    "l liter liters litre litres": Amount(1 / LITERS_PER_GALLON, is_metric=True),
    "ml milliliters millilitres": Amount(0.001 / LITERS_PER_GALLON, is_metric=True),
    "kg kilograms": Amount(pounds=1 / KILOGRAMS_PER_POUND, is_metric=True),
    "g gram grams": Amount(pounds=0.001 / KILOGRAMS_PER_POUND, is_metric=True),
}
UNITS = {word: unit for spellings, unit in _SPELLINGS.items() for word in spellings.split()}
_PRINTED = {"l": "L", "ml": "mL", "floz": "fl oz"}


def words_of(text: str) -> list[str]:
    """The words of a heading or a unit, in lower case, with "/" for "per" and "%" for "percent".

    >>> words_of("MixRate (fl. oz per gal) 2")
    ['mix', 'rate', 'floz', '/', 'gal', '2']
    """
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).casefold()
    spaced = re.sub(r"(?<![a-z])(fl|fluid)[ ._]*(oz|ounces?)", "floz", spaced)
    same = {"per": "/", "percent": "%", "pct": "%"}
    return [same.get(word, word) for word in re.findall(r"[^\W\d_]+|\d+|[%/]", spaced)]


def number_and_unit(cell: CellValue) -> tuple[float, list[str]]:
    """A number that is not negative, and the words after it. A cell shown as 2% gives 2 and "%"."""
    match = re.fullmatch(r"([$\d.,\s]*\d\.?)\s*([a-zA-Z%/].*)", tidy(cell)) if isinstance(cell, str) else None
    if match:
        number, unit = to_number(match[1]), words_of(match[2])
    elif isinstance(cell, Percent):
        number, unit = cell * 100, ["%"]
    else:
        number, unit = to_number(cell, decimal="." if "$" in str(cell) else None), []
    if not 0 <= number <= LARGEST:
        raise UnreadableError(f"holds {quoted(cell)}")
    return number, unit


def to_amount(cell: CellValue, unit_of_column: str = "") -> Amount:
    """The cell's own unit outranks its column's.

    >>> to_amount("2 qt", "gal").gallons, to_amount(64, "floz").gallons
    (0.5, 0.5)
    """
    number, words = number_and_unit(cell)
    unit = UNITS.get(" ".join(words) or unit_of_column)
    if unit is None:
        raise UnreadableError(f"holds {quoted(cell)}, with no unit such as gal, fl oz, L or g")
    return unit.times(number)


def in_words(amount: Amount) -> str:
    """An amount as text, in the system that it was given in. A total of liquid and dry has both parts.

    >>> in_words(Amount(0.25)), in_words(Amount(2, 1, is_metric=True))
    ('32 fl oz', '7.57 L + 454 g')
    """
    volumes, weights = (("l", "ml"), ("kg", "g")) if amount.is_metric else (("gal", "floz"), ("lb",))
    parts = []
    if amount.gallons is not None:
        parts.append(_in_best_unit({unit: amount.gallons / (UNITS[unit].gallons or 1) for unit in volumes}))
    if amount.pounds is not None:
        parts.append(_in_best_unit({unit: amount.pounds / (UNITS[unit].pounds or 1) for unit in weights}))
    return " + ".join(parts)


def _in_best_unit(numbers: dict[str, float]) -> str:
    """The first unit in which it is 1 or more, or else the last."""
    unit = next((unit for unit, number in numbers.items() if number >= 1), list(numbers)[-1])
    number = f"{numbers[unit]:,.0f}" if numbers[unit] >= 100 else f"{numbers[unit]:.3g}"
    return f"{number} {_PRINTED.get(unit, unit)}"


@dataclass(frozen=True, eq=False)
class Product:
    name: str
    epa_number: str | None = None
    ingredient: str | None = None
    percent_active: float | None = None
    acid: float | None = None
    """Pounds of acid in a gallon, or in a pound if it is dry."""
    is_dry: bool = False
    limit: Amount | None = None
    """An acre and a year. A weight is of acid, if `acid` is known. Anything else is of the product itself."""

    def measured(self, amount: Amount) -> Amount:
        """An amount of this product as a volume or a weight. Plain ounces are fluid ounces, unless it is dry."""
        if amount.gallons is None or amount.pounds is None:
            return amount
        return amount._replace(gallons=None) if self.is_dry else amount._replace(pounds=None)

    def acid_in(self, amount: Amount) -> Amount | None:
        """The pounds of acid in an amount: its gallons, or pounds if it is dry, times the label's `acid`.

        >>> Product("41% glyphosate", acid=3).acid_in(Amount(gallons=0.5)).pounds
        1.5
        """
        size = amount.pounds if self.is_dry else amount.gallons
        return None if size is None or self.acid is None else Amount(None, size * self.acid, amount.is_metric)

    @property
    def limits_acid(self) -> bool:
        return self.limit is not None and self.limit.gallons is None and self.acid is not None


def name_key(name: str) -> str:
    """A product's name as it is compared, so that "Roundup Pro" matches a phone form's "roundup_pro"."""
    return "".join(letter for letter in name.casefold() if letter.isalnum()) or name


def to_acid(cell: CellValue) -> tuple[float, bool]:
    """`Product.acid` and `Product.is_dry`, from 3, "3 lb/gal", "360 g/L" or "75%"."""
    number, unit = number_and_unit(cell)
    unit = [word for word in unit if word not in ("ae", "acid")] or ["lb", "/", "gal"]
    if unit == ["%"] and number <= 100:
        return number / 100, True
    weight, volume = UNITS.get(unit[0], Amount()).pounds, UNITS.get(unit[-1], Amount()).gallons
    if len(unit) != 3 or not weight or not volume or number * weight / volume > 15:  # A gallon weighs about 10 lb.
        raise UnreadableError(f"holds {quoted(cell)}")
    return number * weight / volume, False


def to_limit(cell: CellValue) -> Amount:
    """An acre's limit, from 6 (pounds), "6.7 kg/ha" or "8 qt/acre"."""
    number, unit = number_and_unit(cell)
    unit = [word for word in unit if word not in ("ae", "acid", "/", "an", "year", "yr")] or ["lb"]
    area = _ACRES.get(" ".join(unit[1:]) or "acre")
    if unit[0] not in UNITS or area is None or (len(unit) == 1 and UNITS[unit[0]].is_metric):
        raise UnreadableError(f"holds {quoted(cell)}")
    return UNITS[unit[0]].times(number / area)
