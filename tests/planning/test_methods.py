import dataclasses
import itertools

import hypothesis
import numpy as np
import pytest
from hypothesis import strategies as st

from tests.benchmarks.cases import site, tied_site
from tests.benchmarks.method_baselines import highs
from tests.planning import strategies
from xl_buffel.errors import InputError
from xl_buffel.model.damage import exposure
from xl_buffel.model.effort import effort_of, of_chosen, usable_methods
from xl_buffel.model.landscape import SKIP, TREAT, Landscape
from xl_buffel.model.methods import Method
from xl_buffel.model.models import model_for
from xl_buffel.model.overrides import OverrideWords, forbid, treat_with
from xl_buffel.model.settings import RULES, Settings
from xl_buffel.planning.cautions import out_of_reach
from xl_buffel.planning.forecast import forecast
from xl_buffel.planning.lookahead import search
from xl_buffel.planning.lookahead.horizon import Horizon
from xl_buffel.planning.methods.assignment import assign
from xl_buffel.planning.ranking import rank_cells
from xl_buffel.planning.rules import plan_year
from xl_buffel.planning.work_order import work_order

VOLUNTEERS = Method("Volunteers", kill_rate=0.3, hours_factor=3, labor_hours=90, max_road_distance=250)
HELICOPTER = Method("Helicopter", kill_rate=0.8, hours_factor=0.05, dollars_per_acre=200, labor_hours=4, min_density=1)
MIXED = Settings(rule=1, labor_hours=100, max_slope=12, horizon_years=4, methods=(VOLUNTEERS, HELICOPTER))
SITE = site(4, (6, 7), years_of_spread=3)


@pytest.fixture(autouse=True)
def short_search(monkeypatch):
    monkeypatch.setattr(search, "_MOST_ROUNDS", 6)


def problem(seed, cells):
    """Odd seeds have whole numbers, so ties and exact fits. Every third has cells that must be treated."""
    random = np.random.default_rng(seed)
    value, hours, dollars = random.integers(0, 3, (3, 3, cells)) * 1.0 if seed % 2 else random.random((3, 3, cells))
    usable = random.random((3, cells)) < 0.8
    required = np.zeros(cells, dtype=np.int8)
    if seed % 3 == 0:
        required[:2], usable[0, 0], usable[1, 1] = (1, 2), True, True
    room = spent(required, hours, dollars) + np.round(random.uniform(0, 1 + cells / 6, 4), 0 if seed % 2 else 3)
    room[0] = np.inf if seed % 5 == 0 else 1.5 * room[0]
    return value, hours, dollars, usable, room + 1e-10, required


def spent(methods, hours, dollars):
    return np.array([of_chosen(dollars, methods).sum(), *(hours[n][methods == n + 1].sum() for n in range(3))])


def is_valid(methods, value, hours, dollars, usable, room, required):
    permitted = of_chosen(usable, methods)[methods > 0].all()
    return permitted and methods[required > 0].all() and (spent(methods, hours, dollars) <= room).all()


@pytest.mark.parametrize("seed", range(30))
def test_agrees_with_trying_every_choice(seed):
    given = problem(seed, 4)
    choices = [each for each in map(np.array, itertools.product(range(4), repeat=4)) if is_valid(each, *given)]
    found = assign(*given)
    assert is_valid(found.methods, *given)
    best = max(of_chosen(given[0], each).sum() for each in choices)
    assert of_chosen(given[0], found.methods).sum() == pytest.approx(best)
    assert found.gap < 1e-6


@pytest.mark.parametrize("seed", range(6))
def test_the_gap_is_true_by_highs(seed):
    given = problem(seed, 40)
    best, _ = highs(*given)
    for care, worst in (("proven", 1e-3), ("polished", 0.1), ("quick", 0.1)):
        found = assign(*given, care)
        assert is_valid(found.methods, *given)
        assert best * (1 - found.gap) - 1e-7 <= of_chosen(given[0], found.methods).sum() <= best + 1e-7
        assert found.gap <= worst


