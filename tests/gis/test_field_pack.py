"""The printed field pack and its maps."""

import json
import re
from dataclasses import replace

import numpy as np
import pypdfium2
import pyproj
import pytest
import shapely

from tests.gis.plans import PLACE, SHAPE, SITE, exported, mixed_order, order_in_days, order_of, pdf_pages, run_tool
from tests.gis.support import SIZE, at, box, line
from xl_buffel.errors import InputError
from xl_buffel.gis.basemap.parts import EXCLUSIONS, NO_BASEMAP, Basemap, Pixels, latest_patches
from xl_buffel.gis.features import objects
from xl_buffel.gis.place import Place
from xl_buffel.gis.writers.access import Roads
from xl_buffel.gis.writers.field_map import draw_map
from xl_buffel.gis.writers.map_land import draw_backdrop, draw_contours
from xl_buffel.gis.writers.map_style import View
from xl_buffel.gis.writers.pdf_map import MapFrame
from xl_buffel.gis.writers.pdf_page import Document
from xl_buffel.gis.writers.work_areas import MOST_BLOCKS, day_numbers, work_areas
from xl_buffel.ledger.events import Patch, Seen
from xl_buffel.model.methods import Method
from xl_buffel.planning.plan import Reason
from xl_buffel.retired import maps
from xl_buffel.workbook.layout.outputs import CREW_LIST

ROWS, COLUMNS = np.indices(SHAPE) + 0.5
CONE = Pixels(1200 - 20 * np.hypot(ROWS - 12, COLUMNS - 12), PLACE)
LINES = {"roads": objects([line((0, 7), (40, 7))]), "trails": objects([line((12.5, 7), (12.5, 13.5))])}


def frame_of(view, size=30):
    return MapFrame(Document("Test").page, PLACE, view, size, 700)


def in_gray(order, basemap=NO_BASEMAP, view=None):
    """A map as a gray printer would show it, and a way to cut one cell out of it."""
    frame = frame_of(view or View(range(8, 18), range(6, 18)))
    draw_map(frame, order, basemap, order.blocks + order.reserve)
    page = pypdfium2.PdfDocument(frame.page.getpdfdata())[0]
    picture = np.array(page.render(scale=2).to_pil().convert("L"), dtype=float)

    def cell(row, column):
        x, y = frame.at(row, column)
        return picture[round(2 * (792 - y)) :, round(2 * x) :][:60, :60]

    return cell


def test_a_plan_without_days_gets_a_page_for_each_work_area(tmp_path):
    overview, first, second = pdf_pages(exported(tmp_path, ".pdf"))
    assert SITE in overview
    assert re.search(r"Map B +Crew +2 +2\.5 +35\.8 +3", overview)
    longitude, latitude = at(39.5, 49.5, "EPSG:4326")
    for words in ("Map B", f"{latitude:.5f}, {longitude:.5f}", "502850 E 3561450 N", "502400 E", "200 m", "1:7,500"):
        assert words in second
    assert "Page 2 of 3" in first


def test_the_form_has_the_columns_that_are_typed_on_the_crew_list(tmp_path):
    headers = [column.header for column in CREW_LIST.table("cells")[1].columns]
    page = pdf_pages(exported(tmp_path, ".pdf"))[1]
    assert all(heading in page and heading in headers for heading in ("Block", "Hours spent", "Plants found"))


def test_blocks_keep_the_numbers_of_a_second_plan(tmp_path):
    order = mixed_order()
    blocks = [replace(block, number=block.number + 100) for block in order.blocks + order.reserve]
    pages = pdf_pages(exported(tmp_path, ".pdf", replace(order, blocks=tuple(blocks[:2]), reserve=tuple(blocks[2:]))))
    assert re.search(r"Hours spent.*101 .*103.*reserve", pages[1], re.DOTALL)


def test_each_method_has_its_own_pages_with_reserve_checks_access_and_reasons(tmp_path):
    path = exported(tmp_path, ".pdf", mixed_order(), basemap=Basemap(CONE, None, LINES))
    _, crew, volunteers = pdf_pages(path)
    for words in ("37%", "Check: chance", "reserve", "300 m E of the road", "3 acres of saguaro"):
        assert words in crew
    assert all(words in crew for words in ("Contours, ", "Road", "Trail", "Buffelgrass"))
    assert "Voluntários" in volunteers
    assert "700 m E of the road; trail 50 m" in volunteers


