"""Blank map sheets: layers to fill in, and maps for actions to draw on."""

import re
from copy import copy

from openpyxl.formatting.formatting import ConditionalFormattingList
from openpyxl.formatting.rule import ColorScaleRule
from openpyxl.styles import Border, Font
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.pagebreak import Break
from openpyxl.worksheet.views import Selection
from openpyxl.worksheet.worksheet import Worksheet

from xl_buffel.model.layers import TREATED, LayerSpec
from xl_buffel.model.limits import MAX_SIDE
from xl_buffel.model.overrides import NO_SPRAY
from xl_buffel.workbook.area import Area, column_letters
from xl_buffel.workbook.layout import maps
from xl_buffel.workbook.layout.maps import ColorScale, MapSheet
from xl_buffel.workbook.template import look
from xl_buffel.workbook.template.look import aligned, box, dress, fill, font, format_when, line, put_text

_PRINT_SCALE = 75
_PIXELS_PER_POINT, _PIXELS_PER_CHARACTER = 4 / 3, 7
_HEADER_HEIGHTS = (25, 16, 15, 15, 13, 11, 13)

_GRID = maps.grid_area("", (MAX_SIDE, MAX_SIDE))
_LEGEND = Area("", maps.LEGEND_ROW, maps.GRID_LEFT, 1, MAX_SIDE)
_FIRST_CELL = _GRID.at(0, 0).a1
_ROW_LABEL = f"${column_letters(maps.LABEL_COLUMN)}{maps.GRID_TOP}"
_COLUMN_LABEL = f"{column_letters(maps.GRID_LEFT)}${maps.LABEL_ROW}"
_IN_GRID = f'AND({_ROW_LABEL}<>"",{_COLUMN_LABEL}<>"")'

_GRID_LINE, _BOUNDARY = line("BDBDBD"), line("000000")
_ROAD, _BUILDING, _OUTSIDE = "D4D4D4", "979797", "F3F3F3"
_WHITE_TEXT = Font(color="FFFFFFFF", bold=True)

_RISK = ColorScale((0, 0.5, 1), ("FFFFFF", "D9CBEA", "A98BCB"), (0, 0.2, 0.4, 0.6, 0.8, 1))
_LAYER_LOOKS = {
    "population": (maps.DENSITY_FORMAT, maps.DENSITY_SCALE),
    "capacity": ("0.0", ColorScale((0, 3, 6), ("FFFFFF", "D9EBC4", "7DB86F"), (0, 1, 2, 3, 4, 5, 6))),
    "slope": ("0", ColorScale((0, 15, 30), ("FFFFFF", "E3CDAE", "B98A5E"), (0, 5, 10, 15, 20, 25, 30))),
    "road_distance": ("0", ColorScale((0, 200, 800), ("9DB4CE", "E2EAF3", "FFFFFF"), (0, 50, 100, 200, 400, 800))),
    "years_treated": ("0", ColorScale((0, 2, 4), ("FFFFFF", "BFE0CC", "6FB78F"), (0, 1, 2, 3, 4))),
}
_MARK_FILLS = {"treat": "8FD0A6", "skip": "F2A9A0", NO_SPRAY: "F7DE8B", "x": "F6C48F"}


def build_layer(sheet: Worksheet, spec: LayerSpec) -> None:
    number_format, scale = _LAYER_LOOKS.get(spec.key, ("General", None) if spec.words else ("0.0", _RISK))
    is_record = spec.key == TREATED.key
    _frame(sheet, look.RECORD_TAB if is_record else look.INPUT_TAB, number_format, 11 if is_record else 7)
    sheet.sheet_view.zoomScale = 130
    sheet.column_dimensions[column_letters(maps.NORTHING_COLUMN)].width = 0.5
    for row, text in enumerate(maps.layer_heading(spec), maps.TITLE_ROW):
        _header_text(sheet, row, text)
    if scale:
        _color_scale(sheet, scale)
        for column, value in enumerate(scale.legend, maps.GRID_LEFT):
            cell = sheet.cell(maps.LEGEND_ROW, column, value)
            dress(cell, font=font(8), alignment=aligned("center"), border=box(_GRID_LINE))
        _header_text(sheet, maps.LEGEND_ROW, f" {spec.unit}", across=len(scale.legend))
    words = [*spec.words, NO_SPRAY] if spec.key == "overrides" else spec.words
    marks = [word for word in dict.fromkeys(words) if word in _MARK_FILLS]
    for position, word in enumerate(marks):
        dress(sheet.cell(maps.LEGEND_ROW, maps.GRID_LEFT + 4 * position), fill=fill(_MARK_FILLS[word]))
        _header_text(sheet, maps.LEGEND_ROW, f" {word}", across=4 * position + 1)
        condition = f'AND({_IN_GRID},TRIM({_FIRST_CELL})="{word}")'
        format_when(sheet, _GRID.a1, condition, fill=fill(_MARK_FILLS[word]), border=box(_GRID_LINE))
    format_when(sheet, _GRID.a1, _IN_GRID, border=box(_GRID_LINE))
    in_range = f"AND(ISNUMBER({_FIRST_CELL}),{_FIRST_CELL}>=0,{_FIRST_CELL}<={spec.maximum:.0f})"
    sheet.add_data_validation(
        DataValidation(
            type="list" if marks else "custom",
            formula1=f'"{",".join(marks)}"' if marks else f"OR(NOT({_IN_GRID}),{in_range})",
            sqref=_GRID.a1,
            allow_blank=True,
            showErrorMessage=True,
            errorStyle="warning",
            errorTitle=spec.label,
            error=f"{spec.remedy}.",
        )
    )


