import datetime
import zipfile

import numpy as np
import openpyxl
import pytest
import shapely

from tests.gis.support import SIZE, UNPLACED, at, box, filled, load, refusal, said, write, write_geojson
from xl_buffel.dates import year_of
from xl_buffel.gis.meaning.coordinate_columns import parse_angle
from xl_buffel.gis.meaning.measures import percent_in
from xl_buffel.model.cover import CoverTable

# The middle of the cell in row 1, column 2, counted from 0.
X, Y = at(1.5, 2.5)
LON, LAT = at(1.5, 2.5, "EPSG:4326")
HERE = f"{LAT:.6f},{LON:.6f}"
THERE = "{1:.6f},{0:.6f}".format(*at(3.5, 0.5, "EPSG:4326"))
LAT_MINUTES, LON_MINUTES = (LAT - 32) * 60, (-LON - 111) * 60


@pytest.fixture
def table(tmp_path):
    return lambda *lines, encoding="utf-8": write(tmp_path / "survey.csv", "\n".join(lines), encoding)


@pytest.mark.parametrize(
    ("header", "record"),
    [
        ("Latitude,Longitude", HERE),
        ("decimalLongitude,decimalLatitude", f"{LON},{LAT}"),
        ("POINT_X,POINT_Y", f"{LON},{LAT}"),
        ("Lat (N),Long (W)", f"{LAT},{-LON}"),
        ("lat,lon", f"32°{LAT_MINUTES:.3f}'N,W111 {LON_MINUTES:.3f}"),
        (
            "lat,lon",
            f"32 13 {(LAT_MINUTES - 13) * 60:.1f},-111:01:{(LON_MINUTES - 1) * 60:.1f}",
        ),
        ("Lat deg,Lat min,Lon deg,Lon min", f"32,{LAT_MINUTES},-111,{LON_MINUTES}"),
        ("Easting,Northing", f"{X},{Y}"),
        ("Zone,UTM_E,UTM_N", f'12S,"{X:,.0f}","{Y:,.0f}"'),
        ("Zone,Easting,Northing", f"3,{X:.0f}mE,{Y:.0f}mN"),  # a management zone
        ("UTM zone,x,y", "11N,{},{}".format(*at(1.5, 2.5, "EPSG:32611"))),
        ("Datum,Easting,Northing", "NAD27,{},{}".format(*at(1.5, 2.5, "EPSG:26712"))),
        ("Datum,Longitude,Latitude", "NAD 27  ,{},{}".format(*at(1.5, 2.5, "EPSG:4267"))),
        ("Latitude,Longitude,Easting,Northing", f",,{X},{Y}"),
    ],
)
def test_coordinates_in_every_form(table, header, record):
    assert filled(load(table(f"{header},Density", f"{record},2.5")).grid) == {(1, 2): 2.5}


def test_nad27_matters(table):
    record = "{},{},1".format(*at(1.5, 2.5, "EPSG:26712"))
    assert filled(load(table("Easting,Northing,Density", record), import_crs="NAD27 UTM 12N").grid) == {(1, 2): 1}
    with_grid_datum = table("Easting,Northing,Density", record, f"{X},{Y + 100},1")
    assert (1, 2) not in filled(load(with_grid_datum).grid)
    assert said(load(with_grid_datum).warnings, "NAD83 / UTM zone 12N was assumed")


def test_a_table_as_people_leave_it(table):
    record = f"{LAT:.6f};{LON:.6f}".replace(".", ",")
    lines = ["Muestreo; ladera norte", "", " LATITUDE ;Longitude; Density ;Notes", f'{record};1,5;"two\nlines"', ";;;"]
    assert filled(load(table(*lines, f"{record};2,500;año", encoding="cp1252")).grid) == {(1, 2): 2}


@pytest.mark.parametrize(
    ("record", "cause"),
    [
        (f"{LON},{LAT}", "Latitude and longitude are swapped"),
        (f"{LAT},{-LON}", "Longitudes have the wrong sign"),
        (f"{-LAT},{LON}", "Latitudes have the wrong sign"),
        (f"{-LON},{LAT}", "swapped, and the longitudes lack their minus sign"),
        (f"{X},{Y}", "Easting and northing are swapped"),
        (f"{LAT + 1},{LON}", "lies 110.9 km from there"),
        ("north,west", 'line 2 has "north" and "west"'),
    ],
)
def test_misplaced_records_name_the_cause(table, record, cause):
    assert cause in refusal(table("Latitude,Longitude,Density", f"{record},1"))


