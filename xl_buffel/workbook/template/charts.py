"""Native Excel charts over plain ranges. Series in hidden rows drop out of a chart and its legend."""

from typing import Any

from openpyxl.chart import AreaChart, BarChart, LineChart, Reference, ScatterChart
from openpyxl.chart import Series as ChartSeries
from openpyxl.chart.data_source import AxDataSource, StrRef
from openpyxl.chart.legend import LegendEntry
from openpyxl.chart.series import SeriesLabel
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.chart.text import RichText, Text
from openpyxl.chart.title import Title
from openpyxl.drawing.line import LineProperties
from openpyxl.drawing.spreadsheet_drawing import AnchorMarker, TwoCellAnchor
from openpyxl.drawing.text import CharacterProperties, Paragraph, ParagraphProperties, RegularTextRun
from openpyxl.worksheet.worksheet import Worksheet

from xl_buffel.model.limits import MAX_YEARS
from xl_buffel.workbook.area import Area
from xl_buffel.workbook.layout.slots import SERIES_COLUMNS, Chart, ReportSheet, Series, Table
from xl_buffel.workbook.template import look

_EMU_PER_POINT = 12_700
_UNITS_PER_DEGREE = 60_000
_SHORTEST_AXIS = 5
# Each line differs in dash as well as color, to read in black and white.
_LINES = (
    ("555555", "sysDot"),
    ("D55E00", "dash"),
    ("E69F00", "solid"),
    ("56B4E9", "sysDash"),
    ("0072B2", "dashDot"),
    (look.ACCENT, "solid"),
    ("CC79A7", "lgDash"),
    ("009E73", "lgDashDotDot"),
    ("000000", "sysDashDot"),
)
_BANDS = (None, "A9D3B8", "CFCFA4", None, "F9DFC2")
_BAND_LINES = ((look.ACCENT, "solid"), ("D55E00", "dash"))


def add_chart(sheet: Worksheet, spec: ReportSheet, row: int, slot: Chart) -> None:
    header_row, source = spec.find(slot.source)
    if isinstance(source, Series):
        chart = _lines(sheet, header_row, source)
    elif slot.bands:
        chart = _fan(sheet, header_row, source, slot)
    else:
        chart = _bars(sheet, header_row, source, slot.bars)
    chart.title = _title(slot.title, 12, bold=True)
    chart.roundedCorners = False
    chart.varyColors = False
    chart.graphical_properties = GraphicalProperties(solidFill="FFFFFF", ln=LineProperties(noFill=True))
    for axis, title, position in ((chart.x_axis, slot.x_title, "b"), (chart.y_axis, slot.y_title, "l")):
        # Excel and LibreOffice assume different things for what is left unsaid, so say it all.
        look.dress(axis, title=_title(title, 9), delete=False, axPos=position, majorTickMark="out", txPr=_text_size(9))
        look.dress(axis, minorTickMark="none", tickLblPos="nextTo", spPr=_stroke("8C8C8C"), number_format="General")
    if slot.bands:  # Years would otherwise run together.
        chart.x_axis.txPr.bodyPr.rot = -45 * _UNITS_PER_DEGREE
    chart.x_axis.majorGridlines = None
    chart.y_axis.majorGridlines.spPr = _stroke("E3E3E3")
    chart.y_axis.scaling.min, chart.y_axis.scaling.max = 0, slot.top
    chart.x_axis.numFmt.sourceLinked = chart.y_axis.numFmt.sourceLinked = False
    if slot.bars and isinstance(source, Table) and source.columns[slot.bars[0]].number_format.startswith('"$"'):
        chart.y_axis.number_format = source.columns[slot.bars[0]].number_format
    if slot.counts:
        chart.y_axis.number_format = "#,##0"
    if slot.last_year:
        chart.x_axis.scaling.min, chart.x_axis.scaling.max, chart.x_axis.majorUnit = 1, slot.last_year, 1
    elif isinstance(source, Series) or slot.counts:
        _keep_ticks_whole(chart, slot, sheet, row)
    if len(slot.bars) == 1:
        chart.legend = None
    else:
        look.dress(chart.legend, position="b" if slot.bands else "r", overlay=False, txPr=_text_size(9))
    chart.anchor = TwoCellAnchor(
        "oneCell", AnchorMarker(col=0, row=row - 1), AnchorMarker(col=len(spec.widths), row=row)
    )
    sheet.add_chart(chart)


