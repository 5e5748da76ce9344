"""Whole blank workbooks, and single blank sheets to copy into a user's workbook."""

import dataclasses
import errno
import functools
import gc
import io
import os
import sys
import tempfile
import traceback

from lxml import etree
from openpyxl import Workbook
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.worksheet import Worksheet

from xl_buffel.errors import InputError
from xl_buffel.model.layers import LAYERS, TREATED, LayerSpec
from xl_buffel.workbook.area import Area
from xl_buffel.workbook.layout import inputs
from xl_buffel.workbook.layout.maps import MapSheet, grid_area
from xl_buffel.workbook.layout.outputs import OUTPUT_SHEETS, START, OutputSheet, frame_names
from xl_buffel.workbook.layout.slots import ReportSheet, Text
from xl_buffel.workbook.layout.tabs import BROUGHT_BY, STANDARD_TABLES
from xl_buffel.workbook.template import help_sheets, table_sheets
from xl_buffel.workbook.template.map_sheets import build_layer, build_map, move_down
from xl_buffel.workbook.template.report_sheets import build_report
from xl_buffel.workbook.xlsx.package import Package

AnySheet = OutputSheet | LayerSpec | inputs.TableSheet

_TABLE_BUILDERS = {
    inputs.SETTINGS_SHEET: table_sheets.build_settings,
    inputs.LIMITS_SHEET: table_sheets.build_limits,
    inputs.SCENARIOS_SHEET: table_sheets.build_scenarios,
    inputs.COVER_SHEET: table_sheets.build_cover,
    inputs.RECORDS_SHEET: table_sheets.build_records,
    inputs.HELP_SHEET: help_sheets.build_help,
    inputs.FUNCTIONS_SHEET: help_sheets.build_functions,
}
_ORDER: tuple[AnySheet, ...] = (
    START,
    inputs.SETTINGS_SHEET,
    *LAYERS.values(),
    *OUTPUT_SHEETS[:3],
    TREATED,
    *STANDARD_TABLES,
    *inputs.INPUT_TABLES[1:],
    *OUTPUT_SHEETS[3:],
    inputs.HELP_SHEET,
    inputs.FUNCTIONS_SHEET,
    inputs.RECORDS_SHEET,
)
_HIDDEN_AT_FIRST = (*OUTPUT_SHEETS, inputs.FUNCTIONS_SHEET, inputs.RECORDS_SHEET)
_FONT_ORDER = ("b", "i", "strike", "outline", "shadow", "u", "vertAlign", "sz", "color", "name", "family", "scheme")
_CREATED = "2026-01-01T00:00:00Z"


def blank_workbook(shape: tuple[int, int]) -> Package:
    """Every sheet, named and formatted, with no grid contents or labels yet."""
    book = Workbook()
    book.remove(book.active)
    for spec in _ORDER:
        sheet = book.create_sheet(spec.label if isinstance(spec, LayerSpec) else spec.title)
        _build(sheet, spec)
        if isinstance(spec, LayerSpec):
            areas = {inputs.layer_name(spec): grid_area(sheet.title, shape)}
        elif isinstance(spec, inputs.TableSheet):
            areas = spec.areas(sheet.title)
        else:
            areas = dict.fromkeys(frame_names(spec), Area(sheet.title, 1, 1, *spec.frame_shape))
        if spec in _HIDDEN_AT_FIRST or not BROUGHT_BY.keys().isdisjoint(areas):
            sheet.sheet_state = "hidden"
        for name, area in areas.items():
            book.defined_names[name] = DefinedName(name, attr_text=area.reference)
    book.views[0].tabRatio = 850
    return _package(book)


def blank_sheet(spec: AnySheet, title: str, rows_above: int = 0) -> bytes:
    """`rows_above` leaves room over an output sheet's own rows."""
    build = _blank_sheet.__wrapped__ if isinstance(spec, LayerSpec) else _blank_sheet  # A layer's words do not hash.
    return build(spec, title, rows_above)


@functools.lru_cache
def _blank_sheet(spec: AnySheet, title: str, rows_above: int) -> bytes:
    book = Workbook()
    book.active.title = title
    if isinstance(spec, ReportSheet):
        spec = dataclasses.replace(spec, slots=(*[Text("body")] * rows_above, *spec.slots))
    _build(book.active, spec)
    if isinstance(spec, MapSheet) and rows_above:
        move_down(book.active, rows_above)
    return _package(book).to_bytes()


def _build(sheet: Worksheet, spec: AnySheet) -> None:
    if isinstance(spec, ReportSheet):
        build_report(sheet, spec)
    elif isinstance(spec, MapSheet):
        build_map(sheet, spec)
    elif isinstance(spec, LayerSpec):
        build_layer(sheet, spec)
    elif spec.columns:
        table_sheets.build_entries(sheet, spec)
    else:
        _TABLE_BUILDERS[spec](sheet)


def _drop_quietly(error: Exception) -> None:
    """openpyxl's half-finished writer fails once more when it is collected, and Python would print that."""
    hook, sys.unraisablehook = sys.unraisablehook, lambda _: None
    traceback.clear_frames(error.__traceback__)
    gc.collect()
    sys.unraisablehook = hook


def _cause(error: Exception) -> str:
    """lxml gives only the name of a system error, as in IO_ENOSPC."""
    code = getattr(error, "errno", None) or getattr(errno, str(error).removeprefix("IO_"), None)
    return os.strerror(code) if code else str(error)


def _package(book: Workbook) -> Package:
    book.properties.creator = "xl-buffel"
    stream = io.BytesIO()
    try:
        book.save(stream)
    except (OSError, etree.SerialisationError) as error:  # openpyxl passes each sheet through a temporary file.
        _drop_quietly(error)
        raise InputError(
            f"Could not build a sheet in {tempfile.gettempdir()}: {_cause(error)}. Nothing was changed. "
            "Free some disk space."
        ) from None
    package = Package(stream.getvalue(), "The blank workbook")
    # openpyxl writes a font's children out of the schema's order, and stamps the time of saving.
    styles = package.xml("xl/styles.xml")
    for font in styles.iter("{*}font"):
        font[:] = sorted(font, key=lambda part: _FONT_ORDER.index(etree.QName(part).localname))
    package.write_xml("xl/styles.xml", styles)
    properties = package.xml("docProps/core.xml")
    for stamp in properties.iter("{*}created", "{*}modified"):
        stamp.text = _CREATED
    package.write_xml("docProps/core.xml", properties)
    return package
