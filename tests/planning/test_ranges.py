import dataclasses
import itertools
import tracemalloc

import numpy as np
import pytest

from xl_buffel.actions.uncertainty import best_guess_and_uncertainty
from xl_buffel.errors import InputError
from xl_buffel.learning.evidence import Evidence, Survey
from xl_buffel.model.field.model import FieldModel
from xl_buffel.model.interface import State
from xl_buffel.model.landscape import Landscape
from xl_buffel.model.methods import Method
from xl_buffel.model.settings import Settings
from xl_buffel.planning.forecast import forecast
from xl_buffel.planning.plan import Reason
from xl_buffel.planning.ranges import study
from xl_buffel.planning.ranges.contest import standings
from xl_buffel.planning.ranges.futures import SiteUncertainty, draw_futures
from xl_buffel.planning.ranges.holding import Needs, ask_for
from xl_buffel.planning.ranges.influence import shares_of_spread
from xl_buffel.planning.ranges.looking import where_to_look
from xl_buffel.planning.ranges.policy import QuickPolicy
from xl_buffel.planning.ranges.seasons import treated
from xl_buffel.planning.rules import plan_year
from xl_buffel.planning.studies.labor import labor_levels
from xl_buffel.planning.studies.runner import Runner
from xl_buffel.planning.studies.scenarios import at_hours


def land(shape=(6, 8), **layers):
    random = np.random.default_rng(3)
    population = random.uniform(0.05, 2, shape) * (random.random(shape) < 0.5)
    drawn = {"slope": random.uniform(0, 30, shape), "saguaro": random.random(shape)}
    return Landscape.from_layers(**{"population": population, "capacity": 6, **drawn, **layers})


def field(**changes):
    usual = {"rule": "1", "labor_hours": 60, "horizon_years": 6, "forecast_year": 3, "runs": 25}
    return Settings(model="field", **{**usual, **changes})


def doubted(landscape, settings, evidence=None):
    guess, uncertainty = best_guess_and_uncertainty(landscape, settings, evidence or Evidence())
    return guess, settings, uncertainty


def certain(landscape, settings, really=None):
    """The truth is known to be these settings and plants, so only weather and luck are left."""
    start = FieldModel(settings, landscape.capacity).state_of(really or landscape)
    return (
        landscape,
        settings,
        SiteUncertainty(lambda _: (settings, start), lambda _, n: State(np.stack([start[0]] * n)), 0.5),
    )


def seasons_of(landscape, settings, uncertainty):
    futures = draw_futures(landscape, settings, uncertainty, range(settings.runs))
    seasons = treated(futures, QuickPolicy(landscape, settings, settings.rule))
    return futures, list(itertools.islice(seasons, settings.horizon_years))


def as_lists(found):
    return {**vars(found), "chance": found.chance.tolist(), "planned": found.planned.tolist(), "stops": [
        (stop.cells.tolist(), stop.change_chance) for stop in found.stops
    ]}  # fmt: skip


def test_the_result_depends_on_the_seed_and_not_on_the_workers():
    site = doubted(land(), field(runs=55, horizon_years=2))
    alone = study.ranges(*site)
    assert as_lists(study.ranges(*site, Runner(workers=2, isolated=True))) == as_lists(alone)
    assert study.outcomes(*site).treated == alone.treated
    assert study.outcomes(*doubted(land(), field(runs=55, horizon_years=2, random_seed=2))).treated != alone.treated


def test_memory_does_not_grow_by_a_grid_for_each_run(monkeypatch):
    monkeypatch.setattr("xl_buffel.planning.ranges.futures._MOST_JOBS", 2)
    landscape = land((40, 50))

    def peak(runs):
        tracemalloc.start()
        study.outcomes(*certain(landscape, field(runs=runs, horizon_years=1, forecast_year=1)))
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(440) - peak(40) < 400 * landscape.population.size / 4


def test_without_doubt_or_weather_the_runs_follow_the_real_forecast():
    landscape, settings = land(), field(weather_spread=0)
    found = study.outcomes(*certain(landscape, settings))
    assert found.untreated.median == pytest.approx(forecast(landscape, settings, None).damage, rel=0.01)
    assert found.treated.median == pytest.approx(forecast(landscape, settings, "1").damage, rel=0.1)


