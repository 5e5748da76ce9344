"""Report sheets, described as a stack of slots. Rows that a result does not need are hidden, not removed."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from xl_buffel.model.limits import MAX_YEARS

ROW_POINTS = 17.0
WARNING_LINES = 4
WHOLE, TENTHS, DOLLARS = "#,##0", "#,##0.0", '"$"#,##0'
DENSITY = '[=0]0;[<0.005]"<0.01";0.00'
INDEX = "[<1]0.000;[<100]0.0;#,##0"
"""A site that is under control has an index far below 1, and an overrun one 1,000."""
YEAR_AXIS = "Year (1 = this year)"
INDEX_AXIS = "Damage index (1,000 = overrun)"
FORECAST_SETTINGS = ("horizon_years", "start_year")

Style = Literal["title", "finding", "heading", "body", "note", "warning"]


@dataclass(frozen=True)
class Text:
    style: Style
    text: str = ""
    key: str = ""
    """Set if an action writes this text. Its row is hidden while it is empty."""
    height: float = ROW_POINTS
    printed: bool = True
    split: bool = False
    """Whether the first column stands apart, to hold the labels of the lines beside it."""
    new_page: bool = False


@dataclass(frozen=True)
class Column:
    header: str
    number_format: str = "General"
    align: Literal["left", "center", "right"] = "right"
    choices: tuple[str, ...] = ()
    """Set for a column in which the user answers. It offers these in a drop-down, and accepts any text."""


@dataclass(frozen=True)
class Table:
    key: str
    columns: tuple[Column, ...]
    capacity: int | None = None
    """The most rows. None has no limit, and is only for a sheet's last slot."""
    grouped: bool = False
    """Rows whose first cell is filled head a group."""
    header_height: float = 32
    section_word: str = ""
    """Rows whose first cell starts with this head several groups."""


@dataclass(frozen=True)
class Series:
    """A line chart's data: a row of years, then a row for each line. It is not printed."""

    key: str
    label: str
    capacity: int
    number_format: str = "#,##0.0"


@dataclass(frozen=True)
class Chart:
    source: str
    """The key of a Series, for lines, or of a Table, for bars or a fan."""
    title: str
    x_title: str
    y_title: str
    bars: tuple[int, ...] = ()
    """The table's columns to draw, from 0. Its first column names the groups."""
    height: float = 235
    counts: bool = False
    """Whether the y axis counts things, and so shows whole numbers only."""
    bands: tuple[int, ...] = ()
    """For a fan: the table's columns of thicknesses to stack: gap, first band, overlap, gap, second band."""
    lines: tuple[int, ...] = ()
    """For a fan: the column of the line through each band."""
    top: float | None = None
    """The end of the y axis, if it is fixed."""
    last_year: int | None = None
    """For lines over just a few years: the x axis then runs from 1 to this."""


@dataclass(frozen=True)
class Buttons:
    actions: tuple[tuple[str, str], ...]
    """Each button's id in the add-in, and its label."""
    height: float = 44


Slot = Text | Table | Series | Chart | Buttons

GAP = Text("body", height=8)
WARNINGS = tuple(Text("warning", key=f"warning_{line}", height=30) for line in range(WARNING_LINES))
# A line's row holds its name, its values, then its own copy of the years: LibreOffice drops a line from the legend
# only when all of its cells are hidden.
SERIES_COLUMNS = 1 + 2 * MAX_YEARS


@dataclass(frozen=True)
class ReportSheet:
    key: str
    title: str
    widths: tuple[float, ...]
    slots: tuple[Slot, ...]
    landscape: bool = False
    text_columns: int | None = None
    """How many columns the texts span, if not all."""
    one_page: bool = False
    since: int = 1
    """The workbook format in which this layout last changed. An older sheet is renewed in place when next filled."""
    shows: tuple[str, ...] | None = FORECAST_SETTINGS
    """The sheet goes out of date when a plan's inputs or these settings change. None is for one that never does."""
    hides_empty: bool = False
    """Whether a table's header and its chart are hidden while it has no rows."""

    @cached_property
    def placed(self) -> list[tuple[int, Slot]]:
        """Each slot with its first row, from 1."""
        placed, row = [], 1
        for slot in self.slots:
            placed.append((row, slot))
            row += _height_in_rows(slot)
        return placed

    @property
    def frame_shape(self) -> tuple[int, int]:
        return sum(map(_height_in_rows, self.slots)), len(self.widths)

    def row_of(self, slot: Slot) -> int:
        return next(row for row, each in self.placed if each is slot)

    def find(self, key: str) -> tuple[int, Table | Series]:
        return next((row, slot) for row, slot in self.placed if isinstance(slot, Table | Series) and slot.key == key)

    def table(self, key: str) -> tuple[int, Table]:
        row, slot = self.find(key)
        assert isinstance(slot, Table)
        return row, slot


def _height_in_rows(slot: Slot) -> int:
    return 1 + (slot.capacity or 0) if isinstance(slot, Table | Series) else 1


def label_column(header: str) -> Column:
    return Column(header, align="left")


def prompt_for(button: str) -> str:
    """What a sheet says until it is first filled. `button` may be a command, for a sheet that has no button."""
    way = f"Run {button}" if button.startswith("xl-buffel") else f"Click {button} on the Buffel tab"
    return f"{way} to fill this sheet."


def head(title: str, button: str) -> tuple[Slot, ...]:
    """The top of a report sheet."""
    return (
        Text("title", title, "title", height=30),
        Text("finding", prompt_for(button), "finding", height=38),
        Text("note", key="source", height=38),
        *WARNINGS,
        GAP,
    )


def chart_data(*series: Series) -> tuple[Slot, ...]:
    return (Text("heading", "Chart data, by year (not printed)", height=30, printed=False), *series)
