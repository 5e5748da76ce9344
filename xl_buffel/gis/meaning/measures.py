"""Units and quantities, however they are written: in a heading, in a cell, or in a file's metadata."""

import datetime
import math
import re
from dataclasses import dataclass
from functools import lru_cache

from xl_buffel.cells import CellValue, UnreadableError, quoted, tidy, to_number
from xl_buffel.gis.crs import squeeze
from xl_buffel.gis.headings import spaced
from xl_buffel.gis.request import METERS_PER_FOOT, SQUARE_METERS_PER_ACRE

_METERS = {
    r"km|kilomet(?:er|re)s?": 1000,
    r"dm|decimet(?:er|re)s?": 0.1,
    r"cm|centimet(?:er|re)s?": 0.01,
    r"mm|millimet(?:er|re)s?": 0.001,
    r"m|met(?:er|re|ro)s?": 1,
    r"ft|ftus|feet|foot": METERS_PER_FOOT,
    r"yds?|yards?": 3 * METERS_PER_FOOT,
    r"inch|inches": METERS_PER_FOOT / 12,
    r"mi|miles?": 5280 * METERS_PER_FOOT,
}
_LENGTH = "|".join(_METERS)
_NUMBER = r"\d+(?:[.,]\d+)*|\.\d+"
# Headings are often run together ("INFESTACRE", "plantsm2"), so units that no word ends in need no space before them.
_AREAS = (
    (r"(?:acres?|acreage|(?<![a-z])acs?)", SQUARE_METERS_PER_ACRE),
    (r"(?:hectarea?s?|(?<![a-z])ha)", 10_000),
    *(
        (rf"(?:(?:sq|square)[. ]*(?:{unit})|(?:{unit})(?:[ ^]?-?2(?!\d)|[. ]*(?:sq|squared?|cuadrados?)))", meters**2)
        for unit, meters in _METERS.items()
    ),
)
_SIDES = re.compile(rf"({_NUMBER}) ?(?:{_LENGTH})? ?(?:x|×|by) ?({_NUMBER}) ?({_LENGTH})(?![a-z])")
_PERCENT = re.compile(r"%|percent|(?<![a-z])(?:pct|perc|pc|porcentaje)(?![a-z])|pctcov|covpct|slopepct")
_SHARE = re.compile(r"share|fraction|proportion|(?<![a-z])(?:frac|prop)(?![a-z])|\b0 ?(?:-|to) ?1\b")
_RANGE = re.compile(rf"({_NUMBER}) ?(?:-|–|—|to) ?<? ?({_NUMBER})(.*)")
_BELOW = re.compile(rf"(?:<=?|≤|less than|fewer than|under|up to) ?({_NUMBER})(.*)")
_ROUGHLY = re.compile(rf"(?:>=?|≥|more than|over|at least|~|±|\+/-|about|approx\.?|ca?\.)? ?({_NUMBER}) ?\+?(.*)")
_END = r"(\d+(?:[.,]\d+)?)"
_PERCENT_PHRASES: tuple[tuple[str, list[float]], ...] = (
    (rf"{_END} ?%? ?(?:-|–|—|to) ?<? ?{_END}", []),
    (rf"(?:<=?|≤|less than|under|below|up to) ?{_END}", [0.0]),
    (rf"(?:>=?|≥|(?:more|greater) than|over|above) ?{_END}|{_END} ?%? ?(?:\+|or (?:more|greater))", [100.0]),
    (rf"(?<![-\d.,]){_END} ?%", []),
)
"""Each with the end of its range that it leaves unsaid."""

AMOUNT_KINDS = ("density", "cover", "class", "count")
"""In the order in which a record tries them."""
HOURS_POINT_MINUTES = "hours.minutes"
"""The unit in which 2.30 is two and a half hours."""
COVER_SCALES = {
    "Daubenmire": {"1": 2.5, "2": 15, "3": 37.5, "4": 62.5, "5": 85, "6": 97.5},
    "seven-step": {"1": 0.5, "2": 3, "3": 15, "4": 37.5, "5": 62.5, "6": 85, "7": 97.5},
    "Braun-Blanquet": {"r": 0.1, "+": 0.5, "1": 2.5, "2": 15, "3": 37.5, "4": 62.5, "5": 87.5},
    "Carolina": {
        "1": 0.1,
        "2": 0.5,
        "3": 1.5,
        "4": 3.5,
        "5": 7.5,
        "6": 17.5,
        "7": 37.5,
        "8": 62.5,
        "9": 85,
        "10": 97.5,
    },
}
"""The percent cover at the middle of each class. The seven-step scale is Daubenmire's with a class for under 1%."""


@dataclass(frozen=True)
class AmountUnit:
    kind: str
    """density, cover, share, class or count."""
    square_meters: float = 1.0
    """For a density: the area that its plants are counted on."""


