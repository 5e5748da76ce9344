"""Each layer from points, lines and polygons."""

from dataclasses import dataclass, replace

import numpy as np
import shapely
from numpy.typing import NDArray

from xl_buffel.errors import InputError
from xl_buffel.gis.features import LINE, POINT, POLYGON, Shapes, as_patches, single_parts
from xl_buffel.gis.knots import steps_of
from xl_buffel.gis.meaning.selection import warn_of_years
from xl_buffel.gis.meaning.units import as_shares, check_units, to_layer_units
from xl_buffel.gis.meaning.ways import WayKind, ways_of
from xl_buffel.gis.place import Place
from xl_buffel.gis.request import MARKED_SHARE, Imported, Request, option
from xl_buffel.gis.to_grid.boundary import cells_inside, enclosed_area
from xl_buffel.gis.to_grid.overlay import area_mean, cut, cut_all, shared_out, spot_mean, touched_cells
from xl_buffel.model.landscape import Grid, Mask
from xl_buffel.phrases import counted

TRACK_CELL_WIDTHS = 0.25
"""How far a line must run in a cell to mark it."""
_RESTRICTION_LEAD = 1e9
_LEAST_PATCH = 1.0
"""Square meters, for a size that was rounded to 0: about the ground under one large plant."""


@dataclass(frozen=True, eq=False)
class Observed:
    """Records that are ready for the grid. Each array has an entry for each record."""

    shapes: Shapes
    """In the grid's system."""
    values: Grid
    """In the layer's unit. NaN throughout if only the shapes matter."""
    years: NDArray[np.int64]
    """0 where none is stated."""
    is_count: Mask
    from_cover: Mask
    patches: Grid
    """For a point that stands for a patch: its area, 0 if that is given as 0, and -1 if it is blank. Otherwise NaN."""
    days: NDArray[np.int64]
    """As `date.toordinal()`, or 0."""
    names: NDArray[np.object_]

    @classmethod
    def of(cls, shapes: Shapes, values: Grid, years: NDArray[np.int64]) -> "Observed":
        none = np.zeros(len(shapes), dtype=bool)
        names = np.full(len(shapes), "", dtype=object)
        return cls(shapes, values, years, none, none, np.full(len(shapes), np.nan), np.zeros_like(years), names)

    def __len__(self) -> int:
        return len(self.shapes)

    @property
    def has_values(self) -> bool:
        return not np.isnan(self.values).all()

    def where(self, keep: Mask) -> "Observed":
        return Observed(*(array[keep] for array in vars(self).values()))

    def joined(self, later: object, request: Request) -> "Observed | None":
        """Two files' records as one file's, except that later polygons replace earlier ones where they overlap."""
        if not isinstance(later, Observed) or later.has_values != self.has_values:
            return None
        kept = _without_polygons_under(self, later, request) if self.has_values else self
        if request.kind.amount == "plants" and not request.kind.keeps_years_apart:
            _warn_of_shared_cells(self, later, request)
        return Observed(*(np.concatenate([vars(kept)[name], vars(later)[name]]) for name in vars(self)))

    def layer(self, request: Request) -> Imported:
        kind, from_cover = request.kind, None
        if kind.is_about_weeds and not kind.keeps_years_apart:
            warn_of_years(self.years, request)
        if kind.measure == "plants":
            grid, from_cover = _plants(self, request.frame, request)
        else:
            grid = _GRID_MAKERS[kind.measure](self, request.frame, request)
        if np.isnan(grid).all():
            raise InputError(
                f"{request.name} fills no cell: too little of it lies on the grid, or its values are blank."
            )
        shapes = ways_of(self.values, self.shapes) if kind.drawn_as == "roads" else tuple(self.shapes)
        return replace(request.result(grid), shapes=shapes if request.place else (), from_cover=from_cover)


def _without_polygons_under(earlier: Observed, later: Observed, request: Request) -> Observed:
    """The earlier records, less the ground of later polygons. A count shrinks with its polygon."""
    shapes, areas = earlier.shapes.copy(), shapely.area(earlier.shapes)
    for year in np.unique(later.years):
        # Each year of a survey is a result of its own, and so replaces only its own.
        old = (areas > 0) & ((earlier.years == year) | (not request.kind.keeps_years_apart))
        new = (shapely.get_dimensions(later.shapes) == POLYGON) & (later.years == year)
        if old.any():
            shapes[old] = shapely.difference(shapes[old], shapely.union_all(later.shapes[new]))
    left = np.divide(shapely.area(shapes), areas, out=np.ones(len(areas)), where=areas > 0)
    if replaced := int((left < 0.999).sum()):
        request.warnings.append(
            f"{request.name} overlaps {counted(replaced, 'earlier polygon')}, and replaces that part."
        )
    values = earlier.values * np.where(earlier.is_count, left, 1)
    return replace(earlier, shapes=shapes, values=values).where(~shapely.is_empty(shapes))


