"""Finding the coordinate columns of a table, and reading a coordinate however it is written."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from xl_buffel.cells import CellValue, UnreadableError, is_blank, tidy, to_number
from xl_buffel.gis.headings import spaced, words

_LATITUDE = {"lat", "latitude", "latitud", "latdd", "ddlat", "decimallatitude", "declat"}
_LONGITUDE = {"lon", "long", "lng", "longitude", "longitud", "londd", "longdd", "ddlon", "decimallongitude", "declong"}
_EASTING = {"easting", "eastings", "utme", "utmx", "utmeast", "utmeasting", "xutm"}
_NORTHING = {"northing", "northings", "utmn", "utmy", "utmnorth", "utmnorthing", "yutm"}
_AXES = _LATITUDE | _LONGITUDE
_MINUTES, _SECONDS = {"min", "mins", "minutes", "latmin", "lonmin", "longmin"}, {"sec", "secs", "seconds"}
_NUMBER = r"(\d+(?:[.,]\d+)?)"
_DECIMAL = re.compile(r"-?[0-9]{1,9}\.[0-9]+")
_ANGLE = re.compile(
    rf"([NSEW]?) ?([+-]?) ?{_NUMBER}(?:[ :-]+{_NUMBER}(?:[ :-]+{_NUMBER})?)? ?([NSEW]?)",
    re.ASCII,
)
_UTM = re.compile(
    r"(?i)(?:utm)? ?(?:zone)? ?(?:(\d\d?) ?[c-x]?[ ,]+)?"
    r"(?:e ?)?(\d{6}(?:\.\d+)?|0\d{6}) ?m? ?e?[ ,]+(?:n ?)?(\d{7}(?:\.\d+)?) ?m? ?n?"
)


@dataclass(frozen=True)
class Axis:
    """The columns that hold one coordinate: its own, then any for minutes and seconds."""

    columns: tuple[int, ...]
    is_meters: bool = False
    negative: bool = False
    """The heading says west or south, so the values may go without a sign."""

    def read(self, row: Sequence[CellValue], decimal: str | None) -> float:
        """The coordinate in a row, or NaN if it is blank or unreadable."""
        cells = [row[column] for column in self.columns]
        if len(cells) == 1 and isinstance(cells[0], str) and decimal != "," and _DECIMAL.fullmatch(cells[0]):
            value = float(cells[0])
        elif len(cells) > 1 and not is_blank(cells[0]):
            value = parse_angle(" ".join(str(cell) for cell in cells if not is_blank(cell)))
        else:
            angle = parse_angle(cells[0]) if isinstance(cells[0], str) else math.nan
            plain = _plain_number(cells[0], decimal) if self.is_meters or math.isnan(angle) else math.nan
            value = angle if math.isnan(plain) else plain
        return -abs(value) if self.negative else value


def parse_angle(text: str) -> float:
    """Decimal degrees from degrees, with or without minutes, seconds and a hemisphere. NaN if it is none of those.

    >>> parse_angle("32°13.5'N"), parse_angle("W 111 00 36"), parse_angle("-111,25")
    (32.225, -111.01, -111.25)
    """
    text = re.sub(r"(?<=\d) ?(deg\w*|min\w*|sec\w*|d|m)", " ", re.sub(r"(m ?[\d.]+)s", r"\1", text))
    text = re.sub(r"(?<=[NS])(ORTH|OUTH)|(?<=[EW])(AST|EST)", "", text.upper())
    match = _ANGLE.fullmatch(tidy(re.sub("[°º˚*'′’‘´`\"″”“\ufffd]", " ", text.replace("−", "-").replace("–", "-"))))
    if not match:
        return math.nan
    before, sign, *parts, after = match.groups()
    numbers = [float(part.replace(",", ".")) for part in parts if part]
    in_range = numbers[0] <= 360 and all(number <= 60 for number in numbers[1:])
    if not in_range or not all(number.is_integer() for number in numbers[:-1]) or (before and after):
        return math.nan
    degrees = sum(number / 60**place for place, number in enumerate(numbers))
    return -degrees if sign == "-" or before + after in ("S", "W") else degrees


def _plain_number(cell: CellValue, decimal: str | None) -> float:
    if isinstance(cell, str):
        cell = re.sub(r"(?i)(?<=\d) ?m? ?[EN]?$", "", cell.strip())
    try:
        return to_number(cell, decimal=decimal or ".")
    except UnreadableError:
        return math.nan


def coordinate_pairs(header: Sequence[CellValue]) -> list[tuple[Axis, Axis]]:
    """Each pair of east and north columns, the most trusted first."""
    names = [words(cell) if isinstance(cell, str) and len(cell) < 60 else set() for cell in header]

    def find(*tests: set[str]) -> list[int]:
        found = [column for column, name in enumerate(names) if all(name & test for test in tests)]
        # "Longitude" comes before "Long name", and the order of the columns never decides.
        return sorted(found, key=lambda column: (len(names[column]), str(header[column])))

    def angles(kind: set[str], other: set[str], negative: set[str]) -> list[Axis]:
        parts = find(kind, _MINUTES)[:1] + find(kind, _SECONDS)[:1]
        return [
            Axis((column, *(parts if column + 1 in parts else ())), negative=bool(names[column] & negative))
            for column in find(kind)
            if column not in parts and not names[column] & other
        ]

    def plain(*options: str) -> list[int]:
        return [column for column, name in enumerate(names) if name and max(name, key=len) in options]

    longitudes, latitudes = angles(_LONGITUDE, _LATITUDE, {"w", "west"}), angles(_LATITUDE, _LONGITUDE, {"s", "south"})
    eastings = find(_EASTING) + find({"utm"}, {"e", "x", "east"}) + plain("east", "e")
    northings = find(_NORTHING) + find({"utm"}, {"n", "y", "north"}) + plain("north", "n")
    xs, ys = (plain(a, f"point{a}", f"{a}coord", f"{a}coordinate", f"coord{a}", f"{a}m", f"gps{a}") for a in "xy")

    def subject(axis: Axis) -> set[str]:
        return set(spaced(str(header[axis.columns[0]])).split()) - _AXES

    # "Start lat" goes with "Start lon". Only what is left over is paired in order.
    pairs = [(east, north) for east in longitudes for north in latitudes if subject(east) == subject(north)]
    pairs += zip(
        *([a for a in axes if not any(a in pair for pair in pairs)] for axes in (longitudes, latitudes)), strict=False
    )
    pairs.sort(key=lambda pair: len(names[pair[1].columns[0]]))
    if not _is_alphabet(header):
        wests, souths = plain("west", "w"), plain("south", "s")
        ups = [Axis((column,)) for column in plain("north", "n")] + [Axis((c,), negative=True) for c in souths]
        if wests and ups:
            pairs.append((Axis((wests[0],), negative=True), ups[0]))
        elif souths and eastings and not northings:
            pairs.append((Axis((eastings[0],)), ups[0]))
    if eastings and northings and eastings[0] != northings[0] and not _is_alphabet(header):
        pairs.append((Axis((eastings[0],), is_meters=True), Axis((northings[0],), is_meters=True)))
    if xs and ys and not _is_alphabet(header):
        pairs.append((Axis((xs[0],)), Axis((ys[0],))))
    return pairs


def _is_alphabet(header: Sequence[CellValue]) -> bool:
    """Whether the columns are lettered, as a grid's may be, so that E, N, X and Y mean nothing."""
    return {"A", "B", "C", "D"} <= {cell.upper() for cell in header if isinstance(cell, str)}