def _plain(text: str) -> str:
    text = spaced(text[:200]).replace("−", "-").replace("⁄", "/")
    text = re.sub(r"\b1/([1-9]\d*)(?:th)?", lambda match: f"{1 / int(match[1]):.12f}", text)
    text = re.sub(r"(?<![\d.])0 (?=\d)", "0.", text)  # a database's spelling of 0.25 is 0_25
    # A number that ends a word only labels it, and a year is no size: "Density2 m2", "Plants 2021 ha".
    text = re.sub(r"(?<=[a-z]{4})(?<!sm)(?<!rm)(?<!per)(?<!am)(?<!ft)\d+(?= )", "", text)
    return re.sub(r"(?<!per )(?<![/\d.,])\b(?:19|20)\d\d (?=\D)", "", text) if text[:1].isalpha() else text


def _number(text: str) -> float:
    return to_number(text, decimal=".") if re.fullmatch(r"[\d.,]*\d", text) and text.count(".") < 2 else math.nan


@lru_cache(maxsize=1024)
def meters_in(text: str) -> float | None:
    """The meters in the unit of length that a text mentions. A unit of area is none.

    >>> meters_in("decimetre"), meters_in("Accuracy (ft)"), meters_in("coordinateUncertaintyInMeters"), meters_in("m2")
    (0.1, 0.3048, 1, None)
    """
    if square_meters_in(text) is not None:
        return None
    plain = _plain(text)
    return next((size for unit, size in _METERS.items() if re.search(rf"(?<![a-z])(?:{unit})(?![a-z])", plain)), None)


@lru_cache(maxsize=1024)
def square_meters_in(text: str) -> float | None:
    """The square meters in the area that a text mentions, with any number before its unit.

    >>> [square_meters_in(text) for text in ("plants/100 m²", "Area_ha", "per 5 x 2 m plot", "Width (m)")]
    [100.0, 10000.0, 10.0, None]
    """
    plain = _plain(text)
    try:
        if sides := _SIDES.search(plain):
            unit = next(size for name, size in _METERS.items() if re.fullmatch(name, sides[3]))
            return _positive(_number(sides[1]) * _number(sides[2]) * unit**2)
        for pattern, size in _AREAS:
            if match := re.search(rf"(?:({_NUMBER})[ -]?)?{pattern}(?![a-z])", plain):
                return _positive(size * (_number(match[1]) if match[1] else 1.0))
    except UnreadableError:
        pass
    return None


def _positive(number: float) -> float | None:
    return number if 1e-9 < number < 1e15 else None


def says_percent(text: str) -> bool:
    return bool(_PERCENT.search(_plain(text)))


@lru_cache(maxsize=1024)
def amount_unit(text: str) -> AmountUnit | None:
    """The unit of an amount of plants that a text states, such as "plants per 25 m2" or "% cover"."""
    plain = _plain(text)
    if re.search(r"\b(?:k?g|lbs?|tons?|gal|oz|biomass|biovolume|of species)\b", plain):
        return None
    if says_percent(text):
        return AmountUnit("cover")
    if _SHARE.search(plain):
        return AmountUnit("share")
    if area := square_meters_in(text):
        return AmountUnit("density", area)
    if counted_per(text):
        return None
    names = {"class": "class", "cover": "cover", "density": "density"}
    names["count"] = "count|plants?|individuals?|stems?|clumps?|tussocks?|number"
    return next((AmountUnit(kind) for kind, name in names.items() if re.search(rf"\b(?:{name})\b", plain)), None)


@lru_cache(maxsize=1024)
def unit_of_plants(text: str) -> AmountUnit | None:
    """The unit of plants that a text is by itself. "acres" is then an area, and not plants per acre."""
    unit = amount_unit(text)
    is_area = unit and unit.kind == "density" and not re.search(r"/|\bper\b|plant|stem|dens|-[12]", _plain(text))
    return None if is_area else unit


def amount_kind(unit_text: str) -> str:
    """Which of AMOUNT_KINDS a column in this unit is tried as."""
    first = unit_text.partition(" ")[0]
    unit = amount_unit(first if first in AMOUNT_KINDS and unit_text.endswith(" class") else unit_text)
    return "count" if unit is None else "cover" if unit.kind == "share" else unit.kind


def cover_scale(text: str) -> str | None:
    """The name of the scale of cover classes that a text mentions."""
    return next((name for name in COVER_SCALES if squeeze(name) in squeeze(text)), None)


def counted_per(text: str) -> str | None:
    """What a text says that plants are counted per, such as "plot". A whole cell or pixel is no such thing."""
    match = re.search(r"(?:\bper\b|/) ?(.+?)\)?$", _plain(text))
    return match[1] if match and not re.match("cell|pixel|patch|point|polygon|record|site", match[1]) else None


def slope_unit(text: str) -> str | None:
    """The unit of slope that a text mentions: percent, ratio, radians or degrees."""
    plain = _plain(text)
    if re.search(r"°|\bdeg", plain):
        return "degrees"
    if re.search(r"\bratio\b|rise ?(/|over) ?run|\b(m|ft) ?/ ?\2\b", plain) and not says_percent(text):
        return "ratio"
    return "percent" if says_percent(text) else "radians" if re.search(r"\brad(ians?)?\b", plain) else None


