"""Ordinary files of each format, and what they state about themselves."""

import datetime
import json
import shutil
import sqlite3
import zipfile
from contextlib import closing

import numpy as np
import openpyxl
import pyogrio.raw
import pytest
import rasterio.shutil
import shapely
import xlwt

from tests.gis.support import (
    CRS,
    NORTH,
    PLACED,
    SHAPE,
    WEST,
    at,
    box,
    filled,
    line,
    load,
    refusal,
    said,
    write,
    write_geojson,
    write_raster,
    write_vector,
)
from xl_buffel.errors import InputError
from xl_buffel.gis.imports import import_layer
from xl_buffel.gis.readers import delimited
from xl_buffel.model.cover import CoverTable
from xl_buffel.model.layers import LAYERS
from xl_buffel.model.settings import Settings

DEGREES = "EPSG:4326"
X, Y = at(1.5, 2.5)
LON, LAT = at(1.5, 2.5, DEGREES)
PLANE = 800 + np.tan(np.radians(10)) * 20 * np.indices((20, 25))[1]


def together(key, path, *more):
    return import_layer(path, LAYERS[key], Settings(**PLACED), SHAPE, CoverTable(), more=more)


@pytest.mark.parametrize(
    ("headings", "position"),
    [
        ("N,W", f"32° {(LAT - 32) * 60:.3f}',111° {(-LON - 111) * 60:.3f}'"),
        ("Lat/Long", f'"{LAT:.6f}, {LON:.6f}"'),
        ("Where", f'"({LON:.6f}, {LAT:.6f})"'),
        ("GPS", f"N32 {(LAT - 32) * 60:.3f} W111 {(-LON - 111) * 60:.3f}"),
        ("Position", f"12 S {X:.0f} {Y:.0f}"),
        ("WKT", f"POINT ({LON} {LAT})"),
        ("geom", f'"SRID=3857;{box(1, 2, 2, 3, "EPSG:3857").wkt}"'),
        ("Row,Col", "2,3"),
        ("Cell", "R2C3"),
    ],
)
def test_positions(tmp_path, headings, position):
    grid = load(write(tmp_path / "a.csv", f"Cover %,{headings}\n50,{position}")).grid
    assert filled(grid) == pytest.approx({(1, 2): 3}, rel=1e-3)


@pytest.mark.parametrize("system", ["EPSG:2223", "EPSG:3857"])
def test_the_likely_system_is_named(tmp_path, system):
    path = write(tmp_path / "a.csv", "x,y,Cover\n{},{},50".format(*at(1.5, 2.5, system)))
    assert f"--crs {system}" in refusal(path)
    assert filled(load(path, import_crs=system).grid) == {(1, 2): 3}


@pytest.mark.parametrize("second", ["wash", 'by the 12" culvert'])
def test_stray_quotes_in_tab_separated_text(tmp_path, second):
    lines = ["place\tlat\tlon\tDensity", f'"Hill, east\t{LAT}\t{LON}\t1', f"{second}\t{LAT}\t{LON}\t2"]
    assert filled(load(write(tmp_path / "a.tsv", "\n".join(lines))).grid) == {(1, 2): 1.5}


def test_an_old_excel_file(tmp_path):
    book = xlwt.Workbook()
    book.add_sheet("Read me").write(0, 0, "Notes")
    sheet = book.add_sheet("Plots")
    for column, (heading, value, shown) in enumerate(
        [("Lat", LAT, "0"), ("Lon", LON, "0"), ("Cover", 0.005, "0%"), ("Date", datetime.date(2021, 3, 4), "M/D/YY")]
    ):
        sheet.write(0, column, heading)
        sheet.write(1, column, value, xlwt.easyxf(num_format_str=shown))
    book.save(tmp_path / "a.xls")
    assert filled(load(tmp_path / "a.xls", import_year=2021).grid) == pytest.approx({(1, 2): 0.03})
    (tmp_path / "cut.xls").write_bytes((tmp_path / "a.xls").read_bytes()[:900])
    assert "If Excel cannot open it" in refusal(tmp_path / "cut.xls")


