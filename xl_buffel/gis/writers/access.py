"""How to reach a block from the nearest road, for work that has no day's route."""

import math
from typing import NamedTuple

import numpy as np
import shapely

from xl_buffel.gis.basemap.parts import Basemap
from xl_buffel.gis.place import Place
from xl_buffel.gis.writers.map_style import Spot
from xl_buffel.model.landscape import Grid
from xl_buffel.planning.work_order import Block, WorkOrder, road_cells

_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
_BESIDE_METERS = 10


class Access(NamedTuple):
    directions: str
    """In a straight line to the block's nearest edge, such as "300 m E of the road"."""
    road: Spot | None = None
    """The cell in which to leave the road, if that is known."""


class Roads:
    """The road lines if the workbook keeps them, and otherwise what its Road distance layer tells.

    Its shapes have rows for x and columns for y, from the grid's corner.
    """

    def __init__(self, order: WorkOrder, place: Place, basemap: Basemap) -> None:
        def in_cells(points: Grid) -> Grid:
            return (points[:, ::-1] - (place.north, place.west)) / (-place.cell_size, place.cell_size)

        self._distance, self._cell_size = order.landscape.road_distance, place.cell_size
        roads, trails = (shapely.transform(basemap.lines.get(name, []), in_cells) for name in ("roads", "trails"))
        if not len(roads):
            roads = shapely.points(np.argwhere(road_cells(order.landscape, order.settings)) + 0.5)
        self._roads, self._trails = shapely.STRtree(roads), shapely.STRtree(trails)

    def access(self, block: Block) -> Access:
        """The way to a block. Its directions are blank if the workbook knows of no road."""
        rows, columns = np.array([(cell.row, cell.column) for cell in block.cells]).T
        if not len(self._roads):
            meters = float(self._distance[rows, columns].min())
            text = "Beside the road" if meters < _BESIDE_METERS else f"About {distance_text(meters)} from a road"
            return Access(text if self._distance.any() else "")
        area = shapely.union_all(shapely.box(rows, columns, rows + 1, columns + 1))
        # Of roads that are equally near, the first: `nearest` picks another on Windows than on Linux.
        road = self._roads.geometries[self._roads.query_nearest(area).min()]
        start, end = shapely.shortest_line(road, shapely.normalize(area)).coords
        meters, bearing = math.dist(start, end) * self._cell_size, math.atan2(end[1] - start[1], start[0] - end[0])
        text = f"{distance_text(meters)} {_COMPASS[round(bearing / (math.pi / 4)) % 8]} of the road"
        if len(self._trails):
            to_trail = area.distance(self._trails.geometries[self._trails.nearest(area)]) * self._cell_size
            if to_trail < meters / 2:
                text += "; on a trail" if to_trail < _BESIDE_METERS else f"; trail {distance_text(to_trail)}"
        return Access("Beside the road" if meters < _BESIDE_METERS else text, Spot(*map(math.floor, start)))


def distance_text(meters: float) -> str:
    return f"{round(meters, -1):,.0f} m" if meters < 995 else f"{meters / 1000:.1f} km"
