"""Reports as PDF: the year's, with its figures, map and trend on the first page, and any listing of tables."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import shapely
from reportlab.lib.utils import simpleSplit
from reportlab.pdfgen.canvas import Canvas

from xl_buffel.gis.basemap.parts import Basemap
from xl_buffel.gis.report import tables
from xl_buffel.gis.report.figures import Report, YearInBrief
from xl_buffel.gis.report.tables import DOLLARS, Section, is_minimum, shown
from xl_buffel.gis.writers import map_land
from xl_buffel.gis.writers.map_land import GRASS, OUTSIDE
from xl_buffel.gis.writers.map_margins import draw_margins
from xl_buffel.gis.writers.map_style import ACCENT, INK, WHITE, View
from xl_buffel.gis.writers.pdf_map import (
    ABOVE_MAP,
    BELOW_MAP,
    WIDEST_MAP,
    MapFrame,
    draw_lines,
    draw_swatch,
    path_through,
)
from xl_buffel.gis.writers.pdf_page import (
    BOTTOM,
    LEFT,
    MUTED,
    RIGHT,
    RULE,
    TABLE_HEAD,
    Document,
    font,
    printable,
    stroke,
    table,
    write,
)
from xl_buffel.model.landscape import Mask

_MOST_PLACES, _MOST_YEARS = 5, 8
_LOWER_PART, _CHART_HEIGHT, _TITLE_HEIGHT, _BELOW_TABLE = 162, 120, 20, 3
_NOTE_SIZE, _NOTE_LINE = 7, 9
_NEW, _RETREATED, _OVERDUE = "#4DB884", ACCENT, "#B07CC6"
_MOST_DRAWN_OUTLINES = 5000


def write_report(path: Path, report: Report, basemap: Basemap, inside: Mask) -> None:
    """Write the year's report as a PDF. `inside` is the study area."""
    sections, program = tables.sections(report, _MOST_PLACES, _MOST_YEARS), report.work.program
    site, year = program.settings.site_name or "Buffelgrass control", str(report.brief.year)
    document = Document(f"{site}, {year}")
    document.heading(site, "Buffelgrass control: the year's report, from the Work log and surveys.", year)
    document.figures(_headline(report), 15)
    _draw_paragraph(document, tables.finding(report), 9, INK)

    top, (rows, columns) = document.top - 6, inside.shape
    size = min(WIDEST_MAP / columns, (top - BOTTOM - _LOWER_PART - ABOVE_MAP - BELOW_MAP) / rows)
    frame = MapFrame(document.page, program.place, View(range(rows), range(columns)), size, top)
    _draw_map(frame, report, basemap, inside)
    document.top, middle = frame.bottom - BELOW_MAP, (LEFT + RIGHT) / 2
    _draw_trend(document.page, report.trend[-_MOST_YEARS:], middle + 10, document.top - _TITLE_HEIGHT)
    _draw_section(document, sections.pop("ground"), right=middle - 10)
    document.end_page()
    for section in sections.values():
        _draw_section(document, section)
    document.end_page()
    document.save(path, f"{site}, {year}")


def write_listing(path: Path, title: str, subtitle: str, aside: str, sections: Sequence[Section]) -> None:
    """Write tables under a heading, on as many pages as they take."""
    name = f"{title}, {aside}" if aside else title
    document = Document(name)
    document.heading(title, subtitle, aside)
    for section in sections:
        _draw_section(document, section)
    document.end_page()
    document.save(path, name)


