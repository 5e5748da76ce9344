"""The sheets of Learn from my records. They tell of the past, so they do not go out of date with the inputs."""

from xl_buffel.model.limits import MAX_METHODS
from xl_buffel.workbook.layout.maps import MapSheet
from xl_buffel.workbook.layout.slots import GAP, WHOLE, Chart, Column, ReportSheet, Table, Text, head, label_column

BUTTON = "Report > Learn from my records"
MOST_GROUPS = 6
NOTE_LINES = 4 + 2 * MAX_METHODS
_MOST_FINDINGS = 7 + 2 * MAX_METHODS

LEARNING = ReportSheet(
    "learning",
    "Learning",
    (26, 24, 24, 22, 10, 12),
    (
        *head("What your records teach", BUTTON),
        Table(
            "findings",
            (*map(label_column, ("Setting", "Old", "New", "Likely range (4 in 5)")),
             Column("New, as a number"), Column("Result", align="center")),
            _MOST_FINDINGS,
        ),
        GAP,
        Text("heading", key="notes_heading"),
        *(Text("body", key=f"note_{line}") for line in range(NOTE_LINES)),
        GAP,
        Text("heading", key="tests_heading"),
        Text("body", key="kill_test"),
        Text("body", key="plants_test"),
        Text("body", key="hours_test"),
        Table(
            "scores",
            (label_column("Forecast"), Column("Typical miss (decides)", '"× "0.00', "center"),
             Column("Average error", align="center"), Column("Records tested", WHOLE, "center")),
            7,
            header_height=20,
        ),
        Text("note", key="scores_note"),
        GAP,
        Chart("groups", "Forecast against survey, in the cells tested", "Cells, grouped by their forecast (plants/m²)",
              "Mean plants/m²", bars=(1, 2), height=220),
        Text("note", key="groups_note", printed=False),
        Table(
            "groups",
            (label_column("Forecast (plants/m²)"), Column("Forecast", "0.000", "center"),
             Column("Survey", "0.000", "center"), Column("Cells", WHOLE, "center")),
            MOST_GROUPS,
            header_height=20,
        ),
    ),
    since=3,
    shows=None,
    hides_empty=True,
)  # fmt: skip
LEARNING_MAP = MapSheet(
    "learning_map",
    "Learning map",
    f"With surveys from two or more years, {BUTTON} maps its forecast against the last of them here.",
    symbols=True,
    shows=None,
)
