"""The plan as a picture that knows where it is: an 8-bit RGB GeoTIFF, for Avenza Maps and the like."""

import math
from functools import partial
from pathlib import Path

import numpy as np
import pypdfium2

from xl_buffel.gis.basemap.parts import NO_BASEMAP, Basemap
from xl_buffel.gis.place import Place
from xl_buffel.gis.writers.field_map import draw_map
from xl_buffel.gis.writers.geotiff import write_geotiff
from xl_buffel.gis.writers.map_margins import draw_margins
from xl_buffel.gis.writers.map_style import ACCENT, INK, View
from xl_buffel.gis.writers.pdf_map import ABOVE_MAP, BELOW_MAP, WIDEST_MAP, MapFrame, draw_tag
from xl_buffel.gis.writers.pdf_page import Document, write
from xl_buffel.gis.writers.plan_table import all_blocks, days_in, plan_title
from xl_buffel.planning.work_order import WorkOrder

LONGEST_SIDE = 4000
LARGEST_CELL = 48
"""Both in pixels."""

_PIXELS_PER_POINT = 2
_MARGIN, _HEADING = 36, 40


def write_phone_map(path: Path, order: WorkOrder, place: Place, basemap: Basemap = NO_BASEMAP) -> None:
    """Draw the field pack's map on one large page, and turn that into pixels."""
    blocks = all_blocks(order)
    view = View(range(place.rows), range(place.columns))
    if blocks and max(place.shape) * LARGEST_CELL / 2 > LONGEST_SIDE:  # too wide to show whole and in detail
        view = View.around(order.working_order, (LONGEST_SIDE // LARGEST_CELL,) * 2, place.shape)
    size = max(1, min(LARGEST_CELL, LONGEST_SIDE // max(len(view.rows), len(view.columns)))) / _PIXELS_PER_POINT
    # Whole points all round, so that each cell's corner is a pixel's corner.
    map_width = size * len(view.columns)
    width = map_width + 2 * (_MARGIN + max(0, math.ceil((WIDEST_MAP - map_width) / 2)))
    height = _HEADING + ABOVE_MAP + size * len(view.rows) + BELOW_MAP + 12
    page = Document(plan_title(order), (width, height)).page
    frame = MapFrame(page, place, view, size, height - _HEADING, (_MARGIN, width - _MARGIN))
    write(page, _MARGIN, height - 30, plan_title(order), 17, bold=True, color=ACCENT, room=width - 2 * _MARGIN)
    by_crew = order.settings.crews > 1
    labels = {b.number: f"{b.number}/{b.crew}" if by_crew and b.crew else str(b.number) for b in blocks}
    draw_map(frame, order, basemap, blocks, days_in(order), labels)
    if by_crew:
        frame.legend["Block 1, for crew 2"] = partial(draw_tag, "1/2", INK)
    draw_margins(frame, printed=False)

    with pypdfium2.PdfDocument(page.getpdfdata()) as document:
        picture = np.array(document[0].render(scale=_PIXELS_PER_POINT).to_pil().convert("RGB"))
    west, north = map(float, frame.on_ground(0, height))
    pixels = Place(place.crs, west, north, place.cell_size / size / _PIXELS_PER_POINT, *picture.shape[:2])
    write_geotiff(path, picture.transpose(2, 0, 1), pixels, {}, photometric="RGB", predictor=2)
