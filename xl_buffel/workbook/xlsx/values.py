"""A cell's value, from and to its XML."""

import copy
import datetime
import html
import math
import re
from functools import cached_property

from lxml import etree

from xl_buffel.cells import DAY_ZERO, CellValue, ErrorValue, Percent, Uncalculated, format_codes
from xl_buffel.workbook.adapter import moment_of
from xl_buffel.workbook.xlsx.contents import Contents
from xl_buffel.workbook.xlsx.package import Element

_DATE_FORMATS = {*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59)}
_PERCENT_FORMATS = {9, 10}
_DATE, _TIME, _PERCENT = "14", "21", "9"
"""Built-in number formats."""
_ESCAPED = re.compile("_x([0-9A-Fa-f]{4})_")
_NEEDS_ESCAPE = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_MOMENT, _NUMBER = datetime.date | datetime.time, float | int
_NOT_A_NUMBER = ErrorValue("#NUM!")
_LONGEST_TEXT = 32_767
_DAYS_TO_1904 = 1462
_LONGEST_DURATION = 367
"""Days. Up to this, a number in a date's format is a time or a count of hours, the same in both date systems."""


class Decoder:
    """Knows the workbook's shared strings, and which styles show a number as a date or a percentage."""

    def __init__(self, contents: Contents) -> None:
        self._contents = contents
        self._first_day = _DAYS_TO_1904 if contents.counts_days_from_1904 else 0
        self.date_styles: set[str] = set()
        self.percent_styles: set[str] = set()
        self._styles = styles = self._part("styles")
        self._restyled: dict[tuple[str, str], str] = {}
        custom = {int(f.get("numFmtId")): f.get("formatCode", "") for f in styles.iterfind("{*}numFmts/{*}numFmt")}
        for index, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
            number = int(style.get("numFmtId", 0))
            code = format_codes(custom.get(number, ""))
            if re.search("[dmyhs]", code) if number in custom else number in _DATE_FORMATS:
                self.date_styles.add(str(index))
            elif "%" in code or number in _PERCENT_FORMATS:
                self.percent_styles.add(str(index))
        self.special_styles = self.date_styles | self.percent_styles

    def style_for(self, value: CellValue, style: str | None, plain: str | None) -> str | None:
        """A style under which the value reads back as it is. `plain` lends its number format if `style`'s must go."""
        if isinstance(value, _MOMENT):
            code = _TIME if isinstance(value, datetime.time) or _serial(value) < 1 else _DATE
            return style if style in self.date_styles else self._with_format(style, code)
        if isinstance(value, Percent):
            return style if style in self.percent_styles else self._with_format(style, _PERCENT)
        if style in self.special_styles and isinstance(value, _NUMBER):
            lender = self._formats[int(plain)] if plain and plain not in self.special_styles else {}
            return self._with_format(style, lender.get("numFmtId", "0"))
        return style

    def as_stored(self, value: CellValue) -> CellValue:
        """A date as the number of days that this workbook keeps for it, or any other value as it is."""
        if isinstance(value, datetime.date) and (days := _serial(value) - self._first_day) > _LONGEST_DURATION:
            return days
        return value

    @property
    def _formats(self) -> Element:
        return self._styles.find("{*}cellXfs")

    def _with_format(self, style: str | None, number_format: str) -> str:
        key = (style or "0", number_format)
        if key not in self._restyled:
            twin = copy.deepcopy(self._formats[int(key[0])])
            twin.attrib.update({"numFmtId": number_format, "applyNumberFormat": "1"})
            self._restyled[key] = str(len(self._formats))
            self._formats.append(twin)
            self._formats.set("count", str(len(self._formats)))
            if number_format in (_DATE, _TIME, _PERCENT):
                (self.percent_styles if number_format == _PERCENT else self.date_styles).add(self._restyled[key])
                self.special_styles.add(self._restyled[key])
        return self._restyled[key]

    def store_styles(self) -> None:
        package = self._contents.package
        if self._restyled and (part := package.related(self._contents.part, "styles")):
            package.write_xml(part, self._styles)

    def _part(self, kind: str) -> Element:
        package = self._contents.package
        part = package.related(self._contents.part, kind)
        return package.xml(part) if part else etree.Element(kind)

    @cached_property
    def _strings(self) -> list[str]:
        return [_rich_text(item) for item in self._part("sharedStrings").iterfind("{*}si")]

    def value(self, cell: Element) -> CellValue:
        text = None
        has_formula = False
        for part in cell:
            ending = part.tag[-2:]
            if ending == "}v":
                text = part.text or ""
            elif ending == "}f":
                has_formula = True
            elif ending == "is":
                return _rich_text(part) or None
        kind = cell.get("t")
        if not text:
            return Uncalculated() if has_formula and not (kind == "str" and text == "") else None
        return self.decode(text, kind, cell.get("s"))

    def decode(self, text: str, kind: str | None, style: str | None) -> CellValue:
        """The value of a cell that is not empty, from its text and its `t` and `s` attributes."""
        if kind is None or kind == "n":
            number = float(text)
            if not math.isfinite(number):
                return _NOT_A_NUMBER
            if style in self.date_styles:
                return moment_of(number + self._first_day if number > _LONGEST_DURATION else number)
            return Percent(number) if style in self.percent_styles else number
        if kind == "s":
            return self._strings[int(text)] or None
        if kind == "b":
            return text in ("1", "true")
        if kind == "d":
            return datetime.datetime.fromisoformat(text) if "-" in text else datetime.time.fromisoformat(text)
        return ErrorValue(text) if kind == "e" else _unescape(text)