def test_a_tenth_of_the_runs_lie_below_the_range_and_a_tenth_above():
    landscape, settings = Landscape.from_layers(population=[[1.0]], saguaro=1), field(runs=101, horizon_years=1)
    densities = iter(np.linspace(0, 1, 101))

    def draw_truth(_):
        return settings, State(np.array([[next(densities)]]), np.zeros((1, 1)))

    fan = study.outcomes(landscape, settings, SiteUncertainty(draw_truth, None, 0.5)).untreated
    at_full_density = forecast(landscape, settings, None).damage[0]
    assert np.ravel([fan.low, fan.median, fan.high]) / at_full_density == pytest.approx([0.1, 0.5, 0.9])


@pytest.mark.parametrize(("years_treated", "followed_up"), [(0, False), (1, True), (2, True), (3, False)])
def test_follow_up_in_the_runs_ends_after_its_years_in_a_row(years_treated, followed_up):
    """The hours cover one of two stands. Only a follow-up can send the crew to the harmless one."""
    landscape = Landscape.from_layers(
        population=[[1.0, 0, 0, 1.0]], saguaro=[[0, 0, 0, 1]], years_treated=[[years_treated, 0, 0, 0]]
    )
    settings = field(rule="3", consecutive_years=3, labor_hours=8, kill_rate=1, horizon_years=1, runs=2)
    assert (study.outcomes(*certain(landscape, settings)).treated.median[0] > 0) == followed_up


def test_wet_and_dry_years_widen_the_range():
    calm, wild = (study.outcomes(*certain(land(), field(weather_spread=spread))).untreated for spread in (0, 0.8))
    assert calm.high[-1] / calm.low[-1] < 1.02 < 1.2 < wild.high[-1] / wild.low[-1]


def test_an_older_survey_leaves_more_doubt_about_today():
    def width(year):
        evidence = Evidence((Survey(year, land().population / 50),))
        fan = study.outcomes(*doubted(land(population=np.zeros((6, 8))), field(horizon_years=1), evidence)).untreated
        return fan.high[0] / fan.low[0]

    assert width(2021) > 3 * width(2027)


def test_draws_center_on_a_fit_that_was_not_adopted_but_never_replace_a_typed_value():
    learned = {"names": ["field_growth_rate"], "positions": [0.6], "covariance": [[0.01**2]]}

    def growth(settings):
        _, uncertainty = best_guess_and_uncertainty(land((1, 2)), settings, Evidence(), learned)
        return [uncertainty.draw_truth(np.random.default_rng(seed))[0].field_growth_rate for seed in range(30)]

    assert growth(field()) == pytest.approx([0.6] * 30, abs=0.05)
    assert np.mean(growth(field(field_growth_rate=0.1))) == pytest.approx(0.1, abs=0.1)


def test_the_chance_map_is_of_the_forecast_year_before_treatment_even_past_the_horizon():
    landscape = Landscape.from_layers(population=[[0.01, 0, 0, 0, 0, 0]], capacity=[[6, 6, 6, 6, 6, np.nan]], saguaro=1)

    def chance(**changes):
        return study.outcomes(*certain(landscape, field(kill_rate=1, horizon_years=2, **changes))).chance[0]

    assert chance(forecast_year=1).tolist() == [1, 0, 0, 0, 0, 0]
    assert chance(forecast_year=12).max() < 0.2
    assert chance(forecast_year=12, forecast_treated=False)[[0, 1, 5]].tolist() == [1, 1, 0]


def test_a_site_is_not_clear_until_its_seed_is_spent():
    landscape = Landscape.from_layers(population=[[0.05]], saguaro=1)
    found = study.outcomes(*certain(landscape, field(kill_rate=1, horizon_years=14)))
    assert found.treated.high[0] == 0
    assert (found.treated.clear[0], found.treated.clear[-1], max(found.untreated.clear)) == (0, 1, 0)


def test_the_manager_finds_a_hidden_stand_only_at_the_next_survey():
    believed, really = (Landscape.from_layers(population=[[plants]], saguaro=1) for plants in (0, 0.5))
    _, seasons = seasons_of(*certain(believed, field(survey_every=4), really))
    assert [bool(season.spent.any()) for season in seasons] == [False] * 4 + [True] * 2


def test_nothing_is_treated_in_the_driest_seasons_or_before_the_first_treated_year():
    futures, seasons = seasons_of(*certain(land(), field(dry_season_chance=0.3, start_year=2, runs=60)))
    idle = np.transpose([season.spent[0, 0] == 0 for season in seasons])
    assert idle[:, 0].all()
    assert (idle == futures.too_dry)[:, 1:].all()
    assert futures.too_dry.mean() == pytest.approx(0.3, abs=0.07)
    assert futures.weather[futures.too_dry].max() < futures.weather[~futures.too_dry].min()


