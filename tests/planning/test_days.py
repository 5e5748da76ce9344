"""Crew days on foot, on small made-up ground."""

import dataclasses
import math
import pickle
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
import shapely
from scipy import ndimage

from xl_buffel.errors import InputError
from xl_buffel.model.effort import effort_by_method, work_hours
from xl_buffel.model.landscape import Landscape
from xl_buffel.model.methods import Method
from xl_buffel.model.settings import Settings
from xl_buffel.planning import grouping
from xl_buffel.planning.cautions import out_of_reach
from xl_buffel.planning.days import season
from xl_buffel.planning.days.ground import Heights, lay_terrain
from xl_buffel.planning.rules import plan_year
from xl_buffel.planning.work_order import work_order

SHAPE, CELL = (14, 20), 60.0
WALKING = Settings(model="field", rule=1, travel="walking", cell_size=CELL, labor_hours=200)
WEST_ROAD = shapely.LineString([(0, -3), (0, 16)])
FLAT_SPEED = 6000 * math.exp(-3.5 * 0.05)
ROWS, COLUMNS = np.indices(SHAPE)


def terrain_of(height=lambda row, column: 0 * row, roads=(WEST_ROAD,), **lines):
    """Heights are given three to a cell, and reach six cells past the grid."""
    rows, columns = np.indices((3 * (SHAPE[0] + 12), 3 * (SHAPE[1] + 12))) / 3 - 6
    return lay_terrain(SHAPE, CELL, Heights(height(rows, columns), (-6, -6), 1 / 3), roads, **lines)


def site_on(terrain, population=0.3, **layers):
    land = Landscape.from_layers(population=np.broadcast_to(population, SHAPE), **{"saguaro": 1, **layers})
    return dataclasses.replace(land, terrain=terrain)


def patchy(seed):
    random = np.random.default_rng(seed)
    hills = terrain_of(lambda row, column: 40 * np.sin(row / 3 + seed) + 30 * np.cos(column / 2))
    plants = np.maximum(ndimage.gaussian_filter(random.normal(size=SHAPE), 1), 0) * random.choice([1, 12])
    return site_on(hills, plants, saguaro=random.random(SHAPE), slope=random.uniform(0, 20, SHAPE))


def line_of(day):
    return shapely.LineString(np.array(day.route)[:, ::-1])


def test_the_round_trip_follows_toblers_function():
    assert terrain_of().round_trip[7, 10] == pytest.approx(2 * 600 / (0.6 * FLAT_SPEED))
    up, down = (0.6 * 6000 * math.exp(-3.5 * abs(grade + 0.05)) for grade in (0.1, -0.1))
    assert terrain_of(lambda _, column: 6 * column).round_trip[7, 10] == pytest.approx(600 / up + 600 / down)


def test_a_trail_is_quicker_but_no_place_to_park():
    terrain = terrain_of(trails=[shapely.LineString([(0, 7), (19, 7)])])
    assert terrain.round_trip[7, 10] == pytest.approx(2 * 600 / FLAT_SPEED)


def test_a_trailhead_or_a_road_beyond_the_grid_is_a_place_to_park():
    trailhead = terrain_of(roads=(), parking=[shapely.Point(19, 7)])
    assert trailhead.round_trip[7, 18] == pytest.approx(2 * CELL / (0.6 * FLAT_SPEED))
    plan = plan_year(site_on(terrain_of(roads=[shapely.LineString([(-20, -3), (-20, 16)])])), WALKING)
    assert {day.parking[1] for day in plan.days} == {-20}
    assert any("elevation does not cover" in text for text in plan.warnings)


def test_routes_go_around_a_cliff_unless_a_trail_climbs_it():
    def cliff(row, column):  # It fades out into a ramp in the south.
        return 60 * np.clip((column - 4.4) / np.where(row < 10, 0.2, 3), 0, 1) * np.clip((13 - row) / 4, 0, 1)

    land = site_on(terrain_of(cliff), 0.3 * (COLUMNS > 8) * (ROWS < 4))
    days = plan_year(land, WALKING).days
    assert days
    assert not any(line_of(day).intersects(shapely.LineString([(4.5, -6), (4.5, 9)])) for day in days)
    climbed = terrain_of(cliff, trails=[shapely.LineString([(0, 2), (9, 2)])])
    assert climbed.round_trip[2, 10] < land.terrain.round_trip[2, 10]


@pytest.mark.parametrize("x", [0.05, 5, 5.5])
def test_routes_pass_a_fence_only_at_its_gate(x):
    fence = [shapely.LineString([(x, -9), (x, 10.5)]), shapely.LineString([(x, 11.5), (x, 25)])]
    days = plan_year(site_on(terrain_of(barriers=fence), 0.3 * (COLUMNS > 8)), WALKING).days
    assert days
    # A path may run along a fence that was drawn exactly through its nodes.
    shifted = shapely.transform(shapely.multilinestrings(fence), lambda points: points + np.array([0.01, 0]))
    assert not any(line_of(day).intersects(shifted) for day in days)
    assert all(day.parking[1] < x or 10 < day.parking[0] < 12 for day in days)


