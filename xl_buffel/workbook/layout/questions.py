"""The sheet that shows how an import reads a file's columns, and on which the user answers or corrects it."""

from collections.abc import Sequence

from xl_buffel.workbook.layout.slots import GAP, Column, ReportSheet, Table, Text

DOUBT_LINES = 6


def recipe_sheet(roles: Sequence[str], units: Sequence[str]) -> ReportSheet:
    """Each column of the file and each option is a row here, so that a wide file needs no scrolling sideways.

    Its key is that of the sheet Import questions, which it replaces in a workbook that has one.
    """
    columns = (
        Column("Column or option", "@", "left"),
        Column("Use it as", "@", "left", tuple(roles)),
        Column("Unit or words", "@", "left", tuple(units)),
        Column("What that does", "@", "left"),
        Column("Its first values", "@", "left"),
    )
    return ReportSheet(
        "import_questions",
        "Import recipe",
        (31, 17, 28, 58, 38),
        (
            Text("title", "Import recipe", height=30),
            Text("finding", key="finding"),
            *(Text("warning", key=f"doubt_{line}") for line in range(DOUBT_LINES)),
            Text("body", key="how"),
            GAP,
            Table("columns", columns, header_height=20),
        ),
        landscape=True,
        since=3,
        shows=None,
    )
