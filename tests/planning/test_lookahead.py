import dataclasses
import itertools

import hypothesis
import numpy as np
import pytest
from hypothesis import strategies as st

from tests.benchmarks.cases import site, tiny_case
from tests.benchmarks.exact import least_total_damage
from tests.planning import strategies
from xl_buffel.model.damage import exposure
from xl_buffel.model.effort import crew_hours, dollars
from xl_buffel.model.landscape import SKIP, TREAT, Landscape
from xl_buffel.model.paper.spread import treat
from xl_buffel.model.settings import Settings
from xl_buffel.planning.forecast import forecast
from xl_buffel.planning.lookahead import planner, search
from xl_buffel.planning.lookahead.greedy import take_by_merit
from xl_buffel.planning.lookahead.horizon import Horizon
from xl_buffel.planning.plan import Reason
from xl_buffel.planning.rules import plan_year
from xl_buffel.retired.paper_year import advance

ODD_SETTINGS = strategies.settings(
    horizon_years=st.sampled_from([1, 3, 14]),
    start_year=st.sampled_from([1, 1, 2]),
    yearly_hours=st.sampled_from([{}, {2028: 0.0}, {2029: 500.0}]),
    yearly_dollars=st.sampled_from([{}, {2028: 0.0}, {2029: 90.0}]),
    kill_rate=st.sampled_from([0.9, 0.9, 1.0, 0.0]),
    growth_rate=st.sampled_from([1.0, 1.0, 0.0, 20.0]),
    establishment_density=st.sampled_from([0.0, 0.01]),
    normalize_dispersal=st.booleans(),
    hours_fixed=st.sampled_from([0.5, 0.0]),
    hours_per_density=st.sampled_from([6.5, 6.5, 0.0]),
    cell_size=st.sampled_from([63.615, 30.0]),
)


@pytest.fixture
def short_search(monkeypatch):
    monkeypatch.setattr(search, "_MOST_ROUNDS", 8)


def by_rules(landscape, settings):
    return [forecast(landscape, settings, rule) for rule in "1234"]


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.usefixtures("short_search")
@hypothesis.settings(max_examples=60)
@hypothesis.given(strategies.landscapes(marks=(0, 0, 0, 0, 0, 0, SKIP, TREAT)), ODD_SETTINGS)
def test_guarantees_hold_however_short_the_search(landscape, settings):
    ahead, rules = forecast(landscape, settings, "lookahead"), by_rules(landscape, settings)
    assert ahead.total_damage <= min(rule.total_damage for rule in rules)
    if any(rule.eradication_year for rule in rules) and not ahead.eradication_year:
        assert "would eradicate" in ahead.warnings[-1]
    for year, cells in enumerate(ahead.treated):
        treated = np.isin(np.arange(landscape.population.size), cells).reshape(landscape.shape)
        infested = landscape.population > 0
        assert not (treated & (~infested | (landscape.overrides == SKIP))).any()
        if (infested & (landscape.overrides == TREAT) & ~treated).any():
            assert year + 1 < settings.start_year or "Overrides" in " ".join(ahead.warnings)
        for effort, limit in zip((crew_hours, dollars), settings.limits(year), strict=True):
            assert limit is None or effort(landscape, settings)[treated].sum() <= limit + 1e-8
        landscape = advance(landscape, treated, settings)


@hypothesis.given(strategies.landscapes(), ODD_SETTINGS)
def test_the_quick_model_agrees_with_the_model(landscape, settings):
    path, exposed = forecast(landscape, settings, "4"), exposure(landscape, settings)
    horizon = Horizon(landscape, settings, exposed.combined, range(settings.horizon_years))
    paths, _ = horizon.price(horizon.masks(path.treated), horizon.exposure)
    assert paths.damage[0] == pytest.approx(path.total_damage, rel=1e-9)
    assert paths.plants_left[0] == pytest.approx(path.final_population.sum(), rel=1e-9)


def test_prices_are_the_derivative_of_total_damage():
    landscape, settings = site(1, (6, 7), years_of_spread=5), Settings(labor_hours=1e6)
    schedule = [[], [8, 9, 20], [9, 30, 31], [], [0, 41]]

    def priced(population):
        changed = dataclasses.replace(landscape, population=population)
        horizon = Horizon(changed, settings, exposure(landscape, settings).combined, range(5))
        paths, log_prices = horizon.price(horizon.masks([np.array(year, int) for year in schedule]), horizon.exposure)
        return paths.damage[0], np.exp(horizon.grid(log_prices[0, 0]))

    damage, prices = priced(landscape.population)
    for cell in np.ndindex(landscape.shape):
        nudged = landscape.population.copy()
        nudged[cell] += 1e-6
        assert (priced(nudged)[0] - damage) / 1e-6 == pytest.approx(prices[cell], rel=1e-3, abs=1e-5)


def test_the_exact_solver_agrees_with_trying_every_schedule(worked_example):
    settings = Settings(labor_hours=34, horizon_years=3)
    exposed = exposure(worked_example, settings)
    masks = np.array(list(itertools.product((False, True), repeat=6))).reshape(-1, 2, 3)

    def least(landscape, years):
        hours = crew_hours(landscape, settings)
        return min(
            exposed.index(treat(landscape.population, mask, settings))
            + (least(advance(landscape, mask, settings), years - 1) if years > 1 else 0)
            for mask in masks
            if hours[mask].sum() <= 34 and landscape.population[mask].all()
        )

    assert least_total_damage(worked_example, settings) == pytest.approx(least(worked_example, 3))


