"""What ties a map to the ground and explains it: numbered edges, legend, scale bar, north arrow and georeference."""

import math

import numpy as np
from reportlab.pdfbase.pdfdoc import PDFArray, PDFDictionary, PDFName, PDFString

from xl_buffel.gis.crs import WGS84, crs_name, load, transform
from xl_buffel.gis.request import METERS_PER_FOOT
from xl_buffel.gis.writers.map_style import INK, numbered, round_step
from xl_buffel.gis.writers.pdf_map import BELOW_MAP, POINTS_PER_METER, MapFrame, isolated, path_through
from xl_buffel.gis.writers.pdf_page import MUTED, stroke, text_width, write, write_upright
from xl_buffel.model.landscape import Grid

_LEGEND_LINES, _LEGEND_LINE = 3, 12.5
_SWATCH, _GAP = 21, 9
_CLOSEST_TICKS = 56
_UNIT_CORNERS = [0, 1, 0, 0, 1, 0, 1, 1]


def draw_margins(frame: MapFrame, printed: bool = True) -> None:
    """Draw all that surrounds a map. Only one that is `printed` has a size that gives it a scale ratio."""
    draw_edges(frame)
    draw_legend(frame)
    draw_scale(frame, printed)


def draw_edges(frame: MapFrame) -> None:
    """Draw the frame, with columns on top, rows on the left, and any UTM eastings below and northings on the right."""
    page, view, place = frame.page, frame.view, frame.place
    stroke(page, INK, 0.8)
    page.rect(frame.left, frame.bottom, frame.width, frame.height)
    columns = range(max(view.columns.start, 0), min(view.columns.stop, place.columns))
    for column in numbered(columns, round_step((4 * len(str(columns.stop)) + 5) / frame.size)):
        write(page, frame.at(0, column + 0.5)[0], frame.top + 4, str(column + 1), 7, align="center")
    for row in numbered(range(max(view.rows.start, 0), min(view.rows.stop, place.rows)), round_step(11 / frame.size)):
        write(page, frame.left - 4, frame.at(row + 0.5, 0)[1] - 2.5, str(row + 1), 7, align="right")
    if not place.crs:
        return

    def utm(x: Grid | float, y: Grid | float) -> tuple[Grid, Grid]:
        return transform(place.crs, place.utm_crs, *frame.on_ground(x, y))

    step = round_step(_CLOSEST_TICKS * place.cell_size / frame.size)
    across, up = np.array([frame.left, frame.right]), np.array([frame.bottom, frame.top])
    stroke(page, INK, 0.7)
    for easting, x in _ticks(utm(across, frame.bottom)[0], across, step):
        page.line(x, frame.bottom + 5, x, frame.bottom - 4)
        write(page, x, frame.bottom - 12, f"{easting} E", 7, align="center")
    for _, x in _ticks(utm(across, frame.top)[0], across, step):
        page.line(x, frame.top, x, frame.top - 5)
    for northing, y in _ticks(utm(frame.right, up)[1], up, step):
        page.line(frame.right - 5, y, frame.right + 4, y)
        write_upright(page, frame.right + 10, y, 90, f"{northing} N", 7)
    for _, y in _ticks(utm(frame.left, up)[1], up, step):
        page.line(frame.left, y, frame.left + 5, y)


def _ticks(meters: Grid, ends: Grid, step: int) -> list[tuple[int, float]]:
    """Each round coordinate along an edge, and where it falls between the edge's ends."""
    values = range(math.ceil(meters[0] / step) * step, math.floor(meters[1]) + 1, step)
    ticks = ((value, float(np.interp(value, meters, ends))) for value in values)
    return [(value, spot) for value, spot in ticks if ends[0] + 8 < spot < ends[1] - 8]


def draw_legend(frame: MapFrame) -> None:
    """Draw the legend, in text that shrinks until all fits. The symbols drawn last matter most, and come first."""
    left, right = frame.sides
    labels = list(reversed(frame.legend))
    for size in (7, 6.5, 6, 5.5, 5, 4.5):
        spots, x, line = [], left, 0
        for label in labels:
            width = _SWATCH + min(text_width(label, size), 150)
            if x + width > right:
                x, line = left, line + 1
            spots.append((x, frame.bottom - 25 - line * _LEGEND_LINE))
            x += width + _GAP
        if line < _LEGEND_LINES:
            break
    for label, (x, y) in zip(labels, spots, strict=True):
        frame.legend[label](frame.page, x + 9, y)
        write(frame.page, x + _SWATCH, y - 2.5, label, size, room=150)