def _keep_ticks_whole(chart: Any, slot: Chart, sheet: Worksheet, row: int) -> None:
    """An axis has no setting for whole numbers, but keeps to them if it is long enough. An unseen point makes it so.

    The point is in two cells behind the chart, because LibreOffice ignores values given in the chart itself.
    """
    for column, value in ((1, _SHORTEST_AXIS), (2, _SHORTEST_AXIS if slot.counts else 0)):
        sheet.cell(row, column, value).number_format = ";;;"
    x, y = (Reference(sheet, column, row, column, row) for column in (1, 2))
    unseen = ChartSeries(y) if slot.bars else ChartSeries(y, x)
    unseen.spPr = GraphicalProperties(noFill=True, ln=LineProperties(noFill=True))
    if slot.bars:
        chart.series.append(unseen)
        chart.overlap = 100
    else:
        unseen.marker.symbol, unseen.smooth = "none", False
        chart.series.insert(0, unseen)
        chart.legend.legendEntry = [LegendEntry(idx=0, delete=True)]
    for number, series in enumerate(chart.series):
        series.idx = series.order = number


def _lines(sheet: Worksheet, header_row: int, source: Series) -> Any:
    # A scatter chart, because its axis ends with the data however many year cells stay empty.
    chart = ScatterChart(scatterStyle="lineMarker")
    for row, (color, dash) in zip(range(header_row + 1, header_row + 1 + source.capacity), _LINES, strict=False):
        years = Reference(sheet, 2 + MAX_YEARS, row, SERIES_COLUMNS, row)
        series = ChartSeries(Reference(sheet, 2, row, 1 + MAX_YEARS, row), years)
        series.tx = SeriesLabel(strRef=StrRef(Area(sheet.title, row, 1).reference))
        series.marker.symbol = "none"
        series.smooth = False
        series.spPr = GraphicalProperties(ln=LineProperties(solidFill=color, prstDash=dash, w=2 * _EMU_PER_POINT))
        chart.series.append(series)
    chart.x_axis.scaling.min = 0
    chart.x_axis.crossBetween = chart.y_axis.crossBetween = "midCat"
    return chart


def _bars(sheet: Worksheet, header_row: int, source: Table, columns: tuple[int, ...]) -> Any:
    chart = BarChart(barDir="col", gapWidth=70)
    for column, color in zip(columns, ("B8BDBA", look.ACCENT)[-len(columns) :], strict=True):
        series = _column_series(sheet, header_row, source, column)
        series.invertIfNegative = False
        series.spPr = GraphicalProperties(solidFill=color)
        chart.series.append(series)
    chart.y_axis.crossBetween = "between"
    return chart


def _fan(sheet: Worksheet, header_row: int, source: Table, slot: Chart) -> Any:
    """Stacked areas, of which the gaps are unseen, with lines over them on the same axes."""
    chart, middles = AreaChart(grouping="stacked"), LineChart(varyColors=False)
    for column, shade in zip(slot.bands, _BANDS, strict=False):
        series = _column_series(sheet, header_row, source, column)
        fill = {"solidFill": shade} if shade else {"noFill": True}
        series.spPr = GraphicalProperties(ln=LineProperties(noFill=True), **fill)
        chart.series.append(series)
    for column, (color, dash) in zip(slot.lines, _BAND_LINES, strict=False):
        series = _column_series(sheet, header_row, source, column)
        series.marker.symbol, series.smooth = "none", False
        series.spPr = GraphicalProperties(ln=LineProperties(solidFill=color, prstDash=dash, w=2 * _EMU_PER_POINT))
        middles.series.append(series)
    for number, series in enumerate([*chart.series, *middles.series]):
        series.idx = series.order = number
    gaps = (number for number in range(len(slot.bands)) if not _BANDS[number])
    chart.legend.legendEntry = [LegendEntry(idx=gap, delete=True) for gap in gaps]
    chart.y_axis.crossBetween = "midCat"
    chart += middles
    return chart


def _column_series(sheet: Worksheet, header_row: int, source: Table, column: int) -> Any:
    rows = source.capacity or 1
    series = ChartSeries(Reference(sheet, column + 1, header_row + 1, column + 1, header_row + rows))
    series.tx = SeriesLabel(strRef=StrRef(Area(sheet.title, header_row, column + 1).reference))
    series.cat = AxDataSource(strRef=StrRef(Area(sheet.title, header_row + 1, 1, rows).reference))
    return series


def _characters(points: float, bold: bool = False) -> CharacterProperties:
    return CharacterProperties(sz=points * 100, b=bold, solidFill=look.INK)


def _title(text: str, points: float, bold: bool = False) -> Title:
    style = _characters(points, bold)
    paragraph = Paragraph(pPr=ParagraphProperties(defRPr=style), r=[RegularTextRun(rPr=style, t=text)])
    return Title(tx=Text(rich=RichText(p=[paragraph])), overlay=False)


def _text_size(points: float) -> RichText:
    paragraph = Paragraph(pPr=ParagraphProperties(defRPr=_characters(points)))
    paragraph.r = []
    return RichText(p=[paragraph])


def _stroke(color: str) -> GraphicalProperties:
    return GraphicalProperties(ln=LineProperties(solidFill=color))