def test_is_near_the_exact_optimum_on_tiny_grids(monkeypatch):
    monkeypatch.setattr(search, "_MOST_ROUNDS", 60)
    cases = [tiny_case(seed) for seed in (500, 501, 502, 504, 505, 506)]
    excess = [forecast(*case[1:], "lookahead").total_damage / least_total_damage(*case[1:]) - 1 for case in cases]
    assert min(excess) > -1e-9
    assert np.mean(excess) < 0.005


def test_beats_every_rule_when_labor_is_short():
    landscape, settings = site(500, (20, 25)), Settings(labor_hours=300, horizon_years=15)
    best_rule = min(rule.total_damage for rule in by_rules(landscape, settings))
    assert forecast(landscape, settings, "lookahead").total_damage < 0.95 * best_rule


def test_eradicates_where_no_resource_is_at_stake():
    landscape = dataclasses.replace(site(501, (12, 12), years_of_spread=1), resources={})
    settings = Settings(labor_hours=700, horizon_years=16)
    assert any(rule.eradication_year for rule in by_rules(landscape, settings))
    assert forecast(landscape, settings, "lookahead").eradication_year


def test_eradication_counts_only_within_the_best_rules_damage():
    standing = search.Goal(damage=100, eradication=True).standing
    assert standing(99, plants_left=0) < standing(50, plants_left=1) < standing(101, plants_left=0)
    standing = search.Goal(damage=100, eradication=False).standing
    assert standing(50.01, plants_left=0) < standing(50, plants_left=1) < standing(99, plants_left=0)


def test_treats_the_cell_that_will_do_harm_later():
    # Neither patch touches the saguaros yet, so rule 1 goes by plants alone.
    landscape = Landscape.from_layers(population=np.array([[0, 0, 1.9, *[0] * 9, 2]]), saguaro=[1, *[0] * 12])
    settings = Settings(rule="lookahead", labor_hours=14, horizon_years=5)
    assert np.flatnonzero(plan_year(landscape, dataclasses.replace(settings, rule="1")).treated).tolist() == [12]
    plan = plan_year(landscape, settings)
    assert plan.reasons[0].tolist() == [0, 0, Reason.LOOKAHEAD, *[0] * 10]
    assert plan.value[0, 2] > plan.value[0, 12]
    assert len(plan.later_years) == 4
    assert plan.gap < 1e-6


@pytest.mark.usefixtures("short_search")
def test_plan_ignores_the_start_year_and_repeats():
    landscape = site(502, (12, 12))
    settings = Settings(rule="lookahead", labor_hours=100, horizon_years=6)
    one, other = plan_year(landscape, settings), plan_year(landscape, dataclasses.replace(settings, start_year=4))
    assert np.array_equal([one.treated, *one.later_years], [other.treated, *other.later_years])


@pytest.mark.usefixtures("short_search")
def test_a_commitment_that_no_longer_fits_is_replanned(worked_example):
    committed = [worked_example.population > 0]
    settings = Settings(rule="lookahead", labor_hours=20, horizon_years=3)
    assert 0 < plan_year(worked_example, settings, committed).hours <= 20


@pytest.mark.usefixtures("short_search")
def test_a_rule_takes_over_past_the_years_that_memory_allows(monkeypatch):
    monkeypatch.setattr(planner, "MAX_SEARCHED_CELL_YEARS", 3 * 144)
    landscape, settings = site(503, (12, 12)), Settings(rule="lookahead", labor_hours=100, horizon_years=7)
    ahead = forecast(landscape, settings, "lookahead")
    assert all(ahead.hours)
    assert ahead.total_damage <= min(rule.total_damage for rule in by_rules(landscape, settings))
    assert len(plan_year(landscape, settings).later_years) == 6


@pytest.mark.parametrize("rooms", [[0.0], [7.0], [1e9], [12.0, 5.0]])
def test_one_row_is_filled_as_it_is_among_others(rooms):
    random = np.random.default_rng(0)
    merit, *costs = random.random((1 + len(rooms), 5, 60))
    candidates, forced = random.random((5, 60)) < np.linspace(0, 1, 5)[:, None], np.array([3, 4])
    treated, _, forgone = take_by_merit(candidates, merit, forced, costs, rooms)
    for row in range(5):
        alone = take_by_merit(candidates[[row]], merit[[row]], forced, [cost[[row]] for cost in costs], rooms)
        assert (alone[0].tolist(), alone[2].tolist()) == ([treated[row].tolist()], [forgone[row]])


def test_a_hopeless_rule_is_given_up_and_the_others_are_forecast_to_the_end():
    landscape, settings = site(503, (12, 12)), Settings(model="field", labor_hours=30, horizon_years=25)
    found = planner._forecasts_by_rule(landscape, settings, exposure(landscape, settings), print)
    whole = {rule: forecast(landscape, settings, rule) for rule in found}
    best = min(whole, key=lambda rule: planner._weighed(whole[rule].damage, settings))
    given_up = [rule for rule, each in found.items() if len(each.damage) < 25]
    assert given_up and best not in given_up
    assert not any(whole[rule].eradication_year for rule in given_up)
    assert all(each.damage == whole[rule].damage[: len(each.damage)] for rule, each in found.items())
