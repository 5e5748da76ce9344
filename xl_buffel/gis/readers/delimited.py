"""Text files as rows of cells, whatever their encoding, separator and line ends."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from xl_buffel.cells import CellValue
from xl_buffel.errors import InputError
from xl_buffel.gis.files import MAX_TEXT_BYTES, check_row_count, check_size, check_table_size
from xl_buffel.gis.formula_guard import unguarded
from xl_buffel.gis.request import Request
from xl_buffel.phrases import counted

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECIMAL_COMMA = re.compile(r"[+-]?(0,\d+|[\d.]*\d,(\d{1,2}|\d{4,})|\d{4,},\d+|\d+\.\d{3},\d+)([eE][+-]?\d+)?%?")
_DECIMAL_POINT = re.compile(r"[+-]?(0?\.\d+|[\d,]*\d\.(\d{1,2}|\d{4,})|\d{4,}\.\d+|\d+,\d{3}\.\d+)([eE][+-]?\d+)?%?")

IsTable = Callable[[Sequence[Sequence[CellValue]]], bool]
"""Whether the first rows of a sheet are those of a table of records."""


@dataclass(frozen=True)
class Rows:
    cells: list[list[CellValue]]
    numbers: list[int]
    """Each row's line in the file, or row on the sheet, from 1."""
    decimal: str | None = None
    """The decimal mark, where the file makes it plain."""
    noun: str = "line"
    merged: tuple[tuple[int, int, int, int], ...] = ()
    """Merged cells: first row, first column, and the row and column after the last, as indices of `cells`."""
    hidden: frozenset[int] = frozenset()
    """The rows that a sheet does not show, as indices of `cells`."""
    is_filtered: bool = False
    others: tuple[str, ...] = ()
    """The titles of the workbook's other visible sheets that hold anything."""

    def wanted(self, records: list[int], request: Request) -> list[int]:
        """Of the rows that hold records, those that Excel would copy: a filter drops a row, and hiding it does not."""
        hidden = [self.numbers[at] for at in records if at in self.hidden]
        if not hidden:
            return records
        which = f"{counted(len(hidden), 'row')} ({'rows' if hidden[1:] else 'row'} {', '.join(map(str, hidden[:8]))}"
        which += ", ...)" if hidden[8:] else ")"
        if not self.is_filtered:
            request.warnings.append(
                f"{request.name} has {which} hidden, but read like the rest. Delete any that should not count, and "
                "import it again."
            )
            return records
        warning = f"Left out {which} hidden by a filter in {request.name}. To read every row, clear the filter."
        if len(hidden) == len(records):
            raise InputError(warning)
        request.warnings.append(warning)
        return [at for at in records if at not in self.hidden]


def read_text(path: Path, request: Request) -> str:
    check_size(path.stat().st_size, request.name, MAX_TEXT_BYTES)
    raw = path.read_bytes()
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), "utf-8")
    start = raw[:400]
    if encoding == "utf-8" and start.count(0) > len(start) / 4:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        text = raw.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
        request.report.append(f"{request.name} is not Unicode, so its accents were read as Western European.")
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError(f"{request.name} is not a text file. Check its extension, or export it again.")
    return text


def read_delimited(path: Path, request: Request) -> Rows:
    text = re.sub(r"\r+\n?", "\n", read_text(path, request))
    check_row_count(sum(1 for _ in re.finditer(r"\w.*", text)), request)
    declared = re.match(r'"?sep=(.)"?.*\n', text, re.IGNORECASE)
    if declared:
        text = "\n" + text[declared.end() :]
    separator = declared[1] if declared else _separator(text[:1_000_000])
    check_table_size(text.count(separator) + text.count("\n"), request.name)
    lines: list[tuple[int, list[str]]] = []
    is_whole = True
    try:
        lines.extend(_split(text, separator))
    except (csv.Error, ValueError):
        is_whole = False
    if '"' in text and (is_whole or separator == "\t") and (unquoted := _without_quoting(text, separator)):
        widths = {len(row) for number, row in lines if number >= unquoted[0][0]}
        if not is_whole or len(widths) > 1 or sum(number >= unquoted[0][0] for number, _ in lines) < len(unquoted):
            lines, is_whole = unquoted, True
            request.report.append("Every line has as many separators, so quotation marks were read as plain text.")
    if not is_whole:
        raise InputError(
            f"{request.name} cannot be split into cells after line {lines[-1][0] if lines else 1}. "
            "Look there for a quotation mark that is never closed."
        )
    if '"' in text:
        _check_no_rows_swallowed(lines, separator, request)
    has_guards = "'" in text
    cells: list[list[CellValue]] = [list(map(unguarded, row)) if has_guards else list(row) for _, row in lines]
    return Rows(cells, [n for n, _ in lines], decimal_mark((cell for row in cells for cell in row), separator))