def test_ground_out_of_reach_is_listed_and_not_planned():
    land = site_on(terrain_of(barriers=[shapely.box(1.5, 1.5, 3.5, 3.5)]), 0.01, overrides=1 * (COLUMNS == 19))
    settings = dataclasses.replace(WALKING, day_hours=0.5, labor_hours=5000)
    too_far = 2 * COLUMNS * CELL / (0.6 * FLAT_SPEED) > 0.45
    closed = (abs(ROWS - 2.5) < 1) & (abs(COLUMNS - 2.5) < 1)
    unreached, plan = out_of_reach(land, settings), plan_year(land, settings)
    assert (unreached == too_far | closed)[ROWS > 3].all()
    assert unreached[closed].all()
    assert (plan.treated == ~unreached).all()
    assert plan.warnings[0].startswith("Cliffs or barriers cut off 4 infested cells.")
    assert "round trip is too short" in plan.warnings[1]
    assert "14 of them marked" in plan.warnings[1]


@pytest.mark.parametrize(
    ("lines", "day_hours", "remedy"),
    [
        ({}, 0.2, r"A day of 0.2 hours is too short.*day_hours\) to 0.5 or more"),
        ({"roads": [shapely.LineString([(900, 0), (900, 9)])]}, 8, "No road or parking place is within reach"),
        ({"barriers": [shapely.box(8, -2, 22, 16)]}, 8, "Leave a gap in a barrier"),
    ],
)
def test_a_site_with_nothing_in_reach_is_refused_with_the_remedy(lines, day_hours, remedy):
    with pytest.raises(InputError, match=remedy):
        plan_year(site_on(terrain_of(**lines), 1.0 * (COLUMNS > 9)), dataclasses.replace(WALKING, day_hours=day_hours))


def walked_hours(terrain, route):
    """Along the printed route, from the lattice's own steps."""
    nodes = np.rint(np.array(route) * terrain.nodes_per_cell + terrain.first_cell).astype(int)
    steps = [np.linspace(a, b, abs(b - a).max() + 1).round().astype(int) for a, b in pairwise(nodes)]
    flat = [np.ravel_multi_index(each.T, terrain.heights.shape) for each in steps if len(each) > 1]
    hours = np.concatenate([[], *(terrain.graph[each[:-1], each[1:]] for each in flat)])
    assert (hours > 0).all()
    return hours.sum()


@pytest.mark.parametrize("seed", range(8))
def test_days_keep_every_limit_and_add_up(seed, monkeypatch):
    if seed == 7:
        monkeypatch.setattr(season, "_DISTRICT_CELLS", 40)
    volunteers = Method("Volunteers", 0.6, 4, 20, labor_hours=300, crew_size=10, day_hours=4, season_days=3)
    settings = dataclasses.replace(
        WALKING,
        rule="1234"[seed % 4],
        crews=1 + seed % 3,
        walking_pace=0.7,
        budget_dollars=2500 if seed % 3 == 1 else None,
        methods=(volunteers, Method("Helicopter", 0.8, 0.02, 250, labor_hours=0.5)) if seed % 2 else (),
        time_limit=0.2,
    )
    land = patchy(seed)
    plan = plan_year(land, settings)
    order, work = work_order(land, settings, plan), work_hours(land, settings)
    shares, hours = np.zeros(SHAPE), Counter()
    for day in plan.days:
        people, length, factor, number = (4, 8, 1, 1) if day.method == "Crew" else (10, 4, 4, 2)
        assert day.people == people
        assert day.work_hours + day.walking_hours <= length + 1e-9
        assert day.work_hours == pytest.approx(sum(factor * s * work[r, c] for r, c, s in day.stops) / people)
        assert day.walking_hours == pytest.approx(walked_hours(land.terrain, day.route) / 0.7)
        assert day.route[-1] == day.parking
        assert day.parking[1] == 0
        blocks = order.blocks_of(day)
        assert [(cell.row, cell.column, cell.share) for block in blocks for cell in block.cells] == list(day.stops)
        assert {(row, column) for row, column, _ in day.stops} <= set(day.way_between)
        for row, column, share in day.stops:
            assert plan.methods[row, column] == number
            shares[row, column] += share
        hours[day.method] += day.person_hours
    np.testing.assert_allclose(shares, np.isin(plan.methods, (1, 2)))
    assert hours["Crew"] <= 200 + 1e-9
    assert hours["Volunteers"] <= 120 + 1e-9
    assert sum(day.method == "Volunteers" for day in plan.days) <= 3
    assert plan.dollars <= (settings.budget_dollars or math.inf)
    assert plan.hours > 185 or plan.dollars > 2300
    assert sum(block.hours for block in order.blocks) == pytest.approx(plan.hours)
    assert sum(block.dollars for block in order.blocks) == pytest.approx(plan.dollars)
    numbers = [day.number for day in (*plan.days, *plan.spare_days)]
    assert numbers == list(range(1, len(numbers) + 1))
    worth = [sum(s * plan.value[r, c] for r, c, s in day.stops) / day.person_hours for day in plan.days]
    assert all(first >= second * (1 - 1e-6) for first, second in pairwise(worth))
    for block in (block for block in (*order.blocks, *order.reserve) if block.day):
        cells = np.zeros(SHAPE)
        cells[tuple(np.transpose([(cell.row, cell.column) for cell in block.cells]))] = 1
        assert ndimage.label(cells)[1] == 1


