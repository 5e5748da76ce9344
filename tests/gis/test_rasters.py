import zipfile

import numpy as np
import pyproj
import pytest
import rasterio
from rasterio.transform import Affine

from tests.gis.support import (
    CRS,
    NAN,
    NORTH,
    SHAPE,
    SIZE,
    UNPLACED,
    WEST,
    at,
    filled,
    load,
    refusal,
    said,
    write,
    write_raster,
)
from xl_buffel.gis.place import Place
from xl_buffel.gis.to_grid import resample

VALUES = np.arange(20.0).reshape(SHAPE) / 3
ASCII = f"ncols 2\nnrows 2\nxllcorner {WEST}\nyllcorner {NORTH - 200}\ncellsize 100\nNODATA_value -1\n0.1 2\n-1 4\n"


@pytest.fixture
def tif(tmp_path):
    return tmp_path / "layer.tif"


def test_a_grid_in_degrees_with_no_system_is_offered_the_one_that_fits(tmp_path):
    text = "ncols 2\nnrows 2\nxllcorner -111\nyllcorner 32\ncellsize 0.001\n1 2\n3 4\n"
    assert "--crs EPSG:4326" in refusal(write(tmp_path / "layer.asc", text))


def test_aligned_pixels_are_copied_exactly(tif):
    imported = load(write_raster(tif, VALUES, corner=at(1, -2)))
    np.testing.assert_array_equal(imported.grid[1:, :3], VALUES[:3, 2:])
    assert len(filled(imported.grid)) == 9
    assert said(imported.warnings, "no data for 11 of the 20 cells")
    assert imported.place is None


@pytest.mark.parametrize(
    ("crs", "pixel", "count"),
    [(CRS, 7, 20), (CRS, 130, 1), ("EPSG:5070", 7, 20), ("EPSG:4326", 1e-4, 12), ("EPSG:2223", 30, 9)],
)
def test_plants_are_neither_made_nor_destroyed(tif, crs, pixel, count):
    values = np.random.default_rng(1).uniform(0, 6, (count, count))
    west, north = at(1.1, 1.3, crs)
    grid = load(write_raster(tif, values, pixel, (west, north), crs)).grid
    move = pyproj.Transformer.from_crs(crs, CRS, always_xy=True)
    x, y = move.transform(west + pixel * count * np.array([0, 1, 1, 0]), north - pixel * count * np.array([0, 0, 1, 1]))
    area = abs(np.dot(x - WEST, np.roll(y - NORTH, 1)) - np.dot(y - NORTH, np.roll(x - WEST, 1))) / 2
    assert np.nansum(grid) * SIZE**2 == pytest.approx(values.mean() * area, rel=1e-4)


def test_one_small_pixel_is_kept_and_does_not_leak(tif):
    values = np.zeros((400, 500))
    values[199, 299] = 5  # in the very corner of its cell
    grid = load(write_raster(tif, values, 1)).grid
    assert grid[1, 2] == pytest.approx(5 / SIZE**2)
    assert np.count_nonzero(grid) == 1


def test_counts_keep_their_sum(tif):
    grid = load(write_raster(tif, np.full((7, 7), 3), 30, at(0.4, 0.2)), import_units="count").grid
    assert np.nansum(grid) * SIZE**2 == pytest.approx(147)


def test_nodata_is_no_plants_but_unknown_slope(tif):
    write_raster(tif, [[8, NAN], [NAN, NAN]], 50)
    assert filled(load(tif).grid) == pytest.approx({(0, 0): 2})
    assert filled(load(tif, "slope").grid) == pytest.approx({(0, 0): 8})


@pytest.mark.parametrize(
    ("marker", "dtype", "declared"),
    [
        (NAN, "float32", None),
        (np.inf, "float32", None),
        (-3.4e38, "float32", -3.4e38),
        (-3.4e38, "float32", None),
        (255, "uint8", 255),
        (-9999, "int16", None),
        (-32768, "int16", None),
        (65535, "uint16", None),
        (0, "uint8", 0),
    ],
)
def test_nodata_in_every_form(tif, marker, dtype, declared):
    assert filled(load(write_raster(tif, [[marker, 3]], dtype=dtype, nodata=declared), "capacity").grid) == {(0, 1): 3}


def test_mask_and_alpha_bands(tif):
    with rasterio.open(write_raster(tif, [[9, 3]], dtype="uint8"), "r+") as dataset:
        dataset.write_mask(np.array([[0, 255]], dtype="uint8"))
    assert filled(load(tif).grid) == {(0, 1): 3}
    write_raster(tif, [[[9, 3]], [[0, 255]]], dtype="uint8", alpha="YES")
    assert filled(load(tif).grid) == {(0, 1): 3}