def draw_scale(frame: MapFrame, printed: bool = True) -> None:
    """Draw a bar in meters and feet, an arrow to true north, and a note on the coordinates."""
    page, place, (left, right), y = frame.page, frame.place, frame.sides, frame.bottom - BELOW_MAP + 13
    meters = place.cell_size / frame.size
    stroke(page, INK, 0.8)
    for side, unit, per_point in ((1, "m", meters), (-1, "ft", meters / METERS_PER_FOOT)):
        length = round_step(46 * per_point)
        end = left + length / per_point
        page.lines([(left, y, end, y), (left, y, left, y + 5 * side), (end, y, end, y + 5 * side)])
        write(page, end - 3, y + (2.5 if side > 0 else -7.5), f"{length:,} {unit}", 7, align="right")
    x = left + 134
    with isolated(page):
        page.translate(x, y)
        page.rotate(_north_degrees(frame) if place.crs else 0)
        frame.fill(path_through(page, [[(0, 9), (-4.5, -8), (0, -4.5), (4.5, -8)]], closed=True), INK, 1)
    write(page, x + 7, y - 3, "N", 9, bold=True)
    ratio = f"Scale 1:{float(f'{meters * POINTS_PER_METER:.3g}'):,.0f} at full size. " if printed else ""
    notes = [f"{ratio}Cells are {place.cell_size:.4g} m wide: columns along the top, rows down the left."]
    if place.crs:
        notes.append(f"Ticks are meters in {crs_name(place.utm_crs)}. Latitude and longitude are in WGS 84.")
    for index, note in enumerate(notes):
        write(page, right, y + 2 - 9 * index, note, 7, color=MUTED, align="right", room=right - x - 24)


def _north_degrees(frame: MapFrame) -> float:
    """How far true north lies to the left of the page's top."""
    x, y = frame.on_ground(frame.left + frame.width / 2, frame.bottom + frame.height / 2)
    longitude, latitude = transform(frame.place.crs, WGS84, x, y)
    east, north = transform(WGS84, frame.place.crs, longitude, latitude + 0.001)
    return math.degrees(math.atan2(x - east, north - y))


def georeference(frame: MapFrame) -> None:
    """Tie a map to the ground, by the viewport and geospatial measure of ISO 32000-2, section 12.10.

    Call it just after the frame's page is ended, when ReportLab has made that page's dictionary.
    """
    system = load(frame.place.crs)
    assert system.geodetic_crs is not None
    across, up = np.reshape(_UNIT_CORNERS, (-1, 2)).T
    corners = frame.on_ground(frame.left + frame.width * across, frame.bottom + frame.height * up)
    # The corners are in degrees of the grid's own datum. They go as text, as ReportLab would round them to 10 m.
    longitudes, latitudes = transform(frame.place.crs, system.geodetic_crs.to_wkt(), *corners)
    degrees = [f"{angle:.9f}" for pair in zip(latitudes, longitudes, strict=True) for angle in pair]
    described = {"Type": PDFName("PROJCS"), "WKT": PDFString(system.to_wkt("WKT1_ESRI") or system.to_wkt())}
    if code := system.to_epsg():
        described["EPSG"] = code
    document = frame.page._doc
    measure = {
        "Type": PDFName("Measure"),
        "Subtype": PDFName("GEO"),
        "Bounds": PDFArray(_UNIT_CORNERS),
        "LPTS": PDFArray(_UNIT_CORNERS),
        "GPTS": PDFArray(degrees),
        "GCS": document.Reference(PDFDictionary(described)),
    }
    viewport = {
        "Type": PDFName("Viewport"),
        "Name": PDFString("Map"),
        "BBox": PDFArray([frame.left, frame.bottom, frame.right, frame.top]),
        "Measure": document.Reference(PDFDictionary(measure)),
    }
    page = document.Pages.pages[-1]
    if not hasattr(page, "VP"):
        page.VP = PDFArray([])
        page.__NoDefault__ = [*page.__NoDefault__, "VP"]  # ReportLab writes only the entries that it lists here
    page.VP.sequence.append(PDFDictionary(viewport))