def quantity(cell: CellValue, decimal: str | None) -> tuple[float, str]:
    """A cell's number, and any unit after it. A range gives its middle, and "10+" gives 10. Raises UnreadableError.

    >>> [quantity(cell, None) for cell in ("1 - 10", "100 sq m", "<10 plants", "50+")]
    [(5.5, ''), (100.0, 'sq m'), (5.0, 'plants'), (50.0, '')]
    """
    try:
        return to_number(cell, decimal=decimal), ""
    except UnreadableError:
        if not isinstance(cell, str):
            raise
    text = tidy(cell).casefold()[:200]
    if _SIDES.fullmatch(text):
        return 1.0, text
    for pattern, other_end in ((_RANGE, []), (_BELOW, [0.0]), (_ROUGHLY, [])):
        if match := pattern.fullmatch(text):
            *written, unit = match.groups()
            ends = other_end + [_end(end, decimal, pattern is _RANGE) for end in written]
            unit = re.sub("^or (more|greater)", "", unit.strip()).strip()
            if ends == sorted(ends) and not re.match(r"[-\d.,:]|/\d+(/|$)", unit):
                return sum(ends) / len(ends), unit
            break
    raise UnreadableError(f"holds {quoted(cell)}")


def _end(text: str, decimal: str | None, of_range: bool) -> float:
    """One end of a range. These are round numbers, so a comma before three digits groups them: "101-1,000"."""
    return to_number(text, decimal=decimal or ("." if of_range else None))


@lru_cache(maxsize=1024)
def hours_in(unit: str) -> float | None:
    """The hours in the unit of time that a text mentions, such as "min" or "days of 8 hours"."""
    if day := re.fullmatch(r"days? of (\d+(?:\.\d+)?) hours", unit.casefold()):
        return float(day[1])
    sizes = {r"h|\w*hrs?|horas?|\w*hours?": 1.0, r"mins?|minutes?|minutos?": 1 / 60, r"secs?|seconds?": 1 / 3600}
    return next((size for name, size in sizes.items() if re.search(rf"\b(?:{name})\b", _plain(unit))), None)


def duration(cell: CellValue | datetime.timedelta, unit: str, decimal: str | None) -> float:
    """Hours, from a number in some unit, "90 min", "1:30" or "1h 30m". Raises UnreadableError."""
    if isinstance(cell, datetime.timedelta):
        return cell.total_seconds() / 3600
    text = tidy(str(cell)).casefold()
    if unit == HOURS_POINT_MINUTES and re.fullmatch(r"\d+[.,]\d\d?", text):
        text = f"{float(text.replace(',', '.')):.2f}".replace(".", ":")
    if clock := re.fullmatch(r"(\d{1,4}) ?(?::|h[a-z]*) ?([0-5]?\d)(?::([0-5]\d)| ?m[a-z]*)?", text):
        in_minutes = hours_in(unit) == 1 / 60 and text.count(":") == 1 and "h" not in text
        return (int(clock[1]) + int(clock[2]) / 60 + int(clock[3] or 0) / 3600) / (60 if in_minutes else 1)
    number, own = quantity(cell, decimal)
    size = hours_in(own or unit or "hours")
    if size is None:
        raise UnreadableError(f"holds {quoted(cell)}")
    return number * size


def area_name(square_meters: float) -> str:
    """Text that `square_meters_in` reads as this area."""
    names = {1: "m²", 10_000: "ha", 1e6: "km²", SQUARE_METERS_PER_ACRE: "acre", METERS_PER_FOOT**2: "ft²"}
    return names.get(square_meters) or f"{square_meters:.12f}".rstrip("0").rstrip(".") + " m²"


def length_name(meters: float) -> str:
    return next(unit.partition("|")[0].removesuffix("s?") for unit, size in _METERS.items() if size == meters)


@lru_cache(maxsize=1024)
def patch_unit(text: str) -> tuple[float, str] | None:
    """A unit of size as square meters and "area", or as meters and diameter, radius, length or width."""
    if area := square_meters_in(text):
        return area, "area"
    span, meters = re.search("diameter|radius|length|width", text.casefold()), meters_in(text)
    return (meters, span[0]) if span and meters else None


def percent_in(text: str) -> float | None:
    """The percent cover that a phrase names. A range gives its middle.

    >>> [percent_in(text) for text in ("Moderate: 6 to 25%", "<1%", "51% or greater", "about 40%", "Low")]
    [15.5, 0.5, 75.5, 40.0, None]
    """
    text = tidy(text).casefold()[:200]
    for pattern, other_end in _PERCENT_PHRASES:
        if match := re.search(pattern, text):
            ends = [float(end.replace(",", ".")) for end in match.groups() if end] + other_end
            return sum(ends) / len(ends) if max(ends) <= 100 else None
    return None