def test_scaled_integers(tif):
    write_raster(tif, [[250]], dtype="int16", about={"scales": (0.01,), "offsets": (1,)})
    assert filled(load(tif).grid) == {(0, 0): 3.5}


def test_rows_stored_from_the_south(tif):
    write_raster(tif, VALUES[::-1], transform=Affine(SIZE, 0, WEST, 0, SIZE, NORTH - 400))
    np.testing.assert_allclose(load(tif).grid, VALUES)


def test_bands(tif):
    write_raster(tif, [[[1]], [[2]]])
    assert 'Set "Raster band" on the sheet Import recipe, or pass --band' in refusal(tif)
    assert filled(load(tif, import_band=2).grid) == {(0, 0): 2}
    assert "no band 3" in refusal(tif, import_band=3)


@pytest.mark.parametrize(
    ("crs", "pixel", "per_meter", "options"),
    [
        (CRS, 10, 1, {}),
        (CRS, 2, 1, {}),
        (CRS, 10, 1 / 0.3048, {"import_units": "feet"}),
        ("EPSG:26912+6360", 10, 1 / 0.3048, {}),
        ("EPSG:2223", 30, 1 / 0.3048, {}),
        ("EPSG:2223", 30, 1, {"import_units": "meters"}),
        ("EPSG:4326", 1e-4, 1, {}),
        ("EPSG:3857", 10, 1, {}),
    ],
)
def test_slope_of_a_tilted_plane(tif, monkeypatch, crs, pixel, per_meter, options):
    monkeypatch.setattr(resample, "STRIP_PIXELS", 2000)
    west, north = at(-0.5, -0.5, crs)[:2]
    rows, columns = np.indices((700 // pixel if crs == CRS else 80,) * 2)
    x, y = pyproj.Transformer.from_crs(crs, CRS, always_xy=True).transform(west + columns * pixel, north - rows * pixel)
    write_raster(tif, (900 + 0.3 * (x - WEST) + 0.4 * (y - NORTH)) * per_meter, pixel, (west, north), crs)
    np.testing.assert_allclose(load(tif, "elevation", **options).grid, np.degrees(np.arctan(0.5)), atol=0.01)


def test_strips_leave_no_seams(tif, monkeypatch):
    write_raster(tif, np.random.default_rng(2).uniform(700, 720, (20, 25)), 21)
    whole = load(tif, "elevation").grid
    monkeypatch.setattr(resample, "STRIP_PIXELS", 60)
    np.testing.assert_allclose(load(tif, "elevation").grid, whole)


def test_other_layers(tif):
    assert filled(load(write_raster(tif, [[50, 100]]), import_units="cover").grid) == {(0, 0): 3, (0, 1): 6}
    assert load(write_raster(tif, [[100]], about={"units": ("ft",)}), "road_distance").grid[0, 0] == pytest.approx(
        30.48
    )
    counts = load(write_raster(tif, [[5, 20]]), "saguaro")
    assert filled(counts.grid) == {(0, 0): 0.25, (0, 1): 1}
    assert said(counts.warnings, "divided")
    assert filled(load(write_raster(tif, [[1, 0, -1]]), "overrides").grid) == {(0, 0): 1, (0, 2): -1}
    sprayed = np.zeros((10, 20))
    sprayed[:2, :11] = 1  # a fifth of one cell, and a fiftieth of the next
    assert filled(load(write_raster(tif, sprayed, 10), "treated").grid) == {(0, 0): 1}


@pytest.mark.parametrize(
    ("key", "values", "options", "cause"),
    [
        ("slope", [[700, 710]], {}, 'import it as "elevation"'),
        ("elevation", [[9500, 9510]], {}, "--units feet"),
        ("population", [[-2]], {}, "holds -2"),
        ("population", [[NAN]], {}, "only NoData"),
        ("saguaro", [[0, 1, 255]], {"dtype": "uint8"}, "Set 255 as the file's NoData"),
        ("population", [[1]], {"corner": at(0, 300)}, "misses the grid"),
        ("population", [[1]], {"crs": "EPSG:26911"}, "fit NAD83 / UTM zone 12N, not NAD83 / UTM zone 11N"),
        ("population", [[1]], {"crs": None}, "no coordinate system"),
    ],
)
def test_faults_are_named(tif, key, values, options, cause):
    assert cause in refusal(write_raster(tif, values, **options), key)


def test_no_coordinate_system(tif):
    assert filled(load(write_raster(tif, [[2]], corner=at(1, 1), crs=None), import_crs="26912").grid) == {(1, 1): 2}
    imported = load(write_raster(tif, VALUES, crs=None), **UNPLACED)
    np.testing.assert_array_equal(imported.grid, VALUES)
    assert imported.place is None
    assert load(tif, shape=(9, 9), may_resize=True, **UNPLACED).grid.shape == SHAPE


def test_the_first_raster_places_the_grid(tif):
    write_raster(tif, VALUES, 30)
    assert load(tif, **UNPLACED).place == Place(CRS, WEST, NORTH, 30, 4, 5)
    assert load(tif, shape=(9, 9), may_resize=True, **UNPLACED).place == Place(CRS, WEST, NORTH, 100, 2, 2)
    assert load(tif, shape=(9, 9), **UNPLACED).place == Place(CRS, WEST, NORTH, 100, 9, 9)
    assert said(load(write_raster(tif, VALUES), shape=(2, 2), **UNPLACED).warnings, "only the north-west part")


def test_a_raster_in_degrees_places_the_grid_in_utm(tif):
    place = load(write_raster(tif, VALUES, 1e-3, at(0, 0, "EPSG:4326"), "EPSG:4326"), may_resize=True, **UNPLACED).place
    assert (place.crs, place.cell_size, place.shape) == ("EPSG:32612", 100, (5, 5))  # 443 m by 471 m
    assert (place.west, place.north) == pytest.approx((WEST, NORTH), abs=2)


@pytest.mark.parametrize(
    ("name", "text", "encoding"),
    [
        ("g.asc", ASCII, "ascii"),
        ("g.txt", ASCII.upper(), "utf-8-sig"),
        ("g.asc", ASCII.replace(".", ",").replace("\n", "\r\n"), "utf-16"),
    ],
)
def test_ascii_grids(tmp_path, name, text, encoding):
    write(tmp_path / "g.PRJ", pyproj.CRS(CRS).to_wkt("WKT1_ESRI"))
    assert filled(load(write(tmp_path / name, text, encoding)).grid) == {(0, 0): 0.1, (0, 1): 2, (1, 1): 4}


def test_damaged_ascii_grids(tmp_path):
    assert 'line 8 holds "four"' in refusal(write(tmp_path / "g.asc", ASCII.replace(" 4\n", " four\n")))
    assert "has 3 values, but its header promises 4" in refusal(write(tmp_path / "g.asc", ASCII[:-2]))


def test_a_zipped_raster(tif, tmp_path):
    with zipfile.ZipFile(tmp_path / "download.zip", "w") as archive:
        archive.write(write_raster(tif, VALUES), "data/layer.tif")
        archive.writestr("readme.txt", "About this download")
    np.testing.assert_array_equal(load(tmp_path / "download.zip").grid, VALUES)


def test_only_the_part_over_the_grid_is_read_and_limited(tif):
    profile = {
        "count": 1,
        "dtype": "uint8",
        "crs": CRS,
        "tiled": True,
        "sparse_ok": True,
        "height": 50_000,
        "width": 50_000,
    }
    rasterio.open(tif, "w", driver="GTiff", transform=Affine(10, 0, WEST, 0, -10, NORTH), **profile).close()
    assert (load(tif).grid == 0).all()
    assert "past the limit" in refusal(tif, shape=(2000, 500), cell_size=200)


def test_heights_that_look_like_feet_are_a_question(tmp_path):
    steep = write_raster(tmp_path / "a.tif", np.tile(2000 + 100.0 * np.arange(5), (4, 1)))
    high = write_raster(tmp_path / "b.tif", np.tile(6000 + 10.0 * np.arange(5), (4, 1)))
    assert all("--units feet" in refusal(path, "elevation") for path in (steep, high))
    np.testing.assert_allclose(load(steep, "elevation", import_units="feet").grid, 16.95, atol=0.01)
    np.testing.assert_allclose(load(steep, "elevation", import_units="meters").grid, 45)


def test_no_site_is_vertical_throughout(tmp_path):
    path = write_raster(tmp_path / "a.tif", np.full((4, 5), 90), dtype="uint8")
    assert '"elevation"' in refusal(path, "slope")
    np.testing.assert_allclose(load(path, "slope", import_units="percent").grid, 41.99, atol=0.01)
    assert said(load(path, "slope", import_units="degrees").warnings, "cliff throughout")


def test_a_few_whole_numbers_may_be_classes(tmp_path):
    classes = np.tile([1, 4, 4, 6, 15], (4, 1))
    path = write_raster(tmp_path / "a.tif", classes, dtype="uint8", nodata=15)
    assert "only 1, 4, 6" in refusal(path) and "--species 1" in refusal(path)
    for answer, row in (
        ({"import_species": "1"}, [6, 0, 0, 0, NAN]),
        ({"import_species": "1=50%, 6"}, [3, 0, 0, 6, NAN]),
        ({"import_units": "density"}, [1, 4, 4, 6, NAN]),
    ):
        np.testing.assert_allclose(load(path, **answer).grid[0], row)
    assert said(load(write_raster(tmp_path / "b.tif", classes)).warnings, "If those are classes")
