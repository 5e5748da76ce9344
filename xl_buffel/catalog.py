"""The table of actions. Each entry yields a button, a command, a help line and a step of the self-test.

It is plain data that names each action's function without importing it. So the Help sheet, which is built below the
actions, can read it, and no action slows the start of another.
"""

import json
from dataclasses import replace

from xl_buffel.action_spec import (
    OPEN_FILE,
    RULES_FLAG,
    WHAT_IF,
    Action,
    Argument,
    Dialog,
    Replies,
    Trial,
    assignments,
    import_flags,
    layer_files,
    path,
    paths,
    yes,
)
from xl_buffel.model.layers import RESOURCES
from xl_buffel.model.methods import METHOD_KEYS, PARTY_KEYS

_SMALL_BOUNDARY = json.dumps(
    {"type": "Polygon", "coordinates": [[[-111.01, 32.21], [-111, 32.21], [-111, 32.22], [-111.01, 32.21]]]}
)
_UNIT_OF_THE_EXAMPLE = json.dumps({"type": "Feature", "properties": {"Name": "All"}, "geometry": {
    "type": "Polygon", "coordinates": [[[-112, 32], [-110, 32], [-110, 33], [-112, 33], [-112, 32]]],
}})  # fmt: skip
_DATED = "in the file"
_GRID_OF_THE_EXAMPLE = "\n".join([",".join("01" * 25)] * 40)


def _import(layer: str, label: str, help: str, trial: Trial | None = None) -> Action:
    def values(said: Replies) -> dict[str, object]:
        return {"files": [(said.layer_on_screen() if layer == "current" else layer, said.path)]}

    dialog = Dialog(values, opens_file=True)
    return Action(f"import_{layer}", "importing.import_layers", help, label, "FileOpen", dialog=dialog, trial=trial)


def _exclusion(value: str, label: str, help: str) -> Action:
    dialog = Dialog(
        lambda said: {"files": [("overrides", said.path)], "value": value, "buffer": said.answer},
        "How wide a buffer around the shapes, in meters?",
        "0",
        opens_file=True,
    )
    name = f"import_{value.replace('-', '_')}"
    trial = Trial("field", answer="30", file=(f"{value}.csv", "row,column\n3,30\n"))
    return Action(name, "importing.import_layers", help, label, "FileOpen", dialog=dialog, trial=trial)


def _background(part: str, label: str, help: str) -> Action:
    dialog = Dialog(lambda said: {"part": part, "path": said.path}, opens_file=True)
    return Action(f"background_{part}", "background.background", help, label, "FileOpen", dialog=dialog, trial=None)


def _export(
    what: str, extension: str, label: str, help: str, trial: Trial | None = None, background: str | None = None
) -> Action:
    def values(said: Replies) -> dict[str, object]:
        subject = said.layer_on_screen() if what == "layer" else what
        return {"what": subject, "path": said.path, "background": background, "reserve": what == "plan"}

    name = "_".join(filter(None, ("export", what, extension, background))).replace("-", "_")
    dialog = Dialog(values, saves_as=f"{what}.{extension}")
    return Action(name, "exporting.export", help, label, "FileSaveAs", dialog=dialog, book="reads", trial=trial)


def _example(model: str, label: str, help: str) -> Action:
    dialog = Dialog(lambda said: {"path": said.path, "example": True, "model": model}, saves_as=f"{label}.xlsm")
    name, run = f"new_{model}_example", "starting.new_workbook"
    return Action(name, run, help, label, "FileNew", dialog=dialog, book="none", quiet=True, trial=None)


def _sheet(name: str, label: str, help: str, first: str = "Fix > Restore sheets", trial: Trial | None = None) -> Action:
    """`name` is a defined name on the sheet, and `first` the click that adds it."""
    dialog = Dialog(lambda said: {"name": name, "first": first})
    action = f"show_{label.lower().replace(' ', '_')}"
    return Action(
        action, "showing.show_sheet", help, label, "TableInsert", dialog=dialog, book="reads", quiet=True, trial=trial
    )


