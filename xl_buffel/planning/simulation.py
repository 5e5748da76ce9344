"""Year after year of planning, treatment, spread and growth."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from xl_buffel.model.damage import Exposure
from xl_buffel.model.landscape import Counts, Grid, Landscape
from xl_buffel.model.models import model_for
from xl_buffel.model.settings import Settings, rule_label
from xl_buffel.planning.later_draft import LaterDraft
from xl_buffel.planning.methods.draft import draft_for
from xl_buffel.planning.plan import Plan
from xl_buffel.planning.reach import treatable
from xl_buffel.planning.stages import Draft, plan_by_rule

Progress = Callable[[str], None]
Planner = Callable[[Draft, int], Plan]
"""Completes the draft of the year that is so many years ahead."""


@dataclass(frozen=True, eq=False)
class Forecast:
    """Each list has an entry for every year of the horizon. All of it is counted after that year's treatment."""

    damage: list[float]
    damage_by_resource: dict[str, list[float]]
    hours: list[float]
    dollars: list[float]
    infested_cells: list[int]
    treated: list[Counts]
    """Flat indices."""
    final_population: Grid
    eradication_year: int | None
    """From 1: the first year that ends with the site clear."""
    warnings: tuple[str, ...] = ()
    methods: Sequence[Counts] = ()
    """The method number of each cell in `treated`. If it is not given, Crew treats them all."""
    treatable_damage: Sequence[float] = ()
    """The part of `damage` that is done on ground which some method can treat."""

    @property
    def total_damage(self) -> float:
        return sum(self.damage)

    def treatment(self, years_ahead: int) -> Counts:
        """That year's grid of method numbers."""
        grid = np.zeros(self.final_population.shape, dtype=np.int8)
        grid.flat[self.treated[years_ahead]] = self.methods[years_ahead] if self.methods else 1
        return grid


def labeled(progress: Progress | None, rule: str | None) -> Progress:
    """A function that reports each step under the name of the rule, if anyone is listening."""
    return lambda step: progress(f"{rule_label(rule)}: {step}") if progress else None


def rule_planner(rule: str, exposure: Exposure) -> Planner:
    return lambda draft, _: plan_by_rule(draft, rule, exposure)


def simulate(
    landscape: Landscape,
    settings: Settings,
    exposure: Exposure,
    planner: Planner | None,
    progress: Progress | None = None,
    give_up: Callable[[list[float], list[int]], bool] | None = None,
) -> Forecast:
    """Follow the planner over the horizon, from `settings.start_year` on. None means no treatment.

    `give_up` is asked each year, with the damage and the infested cells so far, whether to end the forecast there.
    """
    model = model_for(settings, landscape.capacity)
    damage, hours, dollars, infested, clear, treatable_damage = [], [], [], [], [], []
    reached = treatable(landscape, settings)
    by_resource: dict[str, list[float]] = {key: [] for key in exposure.by_resource}
    schedule: list[Counts] = []
    methods: list[Counts] = []
    warnings: dict[str, None] = {}
    for years_ahead in range(settings.horizon_years):
        if progress:
            progress(f"year {years_ahead + 1} of {settings.horizon_years}")
        plan = None
        if planner and years_ahead + 1 >= settings.start_year and model.present(landscape.population).any():
            new_draft = LaterDraft if years_ahead and not settings.methods else draft_for
            plan = planner(new_draft(landscape, settings, years_ahead), years_ahead)
            warnings.update(dict.fromkeys(plan.warnings))
        treated = plan.methods if plan else np.zeros(landscape.shape, dtype=np.int8)
        left = model.treat(model.state_of(landscape), treated)
        damage.append(exposure.index(left.population))
        treatable_damage.append(damage[-1] if reached.all() else exposure.index(left.population * reached))
        for key, index in exposure.index_by_resource(left.population).items():
            by_resource[key].append(index)
        hours.append(plan.hours if plan else 0.0)
        dollars.append(plan.dollars if plan else 0.0)
        infested.append(int(model.present(left.population).sum()))
        clear.append(bool(model.is_clear(left)))
        schedule.append(np.flatnonzero(treated).astype(np.int32))
        methods.append(treated[treated > 0])
        if len(damage) == settings.horizon_years or (give_up and give_up(damage, infested)):
            break
        landscape = model.advance(landscape, treated)
    cleared = clear.index(True) + 1 if any(clear) else None
    return Forecast(
        damage,
        by_resource,
        hours,
        dollars,
        infested,
        schedule,
        left.population,
        cleared,
        tuple(warnings),
        methods,
        treatable_damage,
    )