def test_merged_cells(tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["Species", "Easting", "Northing", "Count", "Cover (%)"],
        [None, None, None, None, "Buffelgrass", "Shrub"],
        ["buffelgrass", X, Y, None, 50, 90],
        [None, X, Y + 100, None, 10, 90],
        ["saltcedar", X, Y - 100, None, 10, 90],
    ):
        book.active.append(row)
    for cells in ("A1:A2", "B1:B2", "C1:C2", "D1:D2", "E1:F1", "A3:A4", "D3:D4"):
        book.active.merge_cells(cells)
    book.active["D3"] = 600
    book.save(tmp_path / "a.xlsx")
    assert filled(load(tmp_path / "a.xlsx").grid) == pytest.approx({(1, 2): 3, (0, 2): 0.6})
    assert filled(load(tmp_path / "a.xlsx", import_field="Count").grid) == pytest.approx({(1, 2): 0.03, (0, 2): 0.03})

    book = openpyxl.Workbook()
    book.active["A1"], book.active["B2"] = 4, 1
    book.active.merge_cells("A1:B1")
    book.save(tmp_path / "grid.xlsx")
    assert filled(load(tmp_path / "grid.xlsx", shape=(2, 2)).grid) == {(0, 0): 4, (0, 1): 4, (1, 1): 1}


def test_a_group_heading_over_one_letter_coordinates(tmp_path):
    book = openpyxl.Workbook()
    for row in (["GPS"], ["N", "W", "Cover %"], [f"32° {(LAT - 32) * 60:.3f}'", f"111° {(-LON - 111) * 60:.3f}'", 50]):
        book.active.append(row)
    book.active.merge_cells("A1:B1")
    book.save(tmp_path / "a.xlsx")
    assert filled(load(tmp_path / "a.xlsx").grid) == {(1, 2): 3}


def test_esri_json_with_a_hole_and_a_pick_list(tmp_path):
    outer, hole = shapely.orient_polygons([box(0, 0, 1, 1), box(0.25, 0.25, 0.75, 0.75)], exterior_cw=True)
    rings = [[[*xy, 800] for xy in outer.exterior.coords], list(hole.exterior.coords)[::-1]]
    document = {
        "geometryType": "esriGeometryPolygon",
        "spatialReference": {"wkid": 26912},
        "fields": [{"name": "Cover", "domain": {"codedValues": [{"code": 3, "name": "40-60%"}]}}],
        "features": [{"attributes": {"Cover": 3}, "geometry": {"rings": rings}}, {"attributes": {"Cover": 3}}],
        "exceededTransferLimit": True,
    }
    imported = load(write(tmp_path / "a.json", json.dumps(document)))
    assert filled(imported.grid) == pytest.approx({(0, 0): 2.25})
    assert said(imported.warnings, "cut it short")
    assert said(imported.warnings, "feature 2")


@pytest.mark.parametrize("written", [float, str])
def test_esri_json_whose_numbers_a_script_rewrote(tmp_path, written):
    point = {"x": written(X), "y": written(Y), "spatialReference": {"wkid": written(26912)}}
    document = {"features": [{"attributes": {"Cover": written(50)}, "geometry": point}]}
    assert filled(load(write(tmp_path / "a.json", json.dumps(document))).grid) == {(1, 2): 3}


def test_a_row_of_units_that_holds_only_dashes(tmp_path):
    assert filled(load(write(tmp_path / "a.csv", "Row,Column,Density\n-,-,\n2,3,4")).grid) == {(1, 2): 4}


def test_a_geopackages_pick_list(tmp_path):
    path = write_vector(tmp_path / "a.gpkg", [shapely.Point(X, Y)], layer="weeds", Cover=[5])
    with closing(sqlite3.connect(path)) as database, database:
        database.executescript(
            "CREATE TABLE gpkg_data_columns (table_name, column_name, name, title, description, mime_type, "
            "constraint_name); CREATE TABLE gpkg_data_column_constraints (constraint_name, constraint_type, value, "
            "min, min_is_inclusive, max, max_is_inclusive, description);"
            "INSERT INTO gpkg_data_columns (table_name, column_name, constraint_name) VALUES ('weeds', 'Cover', 'c');"
            "INSERT INTO gpkg_data_column_constraints VALUES ('c', 'enum', '5', NULL, NULL, NULL, NULL, '51-100%');"
        )
    assert filled(load(path).grid) == pytest.approx({(1, 2): 4.53})
    assert filled(load(path, cover=CoverTable(by_class=(("5", 9),))).grid) == {(1, 2): 9}