def _warn_of_shared_cells(earlier: Observed, later: Observed, request: Request) -> None:
    """The later file may be meant to replace the earlier one, and not to go with it."""
    before, after = (cut(each.shapes, POINT, request.frame).total() > 0 for each in (earlier, later))
    if shared := int((before & after).sum()):
        request.warnings.append(
            f"{request.name} has points in {counted(shared, 'cell')} that an earlier file has too. They were combined, "
            "as in one file. To replace the earlier ones, import it afterward with --keep."
        )


def _plants(found: Observed, place: Place, request: Request) -> tuple[Grid, Mask]:
    """Plants/m², and the cells whose value rests on cover.

    A plot stands for its whole cell. A patch or a polygon adds only the plants that it holds.
    """
    drawn = as_patches(found.shapes, _patch_areas(found.patches, request))
    shapes, density = drawn[~found.is_count], found.values[~found.is_count]
    from_plots, from_areas = spot_mean(shapes, density, place), area_mean(shapes, density, place)
    from_counts = shared_out(drawn[found.is_count], found.values[found.is_count], place) / place.cell_size**2
    grid = np.nanmean([from_plots, from_areas], axis=0)
    grid = np.where(np.isnan(from_counts), grid, np.nan_to_num(grid) + from_counts)
    if np.isnan(grid).all():
        raise InputError(f"{request.name} only touches the edge of the grid. Check that it is the right file.")
    if not np.isnan(from_plots).all():
        request.say_once("Points and lines were read as plots: a cell takes the mean of those in it.")
    if not np.isnan(from_areas).all():
        request.say_once("Each patch or polygon adds only the plants that it holds. Overlaps were averaged.")
    year = f" of {found.years[0]}" if request.kind.keeps_years_apart and found.years[0] else ""
    request.report.append(
        f"Used {counted(len(found), 'record')}{year} in {counted((~np.isnan(grid)).sum(), 'cell')}, with about "
        f"{np.nansum(grid) * place.cell_size**2:,.0f} plants. No record reaches the other {np.isnan(grid).sum():,}."
    )
    from_cover = np.any([pieces.total() for pieces in cut_all(drawn[found.from_cover], place)], axis=0)
    return np.minimum(grid, request.spec.maximum), from_cover


def _patch_areas(patches: Grid, request: Request) -> Grid:
    """A blank size is that of a usual patch on the grid. Only zeros are a column that nobody filled in."""
    stated, zero, blank = patches > 0, patches == 0, patches < 0
    if not stated.any():
        if (zero | blank).any():
            request.warnings.append(
                "No patch on the grid has an area above 0, so each point stands for its whole cell."
            )
        return np.full(len(patches), np.nan)
    request.say_once("Drew each point as a round patch of its stated size.")
    median = np.median(patches[stated])
    if zero.any():
        request.warnings.append(f"A size of 0 was taken as {_LEAST_PATCH:g} m², in {counted(zero.sum(), 'record')}.")
    if blank.any():
        request.warnings.append(
            f"A blank size was taken as the median of the patches on the grid ({median:,.0f} m²), in "
            f"{counted(blank.sum(), 'record')}."
        )
    return np.where(zero, _LEAST_PATCH, np.where(blank, median, patches))