def _without_quoting(text: str, separator: str) -> list[tuple[int, list[str]]]:
    """The rows, if all lines below any titles split evenly when quotation marks protect nothing, as in GBIF's files."""
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    start = next((at for at, (_, line) in enumerate(lines) if separator in line), 0)
    if separator == " " or len({line.count(separator) for _, line in lines[start:]}) != 1:
        return []
    return [
        (number, [cell[1:-1] if cell[:1] == '"' == cell[-1:] else cell for cell in line.split(separator)])
        for number, line in lines[start:]
    ]


def _check_no_rows_swallowed(lines: list[tuple[int, list[str]]], separator: str, request: Request) -> None:
    """A stray quotation mark runs on to the next one, and hides the records between them inside one cell."""
    for number, row in lines:
        for cell in row:
            inner = cell.split("\n")[1:-1] if "\n" in cell else ()
            if len(row) > 2 and any(max(map(line.count, (separator, "\t"))) >= max(2, len(row) - 2) for line in inner):
                request.warnings.append(
                    f"In {request.name}, a quoted value that ends on line {number} holds lines that look like "
                    "records, which were not read. Remove any stray quotation mark above it, and import again."
                )
                return


def _split(text: str, separator: str, strict: bool = True) -> Iterator[tuple[int, list[str]]]:
    """Rows with their line numbers. A line with nothing on it, not even separators, is not a row."""
    ended = False

    def lines() -> Iterator[str]:
        nonlocal ended
        for line in io.StringIO(text):
            if separator == " " or (separator not in line and not line.strip()):
                yield line.strip() + "\n"
            else:
                yield line
        ended = True

    reader = csv.reader(lines(), delimiter=separator, skipinitialspace=True)
    for row in reader:
        if ended and strict:  # only an open quotation makes the reader look past the last line
            raise csv.Error
        if row:
            yield reader.line_num, row


def _separator(sample: str) -> str:
    """The separator that gives the most lines of one width. A comma loses ties, since it may be a decimal mark."""

    def even_lines(separator: str) -> int:
        try:
            widths = Counter(len(row) for _, row in islice(_split(sample, separator, strict=False), 200))
        except csv.Error:
            return 0
        if widths.pop(1, 0) > 3 * widths.total() + 20:
            return 0
        return max(widths.values(), default=0)

    tabs = {line.count("\t") for line in sample.split("\n", 201)[:-1][:200] if line.strip()}
    if len(tabs) == 1 and min(tabs) > 1:  # whatever stray quotation marks would make of it
        return "\t"
    best = max("\t;|,", key=even_lines)
    return " " if even_lines(" ") > max(1, 2 * even_lines(best)) else best if even_lines(best) else ","


def decimal_mark(cells: Iterable[CellValue], separator: str = ",") -> str | None:
    """The mark shown by numbers that can be read only one way, such as 0,5. It settles those like 1,250."""
    texts = {cell.strip() for cell in islice(cells, 200_000) if isinstance(cell, str)}
    comma, point = (any(map(pattern.fullmatch, texts)) for pattern in (_DECIMAL_COMMA, _DECIMAL_POINT))
    if comma != point:
        return "," if comma else "."
    if not comma and separator == ";" and any(re.fullmatch(r"\d+,\d{3}", text) for text in texts):
        return ","
    return None
