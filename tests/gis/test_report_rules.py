"""The rules by which the report counts, on ledgers made by hand. Cells are a hectare each."""

import datetime
from dataclasses import replace

import numpy as np
import pytest
import shapely

from tests.gis.support import PLACED, SHAPE, box
from xl_buffel.errors import InputError
from xl_buffel.gis.features import POLYGON
from xl_buffel.gis.place import place_of
from xl_buffel.gis.report import listings, tables
from xl_buffel.gis.report.figures import add_up
from xl_buffel.gis.report.herbicide import limit_warnings
from xl_buffel.gis.report.program import Program
from xl_buffel.gis.to_grid.overlay import cut
from xl_buffel.ledger.events import Basis, Issued, Patch, Seen, Worked
from xl_buffel.ledger.ground import Frame
from xl_buffel.ledger.ledger import Ledger
from xl_buffel.ledger.products import Product, to_acid, to_limit
from xl_buffel.model.settings import Settings

FRAME, SETTINGS = Frame(SHAPE), Settings(**PLACED)
PLACE, ACRES = place_of(SETTINGS, SHAPE), SETTINGS.cell_acres


def work(where, day=None, year=2027, details=None, **more):
    if isinstance(where, shapely.Geometry):
        pieces = cut(np.array([where]), POLYGON, PLACE)
        ground = FRAME.ground(pieces.cells, pieces.sizes, where.wkt)
    else:
        ground = FRAME.ground(where)
    date = day and datetime.date(year, 7, day)
    return Worked(5, year, ground, "Crew", date=date, details=details or {}, **more)


def survey(densities, year=2027, day=0, **more):
    count, ordinal = len(densities), day and datetime.date(year, 7, day).toordinal()
    arrays = np.array(list(densities.values()), dtype=float), np.zeros(count, dtype=bool), np.full(count, ordinal)
    return Seen(1, year, FRAME.ground(list(densities)), *arrays, **more)


def program(*events, products=(), units=None):
    issued, worked, seen = ([each for each in events if isinstance(each, kind)] for kind in (Issued, Worked, Seen))
    return Program(Ledger(FRAME, ("Crew",), issued, worked, seen), SETTINGS, products, units or {})


def data(*events, **more):
    return tables.as_data(add_up(program(*events, **more), 2027, 9))


