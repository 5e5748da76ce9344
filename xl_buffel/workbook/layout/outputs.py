"""The sheets that actions fill and that every workbook has: Start, the plan's, History and the studies'."""

from dataclasses import replace

from xl_buffel.model.layers import RESOURCES, LayerSpec
from xl_buffel.model.limits import MAX_RESOURCES, MAX_SCENARIOS, MAX_YEARS
from xl_buffel.model.settings import RULES
from xl_buffel.workbook.layout.maps import DENSITY_SCALE, MapSheet, density_map
from xl_buffel.workbook.layout.slots import (
    DENSITY,
    DOLLARS,
    FORECAST_SETTINGS,
    GAP,
    INDEX,
    INDEX_AXIS,
    TENTHS,
    WARNINGS,
    WHOLE,
    YEAR_AXIS,
    Buttons,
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

OutputSheet = ReportSheet | MapSheet


# Start cannot be renewed, since its buttons belong to the workbook's macro. So its rows stay those of format 1.
MODEL_IN_USE = Text("body")
CHECKLIST = Text("body", height=94, split=True)
NEXT_CLICK = Text("heading")
START_FINDING = Text("finding", "There is no plan yet. Click Plan this year.", "finding", height=38)
START = ReportSheet(
    "start",
    "Start",
    (32, 16, 16, 16, 16),
    (
        Text("title", "Buffelgrass treatment planner", height=30),
        Text("note", key="site"),
        MODEL_IN_USE,
        CHECKLIST,
        NEXT_CLICK,
        Buttons(
            (
                ("plan", "Plan this year"),
                ("export_plan_pdf", "Field pack"),
                ("log", "Import work log"),
                ("report", "Year's report"),
                ("advance", "Advance year"),
                ("help", "Help"),
            )
        ),
        START_FINDING,
        *WARNINGS,
        GAP,
        Table("totals", (label_column("This year"), *(Column(h, WHOLE) for h in ("Planned", "Out of", "Share (%)"))), 3,
              header_height=20),
        GAP,
        Table(
            "damage",
            (label_column("Damage index"), Column("Before", "#,##0.00"), Column("After", "#,##0.00"),
             Column("Cut (%)", WHOLE), Column("Weight (%)", WHOLE)),
            MAX_RESOURCES + 1,
            header_height=20,
        ),
        GAP,
        Chart("damage", "Damage before and after this year's treatment", "Resource", INDEX_AXIS, bars=(1, 2),
              height=180),
        Text("note", key="proof"),
        Text("note", key="source", height=38),
    ),
    shows=None,
    one_page=True,
)  # fmt: skip

_PLAN_SHOWS = ("site_name", "crews", "crs", "corner_easting", "corner_northing")
_PLAN_PROMPT = prompt_for("Plan this year")
TREATMENT_MAP = MapSheet(
    "treatment_map", "Treatment map", _PLAN_PROMPT, symbols=True, bearings=True, shows=_PLAN_SHOWS, since=2
)
PRIORITY_MAP = MapSheet("priority_map", "Priority map", _PLAN_PROMPT, "0", shows=_PLAN_SHOWS)

DAY = "Day"
"""The Block column starts with this in a row that heads a day."""
CREW_COLUMNS_WITHOUT_PLACE = 11
CREW_LIST = ReportSheet(
    "crew_list",
    "Crew list",
    (10, 6, 6, 8, 60, 10, 9, 7, 8, 8, 8, 6, 8, 9, 9, 11, 16),
    (
        *head("Crew list", "Plan this year"),
        Table(
            "cells",
            (
                label_column("Block"), Column("Crew", "0", "center"), Column("Row", "0", "center"),
                Column("Column", "0", "center"), label_column("Why"),
                Column("Density (plants/m²)", DENSITY), Column("Slope (degrees)", "0"),
                Column("Hours", TENTHS), Column("Dollars", DOLLARS), Column("Hours spent", align="center"),
                Column("Plants found", align="center"), Column("UTM zone", align="center"),
                Column("Easting (m)", "0"), Column("Northing (m)", "0"),
                Column("Latitude", "0.00000"), Column("Longitude", "0.00000"), label_column("Notes"),
            ),
            grouped=True,
            section_word=DAY,
        ),
    ),
    landscape=True,
    text_columns=CREW_COLUMNS_WITHOUT_PLACE,
    shows=_PLAN_SHOWS,
    since=3,
)  # fmt: skip

HISTORY_KEYS = (
    "year", "planned_by", "infested_acres", "mean_density", "acres_treated", "hours", "dollars", "damage_before",
    "damage_after", "hours_planned", "hours_logged", "acres_by_method",
)  # fmt: skip
"""The columns of History. A year's record holds the first nine, in this order; the rest are worked out from it."""

HISTORY = ReportSheet(
    "history",
    "History by year",  # Excel reserves the sheet name "History".
    (7, 12, 9, 10, 9, 10, 10, 9, 9, 9, 9, 46),
    (
        *head("History", "Advance year"),
        Chart("years", "Modeled damage before and after each year's treatment", "Year", INDEX_AXIS, bars=(7, 8)),
        GAP,
        Table(
            "years",
            (
                label_column("Year"), label_column("Planned by"), Column("Modeled acres infested", WHOLE),
                Column("Modeled plants/m²", "0.000"), Column("Acres treated", "#,##0.0"),
                Column("Modeled hours", WHOLE), Column("Modeled dollars", DOLLARS),
                Column("Modeled damage before", "#,##0.00"), Column("Modeled damage after", "#,##0.00"),
                Column("Hours planned", WHOLE), Column("Hours logged", WHOLE), label_column("Acres by method"),
            ),
            MAX_YEARS,
            header_height=47,
        ),
    ),
    shows=None,
    landscape=True,
    since=2,
)  # fmt: skip
HISTORY_MAP = density_map("history_map", "History map", "Advance year")


def _damage_lines(key: str, label: str) -> tuple[Chart, Series]:
    title, height = f"{label} damage after treatment", 310 if key == "combined" else 235
    return Chart(key, title, YEAR_AXIS, INDEX_AXIS, height=height), Series(key, label, len(RULES) + 1)


_STUDY_WIDTHS = (20, 13, 13, 13, 13, 13, 13)
_OUTCOME_COLUMNS = (
    Column("Total damage", INDEX),
    Column("Cut by treating (%)", '[>=99.5]">99";#,##0'),
    Column("Damage in last year", INDEX),
    Column("Total hours", WHOLE),
    Column("Total dollars", DOLLARS),
    Column("Eradicated in year", "0"),
)
_COMPARE_LINES = [_damage_lines("combined", "Combined"), *(_damage_lines(r.key, r.label) for r in RESOURCES)]
COMPARE = ReportSheet(
    "compare",
    "Compare rules",
    _STUDY_WIDTHS,
    (
        *head("Compare rules", "Research > Compare rules"),
        Table("rules", (label_column("Rule"), *_OUTCOME_COLUMNS), len(RULES) + 1),
        GAP,
        Table("resources", (label_column("Total damage to"), *[Column("", INDEX)] * (len(RULES) + 1)), MAX_RESOURCES),
        GAP,
        *(chart for chart, _ in _COMPARE_LINES),
        *chart_data(*(series for _, series in _COMPARE_LINES)),
    ),
)


def compare_sheet_for(resource: LayerSpec) -> ReportSheet:
    """A resource that the user added gets its chart on a sheet of its own, since charts cannot be added later."""
    chart, series = _damage_lines("damage", resource.label)
    title = f"Compare {resource.label}"
    slots = (*head(title, "Research > Compare rules"), chart, *chart_data(series))
    return ReportSheet(f"compare_for_{resource.key}", title, _STUDY_WIDTHS, slots)


LABOR = ReportSheet(
    "labor",
    "Labor levels",
    _STUDY_WIDTHS,
    (
        *head("Labor levels", "xl-buffel labor"),
        Table("levels", (label_column("Labor"), *_OUTCOME_COLUMNS), MAX_SCENARIOS + 1),
        GAP,
        Chart("damage", "Combined damage at each labor level", YEAR_AXIS, INDEX_AXIS, height=300),
        *chart_data(Series("damage", "Combined", MAX_SCENARIOS + 1)),
    ),
    shows=(*FORECAST_SETTINGS, "labor_levels"),
)

PRIORITIES = ReportSheet(
    "priorities",
    "Priorities",
    _STUDY_WIDTHS,
    (
        *head("Priorities", "Research > Priorities"),
        Table(
            "priorities",
            (
                label_column("All weight on"), Column("Acres treated this year", WHOLE),
                Column("Final infested acres", WHOLE), Column("Final mean plants/m²", "0.00"),
                Column("Damage to that resource", INDEX), Column("Mean damage to the others", INDEX),
            ),
            MAX_RESOURCES,
            header_height=47,
        ),
        GAP,
        Chart("priorities", "Damage in the last year, by priority", "Resource given all weight", INDEX_AXIS,
              bars=(4, 5)),
        Text("heading", "Cells that all priorities treat this year", height=24),
        Table(
            "agreed",
            (label_column("Cell"), Column("Row", "0"), Column("Column", "0"), Column("Density (plants/m²)", DENSITY),
             Column("Hours", TENTHS)),
        ),
    ),
)  # fmt: skip
PRIORITY_PANELS = MapSheet(
    "priorities_maps",
    "Priorities side by side",
    prompt_for("Research > Priorities"),
    ";;;@",
    DENSITY_SCALE,
    panels=True,
)

RAPID_RESPONSE = ReportSheet(
    "rapid_response",
    "Rapid response",
    (14, 12, 12, 13, 13, 15, 15),
    (
        *head("Rapid response", "Research > Rapid response"),
        Table(
            "starts",
            (
                label_column("Start"), Column("Peak hours a year", WHOLE), Column("Peak teams", WHOLE),
                Column("Years to eradicate", "0"), Column("Total hours", WHOLE),
                Column("Discounted wages", DOLLARS), Column("Cost of the delay", DOLLARS),
            ),
            MAX_SCENARIOS,
        ),
        GAP,
        Chart("teams", "Teams needed to treat every infested cell", YEAR_AXIS, "Teams a year", height=215,
              counts=True),
        Chart("starts", "Cost of eradication by start year", "Start", "Discounted wages ($)", bars=(5,), height=230),
        *chart_data(Series("teams", "Teams", MAX_SCENARIOS), Series("hours", "Hours", MAX_SCENARIOS, WHOLE)),
    ),
    shows=("horizon_years", "response_starts", "team_hours", "discount_rate"),
)  # fmt: skip

ERADICATION = ReportSheet(
    "eradication",
    "Eradication table",
    (22, 10, 10, 10, 10, 10, 10, 12),
    (
        *head("Eradication table", "Research > Eradication table"),
        Table("rules", (label_column("Rule"), Column("Eradicates", "0"), Column("Out of", "0")), len(RULES)),
        GAP,
        Chart("rules", "Scenarios that end in eradication", "Rule", "Scenarios (count)", bars=(1,), height=160,
              counts=True),
        GAP,
        Table(
            "scenarios",
            (label_column("All weight on"), Column("Hours a year", WHOLE), Column("Start year", "0"),
             *[Column("", '"Year "0')] * len(RULES)),
        ),
    ),
    shows=("horizon_years", "eradication_hours", "eradication_starts"),
)  # fmt: skip

_OUTLOOK = ("start_year", "forecast_year", "forecast_treated")
FORECAST = ReportSheet(
    "forecast",
    "Forecast",
    (12, 16, 16, 16, 16, 16),
    (
        *head("Forecast", "Research > Forecast map"),
        Chart("years", "Combined damage up to the forecast year", "Year", INDEX_AXIS, bars=(5,)),
        GAP,
        Table(
            "years",
            (label_column("Year"), Column("Acres treated", WHOLE), Column("Hours", WHOLE), Column("Dollars", DOLLARS),
             Column("Infested acres at year end", WHOLE), Column("Damage index", INDEX)),
            MAX_YEARS,
        ),
    ),
    shows=_OUTLOOK,
)  # fmt: skip
FORECAST_MAP = density_map("forecast_map", "Forecast map", "Research > Forecast map", _OUTLOOK)

IMPORT_LINES = 40
IMPORT_REPORT = ReportSheet(
    "import_report",
    "Import report",
    (96,),
    (*head("Import report", "Import"), *(Text("body", key=f"line_{n}", height=32) for n in range(IMPORT_LINES))),
    shows=None,
)

OUTPUT_SHEETS: tuple[OutputSheet, ...] = (
    TREATMENT_MAP,
    CREW_LIST,
    PRIORITY_MAP,
    COMPARE,
    LABOR,
    PRIORITIES,
    PRIORITY_PANELS,
    RAPID_RESPONSE,
    ERADICATION,
    FORECAST,
    FORECAST_MAP,
    HISTORY,
    HISTORY_MAP,
    IMPORT_REPORT,
)


def frame_name(sheet: OutputSheet) -> str:
    """The defined name over the sheet's fixed part. It finds the sheet after a rename or an inserted title row."""
    return f"output_{sheet.key}"


def layout_name(sheet: OutputSheet) -> str:
    """The defined name that a workbook has once its sheet is in a layout later than the first."""
    return f"buffel_layout{sheet.since}_{sheet.key}"


def frame_names(sheet: OutputSheet) -> list[str]:
    """The names over a sheet's fixed part. Those of earlier layouts stay, since they were released."""
    layouts = (layout_name(replace(sheet, since=since)) for since in range(2, sheet.since + 1))
    return [frame_name(sheet), *layouts]


def extent_name(sheet: OutputSheet) -> str:
    """The defined name over what was last written beyond the fixed part, which the next run must clear."""
    return f"extent_{sheet.key}"