def test_a_rule_1_plan_removes_what_highs_can():
    settings = dataclasses.replace(MIXED, budget_dollars=2600)
    land = dataclasses.replace(SITE, overrides=TREAT * (SITE.population == SITE.population.max()))
    plants = land.population.ravel()
    crew = 0.5 + 6.5 * plants + 0.1 * land.slope.ravel() + 0.006 * land.road_distance.ravel()
    wages = 18.5 * crew + 0.31 + 2.91 * plants + 0.19 * land.slope.ravel() + 0.04 * land.road_distance.ravel()
    value = np.outer([0.9, 0.3, 0.8], exposure(land, settings).combined.ravel() * plants)
    usable = np.array([land.slope.ravel() <= 12, land.road_distance.ravel() <= 250, plants >= 1]) & (plants > 0)
    dollars = np.array([wages, 0 * crew, 200 + 0 * crew])
    best, _ = highs(value, np.outer([1, 3, 0.05], crew), dollars, usable, [2600, 100, 90, 4], land.overrides.ravel())
    plan = plan_year(land, settings)
    assert plan.damage_before - plan.damage_after == pytest.approx(best, rel=1e-3)
    assert plan.gap <= 1e-3
    assert set(plan.methods.flat) == {0, 1, 2, 3}


@pytest.mark.parametrize("model", ["paper", "field"])
@pytest.mark.parametrize(("rule", "budget"), [*zip(RULES, [None, 2000] * 3, strict=False), ("lookahead", 2000)])
def test_every_year_keeps_every_limit(model, rule, budget):
    marks = np.zeros(SITE.shape, dtype=np.int8)
    named = np.unravel_index(SITE.population.argmax(), SITE.shape)
    marks[::4], marks[1::4], marks[named] = SKIP, forbid([1, 3]), treat_with(3)
    land = dataclasses.replace(SITE, overrides=marks)
    settings = dataclasses.replace(MIXED, model=model, budget_dollars=budget, yearly_hours={2029: 0})
    path, stepper = forecast(land, settings, rule), model_for(settings, land.capacity)
    for year in range(4):
        methods = path.treatment(year)
        hours, dollars = effort_of(land, settings, methods)
        for number, pool in enumerate((settings.limits(year)[0], 90, 4), 1):
            assert hours[methods == number].sum() <= pool + 1e-8
        assert (path.hours[year], path.dollars[year]) == pytest.approx((hours.sum(), dollars.sum()))
        assert budget is None or dollars.sum() <= budget + 1e-8
        assert of_chosen(usable_methods(land, settings) & stepper.present(land.population), methods)[methods > 0].all()
        assert (methods[named], set(methods[marks == forbid([1, 3])]) - {0, 2}) == (3, set())
        land = stepper.advance(land, methods)
    if rule == "lookahead":
        start = dataclasses.replace(SITE, overrides=marks)
        assert path.total_damage <= forecast(start, settings, "1").total_damage


@pytest.mark.parametrize("model", ["paper", "field"])
def test_the_searchs_years_agree_with_the_model(model):
    settings = dataclasses.replace(MIXED, model=model)
    path = forecast(SITE, settings, "1")
    horizon = Horizon(SITE, settings, exposure(SITE, settings).combined, range(4))
    paths, _ = horizon.price(horizon.masks(path.treated, path.methods), horizon.exposure)
    weights = model_for(settings, SITE.capacity).patience ** np.arange(4)
    assert paths.damage[0] == pytest.approx(weights @ path.damage, rel=1e-9)


def test_a_method_without_hours_changes_nothing():
    alone = Settings(rule=2, labor_hours=100)
    idle = dataclasses.replace(alone, methods=(dataclasses.replace(HELICOPTER, labor_hours=0),))
    one, other = plan_year(SITE, alone), plan_year(SITE, idle)
    assert other.methods.max() == 1
    assert other.value[other.treated].sum() == pytest.approx(one.value[one.treated].sum(), rel=1e-3)


def test_a_forced_cell_gets_the_method_that_suits_the_whole_plan():
    land = Landscape.from_layers(population=[[2, 2]], saguaro=[[0, 1]], overrides=[[TREAT, 0]])
    assert plan_year(land, dataclasses.replace(MIXED, labor_hours=14, methods=(VOLUNTEERS,))).methods.tolist() == [
        [2, 1]
    ]


def test_forced_cells_that_no_method_has_hours_for_are_refused():
    land = Landscape.from_layers(population=np.full((1, 3), 2.0), overrides=treat_with(2))
    with pytest.raises(InputError, match="Methods"):
        plan_year(land, MIXED)


