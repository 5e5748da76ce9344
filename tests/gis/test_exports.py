import codecs
import csv
import shutil
from dataclasses import replace

import numpy as np
import pyogrio.raw
import pyproj
import pytest
import rasterio
import shapely
from lxml import etree

from tests.gis.plans import CELLS, PLACE, SHAPE, SITE, exported, mixed_order, order_in_days, order_of, pdf_pages
from tests.gis.support import CRS, NAN, NORTH, SIZE, WEST, at, filled, load
from xl_buffel.errors import InputError
from xl_buffel.gis.exports import PLAN_FORMATS, export_layer, export_points
from xl_buffel.gis.place import Place
from xl_buffel.gis.readers.delimited import read_delimited
from xl_buffel.gis.request import Request
from xl_buffel.gis.writers.csv_file import write_table
from xl_buffel.model.layers import LAYERS, LayerSpec
from xl_buffel.model.methods import Method
from xl_buffel.model.settings import Settings
from xl_buffel.planning.plan import Reason


def read_back(path, layer):
    """By GDAL, in the grid's system."""
    about, _, geometry, fields = pyogrio.raw.read(path, layer=layer, force_2d=True)
    move = pyproj.Transformer.from_crs(about["crs"], CRS, always_xy=True)
    shapes = shapely.transform(shapely.from_wkb(geometry), move.transform, interleaved=False)
    return shapes, dict(zip(about["fields"], fields, strict=True))


@pytest.mark.parametrize(
    ("extension", "layer"),
    [(".geojson", None), (".gpkg", "cells"), (".kml", "Cells"), (".kmz", "Cells"), (".zip", "cells")],
)
def test_cells_read_back_within_a_meter(tmp_path, extension, layer):
    shapes, fields = read_back(exported(tmp_path, extension), layer)
    cells = [(int(row) - 1, int(column) - 1) for row, column in zip(fields["row"], fields["column"], strict=True)]
    assert dict(zip(cells, fields["reason"], strict=True)) == {cell: reason.label for cell, reason in CELLS.items()}
    for (row, column), shape in zip(cells, shapes, strict=True):
        assert shape.hausdorff_distance(shapely.box(*at(row + 1, column), *at(row, column + 1))) < 0.01
        assert shape.exterior.is_ccw == (extension != ".zip")  # shapefiles wind the other way


def test_gpx_reads_back_within_a_meter(tmp_path):
    path = exported(tmp_path, ".gpx")
    points, fields = read_back(path, "waypoints")
    assert list(fields["name"]) == ["B1 R1C1", "B1 R2C2", "B1 R2C3", "B2 R40C50"]
    assert shapely.distance(points, [shapely.Point(at(r + 0.5, c + 0.5)) for r, c in CELLS]).max() < 0.02
    assert shapely.length(read_back(path, "tracks")[0]) == pytest.approx([1000, 400], abs=0.1)


def test_geopackage_blocks(tmp_path):
    shapes, fields = read_back(exported(tmp_path, ".gpkg"), "blocks")
    assert shapely.area(shapes) == pytest.approx([3 * SIZE**2, SIZE**2])
    assert fields["hours"] == pytest.approx(np.array([3, 1]) * (0.5 + 6.5 * 2 + 0.1 * 10) * (SIZE / 63.615) ** 2)


@pytest.mark.parametrize("extension", [".geojson", ".kml", ".kmz", ".gpx", ".csv"])
def test_a_plan_comes_back_as_the_treated_cells(tmp_path, extension):
    assert set(filled(load(exported(tmp_path, extension), "treated", SHAPE).grid)) == set(CELLS)


def test_csv(tmp_path):
    with exported(tmp_path, ".csv").open() as file:
        last = list(csv.DictReader(file))[-1]
    assert [last[name] for name in ("row", "column", "block", "reason", "density")] == [
        "40",
        "50",
        "2",
        "Follow-up",
        "2",
    ]
    assert (last["utm_zone"], float(last["easting"]), float(last["northing"])) == ("12N", *at(39.5, 49.5))
    assert (float(last["longitude"]), float(last["latitude"])) == pytest.approx(at(39.5, 49.5, "EPSG:4326"), abs=1e-6)
    assert (
        exported(tmp_path, ".csv", place=None)
        .read_text()
        .splitlines()[0]
        .endswith("dollars,status,method,why,order,chance,day,share")
    )


@pytest.mark.parametrize("extension", [".kml", ".gpx"])
def test_the_site_name_stays_text(tmp_path, extension):
    assert etree.parse(exported(tmp_path, extension)).findtext(".//{*}name") == f"{SITE}: buffelgrass treatment 2027"