def test_runs_keep_to_every_limit_and_override():
    overrides = np.zeros((6, 8))
    overrides[0] = -1
    methods = (Method("Volunteers", 0.3, 2, dollars_per_acre=40, labor_hours=30, max_slope=10),)
    settings = field(methods=methods, max_slope=20, budget_dollars=1200, yearly_hours={2028: 5})
    landscape = land(overrides=overrides)
    _, seasons = seasons_of(*doubted(landscape, settings))
    spent = np.array([season.spent for season in seasons])
    assert 29 < spent[:, 0, 1].max() <= 30.001
    assert spent[1, 0, 0].max() <= 5.001 < 50 < spent[:, 0, 0].max() <= 60.001
    assert 1150 < spent[:, 1].sum(axis=1).max() <= 1200.01
    touched = np.any([season.left.population < season.before.population for season in seasons], axis=(0, 1))
    assert not touched[(overrides < 0) | (landscape.slope > 20)].any()


@pytest.mark.parametrize("hours", [0, 100])
def test_volunteers_work_in_the_runs_on_a_budget_of_0_if_they_have_hours(hours):
    settings = field(budget_dollars=0, methods=(Method("Volunteers", 0.7, 2, labor_hours=hours),))
    policy = QuickPolicy(land(), settings, "1")
    quick = policy.plan(policy.today).methods
    assert np.count_nonzero(quick == 2) == np.count_nonzero(quick) == plan_year(land(), settings).treated.sum()
    assert quick.any() == (hours > 0)


def test_one_hour_is_asked_for_if_work_takes_no_time():
    settings = field(runs=3, hours_fixed=0, hours_per_density=0, hours_per_degree=0, hours_per_meter=0)
    assert [ask.hours for ask in study.ranges(*certain(land(), settings)).asks] == [1] * 3


@pytest.mark.parametrize("rule", ["1", "2", "3", "4"])
def test_the_quick_policy_plans_nearly_as_the_rule_does(rule):
    overrides, streak = np.zeros((12, 12)), np.zeros((12, 12))
    overrides[0, :4], streak[1] = 1, 1
    landscape, settings = land((12, 12), overrides=overrides, years_treated=streak), field(rule=rule, labor_hours=250)
    policy, real = QuickPolicy(landscape, settings, rule), plan_year(landscape, settings)
    quick = policy.plan(policy.today).methods.reshape(12, 12) > 0
    assert quick[np.isin(real.reasons, (Reason.FORCED, Reason.FOLLOW_UP))].all()
    assert real.value[quick].sum() == pytest.approx(real.value[real.treated].sum(), rel=0.02)
    assert policy.listed(policy.today).value.ravel() == pytest.approx(real.value.ravel(), rel=1e-5, abs=1e-6)


def test_the_stand_in_for_look_ahead_values_a_source_that_does_no_harm_yet():
    landscape = Landscape.from_layers(population=[[1e-3, 0, 0.2, 0, 0, 0, 2]], saguaro=[[0, 0, 0, 0, 1, 0, 0]])
    now, ahead = (QuickPolicy(landscape, field(horizon_years=20), rule) for rule in ("1", "lookahead"))
    assert ahead.listed(ahead.today).value[0, 0, 2] > 0 == now.listed(now.today).value[0, 0, 2]


def test_with_nothing_uncertain_the_hours_are_those_of_labor_levels():
    landscape, settings = land(), field(weather_spread=0, runs=5, horizon_years=10)
    asks = study.ranges(*certain(landscape, settings)).asks
    assert asks[0].hours == pytest.approx(labor_levels(landscape, settings).holding_hours, rel=0.25)
    assert 18.5 < asks[0].dollars / asks[0].hours < 22


@pytest.mark.slow
def test_the_hours_asked_for_hold_damage_as_often_as_promised_in_other_runs():
    asks = study.ranges(*doubted(land(), field(runs=100))).asks
    assert asks[0].hours < asks[1].hours < asks[2].hours
    for ask in asks:
        held = study.outcomes(*doubted(land(), field(runs=100, random_seed=9, labor_hours=ask.hours))).held
        assert 100 * held == pytest.approx(ask.confidence, abs=11)


def test_no_hours_are_needed_for_a_shrinking_stand_and_none_are_enough_for_one_that_treatment_cannot_kill():
    assert [ask.hours for ask in study.ranges(*certain(land(), field(field_growth_rate=-0.5, runs=3))).asks] == [0] * 3
    hardy = study.ranges(*certain(land(), field(runs=3, kill_rate=0.01)))
    assert ([ask.hours for ask in hardy.asks], hardy.never_held) == ([None] * 3, 1)