_SHEETS = (
    _sheet("layer_overrides", "Overrides", "Cells that you want treated or skipped, every year.", trial=Trial()),
    _sheet("treated_cells", "Treated", "This year's treated cells. With no Work log, correct them here."),
    _sheet("layer_years_treated", "Years treated", "How many years in a row each cell has been treated."),
    _sheet("yearly_limits", "Yearly limits", "Years with other hours or dollars than usual."),
    _sheet("buffel_methods", "Methods", "Each added method's kill rate, hours and limits.", "Set up > Add method"),
    _sheet("buffel_products", "Products", "Each herbicide's label figures.", "Set up > Add herbicide"),
    _sheet("buffel_units", "Units", "The least and most hours for each management unit.", "Import > Management units"),
    _sheet("buffel_surveys", "Surveys", "The list of surveys, where you can leave one out.", "Add survey"),
    _sheet("cover_by_class", "Cover classes", "How a survey's cover becomes plants/m²."),
    _sheet("output_priority_map", "Priority map", "Each cell's rank, and what more hours would buy.", "Plan this year"),
    _sheet("output_by_method", "Plan by method", "What each method does.", "Set up > Add method, then Plan this year,"),
    _sheet("output_last_seen_map", "Last seen map", "How long ago each cell was looked at.", "Add survey"),
    _sheet("output_history_map", "History map", "A past year's plants and treated cells.", "Advance year"),
    _sheet("output_learning_map", "Learning map", "The forecast beside a survey.", "Report > Learn from my records"),
    _sheet("setting_labor_levels", "Scenarios", "The hours and start years that the studies compare."),
    _sheet("output_import_report", "Import report", "What the last import did.", "Import"),
    _sheet("output_import_questions", "Import recipe", "How the last table's columns were read.", "Import"),
)  # fmt: skip
_NEW = (
    Action(
        "new_site", "starting.new_site", "For your land, with the field model. It goes on to ask for the boundary.",
        "My own site", "FileNew", book="none", then="place", trial=None,
        dialog=Dialog(lambda said: {"path": said.path}, saves_as="Buffelgrass.xlsm"),
    ),
    _example("field", "Field example", "A made-up site with terrain, surveys and a work log, to try every button on."),
    _example("paper", "Paper's example", "A made-up landscape of 40 by 50 cells, with the 2014 paper's model."),
    Action(
        "new", "starting.new_workbook", "For typing or pasting grids of a size that you give, with the paper's model.",
        "Blank grid", "FileNew", book="none", quiet=True, trial=Trial("blank", answer="5 x 6"),
        dialog=Dialog(
            lambda said: {"path": said.path, "size": said.answer},
            "Rows and columns, such as 40 x 50", "40 x 50", saves_as="Buffelgrass.xlsm",
        ),
    ),
)  # fmt: skip
_ADD_PRODUCT = Action(
    "add_product", "products.add_product",
    "Lists a herbicide on Products. The first also gives the Work log columns for typing each application.",
    "Add herbicide", "TableInsert", fills="Products", trial=Trial("field", answer="Glyphosate 41"),
    dialog=Dialog(lambda said: {"name": said.answer}, "What is the product's name, as on its label?"),
    arguments=(
        Argument("NAME", "name"),
        Argument("[KEY=VALUE...]", "assignments", "epa_number, active_ingredient, percent_active, acid, yearly_limit",
                 assignments),
    ),
)  # fmt: skip
_IMPORTS = (
    _import("population", "Population", "From survey points or polygons, a table with coordinates, or a grid."),
    _import("capacity", "Capacity", "From a raster or a CSV grid."),
    _import("elevation", "Slope from elevation", "Works out the slope from an elevation model."),
    _import("slope", "Slope", "From a raster or a CSV grid of degrees."),
    _import("road_distance", "Road distance", "From roads, trails and parking, or from a grid of distances."),
    *(_import(spec.key, spec.label, "From points, lines, polygons or a grid.") for spec in RESOURCES),
    _exclusion("skip", "No-treat ground", "Leaves alone every cell that the shapes or their buffer touch."),
    _exclusion("no-spray", "No-spray ground", "Allows only work by hand in every cell that they touch."),
    _import("units", "Management units", "From named polygons. Each gets totals in the report, and hours of its own.",
            Trial("field", file=("units.geojson", _UNIT_OF_THE_EXAMPLE))),
    _ADD_PRODUCT,
    _import("treated", "What was treated", "From the crew's GPS tracks or polygons, for Advance year."),
    _import("current", "Into the layer on screen", "For any layer, such as a resource that you added.",
            Trial(file=("grid.csv", _GRID_OF_THE_EXAMPLE), sheet="Saguaro")),
    _background("trails", "Trails", "From lines or GPS tracks. Crews walk faster on them."),
    _background("barriers", "Barriers", "Fences, water or closed land, which no route crosses. Leave gaps at gates."),
    _background("washes", "Washes", "From lines or polygons. They change no plan."),
    _background("aerial", "Aerial picture", "From a GeoTIFF. It takes the place of shaded relief."),
)  # fmt: skip
_EXPORTS = (
    _export("plan", "pdf", "Field pack (PDF)",
            "An overview, then a map and a record form for each day. Avenza Maps shows your position on it.", Trial()),
    Action(
        "export_days", "exporting.export", "Only the pages of some days, or of spare days when hours are left.",
        "Some days of the pack (PDF)", "FileSaveAs", book="reads", trial=None,
        dialog=Dialog(
            lambda said: {"path": said.path, "days": said.answer}, "Which days? For example: 3-5", "1-5",
            saves_as="days.pdf",
        ),
    ),
    _export("plan", "pdf", "Field pack on relief (PDF)", "Without the aerial picture, which is clearer in gray.",
            background="relief"),
    _export("plan", "kmz", "Google Earth (KMZ)", "The plan's blocks, cells and routes."),
    _export("plan", "kml", "Google Earth (KML)", "The same, not zipped."),
    _export("plan", "gpx", "Handheld GPS (GPX)", "The plan as waypoints, with each day's route."),
    _export("plan", "tif", "Avenza map (GeoTIFF)", "A picture of the plan that knows where it is."),
    _export("plan", "zip", "Shapefiles (ZIP)", "The plan's blocks and cells, for a GIS."),
    _export("plan", "gpkg", "GeoPackage", "The plan, for a GIS."),
    _export("plan", "geojson", "GeoJSON", "The plan, for a GIS or a web map."),
    _export("plan", "csv", "Table of cells (CSV)", "A row for each cell to treat."),
    _export("treated-ground", "zip", "Treated ground (shapefiles)", "Every year's treatments, with all their columns."),
    _export("treated-ground", "kml", "Treated ground (KML)", "The same, for Google Earth."),
    _export("log", "csv", "Work log (CSV)", "Every row, with its ground.", Trial("field")),
    _export("form", "xlsx", "Phone form (XLSForm)", "For Survey123, ODK or KoboToolbox, with this plan's choices.",
            Trial()),
    Action(
        "export_applications", "reporting.application_record", "Each use of herbicide, with missing fields marked.",
        "Application record (PDF)", "FileSaveAs", book="reads", trial=Trial("field", answer="latest"),
        dialog=Dialog(
            lambda said: {"path": said.path, "dates": said.answer},
            "Which year, or which dates? For example: 2027-07-01 to 2027-08-31", "latest", saves_as="applications.pdf",
        ),
    ),
    Action(
        "export_place", "reporting.seen_and_done", "All surveys and work at one patch, unit, block or cell.",
        "Seen and done at one place (PDF)", "FileSaveAs", book="reads", trial=Trial("field", answer="R5C5"),
        dialog=Dialog(
            lambda said: {"path": said.path, "place": said.answer},
            'Name a patch or unit, a block as "block 4", or a cell as "R3C5".', saves_as="place.pdf",
        ),
    ),
    _export("chance", "tif", "Chance map (GeoTIFF)", "From the last run of ranges."),
    _export("where-to-look", "gpx", "Where to look (GPX)", "From the last run of ranges."),
    _export("layer", "tif", "Layer on screen (GeoTIFF)", "The layer sheet that is showing, as a raster."),
    _export("layer", "csv", "Layer on screen (CSV)", "The layer sheet that is showing, as a bare grid.",
            Trial(sheet="Saguaro")),
)  # fmt: skip

