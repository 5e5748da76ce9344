"""Where each button is on the Buffel tab, which reads as a manager's year does. catalog.py says what each one does."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from xl_buffel.catalog import ACTIONS, BUTTONS


@dataclass(frozen=True)
class Button:
    """A button, or if it has a `menu`, a control that opens one."""

    id: str
    label: str
    icon: str
    """One of Office's own images."""
    large: bool = False
    tip: str = ""
    menu: tuple["Button", ...] = ()
    heading: str = ""
    """In a menu, that of the section which this button starts."""


def _button(name: str) -> Button:
    action = BUTTONS[name]
    return Button(action.id, action.label, action.icon, True, action.help)


def _menu(name: str, label: str, icon: str, tip: str, sections: Mapping[str, str]) -> Button:
    """A menu, from the heading of each section and the ids of its buttons."""
    entries = [
        replace(_button(each), large=False, heading="" if position else heading)
        for heading, ids in sections.items()
        for position, each in enumerate(ids.split())
    ]
    return Button(name, label, icon, True, tip, tuple(entries))


# fmt: off
_SET_UP = _menu("set_up", "Set up", "FileNew", "Start a workbook, place its grid, and say what you work with.", {
    "New workbook": " ".join(action.id for action in ACTIONS["new"].menu),
    "This site": "place add_resource add_method add_product",
})
_IMPORT = _menu("import", "Import", "FileOpen", "Fill a layer from a GIS file, a table or a CSV grid.", {
    "Getting there": "import_elevation import_road_distance background_trails background_barriers",
    "What to protect": "import_saguaro import_building import_riparian",
    "Limits": "import_skip import_no_spray import_units",
    "Other layers": "import_population import_capacity import_slope import_treated import_current",
    "Only drawn on maps": "background_washes background_aerial",
    "How a file is read": "continue_import",
})
_PRINT = _menu("print", "Print", "FilePrint", "Hand the plan to crews, on paper or as a file.", {
    "On paper": "export_plan_pdf export_days export_plan_pdf_relief print_map",
    "For phones and GPS": "export_plan_kmz export_plan_gpx export_plan_tif export_form_xlsx",
    "For a GIS": (
        "export_plan_zip export_plan_gpkg export_plan_geojson export_plan_csv export_layer_tif export_layer_csv"
    ),
})
_REPORT = _menu("report", "Report", "ChartTypeColumnInsertGallery", "Say what was done, and what to ask for next.", {
    "What was done": "report export_applications export_place",
    "The years ahead": "budget learn",
    "As files": "export_log_csv export_treated_ground_zip export_treated_ground_kml",
})
_SHEETS = _menu("sheets", "Sheets", "SheetInsert", "Open a sheet that has no tab showing.", {
    "Sheets": " ".join(action.id for action in ACTIONS["show_sheet"].menu),
    "Past years": "history surveys",
})
_FIX = _menu("fix", "Fix", "Undo", "Find a mistake, or take a step back.", {
    "Check and undo": "check undo_import undo_year restore",
})
_RESEARCH = _menu("research", "Research", "ChartTypeLineInsertGallery", "The paper's studies, and model settings.", {
    "Model settings": "research",
    "Studies": "compare priorities rapid_response eradication forecast",
})
# fmt: on

GROUPS = {
    "Once": (_SET_UP, _IMPORT),
    "Each year": (_button("survey"), _button("plan"), _PRINT, _button("log"), _REPORT, _button("advance")),
    "More": (_SHEETS, _FIX, _RESEARCH, _button("help")),
}
"""By the name of each group, from left to right."""

CONTROLS = [control for group in GROUPS.values() for control in group]

WAY_TO = {control.id: control.label for control in CONTROLS if not control.menu} | {
    entry.id: f"{menu.label} > {entry.label}" for menu in CONTROLS for entry in menu.menu
}
"""By id, each button as a message names it. A released one that is not here still works, for an older add-in."""
