import dataclasses
import datetime
import json

import numpy as np
import pytest
import shapely

from tests.benchmarks import public_records, stable_stands
from tests.learning.simulated import simulated_records
from xl_buffel.errors import InputError
from xl_buffel.learning import lesson as lessons
from xl_buffel.learning.backtest import CURRENT, LEARNED
from xl_buffel.learning.draws import draw_settings, draw_truth
from xl_buffel.learning.evidence import Evidence, Survey, Visit
from xl_buffel.learning.lesson import learn
from xl_buffel.learning.parameters import GROWTH, HOURS_PER_DENSITY, KILL_RATE, PACE, SURVIVAL
from xl_buffel.learning.replay import estimator
from xl_buffel.model.effort import crew_hours
from xl_buffel.model.field.model import FieldModel
from xl_buffel.model.landscape import Landscape
from xl_buffel.model.methods import Method
from xl_buffel.model.settings import Settings
from xl_buffel.planning.days.ground import Heights, lay_terrain
from xl_buffel.workbook.reports.learning import plants_test_in_words, summary

START = Settings(model="field", methods=(Method("Pulling", kill_rate=0.7, hours_factor=2), Method("Goats")))
TRUTH = Settings(
    model="field",
    field_growth_rate=0.6,
    seed_distance=30,
    kill_rate=0.7,
    hours_per_meter=0.012,
    weather_spread=0,
    methods=(Method("Pulling", kill_rate=0.3, hours_factor=5),),
)
LAND, EVIDENCE = simulated_records(TRUTH, seed=0)
FIRST, MIDDLE, LAST = EVIDENCE.surveys


@pytest.fixture(scope="module")
def lesson():
    return learn(LAND, START, EVIDENCE)


@pytest.fixture(scope="module")
def untreated():
    return simulated_records(TRUTH, seed=1, survey_years=(0, 3), treated_share=0)


def with_surveys(*surveys):
    return dataclasses.replace(EVIDENCE, surveys=surveys)


def test_known_settings_are_recovered_for_each_method(lesson):
    found = lesson.settings
    assert found.field_growth_rate == pytest.approx(0.6, abs=0.08)
    assert found.seed_distance == pytest.approx(30, rel=0.25)
    assert (found.hours_per_meter, found.methods[0].hours_factor) == pytest.approx((0.012, 5), rel=0.2)
    assert lesson.plants_test.by_year


def test_regrowth_alone_corrects_only_a_kill_rate_that_buried_seed_cannot_explain(lesson):
    assert lesson.settings.methods[0].kill_rate < 0.5
    assert lesson.settings.kill_rate == START.kill_rate
    assert {found.parameter.key for found in lesson.findings}.isdisjoint({"kill_rate", "seed_distance"})
    assert any(note.startswith('"Pulling: kill rate" was tuned') for note in lesson.notes)
    assert any("Crew cannot be told from regrowth" in note and "weeks after" in note for note in lesson.notes)


@pytest.mark.parametrize("kind", ["Stable", "Stable and dense"])
def test_stands_that_do_not_change_are_not_forecast_to(kind):
    defaults, learned, _ = stable_stands.trial(stable_stands.KINDS[kind], seed=100)
    assert learned < stable_stands.GOAL < 2 < defaults


def test_values_that_only_tie_with_no_change_are_adopted_and_it_is_said():
    stands = np.random.default_rng(0).lognormal(0, 0.5, LAND.shape)
    found = learn(LAND, Settings(model="field"), Evidence(tuple(Survey(year, stands) for year in (2021, 2024, 2027))))
    assert found.changes[GROWTH] == pytest.approx(0, abs=0.02)
    assert '"No change" forecast better' in summary(found, adopted=True)
    assert SURVIVAL in found.changes
    assert SURVIVAL not in [each.parameter for each in found.findings]
    assert any("tuned for the forecast, not measured" in note for note in found.notes)


def test_a_walking_pace_is_learned_from_the_hours_of_far_cells():
    shape, random = (6, 50), np.random.default_rng(0)
    terrain = lay_terrain(shape, START.cell_size, Heights(np.zeros(shape)), [shapely.LineString([(0, 0), (0, 5)])])
    land = dataclasses.replace(Landscape.from_layers(population=random.uniform(0, 1, shape)), terrain=terrain)
    start = Settings(travel="walking")
    hours = crew_hours(land, dataclasses.replace(start, walking_pace=0.6)) * random.lognormal(0, 0.2, shape)
    visits = tuple(Visit(2027, np.array([cell]), hours=hours.flat[cell]) for cell in range(300))
    found = learn(land, start, Evidence((Survey(2027, land.population),), visits))
    assert found.changes[PACE] == pytest.approx(0.6, rel=0.1)
    assert "road" not in " ".join(found.notes)


