"""Rows of cells as records: their headings, and what lies under each."""

import re

import numpy as np

from xl_buffel.cells import CellValue, is_blank
from xl_buffel.errors import InputError
from xl_buffel.gis.features import MERGED, Features, objects
from xl_buffel.gis.meaning import measures
from xl_buffel.gis.meaning.header import unique_names
from xl_buffel.gis.readers.delimited import Rows
from xl_buffel.gis.request import Request
from xl_buffel.phrases import counted

_TOTAL = re.compile(r"(grand |sub)?totals?:?|sum|mean|average", re.IGNORECASE)


def table_records(rows: Rows, header_at: int, request: Request) -> Features:
    """The records, as yet with no shapes."""
    cells, shared = _unmerged(rows)
    header, start = _headings(cells, rows, header_at)
    body = [
        at for at in range(start, len(cells)) if not all(map(is_blank, cells[at])) and cells[at] != cells[header_at]
    ]
    if totals := [
        at for at in body[1:] if _TOTAL.fullmatch(str(next(c for c in cells[at] if not is_blank(c))).strip())
    ]:
        numbers = ", ".join(str(rows.numbers[at]) for at in totals[:8])
        request.report.append(f"Skipped {counted(len(totals), rows.noun)} of totals ({numbers}).")
        body = sorted(set(body) - set(totals))
    body = rows.wanted(body, request)
    if not body:
        raise InputError(f"{request.name} has column names but no records. Check that it is the right file.")
    for at in body:
        if not all(map(is_blank, cells[at][len(header) :])):
            raise InputError(
                f"{request.name}, {rows.noun} {rows.numbers[at]} has {len(cells[at])} values under {len(header)} "
                "column names. Put quotation marks around any value that holds a comma, or give every column a name."
            )
    columns, extras = {}, {}
    for column, name in enumerate(unique_names(header)):
        values = objects([cells[at][column] if column < len(cells[at]) else None for at in body])
        if not (is_blank(header[column]) and all(map(is_blank, values))):
            columns[name] = values
        if shared:
            extras[MERGED + name] = np.array([shared.get((at, column), 1) for at in body])
    nothing, numbers_of = objects([None] * len(body)), np.array([rows.numbers[at] for at in body])
    return Features(nothing, nothing, columns, numbers_of, rows.noun, rows.decimal, extras)


def _unmerged(rows: Rows) -> tuple[list[list[CellValue]], dict[tuple[int, int], int]]:
    """Give each of the cells that are merged down a column its value. Also returns how many rows share each."""
    cells, shared = [list(row) for row in rows.cells] if rows.merged else rows.cells, {}
    for top, left, bottom, _ in rows.merged:
        for row in range(top, bottom):
            cells[row][left], shared[row, left] = cells[top][left], bottom - top
    return cells, shared


def _headings(cells: list[list[CellValue]], rows: Rows, at: int) -> tuple[list[CellValue], int]:
    """The headings, which may take two rows or have a row of units under them, and the first row below them."""
    spanning = [(top, bottom) for top, _, bottom, _ in rows.merged if top <= at < bottom]
    first, end = min([at, *(top for top, _ in spanning)]), max([at + 1, *(bottom for _, bottom in spanning)])
    below = [cell for cell in cells[end] if not is_blank(cell)] if end < len(cells) else []
    if below and all(isinstance(cell, str) and (cell == "-" or _is_unit(cell)) for cell in below):
        end += 1
    parts: list[list[CellValue]] = [[row[c] for row in cells[first:end] if c < len(row)] for c in range(len(cells[at]))]
    filled = sum(not is_blank(cell) for cell in cells[at])
    for top, left, bottom, right in rows.merged:
        # A cell merged over a few headings names their group. One over all of them is a title.
        if first - 1 <= top and bottom < end and 1 < right - left < filled:
            for column in range(left, right):
                # A letter such as N names a coordinate only by itself.
                if len(str(cells[at][column])) > 1 or cells[at].count(cells[at][column]) > 1:
                    parts[column].insert(0, cells[top][left])
    return [" ".join(dict.fromkeys(str(p) for p in own if not is_blank(p) and p != "-")) or None for own in parts], end


def _is_unit(text: str) -> bool:
    if re.match(r"\W*\d", text) or len(text) > 25:
        return False
    is_label = re.search(r"(?i)deg|°|\bdd\b|wgs|nad|yy", text)
    return bool(is_label or measures.amount_unit(text) or measures.meters_in(text) or measures.hours_in(text))