def encode(value: CellValue, is_result: bool = False) -> tuple[str, str]:
    """A cell's type attribute, and the XML of its value. `is_result` says that a formula gives it."""
    if isinstance(value, bool):
        return ' t="b"', f"<v>{value:d}</v>"
    if isinstance(value, _NUMBER):
        return (
            ("", f"<v>{repr(float(value)).removesuffix('.0')}</v>") if math.isfinite(value) else encode(_NOT_A_NUMBER)
        )
    if isinstance(value, _MOMENT):
        return encode(_serial(value))
    if isinstance(value, Uncalculated) or (value is None and not is_result):
        return "", ""
    if isinstance(value, ErrorValue):
        return ' t="e"', f"<v>{_escape(value.text)}</v>"
    text = _escape(str(value or "")[:_LONGEST_TEXT])
    space = ' xml:space="preserve"' if text != text.strip() else ""
    return (' t="str"', f"<v{space}>{text}</v>") if is_result else (' t="inlineStr"', f"<is><t{space}>{text}</t></is>")


def _serial(moment: datetime.date | datetime.time) -> float:
    """Days since the epoch, which is how a sheet holds a date or a time."""
    if isinstance(moment, datetime.time):
        moment = datetime.datetime.combine(DAY_ZERO, moment)
    elif not isinstance(moment, datetime.datetime):
        moment = datetime.datetime.combine(moment, datetime.time())
    return (moment.replace(tzinfo=None) - DAY_ZERO) / datetime.timedelta(days=1)


def _escape(text: str) -> str:
    if "_x" in text or not text.isprintable():
        text = _NEEDS_ESCAPE.sub(lambda match: f"_x{ord(match[0]):04X}_", text)
    return html.escape(text, quote=False)


def _rich_text(item: Element) -> str:
    if len(item) == 1 and item[0].tag.endswith("}t"):  # Text in one font, as nearly all is.
        return _unescape(item[0].text or "")
    runs = (*item.iterfind("{*}t"), *item.iterfind("{*}r/{*}t"))
    return _unescape("".join(run.text or "" for run in runs))


def _unescape(text: str) -> str:
    return _ESCAPED.sub(lambda match: chr(int(match[1], 16)), text) if "_x" in text else text