def one_season(days_later=30, share=1.0, passes=1, counted_before=True):
    """Crew kills 60% of what it reaches in 40 cells, which are then surveyed."""
    random, sprayed = np.random.default_rng(0), datetime.date(2027, 8, 1)
    before = random.lognormal(-2, 1, LAND.shape)
    after = before * (1 - 0.6 * share) ** passes * random.lognormal(-0.03, 0.25, LAND.shape)
    after.flat[40:] = np.nan
    dates = [sprayed - datetime.timedelta(20 * earlier) for earlier in range(passes)]
    visits = [Visit(2027, np.array([cell]), date=date, share=share) for cell in range(40) for date in dates]
    first = Survey(2027 if counted_before else 2026, before)
    return Evidence((first, Survey(2027, after, date=sprayed + datetime.timedelta(days_later))), tuple(visits))


@pytest.mark.parametrize("share", [1.0, 0.8])
def test_a_survey_soon_after_treatment_measures_the_kill_rate_in_the_first_year(share):
    found = learn(LAND, START, one_season(share=share))
    (kill,) = found.findings
    assert list(found.changes) == [KILL_RATE]
    assert 0.45 < kill.low < 0.6 < kill.high < START.kill_rate
    before = one_season().surveys[0].density.flat[:40]
    assert found.kill_test.forecasts[CURRENT] == pytest.approx(before * (1 - START.kill_rate * share))


def test_no_survivors_at_all_is_a_measurement_too():
    before, after = one_season().surveys
    evidence = dataclasses.replace(
        one_season(), surveys=(before, dataclasses.replace(after, density=0 * after.density))
    )
    assert learn(LAND, START, evidence).changes[KILL_RATE] > 0.97


@pytest.mark.parametrize("flaw", [{"days_later": 2}, {"days_later": 140}, {"passes": 2}, {"counted_before": False}])
def test_survivors_measure_nothing_unless_one_recent_pass_lies_between_two_counts(flaw):
    found = learn(LAND, START, one_season(**flaw))
    assert (found.kill_test, found.findings) == (None, ())


def test_the_count_of_a_second_pass_measures_the_first():
    first, second = datetime.date(2027, 7, 20), datetime.date(2027, 8, 20)
    blocks = np.arange(40).reshape(-1, 4)
    visits = [Visit(2027, cells, plants=n, date=day) for cells in blocks for day, n in ((first, 1000), (second, 250))]
    assert learn(LAND, START, Evidence(visits=tuple(visits))).changes == {KILL_RATE: pytest.approx(0.75, abs=0.03)}


def test_a_kill_rate_given_as_total_can_still_be_corrected():
    sure = dataclasses.replace(START, methods=(Method("Pulling", kill_rate=1),))
    assert learn(LAND, sure, EVIDENCE).settings.methods[0].kill_rate < 0.6


def test_a_win_in_typical_miss_alone_is_called_that(lesson):
    test = lesson.plants_test
    worse = dataclasses.replace(test, scores={**test.scores, LEARNED: test.scores[LEARNED]._replace(error=9.0)})
    assert "least average error" in plants_test_in_words(worse)
    assert "least average error" not in plants_test_in_words(test)


def test_a_method_without_records_keeps_its_values_and_is_named(lesson):
    assert lesson.settings.methods[1] == START.methods[1]
    assert sum("of Goats need" in note for note in lesson.notes) == 2


def test_a_held_out_survey_does_not_shape_its_own_forecast(lesson):
    other = learn(LAND, START, with_surveys(FIRST, MIDDLE, Survey(LAST.year, LAST.density * 1.5)))
    assert other.settings.field_growth_rate > lesson.settings.field_growth_rate
    assert other.plants_test.forecasts[LEARNED] == pytest.approx(lesson.plants_test.forecasts[LEARNED])


def test_settings_that_are_already_right_are_kept():
    again = learn(LAND, TRUTH, EVIDENCE)
    assert CURRENT in again.plants_test.lost_to
    assert CURRENT in again.hours_test.lost_to
    assert again.findings
    assert again.settings == TRUTH


def test_two_surveys_are_tested_by_blocks_and_untreated_land_teaches_no_kill_rate(untreated):
    land, evidence = untreated
    found = learn(land, Settings(model="field", kill_rate=0.5), evidence)
    assert found.plants_test.won
    assert not found.plants_test.by_year
    assert found.plants_test.seen.size == land.population.size
    assert found.settings.kill_rate == 0.5
    assert any("kill rate of Crew needs" in note for note in found.notes)


def test_full_stands_teach_nothing_of_long_jumps_or_of_growth():
    full = [Survey(year, LAND.capacity * 0.85) for year in (2026, 2027)]
    notes = " ".join(learn(LAND, Settings(model="field"), Evidence(tuple(full))).notes)
    assert "Long jumps" in notes
    assert "Full stands" in notes


