"""Blank input tables: Settings, Yearly limits, Scenarios and Cover classes, and the hidden Records."""

from collections.abc import Sequence
from typing import Any

from openpyxl.styles import Border
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.worksheet import Worksheet

from xl_buffel.model.cover import CoverTable
from xl_buffel.model.setting_spec import SettingSpec
from xl_buffel.model.settings import SETTINGS, weight_spec
from xl_buffel.workbook.area import Area, column_letters
from xl_buffel.workbook.layout import inputs
from xl_buffel.workbook.template import look
from xl_buffel.workbook.template.look import aligned, box, dress, fill, font, line, put_text

_HEADER_ROW = inputs.FIRST_ROW - 1
_HELP_WIDTH = 62
_PORTRAIT_WIDTH, _LANDSCAPE_WIDTH = 100, 125
_ROWS_ON_A_PAGE = 25


def build_settings(sheet: Worksheet) -> None:
    intro = "Change the blue cells. Most programs need only the first twelve. Research shows the model's own."
    _begin(sheet, inputs.SETTINGS_SHEET.title, intro, (27, 26, 15, _HELP_WIDTH, 24), inputs.SETTINGS_HEADERS)
    sheet.page_setup.orientation = "landscape"
    for column in (1, 3, 4, 5):
        sheet.cell(_HEADER_ROW, column).alignment = aligned(indent=int(column > 2))
    for row, entry in inputs.SETTINGS_ROWS.items():
        is_hidden = inputs.settings_row_height(row) == 0
        dress(sheet.row_dimensions[row], height=inputs.row_height(entry) if entry else 18, hidden=is_hidden)
        if isinstance(entry, str):
            put_text(sheet, row, 1, entry, font=look.TEXT_FONTS["heading"], alignment=aligned(vertical="bottom"))
            continue
        spec = entry or weight_spec("", "")
        texts = (spec.label, None, spec.unit, spec.help, spec.key) if entry else (None,) * 5
        for column, text in enumerate(texts, 1):
            styles = {"alignment": aligned(wrap_text=True, indent=int(column > 2)), "border": Border(bottom=line())}
            put_text(sheet, row, column, text, font=font() if column == 1 else font(9, look.GRAY), **styles)
        _entries(sheet, Area("", row, 2), [[spec.to_cell(spec.default)]] if entry else [], spec)
    version = inputs.SETTINGS_SHEET.areas("")[inputs.FORMAT]
    put_text(sheet, version.top, 1, inputs.FORMAT_LABEL, font=font(9, look.GRAY))
    put_text(sheet, version.top, 2, inputs.FORMAT_VERSION, font=font(9, look.GRAY), alignment=aligned("center"))


def build_limits(sheet: Worksheet) -> None:
    intro = (
        "Only for years that differ from Settings. Enter the calendar year, then its hours, its dollars or both. "
        "A missed season is 0 hours."
    )
    _begin(sheet, inputs.LIMITS_SHEET.title, intro, (22, 22, 22), ("Year", "Crew hours", "Budget ($)"))
    table = inputs.LIMITS_SHEET.areas("")[inputs.YEARLY_LIMITS]
    for across, key in enumerate(("year", "labor_hours", "budget_dollars")):
        _entries(sheet, table.at(0, across, table.rows), [], SETTINGS[key])
    sheet.print_area = Area("", 1, 1, 36, table.columns).a1


def build_scenarios(sheet: Worksheet) -> None:
    intro = "What the studies compare, one value to a cell. The lists start as the paper's."
    headers = [f"{spec.label}\n({spec.unit})" for spec in inputs.LIST_SETTINGS]
    _begin(sheet, inputs.SCENARIOS_SHEET.title, intro, (22,) * len(headers), headers)
    for spec, area in zip(inputs.LIST_SETTINGS, inputs.SCENARIOS_SHEET.areas("").values(), strict=True):
        _entries(sheet, area, [[value] for value in spec.default], spec)


def build_cover(sheet: Worksheet) -> None:
    intro = (
        "AN ASSUMPTION, not a measurement: how imported surveys turn cover into plants/m². Replace these with counts "
        'from your own plots. A range such as "6-25%" is read at its middle, and cover between rows is interpolated.'
    )
    headers = ("Class", "Plants/m²", "", "Percent cover (0 to 100)", "Plants/m²")
    _begin(sheet, inputs.COVER_SHEET.title, intro, (28, 14, 4, 28, 14), headers)
    areas, table = inputs.COVER_SHEET.areas(""), CoverTable()
    _entries(sheet, areas[inputs.COVER_BY_CLASS], table.by_class)
    _entries(sheet, areas[inputs.COVER_BY_PERCENT], table.by_percent)
    unrecorded = areas[inputs.COVER_UNRECORDED]
    _entries(sheet, unrecorded, [[table.unrecorded]])
    put_text(sheet, unrecorded.top, unrecorded.left - 1, "Present, but no amount given", font=font())
    put_text(sheet, unrecorded.top + 1, unrecorded.left - 1, "Blank skips such records.", font=font(9, look.GRAY))