def test_skipped_records_are_reported(table):
    records = [f"{HERE},1", f"{LAT},{-LON},9", ",,9", "0,0,9", f"{LAT + 0.02},{LON},9", f"{HERE},lots"]
    imported = load(table("Latitude,Longitude,Density", *records))
    assert filled(imported.grid) == {(1, 2): 1}
    assert said(imported.report, "Skipped 2 records outside the grid")
    assert said(imported.warnings, "2 records (lines 4, 5) with missing or unreadable coordinates")
    assert said(imported.warnings, "1 record that may belong on the grid. Longitudes have the wrong sign")
    assert said(imported.warnings, '"Density" on line 7 holds "lots"')


def test_a_table_needs_a_place(table):
    assert "xl-buffel place BOOK BOUNDARY" in refusal(table("Latitude,Longitude", HERE), **UNPLACED)


@pytest.mark.parametrize(
    ("column", "value", "density"),
    [
        ("Cover", "50", 3),
        ("Cover", "0.5", 3),
        ("Cover (%)", "0.5", 0.03),
        ("Cover", "6-25", 0.93),
        ("Density", "Moderate: 6 to 25%", 0.93),
        ("Density", " LOW ", 0.18),
        ("Cover class", "High (dense)", 2.28),
        ("Abundance", "Dense Monoculture ", 6),
        ("Plants per acre", "4046.8564224", 1),
        ("Density (plants/ha)", "5000", 0.5),
        ("Plant count", "200", 0.02),
        ("Status", "Negative", 0),
        ("Notes", "seen", 0.18),
    ],
)
def test_amounts(table, column, value, density):
    grid = load(table(f"Latitude,Longitude,{column}", f"{HERE},{value}")).grid
    assert filled(grid) == pytest.approx({(1, 2): density})


def test_the_cover_table_is_the_users(table):
    cover = CoverTable(((10, 1), (50, 9)), (("3", 7), ("6-25%", 2)), None)
    path = table("lat,lon,Cover,Cover class", f"{HERE},30,3", f"{THERE},6-25 %,", f"{THERE},,")
    imported = load(path, cover=cover, import_field="cover")
    assert filled(imported.grid) == {(1, 2): 5, (3, 0): 2}
    assert said(imported.warnings, "so they were skipped")
    assert filled(load(path, cover=cover, import_field="cover class").grid) == {(1, 2): 7}
    assert "several columns of amount" in refusal(path)
    assert "no classes of the cover table" in refusal(path, import_field="cover class")
    assert 'no column "Biomass"' in refusal(path, import_field="Biomass")


def test_buffelgrass_columns_are_preferred(table):
    assert filled(load(table("lat,lon,ShrubDensity,TotalCover,BGCover", f"{HERE},9,90,50")).grid) == {(1, 2): 3}


def test_species_and_year(table):
    path = table(
        "lat,lon,Species,DateEnt,Date,Density",
        f"{HERE},Cenchrus ciliaris L.,2024,3/4/2021,1",
        f"{HERE},Buffel grass,2024,2022-04-03,3",
        f"{HERE},Pennisetum setaceum,2024,3/4/2021,8",
    )
    assert filled(load(path).grid) == {(1, 2): 2}
    assert said(load(path).warnings, "2021 to 2022 were combined")
    assert filled(load(path, import_species="Pennisetum ciliare", import_year=2022).grid) == {(1, 2): 3}
    assert filled(load(path, import_species="pennisetum SETACEUM").grid) == {(1, 2): 8}
    assert '"Pennisetum setaceum"' in refusal(path, import_species="grass")
    assert "gives 2022, 2021" in refusal(path, import_year=2024)