def build_map(sheet: Worksheet, spec: MapSheet) -> None:
    size = 16 if spec.panels else 10 if spec.symbols else 7
    _frame(sheet, look.OUTPUT_TAB, spec.number_format, size, spec.panels)
    if spec.symbols:
        # Calibri's dot is too small to find on paper, and Arial has all three symbols on every computer.
        cells = sheet.column_dimensions[column_letters(maps.GRID_LEFT)]
        dress(cells, font=Font(name="Arial", family=2, size=size))
        sheet.row_dimensions[maps.LEGEND_ROW].font = Font(name="Arial", family=2, size=9)
    _header_text(sheet, maps.TITLE_ROW, spec.title)
    _header_text(sheet, maps.SUMMARY_ROW, spec.prompt)
    if spec.scale:
        _color_scale(sheet, spec.scale)
    grid_line = None if spec.panels else box(_GRID_LINE)
    shades: dict[int, dict[str, object]] = {
        maps.GROUND: {"border": grid_line or box(line("EEEEEE"))},
        maps.OUTSIDE: {"fill": fill(_OUTSIDE)},
        maps.DARK: {"fill": fill("2B2B2B" if spec.bearings else look.ACCENT), "font": _WHITE_TEXT, "border": grid_line},
        maps.MEDIUM: {"fill": fill("F2B95C"), "font": Font(bold=True), "border": grid_line},
        maps.LIGHT: {"fill": fill("EDF3EE"), "border": grid_line},
        maps.BOXED: {"border": box(_BOUNDARY), "font": Font(bold=True, u="single" if spec.scale else None)},
    }
    if spec.bearings:
        shades |= _bearings()
    for area in (_LEGEND, _GRID):
        codes = f"${column_letters(maps.CODE_COLUMN)}{area.top}"
        labels = f"${column_letters(maps.LABEL_COLUMN)}{area.top}"
        for code, styles in shades.items():
            format_when(sheet, area.a1, f'EXACT(MID({codes},COLUMN()-COLUMN({labels}),1),"{chr(code)}")', **styles)


def move_down(sheet: Worksheet, rows: int) -> None:
    """As inserting rows above a map would in Excel. openpyxl itself moves only the cells."""

    def moved(text: str) -> str:
        return re.sub(r"(?<=[A-Z$])\d+", lambda number: str(int(number[0]) + rows), text)

    sheet.insert_rows(1, rows)
    for number in sorted(sheet.row_dimensions, reverse=True):
        sheet.row_dimensions[number + rows] = sheet.row_dimensions.pop(number)
        sheet.row_dimensions[number + rows].index = number + rows
    for number in range(1, rows + 1):  # Else a title there would shrink to fit one cell, as the grid's numbers do.
        dress(sheet.row_dimensions[number], font=font(), alignment=aligned())
    formats, sheet.conditional_formatting = sheet.conditional_formatting, ConditionalFormattingList()
    for each in formats:
        for rule in each.rules:
            rule.formula = list(map(moved, rule.formula))
            sheet.conditional_formatting.add(moved(str(each.sqref)), rule)
    for page_break in sheet.row_breaks.brk:
        page_break.id += rows
    if sheet.freeze_panes:
        sheet.sheet_view.selection = [Selection()]
        sheet.freeze_panes = moved(sheet.freeze_panes)
        sheet.print_title_rows = f"{1 + rows}:{maps.LABEL_ROW + rows}"