@pytest.mark.parametrize("extension", [".kml", ".gpx"])
def test_a_methods_name_stays_text_without_what_xml_forbids(tmp_path, extension):
    order, name = mixed_order(), "<b>Pull\x07 & bag"
    settings = replace(order.settings, methods=(Method(name),))
    order = replace(order, settings=settings, blocks=(replace(order.blocks[1], method=name, why=name),))
    names = [each.text for each in etree.parse(exported(tmp_path, extension, order)).iterfind(".//{*}name")]
    assert "Block 2, <b>Pull & bag" in names


@pytest.mark.parametrize(("shape", "row", "column"), [(SHAPE, 20, 30), ((900, 700), 600, 300)])
def test_the_phone_map_draws_a_cell_where_it_lies(tmp_path, shape, row, column):
    order = order_of({(row, column): Reason.FORCED}, shape)
    with rasterio.open(exported(tmp_path, ".tif", order, Place(CRS, WEST, NORTH, SIZE, *shape))) as picture:
        assert (picture.dtypes, picture.crs.to_string()) == (("uint8",) * 3, CRS)
        assert [color.name for color in picture.colorinterp] == ["red", "green", "blue"]
        points = [at(row + 0.67, column + 0.67), at(row + 0.83, column + 0.17), at(row + 1.17, column + 1.17)]
        mark, inside, outside = (bytes(color).hex() for color in picture.sample(points))
        assert (mark, outside) == ("1f5c45", "ffffff")
        assert inside not in (mark, outside)
        # The cell's corner is a pixel's corner, so nothing is shifted by part of a pixel.
        pixels = (np.array(at(row, column)) - (picture.bounds.left, picture.bounds.top)) / picture.res
        np.testing.assert_allclose(pixels, pixels.round(), atol=1e-6)


@pytest.mark.parametrize(
    ("key", "grid"), [("population", [[1e-60, NAN], [0, 1 / 3]]), ("overrides", [[1, NAN], [NAN, -1]])]
)
def test_a_layer_as_geotiff(tmp_path, key, grid):
    path = tmp_path / "Señor's R&D! #1.TIF"
    export_layer(path, LAYERS[key], np.array(grid), Place(CRS, WEST, NORTH, SIZE, 2, 2))
    with rasterio.open(path) as dataset:
        assert (dataset.crs.to_string(), dataset.xy(1, 1)) == (CRS, at(1.5, 1.5))
        np.testing.assert_array_equal(dataset.read(1, masked=True).filled(NAN), grid)
    np.testing.assert_array_equal(load(path, key, (2, 2)).grid, grid)


@pytest.mark.parametrize(
    ("extension", "layers"),
    [
        (".geojson", [None]),
        (".csv", [None]),
        (".gpkg", ["cells", "reserve_cells"]),
        (".zip", ["cells", "reserve_cells"]),
    ],
)
def test_cells_carry_order_reserve_chance_reason_and_method(tmp_path, extension, layers):
    path, rows = exported(tmp_path, extension, mixed_order()), []
    for layer in layers:
        about, _, _, fields = pyogrio.raw.read(path, layer=layer)
        columns = dict(zip(about["fields"], fields, strict=True))
        rows += zip(*(columns[name] for name in ("order", "chance", "status", "method", "why")), strict=True)
    assert [(int(order), float(chance), *rest) for order, chance, *rest in rows] == [
        (1, 1, "plan", "Crew", "Protects 3 acres of saguaro"),
        (2, 0.37, "plan", "Crew", "Protects 3 acres of saguaro"),
        (3, 1, "plan", "Voluntários", "Would spread to Ṣu:dagĭ Wash"),
        (4, 1, "reserve", "Crew", "Next best"),
    ]


def test_each_kind_of_cell_looks_different_in_kml_and_on_a_gps(tmp_path):
    kml = etree.parse(exported(tmp_path, ".kml", mixed_order()))
    looks = {style.get("id"): "".join(style.itertext()) for style in kml.iterfind(".//{*}Style")}
    assert len({looks[url.text[1:]] for url in kml.iterfind(".//{*}styleUrl")}) == 4
    reserve = kml.findall(".//{*}Folder")[-1]
    assert [name.text for name in reserve.iterfind(".//{*}name")] == ["Reserve", "Row 15, column 11", "Reserve block 3"]
    _, fields = read_back(exported(tmp_path, ".gpx", mixed_order()), "waypoints")
    assert list(fields["name"]) == ["B1 R11C11", "B1 R11C12?", "B2 R13C15", "B3 R15C11 res"]
    assert len(set(fields["sym"])) == 4
    assert "37% chance" in fields["cmt"][1]
    assert "Voluntários" in fields["desc"][2]


