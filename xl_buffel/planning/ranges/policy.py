"""How the simulated manager plans: the real rule lists the cells, and crews work down the list.

It plans a whole stack of runs at once, in single precision. Arrays have a row for each run, which holds one flattened
grid.
"""

import copy
import dataclasses
import math
from collections.abc import Sequence
from typing import Any, NamedTuple, cast

import numpy as np

from xl_buffel.model.damage import Exposure, exposure
from xl_buffel.model.effort import hour_pools, least_density
from xl_buffel.model.field.model import FieldModel
from xl_buffel.model.landscape import Counts, Grid, Landscape, Mask
from xl_buffel.model.settings import Settings
from xl_buffel.planning.by_merit import TINY, take_by_merit
from xl_buffel.planning.ranges.foresight import future_harm
from xl_buffel.planning.ranges.prices import DOLLARS, HOURS, Prices, prices_of, single
from xl_buffel.planning.reach import treatable
from xl_buffel.planning.stages import Draft, plan_by_rule, plan_by_value

_TIE_BREAK = 1e-15
_ROUNDING = 1 + 1e-6
"""In single precision, work that fills a limit exactly may seem to pass it by this factor."""


class PlanningBasis(NamedTuple):
    """What the manager plans on."""

    population: Grid
    streak: Counts
    """Years in a row that each cell was treated."""
    years_ahead: int


class Work(NamedTuple):
    methods: Counts
    """Each cell's method number, or 0."""
    spent: Grid
    """By unit, method and run."""


class WorkList:
    """Stands in for the `Draft` that a rule fills. It solves no knapsack, and only notes what each stage offers.

    Arrays are by method, run and cell, as far as they go.
    """

    def __init__(self, landscape: Landscape, model: FieldModel, least_density: Grid) -> None:
        """`landscape` has a row of population for each run."""
        self.landscape, self.model, self.settings = landscape, model, model.settings
        self.removals = np.multiply.outer(single(model.kill_rates), landscape.population)
        self.usable: Mask = model.present(landscape.population) & (landscape.population >= least_density[:, None])
        self.candidates: Mask = np.logical_or.reduce(self.usable)
        self.forced = self.candidates & landscape.must_treat
        self.warnings: list[str] = []
        self.stages: list[tuple[Mask, Grid]] = []
        """The cells of each stage, and what they are worth in it."""
        self.required = np.zeros(self.candidates.shape, dtype=bool)
        """The cells that are treated whatever they are worth: overrides and follow-ups."""

    def take_forced(self, value: Grid) -> None:
        self.take_all_or_best(self.forced, value)

    def take_all_or_best(self, cells: Mask, value: Grid, reason: Any = None) -> bool:
        if cells.any():
            self.required |= cells
            self.take_best(cells, value + _TIE_BREAK * (self.removals + _TIE_BREAK))
        return True

    def take_best(self, cells: Mask, value: Grid, reason: Any = None) -> None:
        self.stages.append((cells, value))

    def use_leftover(self) -> None:
        self.take_best(self.candidates, self.removals)

    def finish(self, value: Grid, exposure: Any) -> None:
        self.value = value
        """What the rule thinks that treating each cell is worth."""