def build_entries(sheet: Worksheet, spec: inputs.TableSheet) -> None:
    """Whole columns are styled, and only the table's rows are shaded, so that a long table costs nothing."""
    widths = tuple(column.width for column in spec.columns)
    _begin(sheet, spec.title, spec.intro, widths, [column.header for column in spec.columns])
    sheet.page_setup.orientation = "landscape" if sum(widths) > _PORTRAIT_WIDTH else "portrait"
    if any(column.optional for column in spec.columns) and sum(widths) > _LANDSCAPE_WIDTH:
        # Columns that are added go on to further pages. Fitting them all on one would make it too small to read.
        sheet.sheet_properties.pageSetUpPr = None
        dress(sheet.page_setup, scale=int(100 * _LANDSCAPE_WIDTH / sum(widths)), pageOrder="overThenDown")
    sheet.row_dimensions[_HEADER_ROW].height = 32
    table = next(iter(spec.areas("").values()))
    for across, column in enumerate(spec.columns):
        cells = table.at(0, across, table.rows)
        alignment = aligned(wrap_text=True, indent=1) if column.text else aligned("center")
        styles = {"font": font(10), "number_format": column.number_format, "alignment": alignment}
        dress(sheet.column_dimensions[column_letters(cells.left)], **styles)
        if column.text:
            sheet.cell(_HEADER_ROW, cells.left).alignment = alignment
        look.format_when(sheet, cells.a1, "TRUE", border=box(line()), fill=fill(look.ENTRY) if column.typed else None)
        _validate(sheet, cells, column.accepts)
        # A print area would cut off rows typed below it. Cells with borders of their own make a blank page print.
        for row in range(cells.top, cells.top + min(table.rows, _ROWS_ON_A_PAGE)):
            dress(sheet.cell(row, cells.left), border=box(line()), **styles)


def build_records(sheet: Worksheet) -> None:
    put_text(sheet, 1, 1, "Earlier years and what Undo needs, in packed form. Do not edit this sheet.", font=font())


def _begin(sheet: Worksheet, title: str, intro: str, widths: tuple[float, ...], headers: Sequence[str]) -> None:
    look.set_up_page(sheet, look.INPUT_TAB)
    look.set_widths(sheet, widths)
    look.put_paragraph(sheet, 1, len(widths), title, "title", 30)
    look.put_paragraph(sheet, 2, len(widths), intro, "body", 18 + 15 * (len(intro) // sum(widths)))
    sheet.row_dimensions[3].height = 6
    sheet.row_dimensions[_HEADER_ROW].height = 32 if max(map(len, headers)) > max(widths) else 20
    for column, header in enumerate(headers, 1):
        if header:
            styles = {"fill": fill(look.PALE), "alignment": aligned("center", wrap_text=True)}
            put_text(sheet, _HEADER_ROW, column, header, font=font(10, look.ACCENT, bold=True), **styles)
    sheet.freeze_panes = f"A{inputs.FIRST_ROW}"
    sheet.print_title_rows = f"{_HEADER_ROW}:{_HEADER_ROW}"


def _entries(sheet: Worksheet, area: Area, values: Sequence[Sequence[Any]], spec: SettingSpec | None = None) -> None:
    for down in range(area.rows):
        for across in range(area.columns):
            cell = sheet.cell(area.top + down, area.left + across, values[down][across] if down < len(values) else None)
            dress(cell, font=font(), fill=fill(look.ENTRY), border=box(line()))
            cell.alignment = aligned("center", shrink_to_fit=True)
    _validate(sheet, area, spec)


def _validate(sheet: Worksheet, area: Area, spec: SettingSpec | None) -> None:
    if spec is None or spec.kind == "text":
        return
    validation = DataValidation(sqref=area.a1, allow_blank=True, showErrorMessage=True, error=f"Enter {spec.allowed}.")
    if spec.kind in ("choice", "yes_no"):
        dress(validation, type="list", formula1=f'"{",".join(spec.choices or ("yes", "no"))}"')
    else:
        kind = "whole" if spec.kind == "whole" else "decimal"
        dress(
            validation, type=kind, operator="between", formula1=f"{spec.minimum:.15g}", formula2=f"{spec.maximum:.15g}"
        )
    sheet.add_data_validation(validation)
