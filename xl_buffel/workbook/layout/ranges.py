"""The sheets of Budget and of `ranges`, which both simulate many possible futures."""

from xl_buffel.model.limits import MAX_YEARS
from xl_buffel.model.settings import RULES
from xl_buffel.workbook.layout.maps import ColorScale, MapSheet
from xl_buffel.workbook.layout.slots import (
    DOLLARS,
    FORECAST_SETTINGS,
    GAP,
    INDEX,
    INDEX_AXIS,
    TENTHS,
    WARNINGS,
    WHOLE,
    YEAR_AXIS,
    Chart,
    Column,
    ReportSheet,
    Series,
    Table,
    Text,
    chart_data,
    head,
    label_column,
    prompt_for,
)

ASSUMPTION_LINES = 5
UNKNOWN_ROWS = 7

_RUN_SETTINGS = ("runs", "random_seed", "weather_spread", "dry_season_chance", "survey_every")
_SHOWN = (*FORECAST_SETTINGS, *_RUN_SETTINGS)
_LOOK_SHOWN = ("random_seed", "survey_hours", "survey_pace", "crs", "corner_easting", "corner_northing")
_PROMPT = prompt_for("xl-buffel ranges")
_PERCENT = '#,##0"%"'
_FINER_WHEN_SMALL = "[<10]0.0;#,##0"
_LEVELS = ("Low", "Middle", "High")
_SPACER = Column("\N{NO-BREAK SPACE}")
"""An empty column for a long text to run over. Its header is not quite blank, so the table's rules cross it."""

BUDGET = ReportSheet(
    "budget",
    "Budget",
    (16, 10, 11, 10, 10, 16, 14, 14, 13),
    (
        Text("title", "Budget", "title", height=30),
        Text("finding", prompt_for("Report > Budget"), "finding", height=38),
        Text("body", key="cut"),
        *WARNINGS,
        GAP,
        Table(
            "budgets",
            (label_column("Budget"), Column("Crew hours a year", WHOLE), Column("Cost a year", DOLLARS),
             Column("Acres treated a year", WHOLE), Column("Acres infested", WHOLE), Column("Range"),
             Column("Damage", _FINER_WHEN_SMALL), Column("Range"), Column("Holds the line")),
            5,
            header_height=47,
        ),
        GAP,
        Chart("damage", "Modeled damage after each year's treatment", YEAR_AXIS, "Damage (today = 100)", height=290,
              last_year=5),
        Text("heading", "Ground that cannot be treated", height=26),
        Text("body", key="apart"),
        Text("heading", "How to read this page", height=26),
        Text("note", key="reading"),
        Text("note", key="source"),
        *chart_data(Series("damage", "Damage", 5, WHOLE)),
    ),
    one_page=True,
    since=3,
    shows=("horizon_years", *_RUN_SETTINGS),
)  # fmt: skip

RANGES = ReportSheet(
    "ranges",
    "Ranges",
    (18, *[11.5] * 8),
    (
        *head("Ranges", "xl-buffel ranges"),
        Table(
            "asks",
            (label_column("Chance of holding damage"), Column("Crew hours a year", WHOLE),
             Column("Cost a year", DOLLARS), Column("Hours more than now", "+#,##0;-#,##0;0")),
            3,
        ),
        Text("body", key="held"),
        GAP,
        Chart("fan", "Damage with and without treatment", "Year", INDEX_AXIS, height=275,
              bands=(1, 2, 3, 4, 5), lines=(6, 7)),
        Chart("fan", "Damage with treatment, on its own scale", "Year", "Damage index", height=225,
              bands=(1, 8), lines=(6,)),
        Text("heading", "Which rule does best?", height=26, new_page=True),
        Text("body", key="rules"),
        Table(
            "rules",
            (label_column("Total damage over the horizon"), *(Column(level, INDEX) for level in (*_LEVELS, "Mean")),
             Column("Mean\nabove\nthe best", _PERCENT), Column("Noise", '"±"#,##0"%"'), Column("More than\nnoise?"),
             Column("Runs where\nit beats\nthe best", _PERCENT)),
            len(RULES),
            header_height=47,
        ),
        Text("heading", "Which unknown matters most?", height=34),
        Text("body", key="unknowns"),
        Table(
            "unknowns",
            (label_column("Share of the doubt"), Column("In hours needed", _PERCENT),
             Column("In total damage", _PERCENT), _SPACER, label_column("To narrow it"), *[_SPACER] * 4),
            UNKNOWN_ROWS,
        ),
        Text("heading", "Will the site be clear?", height=34),
        Text("body", key="clear"),
        Chart("years", "Chance of being clear, with treatment", "Year", "Chance (%)", bars=(7,), height=220,
              top=100),
        Text("heading", "What these ranges assume", height=26, new_page=True),
        *(Text("note", key=f"assumption_{line}") for line in range(ASSUMPTION_LINES)),
        Text("heading", "Damage index, year by year", height=30),
        Table(
            "years",
            (
                label_column("Year"),
                *(Column(f"{case}\n{level.lower()}", INDEX)
                  for case in ("Treated", "Untreated") for level in _LEVELS),
                Column("Clear if treated", _PERCENT), Column("Clear if untreated", _PERCENT),
            ),
            MAX_YEARS,
        ),
        Text("heading", "Chart data (not printed)", height=30, printed=False),
        Table(
            "fan",
            (
                label_column("Year"),
                *(Column(header, INDEX) for header in (
                    "Below the bands", "Treated, low to high", "Both", "Between the bands", "Untreated, low to high",
                    "Treated, middle", "Untreated, middle", "8 runs in 10")),
            ),
            MAX_YEARS,
            header_height=47,
        ),
        Text("note", "The bands are stacked, so each of their columns is a thickness.", printed=False),
    ),
    since=2,
    shows=_SHOWN,
    hides_empty=True,
)  # fmt: skip

CHANCE_SCALE = ColorScale((0, 50, 100), ("FFFBE6", "F8C66B", "D9774B"), (1, 10, 25, 50, 75, 90, 100))
CHANCE_MAP = MapSheet(
    "chance_map",
    "Chance map",
    _PROMPT,
    '[<1]"<1";0',
    CHANCE_SCALE,
    since=2,
    shows=(*_SHOWN, "forecast_year", "forecast_treated"),
)

LOOK_MAP = MapSheet("look_map", "Where to look", _PROMPT, "0", since=2, shows=_LOOK_SHOWN)
LOOK_COLUMNS_WITHOUT_PLACE = 8
LOOK_LIST = ReportSheet(
    "look_list",
    "Look list",
    (6, 9, 9, 7, 7, 14, 32, 13, 11, 12),
    (
        *head("Look list", "xl-buffel ranges"),
        Table(
            "stops",
            (
                label_column("Stop"), Column("Row", "0", "center"), Column("Column", "0", "center"),
                Column("Acres", TENTHS), Column("Hours", TENTHS),
                Column("Chance that\nplan changes", _PERCENT, "center"), label_column("Why"),
                label_column("Plants found (on paper)"), Column("Latitude", "0.00000"), Column("Longitude", "0.00000"),
            ),
        ),
    ),
    text_columns=LOOK_COLUMNS_WITHOUT_PLACE,
    since=2,
    shows=_LOOK_SHOWN,
)  # fmt: skip
