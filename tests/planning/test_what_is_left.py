"""Plans made in mid-season, and what a plan says of last year's ground."""

import dataclasses

import numpy as np
import pytest

from tests.planning.test_days import WALKING, patchy
from xl_buffel.model.damage import exposure
from xl_buffel.model.landscape import Landscape
from xl_buffel.model.methods import Method
from xl_buffel.model.settings import Settings
from xl_buffel.planning.follow_up import follow_up_of
from xl_buffel.planning.plan import Reason, SoFar
from xl_buffel.planning.rules import plan_year
from xl_buffel.planning.work_order import work_order
from xl_buffel.workbook.reports.plan import follow_up_in_words

ROW = Landscape.from_layers(population=[[4.0, 3, 2, 1]], saguaro=1, years_treated=[[0, 0, 1, 1]])
TEN_HOURS_A_CELL = Settings(rule=1, hours_fixed=10, hours_per_density=0, labor_hours=30, damage_decay=100)


def after(covered, hours, dollars=0.0, land=ROW):
    covered = np.array(covered, dtype=float)
    return SoFar(covered, land.population * (1 - 0.9 * covered), hours, dollars)


@pytest.mark.parametrize("model", ["paper", "field"])
@pytest.mark.parametrize("rule", ["1", "2", "lookahead"])
def test_the_rest_of_the_hours_go_to_the_rest_of_the_ground(model, rule):
    settings = dataclasses.replace(TEN_HOURS_A_CELL, model=model, rule=rule, horizon_years=1)
    plan = plan_year(ROW, settings, so_far=after([[1, 0.5, 0, 0]], (14.0,)))
    assert plan.treated.tolist() == [[False, True, True, False]]
    assert plan.hours == pytest.approx(15)
    assert plan.damage_after == pytest.approx(exposure(ROW, settings).index(np.array([[0.4, 0.3, 0.2, 1]])))
    cells = work_order(ROW, settings, plan).cells
    assert sorted((cell.column, cell.share, cell.hours) for cell in cells) == [(1, 0.5, 5), (2, 1, 10)]


def test_nothing_is_planned_once_the_hours_or_the_dollars_are_spent():
    assert not plan_year(ROW, TEN_HOURS_A_CELL, so_far=after([[1, 0, 0, 0]], (31.0,))).treated.any()
    budgeted = dataclasses.replace(TEN_HOURS_A_CELL, budget_dollars=500)
    assert plan_year(ROW, budgeted, so_far=after([[1, 0, 0, 0]], (1.0,), 300)).treated.sum() == 1


def test_each_method_spends_its_own_hours():
    settings = dataclasses.replace(TEN_HOURS_A_CELL, methods=(Method("Volunteers", 0.5, labor_hours=20),))
    plan = plan_year(ROW, settings, so_far=after([[1, 0, 0, 0]], (30.0, 5.0)))
    assert plan.methods.tolist() == [[0, 2, 0, 0]]


def test_the_days_left_fit_the_hours_left_and_skip_what_is_done():
    land = patchy(2)
    covered = np.zeros(land.shape)
    first = plan_year(land, WALKING).days[:2]
    for row, column, share in (stop for day in first for stop in day.stops):
        covered[row, column] += share
    spent = sum(day.person_hours for day in first)
    plan = plan_year(land, WALKING, so_far=after(covered, (spent,), land=land))
    assert 0.9 * (200 - spent) < plan.hours <= 200 - spent
    assert not plan.treated[covered > 0.99].any()
    assert sum(block.hours for block in work_order(land, WALKING, plan).blocks) == pytest.approx(plan.hours)


@pytest.mark.parametrize("rule", ["1", "2", "lookahead"])
def test_any_rule_can_follow_up_first(rule):
    settings = dataclasses.replace(TEN_HOURS_A_CELL, model="field", rule=rule, labor_hours=20, horizon_years=2)
    assert plan_year(ROW, settings).treated[0, 0]
    plan = plan_year(ROW, dataclasses.replace(settings, follow_up_first=True))
    assert plan.reasons.tolist() == [[0, 0, Reason.FOLLOW_UP, Reason.FOLLOW_UP]]


def test_a_plan_says_what_it_drops_and_what_following_up_costs():
    def said(**changes):
        settings = dataclasses.replace(TEN_HOURS_A_CELL, **changes)
        return follow_up_in_words(follow_up_of(ROW, settings, plan_year(ROW, settings)), settings)

    # Cells of 4 + 3 + 2 plants/m² give way to 4 + 2 + 1.
    assert said() == [
        "Of the 2 cells treated last year, the plan drops 1, where plants may remain. "
        'Setting "Follow up first" to yes would cost 22% of this plan\'s benefit.'
    ]
    assert said(follow_up_first=True) == [
        "The plan drops none of the 2 cells treated last year. Following up first costs 22% of this plan's benefit."
    ]
    assert said(labor_hours=40) == ["The plan drops none of the 2 cells treated last year."]
