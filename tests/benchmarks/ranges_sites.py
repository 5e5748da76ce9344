"""Sites of the independent world with a history behind them, for judging the ranges."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from tests.benchmarks.world import SURVEY_EVERY, World
from tests.benchmarks.world_records import (
    landscape_of,
    settings_of,
    survivors_seen,
    with_recounts,
    with_survey_if_due,
    with_work,
)
from xl_buffel.actions.uncertainty import best_guess_and_uncertainty
from xl_buffel.learning.draws import Uncertainty
from xl_buffel.learning.evidence import Evidence
from xl_buffel.learning.lesson import learn
from xl_buffel.learning.replay import estimate
from xl_buffel.model.damage import exposure
from xl_buffel.model.effort import crew_hours
from xl_buffel.model.settings import Settings
from xl_buffel.planning.rules import plan_year


@dataclass
class Managed:
    """A world, and what its manager has in the workbook. `copy.deepcopy` forks both."""

    world: World
    settings: Settings
    evidence: Evidence = dataclasses.field(default_factory=Evidence)
    learned: Uncertainty | None = None

    def landscape(self):
        streak = np.zeros(self.world.shape, dtype=np.int32)
        for year in range(min(self.evidence.treated, default=self.world.year), self.world.year):
            streak = (streak + 1) * (np.asarray(self.evidence.treated.get(year, 0)) > 0)
        return dataclasses.replace(landscape_of(self.world), years_treated=streak)

    def best_guess_and_uncertainty(self, settings):
        return best_guess_and_uncertainty(self.landscape(), settings, self.evidence, self.learned)

    def damage(self):
        return self.world.damage(exposure(self.landscape(), self.settings).combined)

    def treat(self):
        """The real planner's cells, best first, and then its reserve. Returns the plan."""
        land = estimate(self.landscape(), self.settings, self.evidence).applied_to(self.landscape())
        plan = plan_year(land, self.settings)
        best_first = np.argsort(-plan.value / crew_hours(land, self.settings), axis=None, kind="stable")
        cells = [cell for listed in (plan.treated, plan.reserve) for cell in best_first if listed.flat[cell]]
        self.evidence = with_work(self.evidence, self.world, cells)
        return plan

    def next_year(self):
        self.world.next_year()
        self.settings = dataclasses.replace(self.settings, year=self.world.year)
        self.evidence = with_survey_if_due(self.evidence, self.world)


def after_three_surveys(seed, treating, rule="1", recounted=False):
    """The site on the day of its third survey, with what won the back-test adopted."""
    world = World(seed)
    site = Managed(world, settings_of(world, model="field", rule=rule), with_survey_if_due(Evidence(), world))
    random, survivors = np.random.default_rng(seed), {}
    for _ in range(2 * SURVEY_EVERY):
        if treating:
            site.treat()
        if recounted:
            survivors[world.year] = survivors_seen(site.evidence, world, random)
        site.next_year()
    if recounted:
        site.evidence = with_recounts(site.evidence, survivors)
    lesson = learn(site.landscape(), site.settings, site.evidence)
    site.settings, site.learned = lesson.settings, lesson.uncertainty
    return site