def _road_distance(found: Observed, place: Place, request: Request) -> Grid:
    """From each cell's center to the nearest road or parking, which may lie off the grid."""
    used = np.isin(found.values, (WayKind.ROADS, WayKind.PARKING))
    if not used.any():
        used = found.values == WayKind.TRAILS
        if not used.any():
            raise InputError(*request.warnings, *request.report[-1:], f"{request.name} holds no road near the grid.")
        request.warnings.append(f"{request.name} has no road that a truck can use, so distances are to its trails.")
    shapes = found.shapes[used]
    # Short segments let the tree rule out most of a long road at once.
    segments = shapely.linestrings(steps_of(single_parts(shapes, LINE)[0])[1])
    tree = shapely.STRtree(np.concatenate([segments, *(single_parts(shapes, each)[0] for each in (POINT, POLYGON))]))
    grid = np.empty(place.shape)
    for row in range(place.rows):
        centers = shapely.points(*place.centers(row, np.arange(place.columns)))
        grid[row] = tree.query_nearest(centers, return_distance=True, all_matches=False)[1]
    request.report.append(f"Measured from each cell's center to the nearest of {counted(used.sum(), 'record')}.")
    if grid.min() > place.cell_size:
        request.warnings.append(f"No road of {request.name} enters the grid. The nearest is {grid.min():,.0f} m away.")
    return grid


def _resource(found: Observed, place: Place, request: Request) -> Grid:
    shapes, values = found.shapes, found.values if found.has_values else np.ones(len(found))
    if check_units(request) == "count":
        counts = np.nan_to_num(shared_out(shapes, values, place))
        request.report.append(f"Counted the records in each cell, and divided by the most in one ({counts.max():g}).")
        return counts / (counts.max() or np.nan)
    values = as_shares(values, values.max(), request)
    grid = np.minimum(np.fmax(spot_mean(shapes, values, place), area_mean(shapes, values, place)), 1)
    request.report.append(
        f"Used {counted(len(found), 'record')} in {counted((grid > 0).sum(), 'cell')}. A polygon counts for the "
        "share of a cell that it covers, and a point or a line for the whole cell."
    )
    return grid


def _marks(found: Observed, place: Place, request: Request) -> Grid:
    """Treated, overrides or years treated. Where records disagree, the one with most of the cell wins."""
    values = found.values
    grid, best, touched = np.full(place.shape, np.nan), np.zeros(place.shape), np.zeros(place.shape, dtype=bool)
    for value in np.unique(values[values != 0]):
        shapes = found.shapes[values == value]
        points, lines, areas = cut_all(shapes, place)
        # A polygon or a track that is small itself needs only that part of its own size in the cell.
        enough = (
            (areas.total(1 / np.minimum(areas.wholes, 1)) >= MARKED_SHARE)
            | (lines.total(1 / np.minimum(lines.wholes, 1)) >= TRACK_CELL_WIDTHS)
            | (points.total() > 0)
        )
        size = points.total() + lines.total() + areas.total()
        touched |= size > 0
        if value < 0:  # A restriction holds wherever it touches, and over any order to treat.
            enough, size = touched_cells(shapes, place), size + _RESTRICTION_LEAD
        wins = enough & (size > best)
        grid[wins], best[wins] = value, size[wins]
    request.report.append(f"Marked {counted((~np.isnan(grid)).sum(), 'cell')} from {counted(len(found), 'record')}.")
    if grazed := int((touched & np.isnan(grid)).sum()):
        request.report.append(f"Left out {counted(grazed, 'cell')} that the records only graze.")
    if request.kind.is_about_treating and len(single_parts(found.shapes, LINE)[0]):
        request.warnings.append("Tracks also mark the cells that the crew only walked through. Clear those by hand.")
    return grid


def _condition(found: Observed, place: Place, request: Request) -> Grid:
    """Slope or capacity: the mean of the records in each cell. Bare polygons give capacity its study area."""
    spec = request.spec
    if not found.has_values:
        inside = cells_inside(enclosed_area(found.shapes, request), place)
        request.report.append(
            f"Read it as the study area: {counted(inside.sum(), 'cell')} inside can carry {spec.new_value:g} "
            f"plants/m², and the rest are blank. To read capacities from a column: {option('field')}."
        )
        return np.where(inside, spec.new_value or 0.0, np.nan)
    means = [spot_mean(found.shapes, found.values, place), cut(found.shapes, POLYGON, place).mean(found.values)]
    grid = np.minimum(np.nanmean(means, axis=0), spec.maximum)
    request.report.append(f"Used {counted(len(found), 'record')} in {counted((~np.isnan(grid)).sum(), 'cell')}.")
    if blank := int(np.isnan(grid).sum()):
        request.note_gaps(blank, grid.size)
    return to_layer_units(grid, request) if check_units(request) == "count" else grid


_GRID_MAKERS = {
    "distance": _road_distance,
    "share": _resource,
    "marks": _marks,
    "slope": _condition,
    "capacity": _condition,
}