def test_by_crew_and_without_a_place(tmp_path):
    order = order_of({(0, 0): Reason.DAMAGE, (0, 2): Reason.DAMAGE}, crews=2)
    path = exported(tmp_path, ".pdf", order, None)
    assert [re.search(r"Crew \d", page)[0] for page in pdf_pages(path)[1:]] == ["Crew 1", "Crew 2"]
    assert "UTM" not in "".join(pdf_pages(path))
    assert b"/GEO" not in path.read_bytes()


def test_a_days_page_has_its_walk_its_patches_and_a_form_for_its_method(tmp_path):
    lines = LINES | {EXCLUSIONS: objects([box(8.2, 12.2, 8.8, 12.8)])}
    basemap = Basemap(CONE, None, lines, patches=[("=Hawk Rock", box(10.2, 10.1, 10.8, 10.9))])
    overview, spraying, pulling = pdf_pages(exported(tmp_path, ".pdf", order_in_days(), basemap=basemap))
    assert re.search(r"Day 2 +Voluntários +2 +2\.5 +3\.5 +3", overview)
    assert "from day 3 on" in overview
    longitude, latitude = at(10.5, 7, "EPSG:4326")
    for words in (
        "Day 1",
        f"{latitude:.5f}, {longitude:.5f}",
        "1 h 15 min",
        "6 h 30 min",
        "Way back",
        "do 40% of cell 11, 12",
    ):
        assert words in spraying
    assert spraying.count("=Hawk Rock") == 2  # on the map, and on its block's line
    assert all(words in page for words in ("Do not treat", "No spraying", "buffer") for page in (overview, spraying))
    assert [("Gallons of mix" in page, "Bags" in page) for page in (spraying, pulling)] == [
        (True, False),
        (False, True),
    ]


def test_a_run_of_days_prints_alone(tmp_path):
    order = order_in_days()
    pages = pdf_pages(exported(tmp_path, ".pdf", order, days=day_numbers("2 - 3", order)))
    assert [re.match(r"[\w ]+?\d", page)[0] for page in pages] == ["Day 2", "Spare day 3"]
    assert day_numbers("Days 1,3", order) == {1, 3}
    for wrong in ("4", "3-1", "0", "", "1;2", "2-999999"):
        with pytest.raises(InputError, match="days 1 to 3, of which those from 3 are spare"):
            day_numbers(wrong, order)
    with pytest.raises(InputError, match="not in days"):
        day_numbers("1", mixed_order())


def test_a_long_walk_from_beyond_the_grid_gets_a_map_beside_the_work(tmp_path):
    path = exported(tmp_path, ".pdf", order_in_days(parking=(-30, 70)))
    assert all(words in pdf_pages(path)[1] for words in ("The whole walk", "1:7,500"))
    assert all(re.search(r"P +Park", page) for page in pdf_pages(path))
    assert path.read_bytes().count(b"/Viewport") == 5
    edge = shapely.from_wkt(json.loads(run_tool("gdalinfo", "-json", f"PDF:1:{path}"))["metadata"][""]["NEATLINE"])
    assert edge.contains(shapely.Point(at(-29.5, 70.5)))