@pytest.mark.parametrize("seed", range(5))
def test_any_outlines_and_cells_are_measured_as_their_polygons_would_be(seed):
    random = np.random.default_rng(seed)
    corners = random.uniform(0, 2.5, (2, 6, 2))
    shapes = [[box(*corner, *(corner + random.uniform(0.05, 1.5, 2))) for corner in year] for year in corners]
    cells = random.choice(20, (2, 2), replace=False).tolist()
    rows = [work(where, year=2026 + n, hours=1) for n in (0, 1) for where in (*shapes[n], cells[n])]
    squares = [[box(cell // 5, cell % 5, cell // 5 + 1, cell % 5 + 1) for cell in year] for year in cells]
    before, now = (shapely.union_all(shapes[n] + squares[n]) for n in (0, 1))
    unit = shapely.Polygon(box(0, 0, 4, 5).exterior.coords[:3])
    found = data(*rows, units={"Slant": unit})
    measured = found["treated_acres"], found["retreated_acres"], found["units"]["Slant"]["treated_acres"]
    assert measured == pytest.approx(shapely.area([now, now & before, now & unit]) * ACRES / 1e4, abs=0.005)
    jobs = [*shapes[1], shapely.union_all(squares[1])]
    assert found["units"]["Slant"]["hours"] == pytest.approx(sum((job & unit).area / job.area for job in jobs))


def test_a_pass_is_a_visit_and_a_row_of_no_hours_takes_its_cell_out():
    found = data(work([0, 1, 2], 1), work([0, 1, 2], 2), work([2], 1, hours=0), work([0], 25))
    assert [found["treated_acres"], found["application_acres"]] == pytest.approx([2 * ACRES, 3 * ACRES])
    found = data(work(box(0, 0.5, 1, 2.5), 1), work([2], 1, hours=0))
    assert [found["treated_acres"], found["application_acres"]] == pytest.approx([1.5 * ACRES] * 2, rel=1e-4)


def test_forecasts_and_assumed_work_are_not_observations():
    found = data(
        survey({0: 2}, 2026, is_forecast=True), survey({0: 1, 1: 1}, is_forecast=True), work([0], basis=Basis.ASSUMED)
    )
    assert [found[f"{name}_acres"] for name in ("treated", "surveyed", "monitored", "untreated")] == [
        None,
        None,
        None,
        0,
    ]
    assert (found["change"], found["assumed_acres"]) == ({}, ACRES)
    found = data(survey({0: 2}, 2026), work([0], year=2026, basis=Basis.ASSUMED), survey({0: 1}), work([0]))
    assert (list(found["change"]), found["retreated_acres"]) == (["assumed"], 0)


@pytest.mark.parametrize(
    ("later", "is_monitored"),
    [
        (survey({0: 1}, day=11), True),
        (survey({0: 1}, 2028), True),
        (work([0], 12, hours=0, plants=0), True),
        (work([0], 25, hours=2, plants=4), True),
        (survey({0: 1}, day=10), False),
        (survey({0: 1}), False),
        (survey({1: 1}, 2028), False),
        (work([0], 11, hours=2, plants=4), False),
        (work([0], 25, hours=2), False),
    ],
)
def test_monitoring_is_a_count_on_a_later_visit(later, is_monitored):
    assert data(work([0], 10, hours=3, plants=9), later)["monitored_acres"] == (ACRES if is_monitored else 0)


def test_ground_waits_until_it_is_treated_or_found_clear():
    patch = Patch("Gate", box(0, 0, 1, 1).wkt)
    events = (
        survey({0: 1, 2: 1, 4: 1, 10: 1}, 2025, patches=(patch,)),
        work([2, 4, 10], year=2025),
        survey({4: 0}, 2026),
    )
    report = add_up(program(*events, work([10]), work([19], 3, hours=0, plants=5)), 2027, 9)
    waiting = {(each.name, each.row, each.column, each.last_visit, each.is_overdue) for each in report.waiting}
    assert waiting == {("Gate", 1, 1, 2025, False), ("", 4, 5, 2027, False), ("", 1, 3, 2025, True)}


def test_a_patch_or_a_block_has_its_own_history():
    patch = Patch("North gate", box(0, 0, 0.5, 0.5).wkt)
    rows = work(box(0, 0, 0.5, 1), 2, hours=4), work(box(0.6, 0, 1, 1), 3, hours=9), work([1], 4, hours=1)
    site = program(survey({0: 1}, 2026, patches=(patch,)), *rows, Issued(4, 2026, FRAME.ground([1]), "Crew"))

    def history(text):
        return [(row[0], row[3]) for row in listings.seen_and_done(site, *listings.find_place(site, text)).rows]

    assert history("north GATE") == [("2026", ""), ("2027-07-02", pytest.approx(2))]
    assert history("Block 4") == history("4 of 2026") == history("row 1, column 2") == [("2027-07-04", 1)]
    for wrong in ("block 4 of 2027", "R9C1", ""):
        with pytest.raises(InputError):
            history(wrong)


@pytest.mark.parametrize("text", ["July", "2027-08-01 to 2027-07-01", "2027-02-30", "2027-07-01 to now", "27"])
def test_unclear_dates_are_refused(text):
    with pytest.raises(InputError, match="Enter a year"):
        listings.date_range(text)


def warnings(products, *rows):
    return " ".join(limit_warnings(program(*rows, products=products).year(2027)))


def spray(where, product, amount, day=1):
    return work(where, day, details={"Product": product, "Product amount": amount})


def test_the_limit_adds_up_passes_and_products_of_one_ingredient():
    first = Product("A", ingredient="Glyphosate", acid=to_acid("360 g/L")[0], limit=to_limit("3.6 kg/ha"))
    products = (
        first,
        Product("B", ingredient="glyphosate", acid=0.5, is_dry=True),
        Product("C", ingredient="other", acid=9),
    )
    rows = spray([0], "A", "6 L"), spray([0], "A", "4 L", 20), spray([0], "C", "9 L"), spray([1], "B", "7 kg")
    assert warnings(products, *rows) == ""
    assert "of 3.6 kg a hectare on 2.47 acres. The most was 4.1 kg a hectare" in warnings(
        products, *rows, spray([0], "B", "1 kg")
    )
    assert "checked without 1 row" in warnings(products, *rows, spray([0], "A", None))


def test_the_limit_is_held_against_the_ground_that_was_sprayed():
    products = [Product("A", limit=to_limit("1 gal/acre"))]
    left, right = box(0, 0, 1, 0.5), box(0, 0.5, 1, 1)
    assert warnings(products, spray(left, "A", "4 qt"), spray(right, "A", "4 qt")) == ""
    assert "The most was 1.62 gal an acre" in warnings(
        products, spray(left, "A", "4 qt"), spray(left, "A", "128 oz", 20)
    )


@pytest.mark.parametrize("passes", [1, 2])
def test_a_rounded_outline_does_not_push_a_sliver_of_a_cell_over_the_limit(passes):
    shape = box(0, 0, 1, 1.00204)  # It reaches 20.4 cm into the next cell, and is kept to the centimeter.
    row = spray(shape, "A", f"{0.99 * ACRES / passes} gal")
    row = replace(row, ground=replace(row.ground, outline=shapely.to_wkt(shape, rounding_precision=2)))
    assert warnings([Product("A", limit=to_limit("1 gal/acre"))], *[row] * passes) == ""
    assert "passed" in warnings([Product("A", limit=to_limit("0.98 gal/acre"))], *[row] * passes)


def test_a_tank_mix_counts_its_water_once():
    tank = {"Product": "A", "Gallons of mix": 10, "Mix percent": 2, "Product 2": "B", "Ounces 2": 8}
    found = data(work([0], details=tank), products=[Product("B", acid=0.5, is_dry=True)])
    assert (found["mix_gallons"], found["product_gallons"], found["product_pounds"]) == (10, 0.2, 0.5)
    assert found["products"]["B"]["acid_pounds"] == 0.25
    assert data(work([0], details={**tank, "Product 2": "A"}))["mix_gallons"] == 20


def test_funding_sources_past_the_limit_are_put_together_and_none_is_lost():
    rows = [work([0], hours=1, details={"Grant": f"Number {number}"}) for number in range(130)]
    hours = {
        name: each["hours"] for name, each in data(*rows, work([1], hours=5), work([2], hours=5))["funding"].items()
    }
    assert (len(hours), hours["Other sources"], hours["Source not recorded"], sum(hours.values())) == (101, 31, 10, 140)
