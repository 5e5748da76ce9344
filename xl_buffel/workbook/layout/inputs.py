"""The sheets that users fill in, and the defined names by which they are found."""

from collections.abc import Container
from dataclasses import dataclass
from typing import Any

from xl_buffel.model.layers import LAYERS, RESOURCES, TREATED, LayerSpec
from xl_buffel.model.limits import MAX_RESOURCES, MAX_SCENARIOS, MAX_YEARS
from xl_buffel.model.setting_spec import SettingSpec
from xl_buffel.model.settings import IMPORTS, SETTINGS, WEIGHTS
from xl_buffel.workbook.area import Area

FORMAT_VERSION = 3

FORMAT = "buffel_format"
FORMAT_LABEL = "Workbook format (do not change)"
SETTINGS_TABLE = "settings_table"
OWN_RESOURCES = "own_resources"
YEARLY_LIMITS = "yearly_limits"
COVER_BY_PERCENT, COVER_BY_CLASS, COVER_UNRECORDED = "cover_by_percent", "cover_by_class", "cover_unrecorded"
RECORDS = "buffel_records"
HELP = "buffel_help"
RESEARCH_OFF = "buffel_research_off"
"""A workbook has this name only while research is switched off."""

OWN_RESOURCE_ROWS = MAX_RESOURCES - len(RESOURCES)
SETTINGS_HEADERS = ("Setting", "Value", "Unit", "What it does", "Key")
FIRST_ROW = 5
LIST_SETTINGS = tuple(spec for spec in SETTINGS.values() if spec.is_list)


def layer_name(spec: LayerSpec) -> str:
    return "treated_cells" if spec.key == TREATED.key else f"layer_{spec.key}"


def setting_name(key: str) -> str:
    return f"setting_{key}"


_LATER_NAMES = {
    *(setting_name(key) for key, spec in SETTINGS.items() if spec.since > 1),
    *(layer_name(spec) for spec in LAYERS.values() if spec.since > 1),
}


def is_yet_to_come(name: str, names: Container[str]) -> bool:
    """Whether a workbook with these defined names is older than this one. A name whose cells were deleted stays."""
    return name in _LATER_NAMES and name not in names


def _settings_rows() -> list[str | SettingSpec | None]:
    """Each is a group's heading, a setting, or None for a row kept for a resource of the user's own."""
    groups: dict[str, list[SettingSpec | None]] = {}
    for spec in SETTINGS.values():
        if not spec.is_list:
            groups.setdefault(spec.group, []).append(spec)
    groups[WEIGHTS] += [None] * OWN_RESOURCE_ROWS
    return [row for group, specs in groups.items() for row in (group, *specs)]


# This is a new workbook's order. An older one keeps its own, and gets later settings at its foot.
SETTINGS_ROWS = dict(enumerate(_settings_rows(), FIRST_ROW))
_FORMAT_ROW = max(SETTINGS_ROWS) + 2


def row_height(entry: str | SettingSpec) -> float:
    """In points, for a heading or a setting."""
    if isinstance(entry, str):
        return 28
    return 18 + max(11 * (len(entry.help) // 76), 14 * (len(entry.label) // 29))


def settings_row_height(row: int) -> float:
    """In points, on a new sheet. Import options, and rows for the user's own resources, are hidden until needed."""
    if row not in SETTINGS_ROWS:
        return 18
    entry = SETTINGS_ROWS[row]
    if entry is None or (entry if isinstance(entry, str) else entry.group) == IMPORTS:
        return 0
    return row_height(entry)


@dataclass(frozen=True)
class Entry:
    """One column of a table to fill in."""

    header: str
    width: float = 14
    accepts: SettingSpec | None = None
    """Gives the cells a drop-down of its choices, or a check of its range."""
    number_format: str = "General"
    typed: bool = True
    """Whether the user fills it in, which makes it blue. If not, an action does."""
    text: bool = False
    """Whether it holds words, which are set to the left."""
    optional: bool = False
    """Whether the table can be read without it, as that of an earlier release must be."""


def accepting(label: str, **limits: Any) -> SettingSpec:
    """What a column accepts: a number from 0 up, unless `limits` give other fields of SettingSpec."""
    return SettingSpec(label.lower(), None, "", label, "", "", **limits)


@dataclass(frozen=True, eq=False)
class TableSheet:
    title: str
    places: dict[str, tuple[int, int, int, int]]
    """Each defined name's top row, left column, rows and columns."""
    hidden: bool = False
    intro: str = ""
    columns: tuple[Entry, ...] = ()
    """Those of the table in its first place. With `intro`, they are all that it takes to build a plain sheet."""

    @property
    def name(self) -> str:
        """The defined name of its first place, by which the sheet is found."""
        return next(iter(self.places))

    def areas(self, title: str) -> dict[str, Area]:
        return {name: Area(title, *place) for name, place in self.places.items()}


def entry_sheet(title: str, name: str, intro: str, columns: tuple[Entry, ...], rows: int) -> TableSheet:
    """A sheet of one table, whose rows below the header have the defined name `name`."""
    return TableSheet(title, {name: (FIRST_ROW, 1, rows, len(columns))}, intro=intro, columns=columns)


SETTINGS_SHEET = TableSheet(
    "Settings",
    {
        **{setting_name(s.key): (row, 2, 1, 1) for row, s in SETTINGS_ROWS.items() if isinstance(s, SettingSpec)},
        SETTINGS_TABLE: (FIRST_ROW, 1, max(SETTINGS_ROWS) + 1 - FIRST_ROW, len(SETTINGS_HEADERS)),
        OWN_RESOURCES: (
            min(row for row, spec in SETTINGS_ROWS.items() if spec is None),
            1,
            OWN_RESOURCE_ROWS,
            len(SETTINGS_HEADERS),
        ),
        FORMAT: (_FORMAT_ROW, 2, 1, 1),
    },
)
LIMITS_SHEET = TableSheet("Yearly limits", {YEARLY_LIMITS: (FIRST_ROW, 1, MAX_YEARS, 3)})
SCENARIOS_SHEET = TableSheet(
    "Scenarios",
    {setting_name(spec.key): (FIRST_ROW, column, MAX_SCENARIOS, 1) for column, spec in enumerate(LIST_SETTINGS, 1)},
)
COVER_SHEET = TableSheet(
    "Cover classes",
    {
        COVER_BY_CLASS: (FIRST_ROW, 1, 40, 2),
        COVER_BY_PERCENT: (FIRST_ROW, 4, 12, 2),
        COVER_UNRECORDED: (FIRST_ROW + 14, 5, 1, 1),
    },
)
RECORDS_SHEET = TableSheet("Records", {RECORDS: (2, 1, 1, 2)}, hidden=True)
HELP_SHEET = TableSheet("Help", {HELP: (1, 1, 1, 1)})
FUNCTIONS_SHEET = TableSheet("Functions", {})
INPUT_TABLES = (SETTINGS_SHEET, LIMITS_SHEET, SCENARIOS_SHEET, COVER_SHEET)