def test_an_eddmaps_download(tmp_path):
    lines = [
        "objectid,reporter,SciName,OccStatus,ObsDate,Latitude,Longitude,Datum,Centroid,InfestAcre,GrossAcre,Density",
        f'1,"Muñoz, A.",Pennisetum ciliare,Detected,05-07-22,{HERE},WGS84,,0.5,9,Majority: 51% or greater',
        f"2,,Pennisetum ciliare,Detected,05-07-22,{THERE},WGS84,Y,0.5,9,High",
        f"3,,Pennisetum ciliare,Detected,05-07-19,{THERE},WGS84,,0.5,9,High",
    ]
    with zipfile.ZipFile(tmp_path / "31415.zip", "w") as archive:
        archive.writestr("mappings.csv", "\r\n".join(lines).encode("cp1252"))
        archive.writestr("revisits.csv", "objectid\r\n")
    half_an_acre, density = 4046.8564224 / 2, 6 * 0.755
    grid = load(tmp_path / "31415.zip", import_year=2022).grid
    assert filled(grid) == pytest.approx({(1, 2): density * half_an_acre / SIZE**2})


def test_a_large_patch_keeps_its_plants(table):
    grid = load(table("lat,lon,Infested area (ha),Density", f"{HERE},5,2")).grid
    assert np.nansum(grid) * SIZE**2 == pytest.approx(2 * 50_000, rel=1e-3)
    assert grid[1, 2] == pytest.approx(2)


def test_polygons_add_only_what_they_hold(tmp_path):
    shapes = [box(0, 0, 1, 1.5), box(2, 0, 2.5, 1), box(2, 0, 2.5, 1), box(3.1, 3.1, 3.11, 3.11)]
    path = write_geojson(tmp_path / "patches.geojson", shapes, density=[4, 2, 4, 5])
    assert filled(load(path).grid) == pytest.approx({(0, 0): 4, (0, 1): 2, (2, 0): 1.5, (3, 3): 5e-4})


def test_counts_are_shared_by_area_and_add_up(tmp_path):
    shapes = [box(0, -1, 1, 2), shapely.Point(at(0.5, 0.5))]
    path = write_geojson(tmp_path / "patches.geojson", shapes, n=[300, 50])
    grid = load(path, import_field="N", import_units="count").grid
    assert filled(grid * SIZE**2) == pytest.approx({(0, 0): 150, (0, 1): 100})


def test_an_excel_table(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("Plots")
    for row in (["Survey"], ["Date", "Latitude", "Longitude", "Cover"], [datetime.date(2021, 3, 4), LAT, LON, 0.5]):
        sheet.append(row)
    sheet.append([datetime.date(2021, 3, 4), LAT, LON, "#DIV/0!"])
    sheet["D3"].number_format = "0%"
    book.save(tmp_path / "survey.xlsx")
    assert filled(load(tmp_path / "survey.xlsx").grid) == {(1, 2): 3}
    book.copy_worksheet(sheet)
    book.save(tmp_path / "survey.xlsx")
    assert "several sheets" in refusal(tmp_path / "survey.xlsx")
    imported = load(tmp_path / "survey.xlsx", import_layer="plots", import_year=2021)
    assert filled(imported.grid) == {(1, 2): 3}
    assert said(imported.warnings, "row 4 holds the error #DIV/0!")


@pytest.mark.parametrize(
    ("text", "degrees"),
    [
        ("32°13′30″ N", 32.225),
        ("32d13m30s", 32.225),
        ("-0 30", -0.5),
        ("23 42,6 South", -23.71),
        ("32 75", None),
        ("32.5 10", None),
    ],
)
def test_angles(text, degrees):
    assert parse_angle(text) == pytest.approx(np.nan if degrees is None else degrees, nan_ok=True)


@pytest.mark.parametrize(
    ("text", "percent"),
    [
        ("Trace: Less than 1%", 0.5),
        (">50%", 75),
        ("High (25.1 -100%)", 62.55),
        ("5%–25%", 15),
        ("150%", None),
        ("-5%", None),
    ],
)
def test_cover_phrases(text, percent):
    assert percent_in(text) == pytest.approx(percent)


@pytest.mark.parametrize(
    "date",
    [
        "2021",
        "2021.0",
        "25 Jul 2021",
        "4.3.2021",
        "3/4/21 10:30",
        "4-Mar-21",
        "20210304",
        "2021-03-04T10:00:00Z",
        44259,
        1614816000000,
    ],
)
def test_years(date):
    assert year_of(date) == 2021