def test_a_file_geodatabase(tmp_path):
    folder = tmp_path / "weeds.gdb"
    options = {"crs": CRS, "geometry_type": "Point", "driver": "OpenFileGDB"}
    pyogrio.raw.write(folder, shapely.to_wkb([shapely.Point(X, Y)]), [np.array([50.0])], ["Cover"], **options)
    zipped = shutil.make_archive(tmp_path / "a", "zip", tmp_path, folder.name)
    bare = shutil.make_archive(tmp_path / "b", "zip", folder)
    for path in (folder, folder / "a00000001.gdbtable", tmp_path / zipped, tmp_path / bare):
        assert filled(load(path).grid) == {(1, 2): 3}


def test_only_links_inside_a_kmz_are_followed(tmp_path):
    def link(address):
        return f"<NetworkLink><Link><href>{address}</href></Link></NetworkLink>"

    def mark(down):
        return "<Placemark><Point><coordinates>{},{}</coordinates></Point></Placemark>".format(*at(down, 0.5, DEGREES))

    outside = write(tmp_path / "outside.kml", f"<kml>{mark(3.5)}</kml>")
    with zipfile.ZipFile(tmp_path / "a.kmz", "w") as archive:
        archive.writestr("doc.kml", f"<kml>{link('layers/a%20b.kml')}{link(outside)}{link('../outside.kml')}</kml>")
        archive.writestr("layers/a b.kml", f"<kml>{mark(0.5)}{link('../doc.kml')}{link('a b.kml')}</kml>")
    imported = load(tmp_path / "a.kmz", "building")
    assert filled(imported.grid) == {(0, 0): 1}
    assert said(imported.warnings, "2 links to data kept elsewhere")


def test_positions_with_heights_and_times(tmp_path):
    start = datetime.datetime(2026, 8, 1, tzinfo=datetime.UTC).timestamp() * 1000
    points = [list(at(1.5, across, DEGREES)) for across in (0.2, 1.5, 2.8)]
    for extras in ([[800, start + 60_000 * n] for n in range(3)], [[800], [], [803]]):
        geometry = {"type": "LineString", "coordinates": [a + b for a, b in zip(points, extras, strict=True)]}
        path = write(tmp_path / "a.json", json.dumps(geometry))
        assert set(filled(load(path, "treated", import_year=2026).grid)) == {(1, 0), (1, 1), (1, 2)}


def test_each_fix_has_its_own_year_and_accuracy(tmp_path):
    walk = [(0.5, 0.2, 2025, 3), (0.5, 1.5, 2025, 3), (2.5, 0.2, 2026, 3), (2.5, 1.5, 2026, 3), (2.5, 4.5, 2026, 900)]
    fixes = "".join(
        '<trkpt lon="{}" lat="{}">'.format(*at(down, across, DEGREES))
        + f"<time>{year}-08-01T14:0{minute}:00Z</time><extensions><accuracy>{meters}</accuracy></extensions></trkpt>"
        for minute, (down, across, year, meters) in enumerate(walk)
    )
    path = write(tmp_path / "a.gpx", f"<gpx><trk><trkseg/><trkseg>{fixes}</trkseg></trk></gpx>")
    assert set(filled(load(path, "treated", import_year=2026).grid)) == {(2, 0), (2, 1)}
    assert set(filled(load(path, "treated", import_year=2025).grid)) == {(0, 0), (0, 1)}
    assert said(load(path, "treated").warnings, "2025 to 2026")