@pytest.mark.parametrize(("blocks", "pages"), [(9, 3), (19, 3), (20, 4), (51, 4), (70, 5)])
def test_every_block_of_a_crowded_day_has_a_line(tmp_path, blocks, pages):
    cells = [(20 + 2 * (n // 10), 2 * (n % 10)) for n in range(blocks - 1)]
    printed = pdf_pages(exported(tmp_path, ".pdf", order_in_days(more_cells=cells)))
    assert all(f"{row + 1}, {column + 1} " in "".join(printed[1:-1]).replace("\n", " ") for row, column in cells)
    assert all("Share done" in page for page in printed[1:])
    assert re.search(rf"Day 2 .* {pages}\n", printed[0])
    assert f"Page {pages} of {pages}" in printed[-1]


def test_a_long_reason_is_printed_whole(tmp_path):
    order, reason = order_in_days(), "About 3,200 plants would set seed near wash vegetation, buildings and saguaros"
    order = replace(order, blocks=tuple(replace(block, why=reason) for block in order.blocks))
    page = pdf_pages(exported(tmp_path, ".pdf", order))[1]
    assert "…" not in page
    assert "saguaros" in page


def test_names_print_in_any_latin_script(tmp_path):
    name = "Cañón Ḍo'ag Ṣu:dagĭ Łódź Nguyễn Þór Ɓaŋ Tsé Bitʼaʼí"
    path = exported(tmp_path, ".pdf", order_of({}, site_name=name))
    assert name in pdf_pages(path)[0]
    fonts = [row.split() for row in run_tool("pdffonts", path).splitlines()[2:]]
    assert [(row[0].partition("+")[2][:8], row[-5]) for row in fonts] == [("NotoSans", "yes")] * 2


@pytest.mark.parametrize(
    "place",
    [
        PLACE,
        Place("EPSG:26712", 497_900, 3_565_400, SIZE, *SHAPE),
        Place("EPSG:3577", 1_540_000, -3_950_000, SIZE, *SHAPE),
    ],
)
def test_gdal_finds_each_map_where_it_lies(tmp_path, place):
    path = exported(tmp_path, ".pdf", place=place)
    mark = (39.17, 49.17)  # It stands aside for the block's number.
    for page in (1, 3):
        about = json.loads(run_tool("gdalinfo", "-json", f"PDF:{page}:{path}"))
        assert pyproj.CRS(about["coordinateSystem"]["wkt"]).equals(place.crs, ignore_axis_order=True)
        edge = shapely.from_wkt(about["metadata"][""]["NEATLINE"])
        if page == 1:
            assert edge.hausdorff_distance(shapely.box(*place.bounds)) < 0.05
            continue
        assert edge.bounds[1:3] == pytest.approx(place.bounds[1:3], abs=0.05)
        # The ink must agree too: GDAL's own rendering has the cell's mark at the cell's coordinates.
        color = run_tool(
            "gdallocationinfo", "-valonly", "-geoloc", f"PDF:{page}:{path}", *map(float, place.centers(*mark))
        )
        assert color.split()[:3] == ["31", "92", "69"]


def test_ticks_are_utm_even_if_the_grid_is_not(tmp_path):
    place = Place("EPSG:26949", 300_000, 136_000, SIZE, *SHAPE)
    _, west, _ = place.utm(39.5, -0.5)
    eastings = [int(each) for each in re.findall(r"(\d{6}) E", pdf_pages(exported(tmp_path, ".pdf", place=place))[0])]
    assert eastings
    assert all(west < each < west + 50 * SIZE for each in eastings)


@pytest.mark.parametrize("place", [PLACE, None])
def test_the_map_of_the_first_release_still_draws(tmp_path, place):
    order, view, page = mixed_order(), View(range(8, 18), range(6, 18)), Document("Test").page
    drawn, kinds = maps.PageMap(page, view, 700, 500), view.of(maps.ground(order))
    drawn.draw_ground(kinds)
    drawn.draw_outline(order.cells)
    drawn.draw_mark(10, 10, Reason.FORCED)
    drawn.draw_tag("B7", [(10, 10)])
    drawn.draw_edges(place)
    drawn.draw_key({"triangle"}, kinds, ("1", "Block number"), elsewhere=True)
    drawn.draw_scale(SIZE, place)
    maps.finish(page, "Old pack", 4)
    (tmp_path / "old.pdf").write_bytes(page.getpdfdata())
    (text,) = pdf_pages(tmp_path / "old.pdf")
    assert all(words in text for words in ("B7", "Forced", "Follow-up", "Block number", "100 m wide", "Page 1 of 4"))
    assert ("UTM" in text) == bool(place)


def test_contours_lie_at_their_heights():
    frame = frame_of(View(range(2, 22), range(2, 22)), 20)
    contours = draw_contours(frame, draw_backdrop(frame, Basemap(CONE)))
    x, y = np.concatenate(contours[1100]).T
    summit = frame.at(12, 12)
    np.testing.assert_allclose(np.hypot(x - summit[0], y - summit[1]) / frame.size, 5, atol=0.1)


def test_relief_is_lit_from_the_north_west_and_an_aerial_picture_covers_it():
    cell = in_gray(order_of({}), Basemap(CONE))
    assert np.median(cell(9, 9)) > np.median(cell(14, 14)) + 15
    dark_corner = np.zeros((*SHAPE, 4), dtype=np.uint8)
    dark_corner[:11, :11, 3] = 255
    covered = in_gray(order_of({}), Basemap(CONE, Pixels(dark_corner, PLACE)))
    assert np.median(covered(9, 9)) < np.median(cell(9, 9)) / 2
    assert np.median(covered(14, 14)) == pytest.approx(np.median(cell(14, 14)), abs=3)


def test_every_symbol_differs_in_gray():
    base = mixed_order()
    settings = replace(base.settings, methods=tuple(Method(name) for name in "ABC"))
    block, spot = base.blocks[1], base.blocks[1].cells[0]
    kinds = [replace(block, number=1, method=name) for name in ("Crew", *"ABC")]
    kinds += [replace(kinds[0], cells=(replace(spot, reason=Reason(number)),)) for number in (1, 2, 6)]
    orders = [replace(base, settings=settings, blocks=(each,), reserve=()) for each in kinds]
    orders.append(replace(base, blocks=(), reserve=(kinds[0],)))
    pictures = [in_gray(order)(12, 14) for order in orders]
    for at_one, one in enumerate(pictures):
        assert all((abs(one - other) > 50).sum() > 40 for other in pictures[:at_one])


def test_access_falls_back_on_the_road_distance_layer():
    def directions(road_distance):
        order = order_of({(5, 10): Reason.DAMAGE}, road_distance=road_distance)
        return Roads(order, PLACE, NO_BASEMAP).access(order.blocks[0]).directions

    assert directions(abs(ROWS - 9.5) * SIZE) == "350 m N of the road"
    assert directions(abs(ROWS - 5.5) * SIZE) == "Beside the road"
    assert directions(1500) == "About 1.5 km from a road"
    assert directions(0) == ""


def test_a_long_index_stays_on_one_page_and_points_to_the_right_ones(tmp_path):
    cells = {(row, column): Reason.DAMAGE for row in range(0, 120, 12) for column in range(0, 64, 16)}
    pages = pdf_pages(exported(tmp_path, ".pdf", order_of(cells, (120, 80)), None))
    listed = re.findall(r"Map ([A-Z]+) +Crew +\d+ +[\d.]+ +[\d.]+ +(\d+)", pages[0])
    assert (len(listed), len(pages), "10 more pages" in pages[0]) == (30, 41, True)
    assert all(re.match(f"Map {name} ", pages[int(page) - 1]) for name, page in listed)


def test_work_areas_hold_each_cell_once_and_fit_a_page():
    treated = np.random.default_rng(3).random((70, 90)) < 0.05
    treated[10:50, 20:75] = True
    order = order_of(dict.fromkeys(map(tuple, np.argwhere(treated)), Reason.DAMAGE), treated.shape, crews=3)
    areas = work_areas(order)
    assert sorted(cell for area in areas for cell in area.cells) == sorted(order.cells)
    for area in areas:
        assert (np.ptp([(cell.row, cell.column) for cell in area.cells], axis=0) * SIZE < (1_000, 1_500)).all()
        assert len(area.blocks) <= MOST_BLOCKS
        assert {block.crew for block in area.blocks} == {area.crew}


def test_maps_show_each_patch_as_it_was_last_drawn():
    def seen(season, **outlines):
        patches = tuple(Patch(name.strip("_"), shape.wkt) for name, shape in outlines.items())
        return Seen(1, season, None, None, None, None, patches=patches)

    surveys = [
        seen(2025, Moved=box(0, 0, 1, 1), Redrawn=box(3, 3, 4, 4), Old=box(6, 6, 7, 7)),
        seen(2026, Moved=box(1, 1.5, 2, 2), _=box(3.5, 3, 5, 4)),
        seen(2026, Beside=box(6.9, 6, 8, 7)),
        seen(2028, Old=box(8, 8, 9, 9)),
    ]
    assert latest_patches(surveys, 2027) == [
        ("Moved", box(1, 1.5, 2, 2)),
        ("", box(3.5, 3, 5, 4)),
        ("Beside", box(6.9, 6, 8, 7)),
        ("Old", box(6, 6, 7, 7)),
    ]