def test_with_few_hours_crew_leaves_the_dense_stand_to_a_helicopter():
    helicopter = Method("Helicopter", 0.8, 0.02, 250, 10, min_density=2)
    landscape = land((1, 2), population=[[3.0, 1.0]], slope=0, saguaro=1)
    policy = QuickPolicy(landscape, field(labor_hours=400, methods=(helicopter,)), "1")

    def methods(policy, hours):
        pools = np.array([[hours], [10.0]])
        return policy.work(policy.today, pools, np.inf, policy.today.population, policy.prices).methods.tolist()

    assert methods(policy, 400) == [[1, 1]]
    assert (methods(policy, 21), methods(policy.with_limits_of(at_hours(policy.settings, 21)), 21)) == (
        [[1, 0]],
        [[2, 1]],
    )


def test_an_ask_is_the_hours_that_suffice_in_that_share_of_the_runs():
    needs = Needs(np.array([*range(101, 901, 100), np.inf, np.inf]), np.full(10, 20.0), np.full(10, 500.0))
    assert [ask_for(needs, percent)[1:] for percent in (50, 80, 90)] == [(510, 10700), (810, 16700), (None, None)]


def test_rules_are_compared_run_by_run():
    random = np.random.default_rng(0)
    weather = random.lognormal(3, 1, 200)
    luck = random.normal(size=200)
    totals = {"1": weather + 0.5 + luck, "2": weather, "3": weather + 0.05 + luck - luck.mean(), "4": weather}
    found = [(each.rule, each.clearly_behind) for each in standings(totals, preferred="4")]
    assert found == [("4", False), ("2", False), ("3", False), ("1", True)]


def test_each_unknown_gets_its_share_of_the_spread():
    large, small, idle, luck = np.random.default_rng(0).normal(size=(4, 2000, 1))
    drawn = {"large": large, "small": small, "idle": idle, "fixed": 0 * idle}
    outcome = np.exp(2 * large + small + luck).ravel()
    assert list(shares_of_spread(outcome, drawn).values()) == pytest.approx([4 / 6, 1 / 6, 0, 0], abs=0.05)
    assert shares_of_spread(outcome[:10], {"large": large[:10]}) == {}


def test_the_unknown_that_alone_varies_matters_most():
    landscape, settings, uncertainty = certain(land(), field(weather_spread=0.05, runs=50, horizon_years=3))

    def draw_truth(random):
        return dataclasses.replace(settings, kill_rate=random.uniform(0.4, 1)), uncertainty.draw_truth(random)[1]

    found = study.ranges(landscape, settings, dataclasses.replace(uncertainty, draw_truth=draw_truth))
    assert min(found.damage_shares["kill"], found.hours_shares["kill"]) > 0.7


def test_look_where_the_decision_is_in_doubt_and_not_where_only_the_count_is():
    landscape = Landscape.from_layers(population=[[4, 0, 0.3, 0, 0.2, 0, 0, 0]], saguaro=1, slope=30)
    settings = field(labor_hours=36, survey_hours=1)

    def draw_plants(random, runs):
        plants = np.stack([landscape.population] * runs)
        plants[:, 0, 0] *= random.uniform(0.5, 1.5, runs)
        plants[:, 0, 2] *= random.random(runs) < 0.7
        plants[:, 0, 6] = 2.0 * (random.random(runs) < 0.2)
        return State(plants)

    stops = where_to_look(landscape, QuickPolicy(landscape, settings, "1"), SiteUncertainty(None, draw_plants, 0.5))
    found = {stop.cells.item(): (stop.planned, stop.change_chance) for stop in stops}
    assert found == {2: (True, pytest.approx(0.3, abs=0.07)), 6: (False, pytest.approx(0.2, abs=0.07))}


def test_small_cells_are_surveyed_in_blocks_within_the_hours():
    landscape, settings, uncertainty = doubted(land((12, 12)), field(cell_size=16, labor_hours=10, survey_hours=1.6))
    stops = where_to_look(landscape, QuickPolicy(landscape, settings, "1"), uncertainty)
    assert [len(stop.cells) for stop in stops] == [16] * 3
    assert {np.ptp(stop.cells // 12) for stop in stops} == {np.ptp(stop.cells % 12) for stop in stops} == {3}


def test_the_papers_model_is_refused():
    with pytest.raises(InputError, match="need the field model"):
        study.ranges(land(), Settings(), None)
