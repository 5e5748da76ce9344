import datetime

import numpy as np
import pytest
import shapely

from tests.gis.support import CRS, NORTH, PLACED, SHAPE, SIZE, WEST, at, box, filled, load, said, write
from xl_buffel.errors import InputError
from xl_buffel.gis.features import LINE, POLYGON, objects
from xl_buffel.gis.imports import import_work
from xl_buffel.gis.knots import without_knots
from xl_buffel.gis.place import Place
from xl_buffel.gis.to_grid import overlay
from xl_buffel.gis.to_grid.overlay import cut
from xl_buffel.model.settings import Settings

PLACE = Place(CRS, WEST, NORTH, SIZE, *SHAPE)


def segment(start, spots, minutes=5):
    first = datetime.datetime.fromisoformat(start)
    fixes = (
        '<trkpt lon="{}" lat="{}">'.format(*at(*spot, "EPSG:4326"))
        + f"<time>{(first + datetime.timedelta(minutes=minutes * step)).isoformat()}Z</time></trkpt>"
        for step, spot in enumerate(spots)
    )
    return f"<trkseg>{''.join(fixes)}</trkseg>"


def across(row):
    return [(row + 0.5, 0.2 + step / 10) for step in range(7)]


def logged(tmp_path, *contents):
    path = write(tmp_path / "a.gpx", f"<gpx><trk>{''.join(contents)}</trk></gpx>")
    return import_work(path, Settings(**PLACED), SHAPE)


def test_each_day_of_a_track_is_read_as_it_would_be_alone(tmp_path):
    # The first day runs past midnight at Greenwich, as an afternoon in Arizona does.
    days = segment("2026-02-13T23:50", across(0)), segment("2026-02-23T15:00", across(2))
    together = logged(tmp_path, *days).entries
    assert [(entry.cells, entry.hours) for entry in together] == [(((0, 0),), 0.5), (((2, 0),), 0.5)]
    assert together == tuple(entry for day in days for entry in logged(tmp_path, day).entries)


def test_a_tracks_hours_are_free_of_rounding_noise(tmp_path):
    for spots in np.random.default_rng(4).uniform(1.1, 1.9, (5, 7, 2)):
        assert [entry.hours for entry in logged(tmp_path, segment("2026-03-02T15:00", spots)).entries] == [0.5]


def test_the_number_of_a_track_is_no_amount(tmp_path):
    (entry,) = logged(tmp_path, "<number>1</number>", segment("2026-03-02T15:00", across(0))).entries
    assert (entry.hours, entry.plants) == (0.5, None)


@pytest.mark.parametrize(("start", "minutes", "hours"), [("1970-01-01", 0, None), ("1989-12-31", 5, 0.5)])
def test_an_unset_clock_gives_no_year(tmp_path, start, minutes, hours):
    (entry,) = logged(tmp_path, segment(start, across(0), minutes)).entries
    assert (entry.year, entry.hours) == (None, hours)


def test_a_long_stop_is_named_and_slow_work_is_not(tmp_path):
    rest = np.random.default_rng(0).normal((1.5, 2.5), 0.02, (181, 2))
    assert said(logged(tmp_path, segment("2026-03-02T15:00", rest, 1)).warnings, "3.0 hours, in R2C3, from 15:00")
    slow = logged(tmp_path, segment("2026-03-02T15:00", [(0.5, step / 100) for step in range(181)], 1))
    assert not said([*slow.report, *slow.warnings], "long stop")


def test_lines_are_cut_as_an_exact_overlay_cuts_them():
    random = np.random.default_rng(1)
    lines = objects([shapely.LineString(random.normal(at(2, 2.5), 300, (6, 2))) for _ in range(30)])
    x, y = PLACE.centers(*np.indices(SHAPE))
    cells = shapely.box(x - SIZE / 2, y - SIZE / 2, x + SIZE / 2, y + SIZE / 2).ravel()
    pieces, found = cut(lines, LINE, PLACE), np.zeros((len(lines), len(cells)))
    found[pieces.owners, pieces.cells] = pieces.sizes * SIZE
    np.testing.assert_allclose(found, shapely.length(shapely.intersection(lines[:, None], cells)), atol=0.1)