@pytest.mark.parametrize(
    ("surveys", "words"),
    [
        ((), "no survey yet"),
        ((FIRST, FIRST), "only one survey year"),
        ((Survey(2020, np.where(FIRST.density > 0, np.nan, 0)), Survey(2021, FIRST.density)), "looks again"),
    ],
)
def test_too_few_surveys_change_nothing(surveys, words):
    found = learn(LAND, START, Evidence(surveys))
    assert words in found.obstacle
    assert (found.settings, found.uncertainty) == (START, None)


@pytest.mark.parametrize("spoil", [np.flipud, np.zeros_like, lambda density: density * 10])
def test_a_survey_that_contradicts_the_rest_changes_nothing(spoil):
    found = learn(LAND, START, with_surveys(FIRST, MIDDLE, Survey(LAST.year, spoil(LAST.density))))
    assert "contradict" in found.obstacle
    assert "2027" in found.obstacle
    assert (found.settings, found.uncertainty) == (START, None)


def test_a_second_survey_in_the_wrong_unit_is_not_taken_for_growth(untreated):
    land, evidence = untreated
    first, last = evidence.surveys
    assert "contradict" in learn(land, START, Evidence((first, Survey(last.year, last.density * 4047)))).obstacle


def test_dense_surveys_with_unrelated_patterns_contradict():
    random = np.random.default_rng(0)
    surveys = tuple(Survey(year, random.uniform(0.3, 4, LAND.shape)) for year in (2026, 2027))
    assert "contradict" in learn(LAND, START, Evidence(surveys)).obstacle


def test_the_papers_model_learns_only_hours():
    found = learn(LAND, dataclasses.replace(START, model="paper"), EVIDENCE)
    assert "only hours" in found.obstacle
    assert {parameter.key[:5] for parameter in found.changes} == {"hours"}


def test_days_that_share_a_cell_each_answer_for_their_own_part():
    survey, dates = Survey(2027, np.full(LAND.shape, 0.1)), (datetime.date(2027, 8, 1), datetime.date(2027, 8, 2))
    whole = crew_hours(dataclasses.replace(LAND, population=survey.density), Settings()).ravel()
    visits = [Visit(2027, np.array([cell]), hours=1, date=date, share=0.5) for cell in range(8) for date in dates]
    test = learn(LAND, Settings(), Evidence((survey,), tuple(visits))).hours_test
    assert test.forecasts[CURRENT].sum() == pytest.approx(whole[:8].sum())


def test_hours_are_learned_from_blocks_and_a_slip_of_the_pen_does_not_spoil_them():
    cells = np.arange(LAND.population.size).reshape(-1, 4)
    hours = 2 * (0.5 + 6.5 * 0.1 + 0.1 * LAND.slope + 0.006 * LAND.road_distance).ravel()[cells].sum(axis=1)
    hours[0] *= 100
    visits = tuple(Visit(2026, block, hours=spent) for block, spent in zip(cells, hours, strict=True))
    found = learn(LAND, Settings(), Evidence((Survey(2026, np.full(LAND.shape, 0.1)),), visits))
    assert found.hours_test.won
    assert np.median(found.hours_test.forecasts[LEARNED] / hours) == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("seed", range(8))
def test_a_short_noisy_log_does_not_unseat_hours_that_are_right(seed):
    random = np.random.default_rng(seed)
    hours = crew_hours(LAND, START).ravel() * random.lognormal(-0.18, 0.6, LAND.population.size)
    visits = tuple(Visit(2026, np.array([cell]), hours=hours[cell], plants=0) for cell in range(0, 220, 20))
    found = learn(LAND, Settings(), Evidence(visits=visits))
    assert not found.changes
    assert not any(each.parameter.label in " ".join(found.notes) for each in found.findings)


def draws(settings, learned):
    random, stored = np.random.default_rng(0), json.loads(json.dumps(learned))
    return [draw_settings(settings, stored, random) for _ in range(150)]


def test_draws_narrow_with_what_was_learned_unless_a_chosen_value_is_far_from_it(lesson):
    def growth(settings, learned):
        return np.array([truth.field_growth_rate for truth, _ in draws(settings, learned)])

    assumed, adopted = growth(START, None), growth(lesson.settings, lesson.uncertainty)
    chosen = growth(dataclasses.replace(START, field_growth_rate=0.1), lesson.uncertainty)
    assert assumed.std() == pytest.approx(GROWTH.spread, rel=0.15)
    assert adopted.mean() == pytest.approx(lesson.settings.field_growth_rate, abs=0.05)
    assert adopted.std() < 0.6 * min(assumed.std(), chosen.std())
    assert np.array_equal(adopted, growth(START, lesson.uncertainty))


