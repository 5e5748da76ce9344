"""What release 1.0.0 offered for filling sheets, and the product no longer uses."""

from xl_buffel.phrases import counted
from xl_buffel.phrases import listed as listed
from xl_buffel.workbook.adapter import Book
from xl_buffel.workbook.layout import outputs

count = counted


def crew_list_has_notes(book: Book) -> bool:
    """Whether anything was typed in the two columns that are meant for a pencil."""
    table = book.names().get(outputs.extent_name(outputs.CREW_LIST))
    if table is None or table.rows < 2:
        return False
    rows = book.read(table.at(1, outputs.CREW_COLUMNS_WITHOUT_PLACE - 2, table.rows - 1, 2))
    return any(value not in (None, "☐") for row in rows for value in row)
