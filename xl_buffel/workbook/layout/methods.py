"""The Methods sheet, with a row for each way to treat besides Crew, and the sheet of what each does in a plan."""

from xl_buffel.model.limits import MAX_METHODS
from xl_buffel.model.methods import CREW, METHOD_KEYS, PARTY_KEYS
from xl_buffel.workbook.layout.inputs import Entry, entry_sheet
from xl_buffel.workbook.layout.slots import (
    DOLLARS,
    GAP,
    TENTHS,
    WHOLE,
    Column,
    ReportSheet,
    Table,
    Text,
    head,
    label_column,
)

NAME = Entry("Method", 18, text=True)
KEYS = {
    key: Entry(spec.unit.capitalize() if spec.label == "Hours" else f"{spec.label} ({spec.unit})", 15, spec)
    for key, spec in METHOD_KEYS.items()
}
NOTES = Entry("Notes", 48, text=True)
PARTY_COLUMNS = {key: Entry(f"{spec.label} ({spec.unit})", 11, spec, optional=True) for key, spec in PARTY_KEYS.items()}
"""They come after Notes, so that worksheet functions find the other columns where they always were."""

METHODS = entry_sheet(
    "Methods",
    "buffel_methods",
    f"Ways to treat besides {CREW}, whose figures are in Settings. Each has its own hours a year, and all share the "
    f"budget. An hours factor of 2 takes twice as long as {CREW}; the cost includes wages. A blank limit is no limit. "
    f"A blank crew size or day is as for {CREW}, and a crew size of 0 does not walk. "
    "To plan without a method, give it 0 hours: the Work log and past years still need its row.",
    (NAME, *KEYS.values(), NOTES, *PARTY_COLUMNS.values()),
    2 * MAX_METHODS,
)

BY_METHOD = ReportSheet(
    "by_method",
    "Plan by method",
    (18, 9, 9, 9, 11, 17, 17, 18, 16),
    (
        *head("Plan by method", "Plan this year"),
        Table(
            "methods",
            (
                label_column("Method"), Column("Acres", WHOLE), Column("Hours", TENTHS), Column("Out of", WHOLE),
                Column("Dollars", DOLLARS), Column("100 more hours: added acres", WHOLE),
                Column("100 more hours: added dollars", DOLLARS), Column("100 more hours: damage removed", "#,##0.000"),
                Column("Without it: damage added", "#,##0.000"),
            ),
            MAX_METHODS,
            header_height=47,
        ),
        GAP,
        *(Text("body", key=f"method_{number}", height=32) for number in range(MAX_METHODS)),
    ),
    landscape=True,
    shows=(),
)  # fmt: skip