def _bearings() -> dict[int, dict[str, object]]:
    shades: dict[int, dict[str, object]] = {maps.OUTSIDE_BUILDING: {"fill": fill(_BUILDING)}}
    sides = {"top": maps.NORTH_EDGE, "bottom": maps.SOUTH_EDGE, "left": maps.WEST_EDGE, "right": maps.EAST_EDGE}
    for edges in range(16):
        border = Border(**{side: _BOUNDARY if edges & edge else _GRID_LINE for side, edge in sides.items()})
        shades[maps.GROUND + edges] = {"border": border}
        shades[maps.ROAD + edges] = {"border": border, "fill": fill(_ROAD)}
        shades[maps.BUILDING + edges] = {"border": border, "fill": fill(_BUILDING)}
    return shades


def _frame(sheet: Worksheet, tab: str, number_format: str, font_size: float, panels: bool = False) -> None:
    """Styles go on whole rows and columns, so that any grid up to the limit fits without new formatting."""
    look.set_up_page(sheet, tab, landscape=True, scale=None if panels else _PRINT_SCALE, tall=1)
    points = maps.PANEL_POINTS if panels else maps.CELL_POINTS
    dress(sheet.sheet_format, defaultRowHeight=points, customHeight=True)
    label_styles = {"font": font(8, look.GRAY, bold=True), "alignment": aligned("center", shrink_to_fit=True)}
    codes, northings, labels, cells = (
        sheet.column_dimensions[column_letters(column)] for column in range(1, maps.GRID_LEFT + 1)
    )
    dress(codes, width=0.5, number_format=";;;", alignment=aligned("fill"))
    dress(northings, width=0.5 if panels else 9, font=font(7, look.GRAY), alignment=aligned("right", "top"))
    dress(labels, width=0.5 if panels else 3.6, **label_styles)
    dress(
        cells,
        min=maps.GRID_LEFT,
        max=_GRID.right,
        width=points * _PIXELS_PER_POINT / _PIXELS_PER_CHARACTER,
        number_format=number_format,
        font=font(font_size, "000000", bold=panels),
        alignment=aligned() if panels else aligned("center", shrink_to_fit=True),
    )
    # Panels print at about two thirds of the size of tiles, so their headings are set larger.
    larger = 1.25 if panels else 1
    fonts = [font(18 * larger, look.ACCENT, bold=True), font(11 * larger, bold=True), font(10 * larger)]
    fonts += [font(9 * larger), font(8 * larger, look.GRAY), font(7, look.GRAY)]
    for row, height in enumerate(_HEADER_HEIGHTS, 1):
        styles = label_styles if row == maps.LABEL_ROW else {"font": fonts[row - 1], "alignment": aligned()}
        dress(sheet.row_dimensions[row], height=height * larger, **styles)
    dress(sheet.cell(maps.LEGEND_ROW, maps.CODE_COLUMN), number_format=";;;", alignment=aligned("fill"))
    if panels:
        sheet.row_dimensions[maps.LEGEND_ROW].number_format = number_format
        sheet.sheet_view.zoomScale = 85
        return
    sheet.freeze_panes = _FIRST_CELL
    sheet.print_title_rows = f"1:{maps.LABEL_ROW}"
    sheet.print_title_cols = f"A:{column_letters(maps.LABEL_COLUMN)}"
    for row in range(maps.LABEL_ROW + maps.TILE_ROWS, _GRID.bottom, maps.TILE_ROWS):
        sheet.row_breaks.append(Break(id=row))
    for column in range(maps.LABEL_COLUMN + maps.TILE_COLUMNS, _GRID.right, maps.TILE_COLUMNS):
        sheet.col_breaks.append(Break(id=column, max=1_048_575))


def _header_text(sheet: Worksheet, row: int, text: str, across: int = 0) -> None:
    put_text(sheet, row, maps.GRID_LEFT + across, text, font=copy(sheet.row_dimensions[row].font), alignment=aligned())


def _color_scale(sheet: Worksheet, scale: ColorScale) -> None:
    stops = {
        f"{point}_{field}": value
        for point, stop, color in zip(("start", "mid", "end"), scale.stops, scale.colors, strict=True)
        for field, value in (("type", "num"), ("value", stop), ("color", f"FF{color}"))
    }
    for area in (_LEGEND, _GRID):
        sheet.conditional_formatting.add(area.a1, ColorScaleRule(**stops))