class QuickPolicy:
    """One rule on one site. It differs from the real planner in taking cells by worth per hour, not by a knapsack."""

    def __init__(self, landscape: Landscape, settings: Settings, rule: str) -> None:
        self.landscape, self.settings = landscape, settings
        self.model = FieldModel(settings, single(landscape.capacity))
        self.prices = prices_of(landscape, [settings])
        self.exposure = single(exposure(landscape, settings).combined.ravel())
        self.treatable = treatable(landscape, settings).ravel()
        self.treatable_exposure = self.exposure * self.treatable
        streak = landscape.years_treated.reshape(1, -1)
        self.today = PlanningBasis(single(landscape.population).reshape(1, -1), streak, 0)
        self._least = single(least_density(landscape, settings)).reshape(len(settings.all_methods), -1)
        self._follow(rule)

    def _follow(self, rule: str) -> None:
        self.rule, self._future_harm = rule, None
        if rule == "lookahead":
            self._future_harm = future_harm(self.landscape, self.settings, self.exposure.astype(float))
        self._turns = self._best_turns(*self.limits(0))

    def with_rule(self, rule: str) -> "QuickPolicy":
        """For another rule. The two share their grids, so that less is sent to workers."""
        changed = copy.copy(self)
        changed._follow(rule)
        return changed

    def with_limits_of(self, settings: Settings) -> "QuickPolicy":
        """For other hours and dollars. With few hours, Crew should leave a helicopter the cells that it can take."""
        changed = copy.copy(self)
        changed.settings = settings
        changed._turns = changed._best_turns(*changed.limits(0))
        return changed

    def listed(self, outlook: PlanningBasis) -> WorkList:
        """What the rule makes of the cells."""
        in_rows = dataclasses.replace(
            self.landscape,
            population=outlook.population,
            years_treated=outlook.streak,
            capacity=self.model.capacity.ravel(),
            overrides=self.landscape.overrides.ravel(),
        )
        work_list = WorkList(in_rows, self.model, self._least)
        draft, exposed = cast(Draft, work_list), Exposure({}, self.exposure)
        if self._future_harm is None:
            plan_by_rule(draft, self.rule, exposed)
        else:
            harm = self._future_harm[min(outlook.years_ahead, len(self._future_harm) - 1)]
            plan_by_value(draft, self.rule, harm * work_list.removals, exposed)
        return work_list

    def limits(self, years_ahead: int, runs: int = 1) -> tuple[Grid, float]:
        """The hours by method and run, and the dollars."""
        _, dollars = self.settings.limits(years_ahead)
        pools = hour_pools(self.landscape, self.settings, years_ahead)
        return np.outer(pools, np.ones(runs)), math.inf if dollars is None else dollars

    def plan(self, outlook: PlanningBasis) -> Work:
        """The work if all is as the manager believes."""
        return self.work(outlook, *self.limits(outlook.years_ahead), outlook.population, self.prices)

    def work(
        self,
        outlook: PlanningBasis,
        pools: Grid,
        dollars: float,
        found: Grid,
        prices: Prices,
        turns: Sequence[int] = (),
    ) -> Work:
        """The list follows the outlook. How far down it crews get follows the plants `found` and the true `prices`."""
        work_list = self.listed(outlook)
        methods, spent = np.zeros(outlook.population.shape, dtype=np.int8), np.zeros((2, *pools.shape))
        for method in turns or self._turns:
            costs = [prices.of(unit, method, found) for unit in (HOURS, DOLLARS)]
            effort = self._effort(method, outlook.population, pools[method], dollars - spent[DOLLARS].sum(axis=0))
            for cells, worth in work_list.stages:
                rooms = [pools[method] * _ROUNDING - spent[HOURS, method]]
                if dollars < math.inf:
                    rooms.append(dollars * _ROUNDING - spent[DOLLARS].sum(axis=0))
                spare = [single(room)[:, None] for room in rooms]
                waiting = cells & work_list.usable[method] & (worth[method] > 0) & (methods == 0)
                waiting &= pools[method, :, None] > 0
                for cost, room in zip(costs, spare, strict=False):
                    waiting &= cost <= room  # Unpaid work fits in a budget of 0.
                if waiting.any():
                    taken, *_ = take_by_merit(waiting, worth[method] / effort, (), costs[: len(spare)], spare)
                    methods += taken * np.int8(method + 1)
                    runs, places = np.divmod(np.flatnonzero(taken), taken.shape[1])
                    spent[:, method] += [np.bincount(runs, cost[runs, places], len(taken)) for cost in costs]
        return Work(methods, spent)

    def _effort(self, method: int, believed: Grid, hours: Grid, dollars: Grid) -> Grid:
        """What the manager expects each cell to take, in hours: its cost under the limit that it strains more."""
        effort = self.prices.of(HOURS, method, believed)
        if np.isfinite(dollars).all():
            hours_per_dollar = single(np.minimum(hours / np.maximum(dollars, TINY), 1e20))[:, None]
            effort = np.maximum(effort, hours_per_dollar * self.prices.of(DOLLARS, method, believed))
        return effort + 1e-6

    def _best_turns(self, pools: Grid, dollars: float) -> list[int]:
        """The order in which methods choose. Each is put where it adds most to the value of this year's plan."""
        turns = [0]
        if not self.settings.methods:
            return turns
        values = self.listed(self.today).value

        def worth(order: list[int]) -> float:
            methods = self.work(self.today, pools, dollars, self.today.population, self.prices, order).methods
            return sum(float(values[method][methods == method + 1].sum(dtype=float)) for method in order)

        for method in range(1, len(values)):
            turns = max(([*turns[:place], method, *turns[place:]] for place in range(method, -1, -1)), key=worth)
        return turns
