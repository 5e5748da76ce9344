"""From a file's records to the shapes on the grid, each with its value for the layer."""

import numpy as np
import shapely

from xl_buffel.cells import tidy
from xl_buffel.errors import InputError
from xl_buffel.gis.features import as_patches, objects, on_grid, project
from xl_buffel.gis.meaning.amounts import amounts_of
from xl_buffel.gis.meaning.layer_values import layer_values
from xl_buffel.gis.meaning.numbers import read_shares, read_sizes, warn_of_unreadable_sizes
from xl_buffel.gis.meaning.records import FileRecords, job_numbers
from xl_buffel.gis.meaning.selection import days_of, methods_named, years_of
from xl_buffel.gis.meaning.ways import kinds_of
from xl_buffel.gis.recipe import Role
from xl_buffel.gis.request import (
    SQUARE_METERS_PER_ACRE,
    VERY_DENSE,
    Request,
    listed,
    option,
)
from xl_buffel.gis.to_grid.vector_import import Observed

_VERY_LARGE_PATCH_ACRES = 100
_NAMING_WORDS = {"name", "patch", "site", "id", "title", "label"}


def observe(records: FileRecords, request: Request) -> Observed:
    """The records that reach the grid, each with its value for the layer."""
    kind, features, recipe, place = request.kind, records.features, records.recipe, request.frame
    if kind.measure == "plants":
        return _observe_plants(records, request)
    features = on_grid(features, project(features, place.crs), place, request, kind.reach_meters)
    values = np.full(len(features), 1.0 if kind.is_about_treating else np.nan)
    if kind.is_about_treating:
        for column in (*recipe.of(Role.METHOD), *recipe.of(Role.STATUS)):
            values = np.fmax(values, methods_named(features, column, request))
    elif kind.measure == "distance":
        values = kinds_of(features, request).astype(float)
    elif columns := recipe.of(Role.AMOUNT):
        features, values = layer_values(features, columns[0], request)
    elif kind.measure not in ("share", "capacity"):  # For those two, bare shapes say enough.
        raise InputError(
            f"{request.name} has no column for {request.spec.label} ({request.spec.unit}). "
            f"It has {listed(features.columns, 25)}. {option('field')}."
        )
    return Observed.of(features.shapes, values, years_of(features, recipe))


def _observe_plants(records: FileRecords, request: Request) -> Observed:
    """The records that reach the grid, each with its amount and the size of its patch."""
    features, recipe, place = records.features, records.recipe, request.frame
    shapes = project(features, place.crs)
    # A patch whose middle is off the grid may still reach onto it.
    sizes = read_sizes(features, recipe, Role.PATCH)
    features = on_grid(features.noting(middles=shapes, sizes=sizes), as_patches(shapes, sizes), place, request)
    shapes, sizes = features.extras["middles"], features.extras["sizes"]
    warn_of_unreadable_sizes(features, recipe, request)
    amounts = amounts_of(features, recipe, request)
    is_patch = (shapely.get_type_id(shapes) == shapely.GeometryType.POINT) & bool(recipe.of(Role.PATCH))
    patches = np.where(is_patch, np.nan_to_num(sizes, nan=-1), np.nan)
    assert amounts.from_cover is not None
    years, days = years_of(features, recipe), days_of(features, recipe)
    labels = features.named(lambda own: own & _NAMING_WORDS)
    labels = [column.heading for column in recipe.of(Role.NOT_USED) if column.heading in labels]
    names = features.columns[labels[0]] if labels else [None] * len(features)
    names = objects(["" if name is None else tidy(str(name)) for name in names])
    # Cover that is stated for the infested part of a patch thins out over the whole of it.
    infested = np.nan_to_num(read_shares(features, recipe, request), nan=1)
    # A plot with a row for each size of plant has their sum, though a cell takes the mean of its records.
    jobs = job_numbers(features, recipe)
    values = amounts.values * np.where(amounts.is_count, 1, infested * np.bincount(jobs)[jobs])
    found = Observed(shapes, values, years, amounts.is_count, amounts.from_cover, patches, days, names)
    if (dense := ~found.is_count & (found.values > VERY_DENSE)).any():
        request.warnings.append(
            f"{request.name} reaches {found.values[dense].max():,.6g} plants/m², which is very dense, in "
            f"{features.name_records(dense)}. If that is percent cover or a count: {option('units')}."
        )
    if (large := patches > _VERY_LARGE_PATCH_ACRES * SQUARE_METERS_PER_ACRE).any():
        request.warnings.append(
            f"A patch of up to {patches[large].max() / SQUARE_METERS_PER_ACRE:,.0f} acres, which is very large, is "
            f"drawn around {features.name_records(large)}. Check the unit of its size."
        )
    return found.where(~np.isnan(found.values))
