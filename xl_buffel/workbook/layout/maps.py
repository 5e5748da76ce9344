"""Map sheets. All share one geometry, so a cell has the same address on each, and none depends on the grid's size."""

from dataclasses import dataclass

from xl_buffel.model.layers import LayerSpec
from xl_buffel.workbook.area import Area
from xl_buffel.workbook.layout.slots import FORECAST_SETTINGS, prompt_for

CODE_COLUMN, NORTHING_COLUMN, LABEL_COLUMN, GRID_LEFT = 1, 2, 3, 4
TITLE_ROW, SUMMARY_ROW, DETAIL_ROW, LEGEND_ROW, SOURCE_ROW, EASTING_ROW, LABEL_ROW, GRID_TOP = range(1, 9)
TILE_ROWS, TILE_COLUMNS = 40, 50
CELL_POINTS = 15.0
PANEL_POINTS = 9.0
BLANK_MEANS = "A blank cell means:"

# Shading comes from conditional formats that read one letter per cell from an unseen text in column A.
# The cells themselves then hold nothing but symbols or numbers, and no action has to format anything.
GROUND, ROAD, BUILDING = (ord("A") + 16 * kind for kind in range(3))
NORTH_EDGE, SOUTH_EDGE, WEST_EDGE, EAST_EDGE = 1, 2, 4, 8
"""Added to GROUND, ROAD or BUILDING where a cell's side is on the study boundary."""
NOTHING, OUTSIDE, OUTSIDE_BUILDING, DARK, MEDIUM, LIGHT, BOXED = map(ord, "qrstuvw")


@dataclass(frozen=True)
class ColorScale:
    stops: tuple[float, float, float]
    colors: tuple[str, str, str]
    legend: tuple[float, ...]


DENSITY_SCALE = ColorScale((0, 2, 6), ("FFFBE6", "F8C66B", "D9774B"), (0, 0.5, 1, 2, 3, 4, 5, 6))
DENSITY_FORMAT = '[=0]0;[<0.05]"<.1";0.0'


@dataclass(frozen=True)
class MapSheet:
    key: str
    title: str
    prompt: str
    """Shown until the sheet is first filled."""
    number_format: str = "General"
    scale: ColorScale | None = None
    symbols: bool = False
    bearings: bool = False
    """Whether roads, buildings and the boundary can be shaded."""
    panels: bool = False
    """Several small maps on one page, rather than one that prints as tiles."""
    since: int = 1
    """The workbook format in which this layout last changed. An older sheet is renewed in place when next filled."""
    shows: tuple[str, ...] | None = FORECAST_SETTINGS
    """The sheet goes out of date when a plan's inputs or these settings change. None is for one that never does."""

    @property
    def frame_shape(self) -> tuple[int, int]:
        return LABEL_ROW, LABEL_COLUMN


def density_map(key: str, title: str, button: str, shows: tuple[str, ...] | None = None) -> MapSheet:
    """A map of plants/m²."""
    return MapSheet(key, title, prompt_for(button), DENSITY_FORMAT, DENSITY_SCALE, shows=shows)


def layer_heading(spec: LayerSpec) -> tuple[str, str, str]:
    """The title, summary and detail rows of a layer's sheet."""
    detail = f"{BLANK_MEANS} {spec.blank_means}. Row 1 is north and column 1 is west."
    return f"{spec.label} ({spec.unit})", spec.help, detail


def grid_area(sheet: str, shape: tuple[int, int]) -> Area:
    return Area(sheet, GRID_TOP, GRID_LEFT, *shape)
