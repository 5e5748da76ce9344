"""Which tabs show, and what brings out the others. An output sheet appears when it is first filled."""

from xl_buffel.model.layers import LAYERS, TREATED, LayerSpec
from xl_buffel.workbook.layout import inputs, outputs
from xl_buffel.workbook.layout.field_sheets import LAST_SEEN_MAP, SURVEY_MAP, SURVEYS, WORK_LOG
from xl_buffel.workbook.layout.learning import LEARNING_MAP
from xl_buffel.workbook.layout.methods import BY_METHOD, METHODS
from xl_buffel.workbook.layout.questions import recipe_sheet
from xl_buffel.workbook.layout.report import PRODUCTS, UNITS

_OVERRIDES, _YEARS_TREATED = (inputs.layer_name(LAYERS[key]) for key in ("overrides", "years_treated"))

TABLE_SHEETS = (*inputs.INPUT_TABLES, WORK_LOG, SURVEYS, METHODS, PRODUCTS, UNITS)
"""Every sheet with a table to fill in."""
STANDARD_TABLES: tuple[inputs.TableSheet, ...] = (WORK_LOG,)
"""Sheets that every workbook is given, although it can be read without them."""

BROUGHT_BY: dict[str, tuple[outputs.OutputSheet, ...]] = {
    _OVERRIDES: (outputs.TREATMENT_MAP,),
    _YEARS_TREATED: (outputs.TREATMENT_MAP,),
    inputs.layer_name(TREATED): (outputs.TREATMENT_MAP,),
    WORK_LOG.name: (outputs.TREATMENT_MAP,),
    inputs.YEARLY_LIMITS: (outputs.COMPARE, outputs.FORECAST, outputs.HISTORY),
    inputs.SCENARIOS_SHEET.name: (outputs.LABOR, outputs.RAPID_RESPONSE, outputs.ERADICATION),
    inputs.COVER_BY_CLASS: (outputs.IMPORT_REPORT,),
}
"""By a defined name on it, each input sheet that starts hidden. It appears with these outputs, or once written to."""


def _by_name(*sheets: LayerSpec | inputs.TableSheet | outputs.OutputSheet) -> dict[str, str]:
    """Each sheet's title, by the defined name that finds it."""
    titles = {}
    for sheet in sheets:
        if isinstance(sheet, LayerSpec):
            titles[inputs.layer_name(sheet)] = sheet.label
        else:
            titles[sheet.name if isinstance(sheet, inputs.TableSheet) else outputs.frame_name(sheet)] = sheet.title
    return titles


# fmt: off
ON_REQUEST = _by_name(
    LAYERS["overrides"], LAYERS["years_treated"], TREATED, inputs.LIMITS_SHEET, inputs.COVER_SHEET, SURVEYS, UNITS,
    outputs.PRIORITY_MAP, BY_METHOD, LAST_SEEN_MAP, outputs.HISTORY_MAP, LEARNING_MAP, recipe_sheet((), ()),
)
"""With research off, these wait for a click in the Sheets menu."""
PASSING = _by_name(
    outputs.IMPORT_REPORT, recipe_sheet((), ()), SURVEY_MAP, outputs.HISTORY, inputs.HELP_SHEET, METHODS, PRODUCTS,
)
"""With research off, these show for one step, and the next plan puts them away."""
RESEARCH = _by_name(
    inputs.SCENARIOS_SHEET, outputs.COMPARE, outputs.LABOR, outputs.PRIORITIES, outputs.PRIORITY_PANELS,
    outputs.RAPID_RESPONSE, outputs.ERADICATION, outputs.FORECAST, outputs.FORECAST_MAP,
)
"""Switching research off puts these away, with all of the above."""
# fmt: on