def test_a_kml_track_with_a_missing_fix(tmp_path):
    first, last = ("{} {} 0".format(*at(0.5, across, DEGREES)) for across in (0.2, 1.8))
    times = "".join(f"<when>2026-08-01T14:0{minute}:00Z</when>" for minute in range(3))
    track = f"<gx:Track>{times}<gx:coord>{first}</gx:coord><gx:coord/><gx:coord>{last}</gx:coord></gx:Track>"
    path = write(tmp_path / "a.kml", f"<kml><Placemark>{track}</Placemark></kml>")
    assert set(filled(load(path, "treated").grid)) == {(0, 0), (0, 1)}


@pytest.mark.parametrize(("name", "driver"), [("a.img", "HFA"), ("a.gpkg", "GPKG")])
def test_other_rasters(tmp_path, name, driver):
    rasterio.shutil.copy(write_raster(tmp_path / "a.tif", PLANE, 20, dtype="float32"), tmp_path / name, driver=driver)
    np.testing.assert_allclose(load(tmp_path / name, "elevation").grid, 10, atol=0.01)


@pytest.mark.parametrize(
    ("key", "unit", "values", "expected"),
    [
        ("slope", "percent", 100, 45),
        ("slope", "radians", np.pi / 6, 30),
        ("population", "%", 40, 2.4),
        ("population", "plants/ha", 5000, 0.5),
        ("population", "fraction", 0.4, 2.4),
        ("population", "count", 800, 2),
        ("road_distance", "km", 2, 2000),
        ("elevation", "decimetre", PLANE * 10, 10),
    ],
)
def test_a_bands_unit(tmp_path, key, unit, values, expected):
    path = write_raster(tmp_path / "a.tif", np.broadcast_to(values, PLANE.shape), 20, about={"units": [unit]})
    np.testing.assert_allclose(load(path, key).grid, expected, rtol=1e-3)


def test_units_that_are_only_hinted_at_or_do_not_fit(tmp_path):
    assert said(load(write_raster(tmp_path / "a.tif", [[4]], about={"units": ["kg/ha"]})).warnings, '"kg/ha"')
    assert said(load(write_raster(tmp_path / "slope_pct.tif", [[4]]), "slope").warnings, "--units percent")
    assert said(load(write(tmp_path / "a.csv", "Percent cover\n1,2\n3,4"), shape=(2, 2)).warnings, "--units cover")


def test_heights_in_the_unit_of_an_arcinfo_projection(tmp_path):
    header = f"ncols 25\nnrows 20\nxllcorner {WEST}\nyllcorner {NORTH - 400}\ncellsize 20\n"
    path = write(tmp_path / "a.asc", header + "\n".join(" ".join(map(str, row)) for row in PLANE / 0.3048))
    write(tmp_path / "a.prj", "Projection UTM\nZone 12\nDatum NAD83\nUnits METERS\nZunits FEET\nParameters\n")
    np.testing.assert_allclose(load(path, "elevation").grid, 10, rtol=1e-3)


def test_zeros_around_high_ground_are_a_gap_but_the_sea_is_not(tmp_path):
    clipped = np.pad(PLANE[2:-2, 2:-2], 2)
    imported = load(write_raster(tmp_path / "a.tif", clipped, 20), "elevation")
    np.testing.assert_allclose(imported.grid, 10, rtol=1e-3)
    assert said(imported.warnings, "elevations of 0")
    coast = load(write_raster(tmp_path / "a.tif", np.maximum(PLANE - 830, 0), 20), "elevation")
    assert (coast.grid[0, 0], coast.warnings) == (0, ())


def test_tiles_that_meet_inside_a_cell(tmp_path):
    west = write_raster(tmp_path / "west.tif", np.full((40, 23), 2), 10)
    east = write_raster(tmp_path / "east.tif", np.full((40, 27), 4), 10, (WEST + 230, NORTH))
    imported = together("population", west, east)
    np.testing.assert_allclose(imported.grid, [[2, 2, 3.4, 4, 4]] * 4)
    assert imported.warnings == ()
    np.testing.assert_allclose(together("capacity", west, east).grid[0], [2, 2, 3.4, 4, 4])
    again = write_raster(tmp_path / "again.tif", np.full((40, 23), 1), 10)
    np.testing.assert_allclose(together("population", west, again).grid[0, :3], [1, 1, 0.3])