def test_draws_know_how_treated_ground_comes_back_though_the_kill_rate_is_unsettled(lesson):
    def share_back(settings):
        model = FieldModel(settings, np.full((5, 5), 6.0))
        return model.step(model.start(np.full((5, 5), 0.1)), np.ones((5, 5), dtype=bool)).population[2, 2] / 0.1

    assumed, learned = ([share_back(truth) for truth, _ in draws(START, each)] for each in (None, lesson.uncertainty))
    assert KILL_RATE not in lesson.changes
    assert np.quantile(learned, 0.1) < share_back(TRUTH) < np.quantile(learned, 0.9)
    assert np.log(learned).std() < 0.5 * np.log(assumed).std()


def test_faster_growth_is_drawn_with_drier_years_between_the_surveys(lesson):
    drawn = draws(START, lesson.uncertainty)
    assert list(drawn[0][1]) == list(range(FIRST.year, LAST.year))
    wetness = [np.log(list(weather.values())).mean() for _, weather in drawn]
    assert np.corrcoef([truth.field_growth_rate for truth, _ in drawn], wetness)[0, 1] < -0.8


def test_more_plants_than_were_counted_do_not_take_more_hours_than_were_logged():
    land, random = dataclasses.replace(LAND, population=np.ones(LAND.shape)), np.random.default_rng(0)
    learned = {"names": ["hours_per_density"], "positions": [2.0], "covariance": [[1e-6]]}
    drawn = [draw_truth(estimator(land, START, Evidence()), START, learned, random) for _ in range(30)]
    plants, hours = np.log([(state.population.mean(), truth.hours_per_density) for truth, state in drawn]).T
    assert (plants + hours).std() < 0.05 < 0.1 < plants.std()


def test_a_draw_leaves_deliberate_extremes():
    truth, _ = draw_settings(Settings(jump_share=0, kill_rate=1), None, np.random.default_rng(0))
    assert (truth.jump_share, truth.kill_rate) == (0, 1)
    assert truth.field_growth_rate != Settings().field_growth_rate


@pytest.mark.parametrize("share_counted", [1, 0.75])
def test_the_range_of_hours_by_density_allows_for_plants_that_crews_overlook(share_counted):
    density = np.random.default_rng(0).uniform(0, 3, LAND.shape)
    hours = crew_hours(dataclasses.replace(LAND, population=density), START).ravel()
    counts = (share_counted * density * START.cell_size**2).ravel()
    visits = tuple(Visit(2026, np.array([cell]), hours=hours[cell], plants=counts[cell]) for cell in range(60))
    found = {each.parameter: each for each in learn(LAND, Settings(), Evidence(visits=visits)).findings}
    assert found[HOURS_PER_DENSITY].new == pytest.approx(START.hours_per_density / share_counted, rel=0.02)
    assert found[HOURS_PER_DENSITY].low < START.hours_per_density < found[HOURS_PER_DENSITY].high


def test_records_past_the_limits_are_refused(monkeypatch):
    with pytest.raises(InputError, match="from 23 to 2027"):
        learn(LAND, START, with_surveys(Survey(23, FIRST.density), LAST))
    monkeypatch.setattr(lessons, "MAX_SIGHTINGS", 500)
    with pytest.raises(InputError, match="limit of 500"):
        learn(LAND, START, EVIDENCE)


def test_a_real_invasion_is_forecast_better_than_by_no_change(data):
    ((seen, forecasts, adopted),) = public_records.forest_census(data)
    learned, unchanged = forecasts["As adopted"], forecasts["No change"]
    assert adopted
    assert public_records.deviance(seen, learned, 0.1) < public_records.deviance(seen, unchanged, 0.1) / 2
    assert abs(learned - seen).mean() < abs(unchanged - seen).mean()


@pytest.mark.parametrize("seed", range(4))
def test_untreated_stands_decide_growth_when_treated_ground_never_comes_back(seed):
    random, yearly = np.random.default_rng(seed), 1.3
    plants = (random.random((10, 10)) < 0.5) * random.lognormal(-2, 0.7, (10, 10))
    treated, surveys, visits = np.flatnonzero((plants > 0) & (np.arange(10) < 5)), [], []
    for year in range(2023, 2028):
        if year % 2:
            surveys.append(Survey(year, plants * random.lognormal(0, 0.15, plants.shape)))
        if year < 2027:
            visits += [Visit(year, np.array([cell])) for cell in treated]
            plants.flat[treated] *= 0.1
        plants = plants * yearly
    land = Landscape.from_layers(population=0 * plants)
    lesson = learn(land, Settings(model="field"), Evidence(tuple(surveys), tuple(visits)))
    (growth,) = (each for each in lesson.findings if each.parameter == GROWTH)
    assert 0 < growth.low < np.log(yearly) < growth.high
    assert lesson.settings.field_growth_rate > growth.low
