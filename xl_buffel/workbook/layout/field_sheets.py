"""The sheets of what was seen and done on the land: the Work log, the list of surveys, and their maps."""

from xl_buffel.model.limits import MAX_SURVEYED_CELLS as MAX_SURVEYED_CELLS
from xl_buffel.model.limits import MAX_SURVEYS as MAX_SURVEYS
from xl_buffel.model.setting_spec import SettingSpec
from xl_buffel.workbook.layout.inputs import Entry, accepting, entry_sheet
from xl_buffel.workbook.layout.maps import ColorScale, MapSheet, density_map
from xl_buffel.workbook.layout.slots import DENSITY, WHOLE

MAX_LOG_ROWS = 50_000


def _count(label: str, maximum: float = 1e9) -> SettingSpec:
    return accepting(label, kind="whole", minimum=1, maximum=maximum)


YEAR = Entry("Year", 9, _count("Year", 9999))
BLOCK = Entry("Block", 9, _count("Block"))
ROW = Entry("Row", 9, _count("Row"))
COLUMN = Entry("Column", 9, _count("Column"))
METHOD = Entry("Method", 16, text=True)
HOURS = Entry("Hours", 10, accepting("Hours"), "0.0#")
PLANTS = Entry("Plants found", 13, accepting("Plants found"), WHOLE)
NOTES = Entry("Notes", 32, text=True)
DATE = Entry("Date", 12, number_format="yyyy-mm-dd", optional=True)
CREW = Entry("Crew", 14, text=True, optional=True)
SHARE = Entry("Share done", 9, accepting("Share done", maximum=1), "0%", optional=True)
RECORD = Entry("Record", 9, number_format="0", typed=False, optional=True)

# Released columns keep their places, since formulas may count on them.
WORK_LOG = entry_sheet(
    "Work log",
    "buffel_work_log",
    "What crews really did: a row for each block, or for each cell by row and column. Year is the season, and hours "
    "are person-hours. Count plants before treating. 0 hours means seen but not treated. A blank method is the "
    "planned one, and a blank share is all of it. Sort, correct or delete rows, and add columns of your own.",
    (YEAR, BLOCK, ROW, COLUMN, METHOD, HOURS, PLANTS, NOTES, DATE, CREW, SHARE, RECORD),
    MAX_LOG_ROWS,
)

NUMBER = Entry("Survey", 9, _count("Survey"), typed=False)
USE = Entry("Use", 8, accepting("Use", kind="yes_no"))
SOURCE = Entry("From", 34, typed=False, text=True)
LOOKED_AT = Entry("Cells looked at", 10, number_format=WHOLE, typed=False)
WITH_PLANTS = Entry("With plants", 10, number_format=WHOLE, typed=False)
NONE_FOUND = Entry("None found", 10, number_format=WHOLE, typed=False)
MEAN = Entry("Mean plants/m²", 10, number_format=DENSITY, typed=False)

SURVEYS = entry_sheet(
    "Surveys",
    "buffel_surveys",
    "Every survey that the workbook keeps. To leave one out, set Use to no; you can also correct its year. "
    "Click Sheets > Map a survey to see one.",
    (NUMBER, YEAR, USE, SOURCE, LOOKED_AT, WITH_PLANTS, NONE_FOUND, MEAN, NOTES),
    2 * MAX_SURVEYS,  # What is typed on Population is listed too, and is never refused.
)

SURVEY_MAP = density_map("survey_map", "Survey map", "Sheets > Map a survey")
AGE_SCALE = ColorScale((0, 3, 8), ("BFE0CC", "FFF3C4", "E39A7B"), (0, 1, 2, 3, 4, 6, 8))
LAST_SEEN_MAP = MapSheet(
    "last_seen_map", "Last seen map", "Add a survey or a Work log to fill this sheet.", "0", AGE_SCALE, shows=None
)
