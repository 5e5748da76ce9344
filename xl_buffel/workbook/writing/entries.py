"""Add rows to a table that users fill in, without touching what they typed."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from xl_buffel.cells import CellValue
from xl_buffel.errors import InputError
from xl_buffel.workbook.adapter import PasteCells, SetColumnWidth, ShowRows
from xl_buffel.workbook.area import Area, rectangles
from xl_buffel.workbook.changes import Changes, Preview, donor_of
from xl_buffel.workbook.layout.inputs import Entry, TableSheet
from xl_buffel.workbook.reading.entries import MAX_COLUMNS, EntryTable, read_entries

EntryRow = Mapping[Entry, CellValue]


def append_rows(update: Changes, spec: TableSheet, table: EntryTable | None, rows: Sequence[EntryRow]) -> EntryTable:
    """Write below the last row in use, and return the table as it will then be. None adds the sheet.

    A column that the table lacks is added, be it one of `spec` or not.
    """
    table = table or EntryTable(update.open_table(spec), {column: at for at, column in enumerate(spec.columns)}, {})
    filled = dict.fromkeys(column for row in rows for column, value in row.items() if value is not None)
    table, places = with_columns(update, spec, table, list(filled))
    first = table.first_free_row
    if first + len(rows) > table.body.rows:
        raise InputError(
            f"{table.body.sheet} holds at most {table.body.rows:,} rows, and this would make {first + len(rows):,}. "
            "Nothing was added. Move the oldest years to another workbook, or log by block rather than by cell."
        )
    columns = {across: column for column, across in places.items()}
    lines = [[row.get(columns[n]) if n in columns else None for n in range(table.body.columns)] for row in rows]
    if lines:
        update.changes.append(ShowRows(table.body.at(first, 0, len(lines), table.body.columns)))
    for left, width in _runs(list(columns)) if lines else ():  # A formula that waits in another column stays.
        update.write(table.body.at(first, left), [line[left : left + width] for line in lines])
    return replace(table, rows={**table.rows, **dict(enumerate(lines, first))})


def with_columns(
    update: Changes, spec: TableSheet, table: EntryTable, wanted: Sequence[Entry]
) -> tuple[EntryTable, dict[Entry, int]]:
    """The table with these columns, and the place of each of its own and of these. New ones go right of all in use."""
    title = table.body.sheet
    if title in update.book.sheet_names() and (update.edits(title) or update.blank_sheet(title)):
        table = read_entries(Preview(update), spec) or table
    across, own = dict(table.across), dict(table.own_columns)
    by_heading = {heading.casefold(): at for heading, at in own.items()}
    by_heading |= {column.header.casefold(): at for column, at in across.items()}
    missing = [column for column in wanted if column.header.casefold() not in by_heading]
    used = (at for row in table.rows.values() for at, cell in enumerate(row) if cell is not None) if missing else ()
    free = 1 + max(*by_heading.values(), *used)
    if missing and free + len(missing) > MAX_COLUMNS:
        raise InputError(
            f"{table.body.sheet} holds at most {MAX_COLUMNS} columns, and this would make {free + len(missing)}. "
            "Nothing was added. Delete the columns that you do not need, there or in the file."
        )
    for column in missing:
        if by_heading.setdefault(column.header.casefold(), free) == free:
            _add_column(update, spec, table.body.at(-1, free), column)
            if column in spec.columns:
                across[column] = free
            else:
                own[column.header] = free
            free += 1
    width = max(free, table.body.columns)
    rows = {down: [*row, *[None] * (width - len(row))] for down, row in table.rows.items()} if missing else table.rows
    table = EntryTable(table.body.at(0, 0, table.body.rows, width), across, rows, table.problems, own)
    return table, across | {column: by_heading[column.header.casefold()] for column in wanted}


def _add_column(update: Changes, spec: TableSheet, heading: Area, column: Entry) -> None:
    like = spec.areas(spec.title)[spec.name].at(-1, spec.columns.index(column) if column in spec.columns else 0)
    update.changes.append(PasteCells(heading, donor_of(spec, spec.title), like))
    update.write(heading, [[column.header]])
    update.changes.append(SetColumnWidth(heading, column.width))


def change_cells(update: Changes, table: EntryTable, down: int, values: EntryRow) -> None:
    for column, value in values.items():
        if table.raw(down, column) != value:
            update.write(table.body.at(down, table.across[column]), [[value]])


def clear_cells(update: Changes, table: EntryTable, cells: Sequence[tuple[int, int]]) -> None:
    """Clear some cells of a table, each given by its distance from the top and from the left."""
    downs = {down for down, _ in cells}
    # Taking in their rows' blank cells makes for fewer rectangles.
    blanks = {(down, at) for down in downs for at in table.headings.values() if table.rows[down][at] is None}
    for area in rectangles(table.body.sheet, {*cells, *blanks}):
        update.clear(table.body.at(area.top, area.left, *area.shape))


def change_column(update: Changes, table: EntryTable, column: Entry, values: Mapping[int, CellValue]) -> None:
    """Write these cells of one column, by their distance from the top."""
    for first, count in _runs(list(values)):
        update.write(table.body.at(first, table.across[column]), [[values[first + n]] for n in range(count)])


def _runs(numbers: Sequence[int]) -> list[tuple[int, int]]:
    """The start and length of each stretch of consecutive numbers."""
    present = set(numbers)
    starts = sorted(number for number in present if number - 1 not in present)
    ends = sorted(number for number in present if number + 1 not in present)
    return [(start, end - start + 1) for start, end in zip(starts, ends, strict=True)]