@pytest.mark.parametrize("crs", [CRS, "+proj=tmerc +lon_0=-111.2 +x_0=500000 +ellps=GRS80"])
def test_the_tile_that_places_the_grid_keeps_its_heights_beside_the_next(tmp_path, crs):
    west = write_raster(tmp_path / "west.tif", PLANE[:, :10], 20, crs=crs)
    east = write_raster(tmp_path / "east.tif", PLANE[:, 10:], 20, (WEST + 200, NORTH), crs)
    settings = Settings(cell_size=100)
    imported = import_layer(west, LAYERS["slope"], settings, SHAPE, CoverTable(), elevation=True, more=[east])
    np.testing.assert_allclose(imported.grid, 10)
    heights = imported.terrain.values
    assert (np.nanmin(heights), np.nanmax(heights)) == pytest.approx((PLANE.min(), PLANE.max()), abs=2)


def test_several_files_are_each_read_once_and_all_faults_named(tmp_path, monkeypatch):
    read, real = [], delimited.read_text
    monkeypatch.setattr(delimited, "read_text", lambda path, request: read.append(path) or real(path, request))
    good, *bad = (write(tmp_path / f"{row}.csv", f"Row,Column,Density\n{row},1,2") for row in (1, 8, 9))
    with pytest.raises(InputError, match=r"(?s)8\.csv.*9\.csv"):
        together("population", good, *bad)
    assert read == [good, *bad]


def test_shapes_of_several_files(tmp_path):
    first = write_geojson(tmp_path / "a.geojson", [box(0, 0, 1, 0.9), box(2, 0, 3, 1)], Density=[4, 2])
    second = write_geojson(tmp_path / "b.geojson", [box(0, 0.9, 1, 1), box(2, 0, 3, 0.5)], Density=[4, 6])
    assert filled(together("population", first, second).grid) == pytest.approx({(0, 0): 4, (2, 0): 4})
    roads = [write_geojson(tmp_path / f"{row}.geojson", [line((row, 0), (row, 5))]) for row in (0.5, 3.5)]
    assert together("road_distance", *roads).grid[:, 0].tolist() == [0, 100, 100, 0]


def test_points_of_several_files_in_one_cell(tmp_path):
    first, second = (write(tmp_path / f"{n}.csv", f"Lat,Lon,Cover\n{LAT},{LON},{n}") for n in (0.5, 49.5))
    imported = together("population", first, second)
    assert filled(imported.grid) == pytest.approx({(1, 2): 1.5})
    assert said(imported.warnings, "was read as percent")
    assert said(imported.warnings, "--keep")


FOLDERS = [("Buffelgrass", "1"), ("Buffelgrass", "stinknet"), ("Saltcedar", "3"), ("Present", "4")]
"""Each has a point on the grid's diagonal, with that title."""


def test_kml_folders_name_the_species(tmp_path):
    folders = "".join(
        f"<Folder><name>{folder}</name><Placemark><name>{title}</name>"
        + "<Point><coordinates>{},{}</coordinates></Point></Placemark></Folder>".format(*at(n + 0.5, n + 0.5, DEGREES))
        for n, (folder, title) in enumerate(FOLDERS)
    )
    path = write(tmp_path / "a.kml", f"<kml>{folders}</kml>")
    assert list(filled(load(path).grid)) == [(0, 0), (3, 3)]
    assert list(filled(load(path, import_layer="Saltcedar").grid)) == [(2, 2)]


def test_caltopo_folders_name_the_species(tmp_path):
    features = [{"id": name[::-1], "properties": {"class": "Folder", "title": name}} for name in dict(FOLDERS)]
    features += [
        {
            "geometry": {"type": "Point", "coordinates": [*at(n + 0.5, n + 0.5, DEGREES), 0, 0]},
            "properties": {"class": "Marker", "title": title, "folderId": folder[::-1]},
        }
        for n, (folder, title) in enumerate(FOLDERS)
    ]
    imported = load(write(tmp_path / "a.json", json.dumps({"features": features})))
    assert list(filled(imported.grid)) == [(0, 0), (3, 3)]
    assert said(imported.warnings, '"Saltcedar" (1)')
    assert not said(imported.warnings, "unreadable coordinates")