@pytest.mark.parametrize("methods", [(), MIXED.methods])
def test_cells_out_of_reach_are_reported(methods):
    land = Landscape.from_layers(
        population=[[0.5, 0.7, 2, 0.5, 0.5]], slope=30, road_distance=[[0, 900, 900, 900, 900]],
        overrides=[[0, 0, 0, SKIP, treat_with(1)]],
    )  # fmt: skip
    settings = dataclasses.replace(MIXED, methods=methods)
    plan = plan_year(land, settings)
    assert plan.methods.tolist() == ([[2, 0, 3, 0, 1]] if methods else [[0, 0, 0, 0, 1]])
    assert np.flatnonzero(out_of_reach(land, settings)).tolist() == ([1] if methods else [0, 1, 2])
    assert plan.warnings[0].startswith(f"No method can reach {1 if methods else 3} infested")


def test_no_spray_ground_is_named_as_the_reason():
    land = Landscape.from_layers(population=[[0.5, 0.7]], overrides=[[0, OverrideWords(["Crew"])["no-spray"]]])
    assert plan_year(land, Settings()).warnings[0].startswith("No-spray ground leaves no method for 1 infested cell")


def test_what_more_hours_would_buy_is_what_planning_with_them_gives():
    plan = plan_year(SITE, MIXED)
    worths = rank_cells(SITE, MIXED, plan).by_method
    assert [worth.name for worth in worths] == ["Crew", "Volunteers", "Helicopter"]
    assert sum(worth.hours for worth in worths) == pytest.approx(plan.hours)
    for hours, change in ((190, -worths[1].damage_removed), (0, worths[1].damage_without)):
        methods = (dataclasses.replace(VOLUNTEERS, labor_hours=hours), HELICOPTER)
        other = plan_year(SITE, dataclasses.replace(MIXED, methods=methods))
        assert change == pytest.approx(other.damage_after - plan.damage_after, rel=0.2)


def test_blocks_do_not_mix_methods_and_tied_cells_stay_together():
    land, settings = tied_site(1, (12, 12)), dataclasses.replace(MIXED, crews=2)
    land = dataclasses.replace(land, resources={})
    plan = plan_year(land, settings)
    order = work_order(land, settings, plan)
    for blocks, methods in ((order.blocks, plan.methods), (order.reserve, plan.reserve)):
        for block in blocks:
            assert {settings.method_names[methods[c.row, c.column] - 1] for c in block.cells} == {block.method}
            assert (block.crew > 0) == (block.method == "Crew")
    assert sorted(block.method for block in order.blocks if block.crew == 0) == ["Helicopter", "Volunteers"]
    assert sum(block.dollars for block in order.blocks) == pytest.approx(plan.dollars)


ODD_METHODS = st.builds(
    Method,
    name=st.just("Other"),
    kill_rate=st.sampled_from([0, 0.3, 1]),
    hours_factor=st.sampled_from([0, 0.05, 6]),
    dollars_per_acre=st.sampled_from([0, 250]),
    labor_hours=st.sampled_from([0, 30, np.inf]),
    min_density=st.sampled_from([0, 1]),
)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@hypothesis.settings(max_examples=40)
@hypothesis.given(
    strategies.landscapes(marks=(0, 0, 0, 0, 0, 0, SKIP, TREAT, treat_with(2), forbid([1]))),
    strategies.settings(
        RULES,
        model=st.sampled_from(["paper", "field"]),
        methods=st.lists(ODD_METHODS, max_size=1),
        kill_rate=st.sampled_from([0.9, 0, 1]),
        field_growth_rate=st.sampled_from([0.3, -3, 3]),
        check_chance=st.sampled_from([0.05, 0]),
        crews=st.sampled_from([1, 3]),
        horizon_years=st.just(3),
    ),
)
def test_odd_input_gives_a_whole_plan_within_its_limits(land, settings):
    try:
        plan = plan_year(land, settings)
    except InputError as error:
        hypothesis.assume("Overrides" not in str(error))
        raise
    hours, dollars = effort_of(land, settings, plan.methods)
    for number, method in enumerate(settings.all_methods, 1):
        assert hours[plan.methods == number].sum() <= method.labor_hours + 1e-8
    assert settings.budget_dollars is None or dollars.sum() <= settings.budget_dollars + 1e-8
    usable = usable_methods(land, settings) & model_for(settings, land.capacity).present(land.population)
    assert of_chosen(usable, plan.methods)[plan.treated].all()
    assert plan.treated[land.must_treat & usable.any(axis=0)].all()
    assert len(work_order(land, settings, plan).cells) == plan.treated.sum()
    assert len(rank_cells(land, settings, plan).by_method) == 2 * len(settings.methods)
