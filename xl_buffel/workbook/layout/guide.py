"""The text of the Help and Functions sheets. What each button does comes from the table of actions."""

from xl_buffel.catalog import ACTIONS
from xl_buffel.ribbon import CONTROLS

BUTTON_HELP = {action.label: action.help for action in ACTIONS.values() if action.label}
GUIDE = {
    "The Buffel tab, from left to right": [(control.label, control.tip) for control in CONTROLS],
    "Good to know": [
        ("Damage index", "0 is a clean landscape. 1,000 is one left to buffelgrass for 30 years."),
        ("Fresh surveys", "Click Add survey, or type over the Population sheet, at any time."),
        (
            "Starting mid-program",
            "On Sheets > Years treated, enter how many years in a row each cell has been treated.",
        ),
        ("Backups", "A copy is saved before any button overwrites your inputs. Its message says where."),
        ("Your own notes", "Add sheets, rename ours, or insert a title row. Leave one empty row and column by a grid."),
    ],
    **{f"In the {top.label} menu": [(each.label, each.tip) for each in top.menu] for top in CONTROLS if top.menu},
}

_SITE = "layer_capacity, layer_slope, layer_road_distance, layer_saguaro, layer_building, layer_riparian"
_RISKS = "layer_capacity, layer_saguaro, layer_building, layer_riparian"

CHAINED_FORMULAS = (
    (
        "A1",
        "year 1 plan",
        f"=BUFFEL_PLAN(layer_population, {_SITE}, settings_table, , layer_overrides, layer_years_treated, yearly_limits)",
    ),
    ("A51", "what it leaves", "=BUFFEL_TREAT(layer_population, A1#, settings_table)"),
    ("A101", "years in a row", "=(layer_years_treated + 1) * A1#"),
    ("A151", "year 2 population", "=BUFFEL_ADVANCE(A51#, layer_capacity, 1, settings_table)"),
    (
        "A201",
        "year 2 plan",
        f"=BUFFEL_PLAN(A151#, {_SITE}, settings_table, , layer_overrides, A101#, yearly_limits, setting_year + 1)",
    ),
    ("A251", "what it leaves", "=BUFFEL_TREAT(A151#, A201#, settings_table)"),
    ("A301", "years in a row", "=(A101# + 1) * A201#"),
    ("A351", "year 2 damage", f"=SUM(BUFFEL_DAMAGE(A251#, {_RISKS}, settings_table))"),
)