def test_a_cell_bigger_than_a_day_spans_days():
    land = site_on(terrain_of(), 15.0 * (ROWS == 3) * (COLUMNS == 10))
    days = plan_year(land, WALKING).days
    assert len(days) == math.ceil(work_hours(land, WALKING)[3, 10] / 4 / (8 - land.terrain.round_trip[3, 10])) == 3
    assert sum(stop.share for day in days for stop in day.stops) == pytest.approx(1)


def test_the_blocks_of_a_cell_that_spans_days_share_its_damage():
    land = site_on(terrain_of(), 15.0 * (ROWS == 3) * (COLUMNS == 10))
    blocks = work_order(land, WALKING, plan_year(land, WALKING)).blocks
    claimed = [int(block.why.split(": ")[1].partition("%")[0]) for block in blocks]
    assert (len(claimed), sum(claimed)) == (3, pytest.approx(100, abs=1))


def test_a_methods_hours_factor_does_not_multiply_its_walking():
    land = site_on(terrain_of(), 0.0, road_distance=COLUMNS * CELL)
    settings = dataclasses.replace(WALKING, hours_fixed=0, methods=(Method("Volunteers", hours_factor=6),))
    crew, volunteers = effort_by_method(land, settings)[0]
    assert (crew > 0).all()
    np.testing.assert_allclose(volunteers, crew)


def test_forced_cells_come_first_or_the_short_method_is_named():
    forced = (ROWS == 13) & (COLUMNS == 19)
    land = site_on(terrain_of(), overrides=1 * forced, saguaro=1.0 * (COLUMNS < 5))
    assert (13, 19, 1) in plan_year(land, WALKING).days[0].stops
    with pytest.raises(InputError, match=r"With the walking, Crew needs 5.2 hours.*has 4.0 hours. Raise Crew hours"):
        plan_year(land, dataclasses.replace(WALKING, labor_hours=4))


def test_patches_that_are_far_apart_get_short_days_if_the_hours_allow():
    walls = [shapely.LineString([(-9, row), (30, row)]) for row in (2.5, 5.5, 8.5)]
    land = site_on(terrain_of(barriers=walls), 0.1 * (ROWS % 3 == 1) * (ROWS < 12) * (COLUMNS == 4))
    plan = plan_year(land, dataclasses.replace(WALKING, labor_hours=32))
    assert (plan.treated.sum(), len(plan.days)) == (4, 4)
    assert len(plan_year(land, dataclasses.replace(WALKING, labor_hours=32, season_days=2)).days) == 2


def test_two_crews_do_not_share_a_patch_without_need():
    north, south = [[(0, column)] for column in range(2)], [[(9, column)] for column in range(2)]
    crews = grouping.share_by_patch([north[0], *south, north[1]], 2)
    assert crews[0] == crews[3] != crews[1] == crews[2]


def test_distance_ignores_the_terrain():
    land, by_distance = patchy(0), dataclasses.replace(WALKING, travel="distance")
    plan = plan_year(land, by_distance)
    assert not plan.days
    assert (plan.treated == plan_year(dataclasses.replace(land, terrain=None), by_distance).treated).all()


def test_a_worker_process_gets_the_same_days():
    land = patchy(1)
    assert plan_year(land, WALKING).days == plan_year(pickle.loads(pickle.dumps(land)), WALKING).days


@pytest.mark.parametrize(
    "changes",
    [
        {"labor_hours": 0},
        {"labor_hours": 3},
        {"labor_hours": math.inf},
        {"budget_dollars": 0},
        {"hours_fixed": 0, "hours_per_density": 0, "hours_per_degree": 0},
        {"crew_size": 1, "day_hours": 3, "labor_hours": 150},
        {"crew_size": 200, "day_hours": 24},
        {"model": "paper", "crews": 50},
        {"rule": "lookahead", "horizon_years": 2},
    ],
    ids=str,
)
def test_odd_limits_are_kept_too(changes):
    land, settings = patchy(4), dataclasses.replace(WALKING, **changes)
    plan, shares = plan_year(land, settings), np.zeros(SHAPE)
    for day in plan.days:
        assert day.work_hours + day.walking_hours <= settings.day_hours + 1e-9
        for row, column, share in day.stops:
            shares[row, column] += share
    np.testing.assert_allclose(shares, plan.treated)
    assert plan.hours <= settings.labor_hours
    assert plan.treated.any() == (settings.labor_hours > 0 and settings.budget_dollars != 0)
    assert len(work_order(land, settings, plan).cells) == sum(len(day.stops) for day in plan.days)