def _draw_section(document: Document, section: Section, right: float = RIGHT) -> None:
    """Draw a table with its title and note, going on to further pages if need be."""
    rows, height = section.texts(), section.row_height
    below = _BELOW_TABLE + _NOTE_LINE * len(_lines(section.note, _NOTE_SIZE, right))
    if document.top - _TITLE_HEIGHT - TABLE_HEAD - min(len(rows), 3) * height - below < BOTTOM:
        document.end_page()
    if section.title:
        document.top -= _TITLE_HEIGHT
        write(document.page, LEFT, document.top + 4, section.title, 10, bold=True, color=ACCENT)
    while rows:
        fits = max(1, int((document.top - TABLE_HEAD - below - BOTTOM) // height))
        document.top = table(document.page, document.top, section.columns, rows[:fits], height, (LEFT, right)) - 1
        if rows := rows[fits:]:
            document.end_page()
    _draw_paragraph(document, section.note, _NOTE_SIZE, MUTED, right)
    document.top -= _BELOW_TABLE


def _draw_paragraph(document: Document, text: str, size: float, color: str, right: float = RIGHT) -> None:
    for line in _lines(text, size, right):
        document.top -= size * _NOTE_LINE / _NOTE_SIZE
        write(document.page, LEFT, document.top, line, size, color=color)


def _lines(text: str, size: float, right: float) -> Sequence[str]:
    return simpleSplit(printable(text), font().fontName, size, right - LEFT)


def _headline(report: Report) -> dict[str, str]:
    """The figures for the top of the report, by caption. The tables say which others were not recorded."""
    brief, figures = report.brief, {"Acres treated": shown(report.brief.treated_acres)}
    if brief.hours:
        figures["Person-hours, at least" if is_minimum(report, "hours") else "Person-hours"] = f"{brief.hours:,.0f}"
    if brief.dollars:
        figures["Cost, at least" if is_minimum(report, "cost") else "Cost"] = shown(brief.dollars, DOLLARS)
    if brief.surveyed_acres:
        figures["Acres surveyed"] = shown(brief.surveyed_acres)
    if report.acres.monitored:
        figures["Monitored later"] = tables.share_of(report.acres.monitored, brief.treated_acres)
    return figures


def _draw_map(frame: MapFrame, report: Report, basemap: Basemap, inside: Mask) -> None:
    treated, standing, units = report.work.treated, report.standing, report.work.program.units
    by_outline = 0 < len(treated.outlines) <= _MOST_DRAWN_OUTLINES
    by_cells = (treated.cells if by_outline else treated.shares) > 0
    is_retreated = report.retreated >= treated.shares / 2
    with frame.clipped():
        map_land.draw_backdrop(frame, basemap)
        frame.tint(~inside, OUTSIDE, 0.25, "Outside the study area")
        frame.tint(standing.overdue.reshape(inside.shape), _OVERDUE, 0.6, "Overdue for a visit")
        frame.tint(standing.untreated.reshape(inside.shape), GRASS, 0.55, "Plants seen, not treated since")
        frame.tint(by_cells & is_retreated, _RETREATED, 0.9, "Retreated")
        frame.tint(by_cells & ~is_retreated, _NEW, 0.9, "Treated for the first time")
        if by_outline:
            _fill_outlines(frame, "Treated for the first time", treated.outlines, _NEW)
            _fill_outlines(frame, "Retreated", treated.outlines_within(report.treated_earlier), _RETREATED)
        map_land.draw_linework(frame, basemap)
        frame.trace("Management unit", frame.lines_of(units.values()), (WHITE, 2), (INK, 0.9, (1, 2)))
        for name, shape in zip(units, frame.shapes_in_view(units.values()), strict=True):
            frame.name(name, shapely.get_coordinates(shapely.point_on_surface(shape)).tolist(), 7.5, INK)
    draw_margins(frame)


def _fill_outlines(frame: MapFrame, label: str, outlines: np.ndarray, color: str) -> None:
    if rings := frame.lines_of(outlines):
        frame.fill(path_through(frame.page, rings, closed=True), color, 1, label)
        draw_lines(frame.page, rings, (color, 0.8))  # So that a patch of a few plants still shows.


def _draw_trend(page: Canvas, years: Sequence[YearInBrief], left: float, top: float) -> None:
    """Draw two bars for each year. A dash stands for a figure that was not recorded."""
    write(page, left, top + 4, "Acres, year by year", 10, bold=True, color=ACCENT)
    series = {
        "Treated": (ACCENT, [each.treated_acres for each in years]),
        "Seen with plants": (GRASS, [each.seen_with_plants_acres for each in years]),
    }
    base, span = top - _CHART_HEIGHT + 24, (RIGHT - left) / len(years)
    tallest = max(value or 0 for _, values in series.values() for value in values) or 1
    width = min(span * 0.44, 24)
    for side, (label, (color, values)) in enumerate(series.items()):
        for index, value in enumerate(values):
            x, height = left + (index + 0.5) * span + (side - 1) * width, (value or 0) / tallest * (top - base - 10)
            page.setFillColor(color)
            page.rect(x, base, width, height, stroke=0, fill=1)
            text = "–" if value is None else shown(value, "{:,.0f}" if value >= 10 else tables.ACRES)
            write(page, x + width / 2, base + height + 2, text, 6.5, align="center", room=width + 3)
        draw_swatch(color, 1, page, left + 5 + 58 * side, base - 21)
        write(page, left + 14 + 58 * side, base - 23.5, label, 7)
    if any(None in values for _, values in series.values()):
        write(page, RIGHT, base - 23.5, f"– {tables.NOT_RECORDED}", 7, color=MUTED, align="right")
    stroke(page, RULE, 0.6)
    page.line(left, base, RIGHT, base)
    for index, each in enumerate(years):
        write(page, left + (index + 0.5) * span, base - 9, str(each.year), 7, align="center")
