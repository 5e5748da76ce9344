"""One sheet of an Excel file, new (.xlsx) or old (.xls), as rows of cells."""

import datetime
import io
import posixpath
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import xlrd
from lxml import etree
from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_timedelta_format
from openpyxl.utils import column_index_from_string, range_boundaries
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel, from_ISO8601
from openpyxl.utils.escape import unescape

from xl_buffel.cells import CellValue, ErrorValue, Percent, Uncalculated, shows_percent
from xl_buffel.errors import InputError
from xl_buffel.gis.files import (
    MAX_TEXT_BYTES,
    OLD_EXCEL_START,
    check_row_count,
    check_size,
    check_table_size,
    check_zip,
    first_bytes,
)
from xl_buffel.gis.readers.delimited import IsTable, Rows, decimal_mark
from xl_buffel.gis.request import Request

MAX_SHEET_BYTES = 400_000_000

_ROWS_SAMPLED = 50
_TRUE = ("1", "true")


class _Sheet(NamedTuple):
    title: str
    is_visible: bool
    read: Callable[[int], Rows]
    """Gives the rows as they are stored, ragged and unnumbered. It may stop after more filled rows than it is given."""


def read_sheet(path: Path, request: Request, is_table: IsTable = lambda _: False) -> Rows:
    """Read the sheet that the user names, or else the only visible one with records or, failing that, numbers."""
    is_old = first_bytes(path, 4) == OLD_EXCEL_START
    check_size(path.stat().st_size, request.name, MAX_TEXT_BYTES if is_old else MAX_SHEET_BYTES)
    content = path.read_bytes()
    try:
        if is_old:
            return _chosen_rows(_old_sheets(content), is_table, request)
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            check_zip(archive, request.name, MAX_SHEET_BYTES)
            return _chosen_rows(list(_NewWorkbook(archive, request.name).sheets()), is_table, request)
    except InputError:
        raise
    except Exception as error:  # A broken file can make zipfile, lxml and xlrd raise nearly anything.
        raise InputError(
            f"{request.name} could not be read as an Excel workbook. Open it in Excel, and save a copy as .xlsx, with "
            "no password. If Excel cannot open it either, download or export it again."
        ) from error


def _chosen_rows(sheets: Sequence[_Sheet], is_table: IsTable, request: Request) -> Rows:
    if not sheets:
        raise LookupError("no worksheet")
    tops = {sheet.title: sheet.read(_ROWS_SAMPLED).cells[:_ROWS_SAMPLED] for sheet in sheets if sheet.is_visible}
    kinds = {title: {type(cell) for row in top for cell in row} for title, top in tops.items()}
    tables = [title for title, top in tops.items() if is_table(top)]
    numeric = [title for title in tops if kinds[title] & {float, Percent}]
    used = [title for title in tops if kinds[title] - {type(None)}]
    by_title = {sheet.title: sheet for sheet in sheets}
    title = request.choose(list(by_title), "sheet", tables or numeric or used)
    rows = by_title[title].read(request.kind.most_rows)
    check_row_count(sum(any(cell is not None for cell in row) for row in rows.cells), request)

    height, width = len(rows.cells), max([1, *map(len, rows.cells)])
    check_table_size(width * height, request.name)
    cells = [row + [None] * (width - len(row)) for row in rows.cells]
    merged = tuple(
        (top, left, min(bottom, height), min(right, width))
        for top, left, bottom, right in sorted(rows.merged)
        if 0 <= top < height and 0 <= left < width
    )
    check_table_size(sum((bottom - top) * (right - left) for top, left, bottom, right in merged), request.name)
    numbers, decimal = list(range(1, height + 1)), decimal_mark(cell for row in cells for cell in row)
    others = tuple(other for other in used if other != title)
    return replace(rows, cells=cells, numbers=numbers, decimal=decimal, noun="row", merged=merged, others=others)


def _as_shown(number: float, number_format: str, epoch: datetime.datetime) -> CellValue:
    """Excel keeps dates, times and durations as numbers of days, and only their format tells them apart."""
    kind = _format_kind(number_format)
    if kind in ("date", "duration"):
        try:
            return from_excel(number, epoch, timedelta=kind == "duration")
        except (OverflowError, ValueError):
            return ErrorValue("#VALUE!")
    return Percent(number) if kind == "percent" else number


@lru_cache(maxsize=256)
def _format_kind(number_format: str) -> str:
    if is_date_format(number_format):
        return "duration" if is_timedelta_format(number_format) else "date"
    return "percent" if shows_percent(number_format) else "number"


