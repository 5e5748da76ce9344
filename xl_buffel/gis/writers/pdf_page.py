"""The furniture of a printed page: text, heading, footer and tables. Distances are in points from the bottom left."""

import io
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import pymupdf_fonts
from reportlab.lib.pagesizes import letter
from reportlab.lib.utils import simpleSplit
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas

from xl_buffel.gis.writers.map_style import ACCENT, INK, WHITE

PAGE_WIDTH, PAGE_HEIGHT = letter
LEFT, RIGHT, BOTTOM = 40, PAGE_WIDTH - 40, 52
BELOW_HEADING = PAGE_HEIGHT - 84
MUTED = "#555555"
RULE = "#9A9A9A"
TABLE_HEAD = 16

_LINE_HEIGHT = 8.6
_BAND = "#E6EEEA"
_ANCHORS = {"left": 0, "center": 0.5, "right": 1}
_STROKE_ONLY = 1


@dataclass(frozen=True)
class PageColumn:
    title: str
    width: float
    align: str = "left"
    to_fill: bool = False
    """Boxed, for the crew to write in."""
    format: str = "{}"
    """How a figure in it is shown."""


class Document:
    """A PDF that is drawn on its `page`, one page after another. The same drawing always gives the same bytes."""

    def __init__(self, title: str, size: tuple[float, float] = letter) -> None:
        # Geospatial pages came with PDF 1.7.
        self.page = Canvas(None, pagesize=size, invariant=True, pdfVersion=(1, 7), initialFontName=font().fontName)
        self.page.setTitle(title)
        self.page.setAuthor("")
        self.page.setSubject("")
        self.page.setCreator("xl-buffel")
        self.top = float(BELOW_HEADING)
        """Of the room that is left on this page."""

    def heading(self, title: str, subtitle: str, aside: str = "") -> None:
        heading(self.page, title, subtitle, aside)
        self.top = BELOW_HEADING

    def figures(self, by_caption: Mapping[str, str], size: float) -> None:
        """Draw a row of figures, each over its caption."""
        widths = [max(text_width(text, size, bold=True), text_width(label, 8)) for label, text in by_caption.items()]
        x, gap = float(LEFT), (RIGHT - LEFT - sum(widths)) / len(widths)
        for (caption, text), width in zip(by_caption.items(), widths, strict=True):
            write(self.page, x, self.top + 2 - size, text, size, bold=True)
            write(self.page, x, self.top - 9 - size, caption, color=MUTED)
            x += width + gap
        self.top -= 16 + size

    def end_page(self) -> None:
        self.page.doForm(f"footer{self.page.getPageNumber()}")  # `save` fills it in, when the pages can be counted.
        self.page.showPage()
        self.top = PAGE_HEIGHT - 36

    def save(self, path: Path, footer: str) -> None:
        """Write the pages that were ended, each with this text and its number at its foot."""
        pages = self.page.getPageNumber() - 1
        for number in range(1, pages + 1):
            self.page.beginForm(f"footer{number}")
            draw_footer(self.page, footer, number, pages)
            self.page.endForm()
        path.write_bytes(self.page.getpdfdata())


@cache
def font(bold: bool = False) -> TTFont:
    """Noto Sans, which has the letters of every Latin-script language. It is registered on first use."""
    name, key = ("NotoSans-Bold", "notosbo") if bold else ("NotoSans", "notos")
    face = TTFont(name, io.BytesIO(pymupdf_fonts.myfont(key)))
    pdfmetrics.registerFont(face)
    return face


def text_width(text: str, size: float, bold: bool = False) -> float:
    return float(font(bold).stringWidth(text, size))


def printable(text: str) -> str:
    """Accents joined to their letters, and a ? for each character that the font lacks.

    >>> printable("Cañón, S-cuk Do'ag, Ḍ ṣ ĭ, 山")
    "Cañón, S-cuk Do'ag, Ḍ ṣ ĭ, ?"
    """
    glyphs = font().face.charToGlyph
    return "".join(letter if ord(letter) in glyphs else "?" for letter in unicodedata.normalize("NFC", text))


def write(
    page: Canvas,
    x: float,
    y: float,
    text: str,
    size: float = 8,
    *,
    bold: bool = False,
    color: str = INK,
    align: str = "left",
    room: float = RIGHT - LEFT,
    halo: bool = False,
) -> float:
    """Draw plain text, never markup, made smaller and then cut short to fit `room`. Returns its width.

    A `halo` of white keeps it legible on a map.
    """
    text = printable(text[:300])
    size *= min(1, max(0.75, room / (text_width(text, size, bold) or 1)))
    while text_width(text, size, bold) > room + 0.01 and len(text) > 2:
        text = text[:-2] + "…"
    width = text_width(text, size, bold)
    x -= width * _ANCHORS[align]
    page.setFont(font(bold).fontName, size)
    if halo:
        page.saveState()
        stroke(page, WHITE, size / 4)
        page.setLineJoin(1)
        page.drawString(x, y, text, mode=_STROKE_ONLY)
        page.restoreState()
    page.setFillColor(color)
    page.drawString(x, y, text)
    return width