def test_polygons_are_cut_as_an_exact_overlay_cuts_them(monkeypatch):
    monkeypatch.setattr(overlay, "_POLYGONS_AT_ONCE", 7)
    random = np.random.default_rng(1)
    scribbles = shapely.make_valid(shapely.polygons(random.normal(at(2, 2.5), 300, (30, 7, 2))), method="structure")
    holed = box(-1, -1, 9, 9).difference(box(0.5, 1, 3, 3.25))
    along_grid_lines = [box(0, 0, 4, 5), box(1, 1, 2, 2), box(0, -3, 4, 0), box(4, 0, 6, 5), box(1, 5, 2, 6)]
    polygons = objects([*scribbles, holed, holed.reverse(), *along_grid_lines, box(1.5, 1.5, 1.501, 1.501)])
    x, y = PLACE.centers(*np.indices(SHAPE))
    cells = shapely.box(x - SIZE / 2, y - SIZE / 2, x + SIZE / 2, y + SIZE / 2).ravel()
    polygons = shapely.get_parts(polygons)
    pieces, found = cut(polygons, POLYGON, PLACE), np.zeros((len(polygons), len(cells)))
    found[pieces.owners, pieces.cells] = pieces.sizes * SIZE**2
    exact = shapely.area(shapely.intersection(polygons[:, None], cells))
    is_sliver = exact <= 1e-3 * np.minimum(shapely.area(polygons), SIZE**2)[:, None]
    np.testing.assert_allclose(found, np.where(is_sliver, 0, exact), rtol=1e-6, atol=1e-6)


def test_an_outline_keeps_its_area_without_the_knot_where_its_walker_rested():
    corners = np.array([at(0, 0), at(0, 1), at(1, 1), at(1, 0)])
    knot = np.random.default_rng(2).normal(corners[2], 2, (3600, 2))
    circle = shapely.Point(at(2, 2)).buffer(30, quad_segs=100)
    untied, untouched = without_knots(objects([shapely.Polygon([*corners[:2], *knot, corners[3]]), circle]))
    assert shapely.get_num_coordinates(untied) < 20 and untied.area == pytest.approx(SIZE**2, rel=0.05)
    assert untouched.equals_exact(circle)


def test_a_slow_walk_keeps_its_shape():
    crawl = shapely.Point(at(2, 2)).buffer(100, quad_segs=5000).exterior
    (thinned,) = without_knots(objects([crawl]))
    assert shapely.Polygon(thinned).area == pytest.approx(np.pi * 100**2, rel=0.001)


@pytest.mark.parametrize(
    "description",
    [
        "<B>SPECIES</B> = Buffelgrass<BR><BR><B>COVER_PCT</B> = 50",
        "Species: Buffelgrass\nCover %: 50\nhttps://example.org/1",
        "<ul><li><strong><span class='n'>Species</span>:</strong> Buffelgrass</li><li>Cover %: 50</li></ul>",
        "<table><tr><th><b>Species</b></th><td>Buffelgrass</td></tr><tr><td>Cover %</td><td>50</td></tr></table>",
    ],
)
def test_columns_written_into_a_description(tmp_path, description):
    marks = "".join(
        f"<Placemark><description><![CDATA[{description.replace('Buffelgrass', species)}]]></description>"
        + "<Point><coordinates>{},{}</coordinates></Point></Placemark>".format(*at(row, 0.5, "EPSG:4326"))
        for row, species in ((0.5, "Buffelgrass"), (1.5, "Fountain grass"))
    )
    assert filled(load(write(tmp_path / "a.kml", f"<kml>{marks}</kml>")).grid) == {(0, 0): 3}


def test_a_line_that_is_all_scribble_is_refused():
    with pytest.raises(InputError, match="crosses itself"):
        without_knots(objects([shapely.LineString(np.random.default_rng(3).normal(at(2, 2), 100, (3000, 2)))]))
