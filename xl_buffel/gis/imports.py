"""Files in: layers, surveys, crews' logs and a boundary. Each format's libraries load only when it is met.

A file goes through `readers` (to records or pixels), `meaning` (what its columns say) and `to_grid`. Any entry that
reads records raises ColumnQuestion when a column is unclear, and takes earlier `answers`, to which it adds.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial, reduce
from pathlib import Path

import numpy as np

from xl_buffel.errors import InputError
from xl_buffel.gis.files import quiet
from xl_buffel.gis.parts import read_parts, read_records
from xl_buffel.gis.readers.opening import BOUNDARY_FORMATS as BOUNDARY_FORMATS
from xl_buffel.gis.readers.opening import IMPORT_FORMATS as IMPORT_FORMATS
from xl_buffel.gis.readers.opening import open_file
from xl_buffel.gis.recipe import Answers
from xl_buffel.gis.request import VERY_DENSE, Boundary, Imported, Request, option
from xl_buffel.gis.results import ImportedSurvey, ImportedWork
from xl_buffel.gis.to_grid.slope import check_not_vertical
from xl_buffel.model.cover import CoverTable
from xl_buffel.model.landscape import Grid
from xl_buffel.model.layers import LAYERS, TREATED, LayerSpec
from xl_buffel.model.settings import Settings


def import_layer(
    path: Path,
    spec: LayerSpec,
    settings: Settings,
    shape: tuple[int, int],
    cover: CoverTable,
    *,
    elevation: bool = False,
    may_resize: bool = False,
    more: Sequence[Path] = (),
    answers: Answers | None = None,
) -> Imported:
    """One layer from a file, or InputError.

    `elevation` says that the file holds heights, from which to work out slope. `may_resize` says that the workbook is
    still blank, so the result may have another shape. `more` are further files for the same layer.
    """
    request = Request(path.name, spec, settings, shape, cover, elevation, may_resize, answers=answers or Answers())
    layers = []
    with quiet():
        for part, own in read_parts([path, *more], request):
            layers.append(part.layer(own))
            check_not_vertical(layers[-1].grid, own)
    layer = reduce(partial(combined, spec), layers)
    if not np.nan_to_num(layer.grid).any():
        request.warnings.append(f"Every cell from {', '.join(each.name for each in (path, *more))} is 0 or blank.")
    _warn_if_very_dense(layer.grid, request)
    return replace(layer, report=tuple(request.report), warnings=tuple(request.warnings))


def laid_over(spec: LayerSpec, new: Grid, old: Grid) -> Grid:
    """The new grid where it has a value, and the old one elsewhere.

    Marks on Treated add up instead, and a plain mark, as a track makes, leaves a method that was named before.
    """
    if spec.key == TREATED.key:
        return np.where(new > 1, new, np.fmax(new, old))
    return np.where(np.isnan(new), old, new)


def combined(spec: LayerSpec, old: Imported, new: Imported) -> Imported:
    """Two imports for one layer, with the new one on top."""
    masks = [False if each.from_cover is None else each.from_cover for each in (old, new)]
    return replace(
        new,
        grid=laid_over(spec, new.grid, old.grid),
        place=old.place or new.place,
        shapes=(*old.shapes, *new.shapes),
        terrain=new.terrain or old.terrain,
        from_cover=np.where(np.isnan(new.grid), *masks),
    )


def import_survey(
    path: Path,
    settings: Settings,
    shape: tuple[int, int],
    cover: CoverTable,
    *,
    more: Sequence[Path] = (),
    answers: Answers | None = None,
    searched: Path | None = None,
) -> list[ImportedSurvey]:
    """The looks that a file holds, in date order, after one for any records that state no year.

    `more` are further files of the same survey, such as other crews' or other tiles. `searched` holds the outlines
    of the ground that was searched, where a cell with no record had no plants.
    """
    from xl_buffel.gis.to_grid.looks import looks_in, with_searched_ground

    request = Request(path.name, LAYERS["population"], settings, shape, cover, purpose="survey")
    request.answers = answers or Answers()
    with quiet():
        parts = read_parts([path, *more], request)
        if request.settings.crs != settings.crs:  # A raster has placed the grid, which a survey may not do.
            replace(request, settings=settings).require_place()
        found = looks_in(parts)
    _warn_if_very_dense(reduce(np.fmax, [look.grid for look in found]), request)
    if searched:
        found = with_searched_ground(found, searched, request)
    return [replace(look, report=tuple(request.report), warnings=tuple(request.warnings)) for look in found]


def import_work(
    path: Path,
    settings: Settings,
    shape: tuple[int, int],
    *,
    answers: Answers | None = None,
    methods: Sequence[str] = (),
    year: int | None = None,
) -> ImportedWork:
    """Read a crew's log from a table, or from GPS tracks, points and polygons.

    Each entry's method is one of `methods`, or None. `year` is what the user gave for rows that state none.
    """
    from xl_buffel.gis.to_grid.work import work_entries

    request = Request(path.name, TREATED, settings, shape, answers=answers or Answers(), purpose="work")
    request.methods, request.undated_year = methods, year
    if (records := read_records(path, request)) is None:
        raise InputError(
            f"{request.name} is not a log. Use a table with columns named Row and Column, or Block, or Latitude "
            "and Longitude. A grid of marks can be imported as Treated."
        )
    with quiet():
        entries = work_entries(records, request)
    return ImportedWork(entries, tuple(request.report), tuple(request.warnings))


def import_boundary(path: Path, settings: Settings) -> Boundary:
    """A grid in the right UTM zone around the polygons of a file, and the cells inside them."""
    from xl_buffel.gis.to_grid.boundary import boundary_from

    unplaced = replace(settings, crs=None, corner_easting=None, corner_northing=None)
    request = Request(path.name, LAYERS["capacity"], unplaced, (1, 1))
    with open_file(path, request, BOUNDARY_FORMATS) as file:
        return boundary_from(file.features(request), request)


def _warn_if_very_dense(grid: Grid, request: Request) -> None:
    most = np.nan_to_num(grid).max()
    if request.holds_plants and most > VERY_DENSE and not any("very dense" in text for text in request.warnings):
        request.warnings.append(
            f"A cell reaches {most:,.6g} plants/m², which is very dense. If the file holds percent cover or counts: "
            f"{option('units')} with cover or count."
        )
