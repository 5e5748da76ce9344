"""Dates and times of day, however they are spelled. Sheets, imported files and typed answers all share this."""

import datetime
import math
import re

from xl_buffel.cells import DAY_ZERO, CellValue, UnreadableError, quoted, tidy

MONTH_FIRST, DAY_FIRST, YEAR_FIRST = "month first", "day first", "year first"
"""Units of a date that is written as three numbers."""
MONTH, DAY = "month", "day"
"""Units of a column that holds only that part of the date."""
THREE_NUMBERS = re.compile(r"(\d\d?)([-/. ])(\d\d?)[-/. ](\d\d(?:\d\d)?)\b")
SECONDS_A_DAY = 86_400

_WHOLE_DATE = re.compile(
    r"\d{4}[-/]\d\d?[-/]\d\d?|\d\d?[-/. ](\d\d?|[A-Za-z]{3,9})[-/. ](19|20)\d\d\b|\d\d?(/\d\d?/|-[A-Za-z]{3}-)\d\d\b"
    r"|[A-Za-z]{3,9}\.? \d\d?,? (19|20)\d\d\b"
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_EXCEL_DAYS = re.compile(r"[2-6][0-9]{4}([.,][0-9]+)?")
_UNIX_TIME = re.compile(r"1[0-9]{9}([0-9]{3})?")
"""Seconds or milliseconds since 1970, as ArcGIS Online writes."""
_EXCEL_START, _UNIX_START = DAY_ZERO.toordinal(), datetime.date(1970, 1, 1).toordinal()
_CLOCK = re.compile(r"(?<![\d+-])(\d\d?)(?::(\d\d)(?::(\d\d(?:\.\d+)?))?|(?= ?[ap]\.?m)) ?([ap](?=\.?m|$))?")


def to_date(cell: CellValue, order: str = "") -> datetime.date:
    """The date in a cell that holds one date and nothing else, except a time of day. Raises UnreadableError.

    >>> {str(to_date(cell)) for cell in ("2027-03-04", "3/4/2027 8:15", "4.3.2027", "4 Mar 2027", 46450.0)}
    {'2027-03-04'}
    """
    is_one_date = not isinstance(cell, str) or len(re.findall(r"\w+", re.sub(r"[ T]\d\d?:\d\d.*", "", cell))) == 3
    # A date before 1910 is what a year or a small number looks like in a cell that is formatted as a date.
    if not (is_one_date and year_of(cell, order) > 1910 and (day := day_of(cell, order))):
        raise UnreadableError(f"holds {quoted(cell)}, which is no date")
    return datetime.date.fromordinal(day)


def order_in(unit: str) -> str:
    """The order of day, month and year that a column's unit names, as in "fill down, day first". Empty if none."""
    return next((order for order in (MONTH_FIRST, DAY_FIRST, YEAR_FIRST) if order in unit.casefold()), "")


def is_date(cell: CellValue) -> bool:
    """Whether a cell is plainly a date, whatever its heading."""
    return isinstance(cell, datetime.date) or (isinstance(cell, str) and bool(_WHOLE_DATE.match(cell.strip())))


def is_stamp(cell: CellValue) -> bool:
    """Whether a cell that is known to be a time also holds its date, in words or as Excel or ArcGIS numbers it."""
    return is_date(cell) or bool(_EXCEL_DAYS.fullmatch(_text(cell)) or _UNIX_TIME.fullmatch(_text(cell)))


def _text(cell: CellValue) -> str:
    return re.sub(r"^(\d+)[.,]0+$", r"\1", tidy(str(cell)))


def year_of(cell: CellValue, order: str = "") -> int:
    """The year of a date, or 0. A two-digit year comes last, unless the order is YEAR_FIRST.

    >>> [year_of(cell) for cell in ("25 Jul 2018", "05-07-22", "20210314", 2021.0, 44270, "spring")]
    [2018, 2022, 2021, 2021, 2021, 0]
    """
    if isinstance(cell, datetime.date):
        return cell.year
    text = _text(cell)
    if re.fullmatch(r"[12][, .'’]?[0-9]{3}", text):
        return int(text[0] + text[-3:])
    if _EXCEL_DAYS.fullmatch(text) or _UNIX_TIME.fullmatch(text):
        return datetime.date.fromordinal(day_of(cell)).year
    if match := re.search(r"(?<![\d.:])((?:19|20)\d\d)(?:[01]\d[0-3]\d)?(?!\d)|\.((?:19|20)\d\d)\b(?!Z)", text):
        return int(match[1] or match[2])
    short = r"(\d\d)[-/. ]" if order == YEAR_FIRST else r"(?:\w{1,9}[-/. ]\w{1,9}[-/., ]+|FY ?)(\d\d)\b"
    if match := re.match(short, text):
        return int(match[1]) + (1900 if int(match[1]) >= 69 else 2000)
    return 0


def day_of(cell: CellValue, order: str = "") -> int:
    """A date as `date.toordinal()`, or 0 if it names no day.

    With no order given, the month comes first, unless that cannot be or the numbers have points between them.

    >>> {str(datetime.date.fromordinal(day_of(cell))) for cell in ("3/4/25", "4 Mar 2025", "2025-03-04T08:00", 45720)}
    {'2025-03-04'}
    """
    if isinstance(cell, datetime.date):
        return cell.toordinal()
    text = _text(cell).lower()
    if _EXCEL_DAYS.fullmatch(text):
        return _EXCEL_START + int(text[:5])
    if _UNIX_TIME.fullmatch(text):
        return _UNIX_START + int(text[:10]) // SECONDS_A_DAY
    if match := re.match(r"\d{4}[-/.: ](\d\d?)[-/.: ](\d\d?)", text) or re.match(r"\d{4}(\d\d)(\d\d)(?!\d)", text):
        month, day = match[1], match[2]
    elif match := THREE_NUMBERS.match(text):
        order = order or (DAY_FIRST if int(match[1]) > 12 or match[2] == "." else MONTH_FIRST)
        month, day = match.group(*{DAY_FIRST: (3, 1), YEAR_FIRST: (3, 4)}.get(order, (1, 3)))
    elif month_of(text) and (match := re.search(r"\d\d?", re.sub(r"\d+:[\d:.]+|\d{4}", " ", text))):
        month, day = str(month_of(text)), match[0]
    else:
        return 0
    return ordinal(year_of(cell, order), int(month), int(day))


def month_of(cell: CellValue) -> int:
    """The month that a cell names or numbers, or else 0."""
    text = _text(cell).lower()
    name = re.search(f"(?<![a-z])(?:{'|'.join(_MONTHS)})", text)
    return _MONTHS.index(name[0]) + 1 if name else int(text) if re.fullmatch("[0-9]{1,2}", text) else 0


def ordinal(year: int, month: int, day: int) -> int:
    """A date as `date.toordinal()`, or 0 if there is no such day."""
    try:
        return datetime.date(year, month, day).toordinal()
    except ValueError:
        return 0


def is_placeholder(cell: CellValue) -> bool:
    """Whether a date is what a database, or a clock that was never set, writes for no date."""
    day = day_of(cell)
    near_a_start = abs(day - _UNIX_START) <= 1 or abs(day - _EXCEL_START) <= 2
    return near_a_start or bool(re.fullmatch(r"[-0/: ]+|(0001|9999)-.*", _text(cell)))


def time_of(cell: CellValue) -> float:
    """Seconds since midnight, or NaN.

    >>> [time_of(cell) / 3600 for cell in ("7:30", "1:15 PM", "2026-03-02T07:30:00-07:00", "0730", 0.5, "2 pm")]
    [7.5, 13.25, 7.5, 7.5, 12.0, 14.0]
    """
    if isinstance(cell, datetime.datetime | datetime.time):
        return cell.hour * 3600 + cell.minute * 60 + cell.second
    text = _text(cell).lower()
    if _UNIX_TIME.fullmatch(text):
        return int(text[:10]) % SECONDS_A_DAY
    if match := re.fullmatch(r"(?:0|[2-6][0-9]{4})[.,]([0-9]+)", text):  # Excel's part of a day
        return round(float(f"0.{match[1]}") * SECONDS_A_DAY)
    if match := re.fullmatch(r"([01]?[0-9]|2[0-3])[.h]?([0-5][0-9])", text):
        return int(match[1]) * 3600 + int(match[2]) * 60
    if re.fullmatch(r"(1?[0-9]|2[0-3])(\.5)?", text):
        return float(text) * 3600
    if not (match := _CLOCK.search(text)):
        return math.nan
    hour = int(match[1]) % 12 + (12 if match[4] == "p" else 0) if match[4] else int(match[1])
    return hour * 3600 + int(match[2] or 0) * 60 + float(match[3] or 0)