class _NewWorkbook:
    """The cells of an .xlsx file, straight from its XML.

    openpyxl refuses a whole file for a flaw in any part, such as a fill or a chart. This reads only what values need,
    and pays no heed to namespaces, which differ in Excel's strict format.
    """

    def __init__(self, archive: zipfile.ZipFile, name: str) -> None:
        self.archive, self.name = archive, name
        self.members = {member.replace("\\", "/").lower().lstrip("/"): member for member in archive.namelist()}
        self.part = next(iter(self._related("", "officeDocument").values()), "xl/workbook.xml")
        is_1904 = any(each.get("date1904") in _TRUE for each in self._elements(self.part, "workbookPr"))
        self.epoch = MAC_EPOCH if is_1904 else WINDOWS_EPOCH
        self.texts = [_text(item) for item in self._elements(self._own("sharedStrings"), "si")]
        styles = self._own("styles")
        codes = {str(number): code for number, code in BUILTIN_FORMATS.items()}
        for group in self._elements(styles, "numFmts"):
            codes |= {each.get("numFmtId"): each.get("formatCode", "") for each in group}
        self.formats = {
            str(number): codes.get(style.get("numFmtId"), "")
            for group in self._elements(styles, "cellXfs")
            for number, style in enumerate(group)
        }

    def sheets(self) -> Iterator[_Sheet]:
        parts = self._related(self.part, "worksheet")
        for sheet in self._elements(self.part, "sheet"):
            link = next((value for key, value in sheet.items() if key.endswith("}id")), "")
            if link in parts:
                is_visible = sheet.get("state", "visible") == "visible"
                yield _Sheet(sheet.get("name", ""), is_visible, partial(self._rows, parts[link]))

    def _rows(self, part: str, most_rows: int) -> Rows:
        cells: list[list[CellValue]] = []
        merged, hidden, is_filtered = [], set(), False
        size = number = filled = 0
        for element in self._elements(part, "row", "mergeCell", "filterColumn"):
            tag = etree.QName(element).localname
            if tag == "mergeCell":
                left, top, right, bottom = range_boundaries(element.get("ref"))
                merged.append((top - 1, left - 1, bottom, right))
            elif tag == "filterColumn":
                is_filtered |= len(element) > 0
            else:
                number = int(element.get("r", number + 1))
                if not (row := self._row(element)):
                    continue
                size += len(row) + max(number - len(cells), 0)
                check_table_size(size, self.name)
                cells += [[] for _ in range(number - len(cells))]
                cells[number - 1] = row
                if element.get("hidden") in _TRUE:
                    hidden.add(number - 1)
                filled += any(cell is not None for cell in row)
                if filled > most_rows:
                    break
        for table in self._related(part, "table").values():
            is_filtered |= any(len(column) for column in self._elements(table, "filterColumn"))
        return Rows(cells, [], merged=tuple(merged), hidden=frozenset(hidden), is_filtered=is_filtered)

    def _row(self, element: Any) -> list[CellValue]:
        row: list[CellValue] = []
        column = 0
        for cell in element.iterchildren("{*}c"):
            letters = cell.get("r", "").rstrip("0123456789")
            column = column_index_from_string(letters) if letters else column + 1
            row += [None] * (column - len(row))
            row[column - 1] = self._value(cell)
        return row

    def _value(self, cell: Any) -> CellValue:
        kind, text = cell.get("t", "n"), cell.findtext("{*}v")
        if kind == "inlineStr":
            return "".join(map(_text, cell.iterchildren("{*}is"))) or text or None
        if not text:  # A formula whose result is "" is typed as text, and so has a value.
            return Uncalculated() if kind == "n" and cell.find("{*}f") is not None else None
        if kind == "s":
            return self.texts[int(text)]
        if kind == "b":
            return text in _TRUE
        if kind == "e":
            return ErrorValue(text)
        try:
            if kind == "n":
                return _as_shown(float(text), self.formats.get(cell.get("s", "0"), ""), self.epoch)
            return from_ISO8601(text) if kind == "d" else unescape(text)
        except ValueError:  # Some programs do not mark text as such.
            return text

    def _own(self, kind: str) -> str:
        return next(iter(self._related(self.part, kind).values()), f"xl/{kind}.xml")

    def _related(self, part: str, kind: str) -> dict[str, str]:
        """The parts of one kind that a part links to, by the name of the link."""
        folder, name = posixpath.split(part)
        return {
            link.get("Id"): posixpath.normpath(posixpath.join(folder, link.get("Target").replace("\\", "/")))
            for link in self._elements(posixpath.join(folder, "_rels", f"{name}.rels"), "Relationship")
            if link.get("Type", "").endswith(f"/{kind}")
        }

    def _elements(self, part: str, *tags: str) -> Iterator[Any]:
        """A part's elements with these tags. Each is emptied once seen, so that a large sheet takes little memory."""
        if member := self.members.get(part.lower().lstrip("/")):
            with self.archive.open(member) as stream:
                wanted = [f"{{*}}{tag}" for tag in tags]
                options = {"resolve_entities": False, "no_network": True, "remove_comments": True}
                for _, element in etree.iterparse(stream, tag=wanted, **options):
                    yield element
                    element.clear()


def _text(item: Any) -> str:
    """Plain text, or its runs of different fonts joined."""
    return unescape("".join(each.text or "" for each in (*item.iterfind("{*}t"), *item.iterfind("{*}r/{*}t"))))


def _old_sheets(content: bytes) -> list[_Sheet]:
    # Many programs write a container that Excel opens, and that xlrd would take for corrupt.
    options = {"formatting_info": True, "ragged_rows": True, "ignore_workbook_corruption": True}
    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), **options)
    return [_Sheet(sheet.name, not sheet.visibility, partial(_old_rows, book, sheet)) for sheet in book.sheets()]


def _old_rows(book: Any, sheet: Any, most_rows: int) -> Rows:
    return Rows(
        [[_old_value(book, cell) for cell in sheet.row(row)] for row in range(min(sheet.nrows, most_rows + 1))],
        [],
        merged=tuple((top, left, bottom, right) for top, bottom, left, right in sheet.merged_cells),
        hidden=frozenset(row for row, about in sheet.rowinfo_map.items() if about.hidden),
        is_filtered=any(name.name == "_FilterDatabase" and name.scope == sheet.number for name in book.name_obj_list),
    )


def _old_value(book: Any, cell: Any) -> CellValue:
    if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        shown = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        # The date formats that are built in for some languages have no text.
        number_format = (shown and shown.format_str) or ("yyyy" if cell.ctype == xlrd.XL_CELL_DATE else "")
        return _as_shown(float(cell.value), number_format, MAC_EPOCH if book.datemode else WINDOWS_EPOCH)
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return ErrorValue(xlrd.error_text_from_code.get(cell.value, "#VALUE!"))
    return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value or None