def write_upright(page: Canvas, x: float, y: float, degrees: float, text: str, size: float, color: str = INK) -> None:
    """Draw text centered on a point and turned, but never upside down."""
    page.saveState()
    page.translate(x, y)
    page.rotate(90 - (90 - degrees) % 180)
    write(page, 0, -0.36 * size, text, size, color=color, align="center", halo=color != INK)
    page.restoreState()


def stroke(page: Canvas, color: str, width: float) -> None:
    page.setStrokeColor(color)
    page.setLineWidth(width)


def heading(page: Canvas, title: str, subtitle: str, aside: str = "") -> None:
    top = PAGE_HEIGHT - 54
    used = write(page, RIGHT, top, aside, 13, bold=True, align="right", room=200)
    write(page, LEFT, top, title, 18, bold=True, color=ACCENT, room=RIGHT - LEFT - used - 12)
    write(page, LEFT, top - 15, subtitle, 9, color=MUTED)
    stroke(page, ACCENT, 1.5)
    page.line(LEFT, top - 23, RIGHT, top - 23)


def draw_footer(page: Canvas, text: str, number: int, pages: int) -> None:
    write(page, LEFT, 34, text, 7.5, color=MUTED, room=420)
    write(page, RIGHT, 34, f"Page {number} of {pages}", 7.5, color=MUTED, align="right")


def table(
    page: Canvas,
    top: float,
    columns: Sequence[PageColumn],
    rows: Sequence[Sequence[str]],
    height: float,
    sides: tuple[float, float] = (LEFT, RIGHT),
) -> float:
    """Draw a table between two sides, its widths in proportion. Returns its bottom.

    Text wraps onto as many lines as the height allows. A row of a single text is a band across all the columns,
    and an empty row is all boxes to fill in.
    """
    left, right = sides
    page.setFillColor(ACCENT)
    page.rect(left, top - TABLE_HEAD, right - left, TABLE_HEAD, stroke=0, fill=1)
    _row(page, top - TABLE_HEAD, columns, sides, [column.title for column in columns], TABLE_HEAD, is_head=True)
    bottom = top - TABLE_HEAD
    for row in rows:
        bottom -= height
        stroke(page, RULE, 0.5)
        if len(row) == 1 < len(columns):
            page.setFillColor(_BAND)
            page.rect(left, bottom, right - left, height - 0.3, stroke=0, fill=1)
            write(page, left + 4, bottom + height / 2 - 2.8, row[0], bold=True)
        else:
            _row(page, bottom, columns, sides, row, height)
        page.line(left, bottom, right, bottom)
    return bottom


def _row(
    page: Canvas,
    bottom: float,
    columns: Sequence[PageColumn],
    sides: tuple[float, float],
    texts: Sequence[str],
    height: float,
    is_head: bool = False,
) -> None:
    x, scale = sides[0], (sides[1] - sides[0]) / sum(column.width for column in columns)
    for at, column in enumerate(columns):
        width = column.width * scale
        if (column.to_fill or not texts) and not is_head:
            page.rect(x, bottom, width, height)
        lines = _wrapped(texts[at] if at < len(texts) else "", width - 8, int(height // _LINE_HEIGHT))
        anchor = x + 4 + (width - 8) * _ANCHORS[column.align]
        for number, line in enumerate(lines):
            y = bottom + height / 2 + ((len(lines) - 1) / 2 - number) * _LINE_HEIGHT - 2.7
            size, bold = 7 if len(lines) > 1 else 7.5, is_head or (at, number) == (0, 0)
            color = WHITE if is_head else INK
            write(page, anchor, y, line, size, bold=bold, color=color, align=column.align, room=width - 6)
        x += width


def height_needed(text: str, column_width: float) -> float:
    """The height of a table's row that shows all of this text, with a line set a little smaller if need be."""
    return _LINE_HEIGHT * len(_lines(text, 1.15 * (column_width - 8))) + 0.8


def _lines(text: str, width: float) -> list[str]:
    return [line for part in text.split("\n") for line in simpleSplit(part, font().fontName, 7, width)]


def _wrapped(text: str, width: float, most: int) -> list[str]:
    """Break text into lines. What does not fit is left on the last, for `write` to shrink or cut."""
    lines, parts = _lines(text, width), text.split("\n")
    if len(lines) > most and len(parts) >= most:  # Each part then keeps a line of its own.
        lines = parts
    return [*lines[: most - 1], " ".join(lines[most - 1 :])] if len(lines) > most else lines