# fmt: off
_SET_UP = (
    Action(
        "demo", "starting.demo", "Makes three synthetic sites: the paper's, the field example, and one in crew days.",
        arguments=(Argument("[DIR]", "folder", read=path),), book="none",
    ),
    Action(
        "new", "starting.new_workbook", "Makes a workbook for your own site, or one of the two examples.",
        "New workbook", "FileNew", book="none", menu=_NEW,
        arguments=(
            Argument("BOOK", "path", "the workbook, .xlsm or .xlsx", path),
            Argument("--rows R", "rows", read=int),
            Argument("--cols C", "columns", read=int),
            Argument("--example", "example", "the model's synthetic example"),
            Argument("--model paper|field", "model", "paper if left out; field also sets rule=lookahead"),
        ),
    ),
    Action(
        "place", "placing.place", "Places and sizes the grid from a file of your study area's boundary. Do this first.",
        "Place from boundary", "BorderOutside", dialog=OPEN_FILE, fills="Import report",
        arguments=(
            Argument("BOUNDARY", "path", read=path),
            *import_flags("layer", "crs"),
            yes("empty layers that are filled in"),
        ),
        trial=Trial("blank", file=("boundary.geojson", _SMALL_BOUNDARY)),
    ),
    Action(
        "add_resource", "editing.add_resource",
        "Adds a sheet and a weight for something else to protect, such as historic buildings.",
        "Add resource", "SheetInsert",
        dialog=Dialog(
            lambda said: {"name": said.answer}, "What do you want to protect? For example: Historic buildings"
        ),
        arguments=(Argument("NAME", "name"), Argument("--weight WEIGHT", "weight")),
        trial=Trial(answer="Old wells"),
    ),
    Action(
        "add_method", "editing.add_method",
        "Adds a way to treat besides Crew, with its own hours. Volunteers and Helicopter come with starting values.",
        "Add method", "TableInsert", fills="Methods",
        dialog=Dialog(
            lambda said: {"name": said.answer},
            "Name the method. For starting values, type Volunteers or Helicopter.", "Volunteers",
        ),
        arguments=(
            Argument("NAME", "name"),
            Argument("[KEY=VALUE...]", "assignments", ", ".join(METHOD_KEYS | PARTY_KEYS), assignments),
        ),
        trial=Trial("field", answer="Volunteers"),
    ),
    replace(_ADD_PRODUCT, label="", dialog=None),
    Action(
        "set", "editing.set_values", "Changes settings.",
        arguments=(
            Argument("KEY=VALUE...", "assignments", "labor_hours.2028=0 sets one year's limit", assignments),
        ),
    ),
)
_MAPS = (
    Action(
        "import", "importing.import_layers",
        "Fills a layer from a GIS file, a survey table or a CSV grid.",
        "Import", "FileOpen", menu=_IMPORTS, fills="Import report, Import recipe",
        arguments=(
            Argument("LAYER=FILE...", "files", "LAYER may also be elevation, treated or units", layer_files),
            Argument("--value skip|no-spray", "value", "for overrides: mark every cell that the file's shapes touch"),
            Argument("--buffer METERS", "buffer", "with --value: widen the shapes by this much"),
            *import_flags(),
        ),
    ),
    Action(
        "continue_import", "asking.continue_import",
        "Runs the last import as the sheet Import recipe now describes it, in place of its earlier result.",
        "Run recipe", "MacroPlay", arguments=None, trial=None,
    ),
    Action(
        "background", "background.background", "Adds a part to the background of the field pack, or removes one.",
        arguments=(
            Argument("PART", "part", "roads, trails, parking, barriers, washes, boundary, elevation or aerial"),
            Argument("[FILE]", "path", read=path),
            Argument("--remove", "remove", "take the part away"),
            *import_flags("crs", "layer", "units", "keep", "columns"),
        ),
    ),
    Action(
        "survey", "surveying.survey",
        "Keeps a survey of any year, from any file that Import reads, and brings Population up to date.",
        "Add survey", "FileOpen", fills="Surveys, Survey map, Last seen map",
        dialog=Dialog(
            lambda said: {"paths": [said.path], "year": None if said.answer.strip() == _DATED else said.answer},
            "In which year was it made? If the file has dates, leave this as it is.", _DATED, opens_file=True,
        ),
        arguments=(
            Argument("FILE...", "paths", "in a bare grid, blank is not looked at and 0 is none found", paths),
            Argument("--year Y", "year", "for a file with no dates; of one with dates, keep only this year"),
            Argument("--searched FILE", "searched", "outlines of the ground that was searched", path),
            *import_flags("species", "field", "layer", "band", "units", "crs", "columns"),
        ),
        json_keys="`surveys`: each added one's `number` and `year`",
        trial=Trial(answer="2026", file=("survey.csv", _GRID_OF_THE_EXAMPLE)),
    ),
    Action(
        "surveys", "surveying.map_survey",
        "Lists the surveys, and maps one. To leave one out, set its Use to no on the Surveys sheet.",
        "Map a survey", "ConditionalFormattingColorScalesGallery", quiet=True,
        fills="Surveys, Survey map, Last seen map",
        dialog=Dialog(
            lambda said: {"number": said.answer}, "Which survey? Give its number on the Surveys sheet.", "newest"
        ),
        arguments=(Argument("--map N", "number", "the newest if left out"),),
        json_keys="`surveys`: each with `number`, `year`, `from`, `use`", trial=Trial(answer="1"),
    ),
    Action(
        "undo_import", "undoing.undo_import",
        "Takes back the last import, survey, log or learning, if the year has not been advanced since.",
        "Undo last step", "Undo", arguments=None,
    ),
    Action(
        "check", "planning.check",
        "Lists every problem in the blue sheets, with its cell and remedy. It changes nothing.",
        "Check inputs", "ReviewAcceptChange", book="reads",
    ),
)
_PLAN = (
    Action(
        "plan", "planning.plan",
        "Chooses the ground to treat with the hours left, and fills Treatment map and Crew list.",
        "Plan this year", "MacroPlay", quiet=True, arguments=WHAT_IF,
        fills="Start, Treatment map, Crew list, Priority map, Plan by method",
        json_keys="`treated`, `hours`, `dollars`, `damage_before`, `damage_after`, `gap` (proven, relative), "
        "`order` (the planned cells in working order, then the reserve), `next` (what 100 more hours add), "
        "`check` (row, column and chance), `out_of_reach`, `follow_up`, `year`, `rule`, `model`; with added methods, "
        "`methods` (each name's cells) and `method_worth`; on foot, `days` and `routed_share`; in mid-season, `done`, "
        "`hours_spent` and `dollars_spent`",
    ),
    Action(
        "print_map", "planning.print_map",
        "Opens the print dialog for the Treatment map. A large grid prints as tiles.",
        "Treatment map", "FilePrint", book="reads", quiet=True, then="print", arguments=None,
    ),
    Action(
        "export", "exporting.export",
        "Saves the plan as a field pack or for a GPS, Google Earth, Avenza or a GIS, or saves work done or a layer.",
        "Export", "FileSaveAs", menu=_EXPORTS, book="reads",
        arguments=(
            Argument("LAYER|plan|form|applications|log|treated-ground|chance|where-to-look", "what"),
            Argument("FILE", "path", "the format follows the extension", path),
            Argument("--year YEAR", "year", "one year's pack, work, population or treated cells", int),
            Argument("--dates DATES", "dates", 'for applications: a day, or "2027-07-01 to 2027-08-31"'),
            Argument("--days DAYS", "days", "only these days of the plan, such as 3-5 or 1,4"),
            Argument("--background aerial|relief|none", "background", "what the field pack is drawn on"),
            Argument("--reserve", "reserve", "under the paper's model, add the reserve to a table or GIS file"),
        ),
    ),
)
_AFTER_THE_SEASON = (
    Action(
        "log", "work_logging.log",
        "Adds a crew's log, as a table or GPS tracks, to the Work log, which sets Treated. You can also type there.",
        "Import work log", "FileOpen", fills="Work log, Last seen map",
        dialog=Dialog(lambda said: {"paths": [said.path]}, opens_file=True),
        arguments=(
            Argument("FILE...", "paths", "with row, column, hours, plants; also block, method, year, position", paths),
            Argument("--year Y", "year", "the season of rows with no date, or dated early in the next year"),
            *import_flags("species", "layer", "crs", "columns"),
        ),
        json_keys="`rows`, `hours`", trial=Trial(file=("log.csv", "row,column,hours,plants\n21,18,12,900\n")),
    ),
    Action(
        "report", "reporting.report", "Adds up a year's acres, hours, dollars and herbicide, on a sheet and as a PDF.",
        "Year's report", "FileSaveAs", fills="Report", trial=Trial("field", answer="latest"),
        dialog=Dialog(
            lambda said: {"path": said.path, "year": said.answer}, "Which year?", "latest", saves_as="report.pdf"
        ),
        arguments=(
            Argument("--year Y", "year", "the latest with work on record if left out"),
            Argument("--pdf FILE", "path", "beside the workbook if left out", path),
            Argument("--at PLACE", "place", 'instead, all that was seen and done at a patch, unit, "block 4" or R3C5'),
        ),
        json_keys="`treated_acres` (counted once), `application_acres` (each pass), `hours`, `dollars`, `products` "
        "(each name's `mix_gallons`), `units`, `methods` and `funding` (each name's `treated_acres`, `hours`), "
        "`change`, `years` and the report's other acres; null is not recorded. With `--at`: `place`, `events`",
    ),
    Action(
        "advance", "cycle.advance",
        "Applies the Work log and the Treated sheet, grows the population by a year, and adds the year to History.",
        "Advance year", "Redo", fills="History by year, History map",
        arguments=(yes("go on with no plan, or with inputs changed since the plan"),),
    ),
    Action(
        "learn", "learning.learn",
        "Fits growth, spread, kill rates and hours to your surveys and Work log, and offers the values that "
        "forecast them better.",
        "Learn from my records", "ChartTrendline", fills="Learning, Learning map",
        arguments=(*WHAT_IF, yes("adopt the values that did better")),
        json_keys="`adopted`, `changes`, `findings`, `back_tests`, `cannot_teach`", trial=Trial("field"),
    ),
    Action(
        "history", "cycle.history",
        "Shows the years so far, and maps the year chosen under History map year in Settings.",
        "History", "ChartTypeColumnInsertGallery", quiet=True, fills="History by year, History map",
        arguments=(Argument("--year YEAR", "year", "the calendar year to map", int),),
        json_keys="`years`: the rows of History by year",
    ),
    Action(
        "undo_year", "undoing.undo_year", "Goes back to before the last Advance year. Click again to go further back.",
        "Undo year", "Undo", arguments=None, fills="History by year, History map",
    ),
    Action(
        "undo", "undoing.undo", "Undoes this year's last import, survey, log or learning, or else the last advance.",
        arguments=(
            Argument("--year", "run", "the last advance", value="undoing.undo_year"),
            Argument("--import", "run", "the last import", value="undoing.undo_import"),
            yes("go on though a method or resource was added since"),
        ),
    ),
)
_STUDIES = (
    Action(
        "research", "showing.research",
        "Shows or hides the model's settings and the extra tabs. It changes no value.",
        "Switch on or off", "Refresh", arguments=(Argument("[on|off]", "state", "switches over if left out"),),
        trial=Trial("field"),
    ),
    Action(
        "budget", "budget.budget",
        "Makes one page on what to ask for and what a cut loses: today's budget, 25% less, 25% more, and the hours "
        "that hold the line.",
        "Budget", "ChartTypeAreaInsertGallery", quiet=True, fills="Budget",
        arguments=(*WHAT_IF, Argument("--years N", "years", "3, 4 or 5; 5 if left out", int)),
        json_keys="`years`, `holding_hours`, `confidence`, `untreatable_acres`, and `budgets`: for `none`, `less`, "
        "`today`, `more` and `hold`, the `hours`, `dollars`, `treated_acres`, `held`, and at 10%, 50% and 90% the "
        "`infested_acres` and `damage` (today's, then each year's)",
        trial=Trial("field", settings={"runs": "3", "horizon_years": "3"}),
    ),
    Action(
        "compare", "studies.compare", "Forecasts no treatment and every rule, and names the best for this landscape.",
        "Compare rules", "ChartTypeLineInsertGallery", quiet=True, arguments=(*WHAT_IF, RULES_FLAG),
        fills="Compare rules, and a Compare sheet for each added resource",
        json_keys="paths for `none` and each rule; `treated` (each rule's cells, year by year), `best`",
        trial=Trial(settings={"horizon_years": "3"}),
    ),
    Action(
        "labor", "studies.labor",
        "Forecasts each labor level in Scenarios, and finds the hours that hold damage level.",
        "Labor levels", "ChartTypeAreaInsertGallery", quiet=True, arguments=WHAT_IF, fills="Labor levels",
        json_keys="paths for `none` and each labor level; `level`, `holding_hours`, `untreatable_acres`",
        trial=Trial(settings={"labor_levels": "400"}),
    ),
    Action(
        "priorities", "studies.priorities",
        "Gives each resource all the weight in turn, and finds the cells that all agree on.",
        "Priorities", "SortDialog", quiet=True, arguments=WHAT_IF, fills="Priorities, Priorities side by side",
        json_keys="paths for each resource; `agreed`",
    ),
    Action(
        "rapid_response", "studies.rapid_response",
        "Shows the hours, teams and dollars that eradication takes for each start year.",
        "Rapid response", "ChartTypeBarInsertGallery", quiet=True, arguments=WHAT_IF, fills="Rapid response",
        json_keys="`starts`: each with `start_year`, `hours`, `eradicated`, `discounted_wages`",
    ),
    Action(
        "eradication", "studies.eradication",
        "Shows which rules eradicate, for each resource, labor level and start year.",
        "Eradication table", "TableInsert", quiet=True, arguments=(*WHAT_IF, RULES_FLAG), fills="Eradication table",
        json_keys="`scenarios`: each with `hours`, `start_year`, `resource`, and `eradication_year` by rule",
        trial=Trial(settings={"eradication_hours": "800", "eradication_starts": "1"}),
    ),
    Action(
        "forecast", "studies.forecast",
        "Maps the population in the Forecast map year of Settings, with or without treatment.",
        "Forecast map", "ConditionalFormattingColorScalesGallery", quiet=True, fills="Forecast, Forecast map",
        arguments=(
            *WHAT_IF,
            Argument("--year N", "forecast_year", "1 is this year", is_setting=True),
            Argument("--untreated", "forecast_treated", value="no", is_setting=True),
        ),
        json_keys="`population`, `treated`, `damage`",
        trial=Trial(settings={"forecast_year": "3"}),
    ),
    Action(
        "ranges", "ranges.ranges",
        "Tries many possible futures, and shows the hours to ask for, the range of damage, each cell's chance and "
        "where to survey. It needs the field model.",
        "Ranges", "ChartTypeAreaInsertGallery", quiet=True, fills="Ranges, Chance map, Where to look, Look list",
        arguments=(
            *WHAT_IF,
            Argument("--runs N", "runs", is_setting=True),
            Argument("--seed N", "random_seed", is_setting=True),
            yes("go on with a run that will take many minutes"),
        ),
        json_keys="`damage_low`, `damage_median`, `damage_high` (10%, 50% and 90%, by year), the same for `untreated`, "
        "`clear`, `chance` (a grid, for `chance_year`), `holding`, `held`, `best`, `rules`, `unknowns`, `look`, "
        "`untreatable_acres`",
        trial=Trial("field", settings={"runs": "3", "horizon_years": "3", "forecast_year": "2"}),
    ),
)
_SUPPORT = (
    Action("show_sheet", "showing.show_sheet", "Opens a sheet.", "Sheets", menu=_SHEETS, arguments=None),
    Action("help", "starting.show_help", "Shows what each button does.", "Help", "Help", book="reads", arguments=None),
    Action(
        "restore", "restoring.restore",
        "Puts back deleted sheets and settings, adopts a copy that took a sheet's name, and renumbers each layer.",
        "Restore sheets", "Refresh",
    ),
)
# fmt: on

ACTIONS = {action.id: action for action in (*_SET_UP, *_MAPS, *_PLAN, *_AFTER_THE_SEASON, *_STUDIES, *_SUPPORT)}
COMMANDS = {action.command: action for action in ACTIONS.values() if action.arguments is not None}
BUTTONS = {button.id: button for action in ACTIONS.values() if action.label for button in action.menu or (action,)}
"""All that can be clicked: a menu's entries stand in place of the menu."""