def parse_position(text: str, east_first: bool = False) -> tuple[float, float, str] | None:
    """East, north and any UTM zone, from a position in one cell. None if it is not plainly one.

    >>> parse_position("32.2202, -111.0175"), parse_position("12 S 498350 3564850"), parse_position("32° 13.269")
    ((-111.0175, 32.2202, ''), (498350.0, 3564850.0, '12'), None)
    """
    text = tidy(text).strip("()[]")
    if utm := _UTM.fullmatch(text):
        return float(utm[2]), float(utm[3]), utm[1] or ""
    if len(text) > 80 or not re.search(r"\d[.,]\d{3}.*\d[.,]\d{3}|°|º|[NS].*[EW]|[EW].*[NS]", text):
        return None
    # Try each gap as the middle, a comma or a semicolon first. A letter must have its number on the same side.
    gaps = sorted(re.finditer(r" ?[,;/] ?| ", text), key=lambda gap: (gap[0] == " ", abs(2 * gap.start() - len(text))))
    for gap in gaps:
        halves = text[: gap.start()], text[gap.end() :]
        first, second = map(parse_angle, halves)
        letters = [re.findall("[NSEW]", half.upper())[:1] for half in halves]
        # The halves are written alike. Degrees and then minutes are one angle, not two.
        forms = {
            (len(re.findall(_NUMBER, half)), bool(re.search("[°º]", half)), bool(own))
            for half, own in zip(halves, letters, strict=True)
        }
        if not math.isnan(first + second) and len(forms) == 1:
            swapped = letters[0] in (["E"], ["W"]) if letters[0] else east_first or abs(first) > 90
            return (first, second, "") if swapped else (second, first, "")
    return None
