"""Files out: a grid, points, the plan or the work done. Each format's libraries load only when it is asked for."""

from collections.abc import Collection, Sequence
from pathlib import Path

from xl_buffel.errors import InputError
from xl_buffel.gis.basemap.parts import NO_BASEMAP, Basemap
from xl_buffel.gis.files import replacing
from xl_buffel.gis.place import PLACE_REMEDY, Place
from xl_buffel.gis.writers.csv_file import write_csv, write_table
from xl_buffel.gis.writers.plan_table import NamedPoint, cell_table, point_table
from xl_buffel.gis.writers.work_areas import only_days
from xl_buffel.layer_cells import to_cells
from xl_buffel.ledger.ledger import Ledger
from xl_buffel.model.landscape import Grid
from xl_buffel.model.layers import LayerSpec
from xl_buffel.model.settings import Settings
from xl_buffel.planning.work_order import WorkOrder

LOG, TREATED_GROUND = "log", "treated-ground"
LAYER_FORMATS = (".csv", ".tif", ".tiff")
PLAN_FORMATS = (".pdf", ".kml", ".kmz", ".gpx", ".geojson", ".gpkg", ".zip", ".tif", ".tiff", ".csv")
WORK_FORMATS = (".gpkg", ".zip", ".geojson", ".kml", ".csv")
MAP_FORMATS = (".pdf", ".tif", ".tiff")
"""Those in which the plan is drawn on the basemap."""


def export_layer(path: Path, spec: LayerSpec, grid: Grid, place: Place | None) -> None:
    """Write a layer as a bare CSV grid or a GeoTIFF, by the extension of `path`."""
    extension = _format(path, LAYER_FORMATS, "A layer")
    with replacing(path) as draft:
        if extension == ".csv":
            write_csv(draft, to_cells(spec, grid))
        else:
            from xl_buffel.gis.writers.geotiff import write_layer

            write_layer(draft, spec, grid, _needed(place, path))


def export_points(path: Path, title: str, points: Sequence[NamedPoint], place: Place | None) -> None:
    """Write points as GPX waypoints or as a CSV table, which needs no place."""
    extension = _format(path, (".gpx", ".csv"), title)
    with replacing(path) as draft:
        if extension == ".csv":
            write_table(draft, point_table(points, place))
        else:
            from xl_buffel.gis.writers.plan_vectors import write_waypoints

            write_waypoints(draft, title, point_table(points, _needed(place, path)))


def export_plan(
    path: Path,
    order: WorkOrder,
    place: Place | None,
    basemap: Basemap = NO_BASEMAP,
    days: Collection[int] | None = None,
) -> None:
    """Write the plan in the format that the extension of `path` names. With `days`, only the days of those numbers."""
    extension = _format(path, PLAN_FORMATS, "The plan")
    if days is not None and extension != ".pdf":  # A day's page still shows the work around it.
        order = only_days(order, days)
    with replacing(path) as draft:
        if extension == ".csv":
            write_table(draft, cell_table(order, place))
        elif extension == ".pdf":
            from xl_buffel.gis.writers.field_pack import write_field_pack

            write_field_pack(draft, order, place, basemap, days)
        elif extension in (".tif", ".tiff"):
            from xl_buffel.gis.writers.phone_map import write_phone_map

            write_phone_map(draft, order, _needed(place, path, "export as .pdf or .csv"), basemap)
        else:
            from xl_buffel.gis.writers.plan_vectors import WRITERS

            WRITERS[extension](draft, order, _needed(place, path, "export as .pdf or .csv"))


def export_work(
    path: Path, name: str, ledger: Ledger, years: Sequence[int], settings: Settings, place: Place | None
) -> None:
    """Write the LOG or the TREATED_GROUND of some years. The log includes rows that only looked."""
    from xl_buffel.gis.report import work_table
    from xl_buffel.gis.writers.shape_files import ShapeLayer, write_layer

    _format(path, WORK_FORMATS, f"The {name.replace('-', ' ')}")
    place = _needed(place, path, "save the Work log sheet from Excel, or export the layer treated")
    by_year = (ledger.season(year).rows if name == LOG else work_table.treatments(ledger, year) for year in years)
    rows = [row for own in by_year for row in own if ledger.cover_of(row.ground)]
    if not rows:
        when = f" in {years[0]}" if len(years) == 1 else ""
        raise InputError(f"No work is recorded{when}, so there is nothing to export. Import or type a Work log first.")
    shapes = work_table.shapes_of(rows, ledger, place)
    table = work_table.table_of(rows, shapes, ledger, settings.method_names)
    title = ": ".join(filter(None, (settings.site_name, f"Buffelgrass {name.replace('-', ' ')}")))
    with replacing(path) as draft:
        write_layer(draft, title, ShapeLayer(name.replace("-", "_"), "MultiPolygon", shapes, place.crs, table))


def _format(path: Path, formats: tuple[str, ...], what: str) -> str:
    extension = path.suffix.lower()
    if extension not in formats:
        raise InputError(f"{what} cannot be exported as {path.name}. End the name with one of {', '.join(formats)}.")
    return extension


def _needed(place: Place | None, path: Path, instead: str = "export as .csv") -> Place:
    if place is None:
        raise InputError(
            f"{path.name} needs coordinates, but the workbook has no place on the ground yet. "
            f"{PLACE_REMEDY}. Without a place, {instead}."
        )
    return place
