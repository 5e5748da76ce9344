"""Steps of an import that release 1.0.0 offered one by one. Each now goes by the file's whole reading."""

from dataclasses import replace
from pathlib import Path

from xl_buffel import dates
from xl_buffel.cells import CellValue
from xl_buffel.gis.features import Features
from xl_buffel.gis.files import quiet
from xl_buffel.gis.meaning import measures, selection
from xl_buffel.gis.meaning.amounts import Amounts, amounts_of
from xl_buffel.gis.meaning.measures import AMOUNT_KINDS, amount_kind, square_meters_in
from xl_buffel.gis.meaning.positions import locate
from xl_buffel.gis.meaning.table import table_records
from xl_buffel.gis.place import Place
from xl_buffel.gis.proposing.placing import check_positions
from xl_buffel.gis.proposing.proposal import propose
from xl_buffel.gis.proposing.understanding import understand
from xl_buffel.gis.readers.delimited import Rows
from xl_buffel.gis.readers.json_file import json_records
from xl_buffel.gis.readers.xml_file import gpx_records, kml_records
from xl_buffel.gis.recipe import ColumnMeaning, Role
from xl_buffel.gis.request import Imported, Request
from xl_buffel.gis.to_grid.observing import observe
from xl_buffel.gis.to_grid.raster_import import read_tile
from xl_buffel.gis.tracks import join_tracks
from xl_buffel.model.landscape import Grid, Mask
from xl_buffel.model.layers import LAYERS
from xl_buffel.model.settings import Settings


def read_kml(path: Path, request: Request) -> Features:
    return join_tracks(kml_records(path, request), request)


def read_gpx(path: Path, request: Request) -> Features:
    return join_tracks(gpx_records(path, request), request)


def read_geojson(path: Path, request: Request) -> Features:
    return join_tracks(json_records(path, request), request)


def read_table(rows: Rows, header_at: int, request: Request) -> Features:
    features = table_records(rows, header_at, request)
    draft = propose(features, request, is_table=True)
    check_positions(draft)
    return locate(features, draft, request)


def keep_species(features: Features, request: Request) -> Features:
    return selection.of_species(features, propose(features, request), request)


def keep_year(features: Features, request: Request) -> Features:
    return selection.of_year(features, propose(features, request), request)


def without_centroids(features: Features, request: Request) -> Features:
    return selection.exactly_placed(features, propose(features, request), request)


def year_of(cell: CellValue) -> int:
    return dates.year_of(cell)


def warn_of_mixed_years(features: Features, request: Request) -> None:
    selection.warn_of_years(selection.years_of(features, propose(features, request)), request)


def found_absent(features: Features) -> Mask:
    request = Request("", LAYERS["population"], Settings(), (1, 1))
    return selection.absent_records(features, propose(features, request))


def percent_in(text: str) -> float | None:
    return measures.percent_in(text)


def area_unit(name: str) -> float | None:
    return square_meters_in(name)


def amount_columns(features: Features, request: Request) -> list[tuple[str, str]]:
    found = [(column.heading, amount_kind(column.unit)) for column in propose(features, request).of(Role.AMOUNT)]
    return sorted(found, key=lambda column: AMOUNT_KINDS.index(column[1]))


def read_amounts(features: Features, columns: list[tuple[str, str]], request: Request) -> Amounts:
    reading = propose(features, request)
    guessed = {(column.heading, amount_kind(column.unit)): column for column in reading.of(Role.AMOUNT)}
    chosen = [guessed.get((heading, kind)) or ColumnMeaning(heading, Role.AMOUNT, kind) for heading, kind in columns]
    reading.drop(guessed.values())
    reading.put(*chosen)
    return amounts_of(features, reading, request)


def import_features(features: Features, request: Request) -> Imported:
    request.require_place()
    with quiet():
        return observe(understand(features, request), request).layer(request)


def survey_layer(features: Features, place: Place, request: Request) -> Grid:
    placed = replace(request, settings=replace(request.settings, **place.settings), shape=place.shape)
    return import_features(features, replace(placed, spec=LAYERS["population"])).grid


def import_raster(path: Path, request: Request, scratch: Path) -> Imported:
    with quiet():
        return read_tile(path, request, scratch).layer(request)