def test_any_grid_and_any_cells_export(tmp_path):
    spec = LayerSpec("chance", "Chance", "", "", "", "")
    export_layer(tmp_path / "chance.tif", spec, np.array([[0.25, NAN]]), Place(CRS, WEST, NORTH, SIZE, 1, 2))
    with rasterio.open(tmp_path / "chance.tif") as dataset:
        assert (dataset.descriptions, dataset.read(1, masked=True).tolist()) == (("Chance",), [[0.25, None]])
    export_points(tmp_path / "look.gpx", "Where to look", [("L1", 3, 4, "2 hours")], PLACE)
    (point,), fields = read_back(tmp_path / "look.gpx", "waypoints")
    assert point.distance(shapely.Point(at(3.5, 4.5))) < 0.02
    assert (fields["name"][0], fields["desc"][0]) == ("L1", "Row 4, column 5: 2 hours")
    with pytest.raises(InputError, match="no place on the ground"):
        export_points(tmp_path / "look.gpx", "Where to look", [], None)
    export_points(tmp_path / "look.csv", "Where to look", [("L1", 3, 4.5, "2 hours")], None)
    assert (tmp_path / "look.csv").read_text().splitlines() == ["name,row,column,note", "L1,4,5.5,2 hours"]


def test_an_empty_plan_exports_in_every_format(tmp_path):
    for extension in PLAN_FORMATS:
        exported(tmp_path, extension, order_of({}))
    assert len(read_back(tmp_path / "plan.gpkg", "cells")[0]) == 0
    (only_page,) = pdf_pages(tmp_path / "plan.pdf")
    assert "nothing to treat" in only_page


def test_refusals_leave_the_old_file_alone(tmp_path, monkeypatch):
    path = exported(tmp_path, ".kml")
    before = path.read_bytes()
    with pytest.raises(InputError, match="Place from boundary"):
        exported(tmp_path, ".kml", place=None)
    with pytest.raises(InputError, match=r"one of \.pdf"):
        exported(tmp_path, ".docx")
    with pytest.raises(InputError, match="could not be written"):
        exported(tmp_path / "missing", ".kml")

    def fill_the_disk(_, target):
        target.write_bytes(b"half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(shutil, "copyfile", fill_the_disk)
    with pytest.raises(InputError, match="No space left"):
        exported(tmp_path, ".kml", order_of({}))
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [before]


@pytest.mark.parametrize("text", ["=1+1", "-Pull", "+A1", "@SUM(A1)", "'=quoted", "'plain'", "Voluntários"])
def test_text_in_a_csv_is_never_a_formula_and_reads_back(tmp_path, text):
    path = tmp_path / "table.csv"
    write_table(path, {"method": [text], "longitude": [-111.5]})
    _, (written, number) = csv.reader(path.read_text("utf-8-sig").splitlines())
    assert (written[0] in "=+-@", number) == (False, "-111.5")
    assert path.read_bytes().startswith(codecs.BOM_UTF8) == (text == "Voluntários")
    request = Request(path.name, LAYERS["population"], Settings(), SHAPE)
    assert read_delimited(path, request).cells == [["method", "longitude"], [text, "-111.5"]]


@pytest.mark.parametrize(
    ("extension", "layer"), [(".gpx", "routes"), (".kml", "Days"), (".gpkg", "days"), (".zip", "days")]
)
def test_routes_read_back_from_parking_to_parking(tmp_path, extension, layer):
    route = read_back(exported(tmp_path, extension, order_in_days()), layer)[0][0]
    walked = [at(row + 0.5, column + 0.5) for row, column in ((10, 6.5), (9, 8), (10, 10), (10, 11), (10, 6.5))]
    np.testing.assert_allclose(route.coords, walked, atol=0.02)


@pytest.mark.parametrize(("extension", "layer"), [(".gpx", "tracks"), (".kml", "Keep out")])
def test_ground_to_keep_out_of_is_drawn_but_never_read_as_work(tmp_path, extension, layer):
    path = exported(tmp_path, extension, order_in_days())
    assert shapely.length(read_back(path, layer)[0][-2:]) == pytest.approx([600, 400], abs=0.1)
    assert set(filled(load(path, "treated", SHAPE).grid)) == {(10, 10), (10, 11), (12, 14)}


def test_the_csv_of_some_days(tmp_path):
    rows = csv.DictReader(exported(tmp_path, ".csv", order_in_days(), days={1, 3}).read_text("utf-8").splitlines())
    assert [(row["day"], row["block"], row["share"]) for row in rows] == [
        ("1", "1", "1"),
        ("1", "1", "0.4"),
        ("3", "3", "1"),
    ]
