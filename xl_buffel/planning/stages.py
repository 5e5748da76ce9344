"""One year's plan, built in stages. Each stage is a knapsack on what the stages before it left of the limits."""

from collections.abc import Sequence

import numpy as np

from xl_buffel.errors import InputError
from xl_buffel.model.damage import Exposure
from xl_buffel.model.effort import effort_by_method, hour_pools, of_chosen, usable_methods
from xl_buffel.model.interface import State, Treatment
from xl_buffel.model.landscape import Counts, Grid, Landscape, Mask, unflat
from xl_buffel.model.models import model_for
from xl_buffel.model.settings import Settings
from xl_buffel.planning import knapsack
from xl_buffel.planning.compact import compact_choice
from xl_buffel.planning.plan import Plan, Reason, SoFar

FORCED_CELLS_LEFT = (
    'In some years the cells marked "treat" on the Overrides sheet need more than the hours or dollars available. '
    "The forecast treats the most valuable ones that fit."
)
FOLLOW_UPS_LEFT = (
    "The cells due for follow-up need more than the hours or dollars available, so only the most valuable are "
    "treated. Raise Crew hours or Budget to follow up on all of them."
)
TIMED_OUT = (
    "The solver reached its time limit, so the best plan found by then is used. "
    "Raise Solver time limit on the Settings sheet to let it finish."
)


class Draft:
    """The cells chosen so far for the year that is `years_ahead` of the settings' own, with Crew as the only method.

    A stack has a grid for each method, Crew first. A `value` is such a stack, or with one method just a grid.
    """

    def __init__(
        self, landscape: Landscape, settings: Settings, years_ahead: int = 0, so_far: SoFar | None = None
    ) -> None:
        """With `so_far`, the limits and each cell's effort and plants are those that are left."""
        self.landscape = landscape
        self.settings = settings
        self.so_far = so_far
        self.model = model_for(settings, landscape.capacity)
        self._year = settings.year + years_ahead
        self.hours, self.dollars = effort_by_method(landscape, settings)
        self.removals = np.stack([landscape.population - self._after(n + 1) for n in range(len(self.hours))])
        """A stack of the plants/m² that treatment would remove."""
        self.infested = self.model.present(landscape.population)
        self.usable = self.infested & usable_methods(landscape, settings)
        pools, budget = hour_pools(landscape, settings, years_ahead), settings.limits(years_ahead)[1]
        budget = np.inf if budget is None else budget
        self.share_left: Grid | float = 1.0
        if so_far:
            self.share_left = so_far.share_left
            self.usable &= self.share_left > 0
            for stack in (self.hours, self.dollars, self.removals):
                stack *= self.share_left
            pools = so_far.hours_left(pools)
            budget = max(budget - so_far.dollars, 0.0)
        self.limits = np.array([pools[0], budget], dtype=float)
        """Crew's hours, and the dollars."""
        self._added_pools = pools[1:]
        self.costs = np.stack([self.hours[0], self.dollars[0]]).reshape(2, -1)
        """Crew's hours and dollars, by flat index."""
        self.removable = self.removals[0]
        self.candidates: Mask = np.logical_or.reduce(self.usable)
        self.forced = self.candidates & landscape.must_treat
        self.reasons = np.zeros(landscape.shape, dtype=np.int8)
        self.methods = np.zeros(landscape.shape, dtype=np.int8)
        self.gap = 0.0
        self.warnings: list[str] = []

    @property
    def treated(self) -> Mask:
        return self.reasons > 0

    @property
    def pools(self) -> list[float]:
        """The hours that each method has."""
        return [float(self.limits[0]), *self._added_pools]

    def set_pool(self, index: int, hours: float) -> None:
        pools = self.pools
        pools[index] = hours
        self.limits[0], *self._added_pools = pools

    def cost_of(self, cells: Mask) -> Grid:
        """The hours and dollars that Crew needs for these cells."""
        return self.costs.compress(cells.ravel(), axis=1).sum(axis=1)

    def fits(self, cells: Mask | Counts) -> bool:
        """Whether these can be treated besides those already chosen."""
        return bool((self.cost_of((cells > 0) | self.treated) <= knapsack.room_left(self.limits)).all())

    def take(self, cells: Mask | Counts, reason: Reason) -> None:
        """Add these cells to the plan, whatever the limits: a mask for Crew, or a grid of method numbers."""
        new = (cells > 0) & ~self.treated
        self.reasons[new], self.methods[new] = reason, cells[new]

    def take_best(self, cells: Mask, value: Grid, reason: Reason) -> None:
        """Add the most valuable set of these cells that fits."""
        offered = np.flatnonzero(cells & ~self.treated)
        solution = knapsack.solve(
            value.ravel()[offered],
            self.costs.take(offered, axis=1),
            self.limits,
            spent=self.cost_of(self.treated),
            time_limit=self.settings.time_limit,
        )
        certain = solution.chosen.copy()
        for tied in solution.ties:
            certain[tied] = False
        self.take(unflat(offered[certain], cells.shape), reason)
        for tied in solution.ties:
            compact = compact_choice(offered[tied], int(solution.chosen[tied].sum()), self.treated)
            self.take(unflat(compact, cells.shape), reason)
        self.note_proof(solution.gap, solution.timed_out)

    def take_all_or_best(self, cells: Mask, value: Grid, reason: Reason) -> bool:
        """Add all of these cells and return True, or if they do not fit, add the best of them and return False."""
        if self.fits(cells):
            self.take(cells, reason)
            return True
        self.take_best(cells, value, reason)
        self.take_best(cells, self.removals, reason)
        return False

    def take_forced(self, value: Grid) -> None:
        """Add the cells that Overrides says to treat, with a warning if they do not all fit."""
        if not self.take_all_or_best(self.forced, value, Reason.FORCED):
            self.warnings.append(FORCED_CELLS_LEFT)

    def use_leftover(self) -> None:
        """Spend what is left of the limits on removing the most plants (Eq. 14)."""
        self.take_best(self.candidates, self.removals, Reason.POPULATION)

    def note_proof(self, gap: float, timed_out: bool) -> None:
        """Record how near to the best a stage was proven to be."""
        self.gap = max(self.gap, gap)
        if timed_out and TIMED_OUT not in self.warnings:
            self.warnings.append(TIMED_OUT)

    def require_forced_to_fit(self) -> None:
        """Raise InputError, with the shortfall, if the cells that Overrides says to treat do not fit."""
        needs = self.cost_of(self.forced)
        over = needs > knapsack.room_left(self.limits)
        count = int(self.forced.sum())
        cells = "The infested cell" if count == 1 else f"The {count:,} infested cells"
        subject = f'{cells} marked "treat" on the Overrides sheet {"needs" if count == 1 else "need"}'
        wordings = (
            ("{} hours", "Crew hours", self.settings.yearly_hours),
            ("${}", "Budget", self.settings.yearly_dollars),
        )
        problems = []
        for need, limit, is_over, (unit, label, yearly) in zip(needs, self.limits, over, wordings, strict=True):
            if is_over:
                place = f"{label} for {self._year} in Yearly limits" if self._year in yearly else label
                if label == "Crew hours" and limit < self.settings.limits()[0] and self.settings.season_days:
                    place += " and Days in the season"
                needed, short, allowed = (unit.format(_amount(x)) for x in (need, need - limit, limit))
                problems.append(
                    f"{subject} {needed}, which is {short} more than the {allowed} available. "
                    f'Raise {place}, or clear some "treat" marks.'
                )
        if problems:
            raise InputError(*problems)

    def finish(self, value: Grid, exposure: Exposure) -> Plan:
        """The plan of the cells chosen so far."""
        population, treated = self.landscape.population, self.treated
        cells = np.flatnonzero(treated)
        in_stack = (self.methods.take(cells) - 1).astype(int) * treated.size + cells
        totals = [self.hours.take(in_stack).sum(), self.dollars.take(in_stack).sum()]
        # A sum of floats can pass a limit that it meets exactly.
        hours, cost = np.minimum(totals, [sum(self.pools), self.limits[1]]).tolist()
        to_check = treated & self.model.doubtful(population) & (self.reasons != Reason.FORCED)
        return Plan(
            reasons=np.where(to_check, np.int8(Reason.CHECK), self.reasons),
            value=_chosen_or_best(value.reshape(self.removals.shape), self.methods) * self.infested,
            hours=hours,
            dollars=cost,
            damage_before=exposure.index(population),
            damage_after=exposure.index(self.standing_after(self.methods)),
            gap=self.gap,
            warnings=tuple(self.warnings),
            methods=self.methods,
            so_far=self.so_far,
        )

    def values_of(self, plan: Plan) -> Grid:
        """A finished plan's values as a stack again, in proportion to what each method removes."""
        removed = _chosen_or_best(self.removals, plan.methods)
        return plan.value * np.divide(self.removals, removed, out=np.ones(self.removals.shape), where=removed > 0)

    def standing_after(self, methods: Counts) -> Grid:
        """The plants/m² at the end of the season, if these cells are treated besides what was done so far."""
        if self.so_far:
            return np.maximum(self.so_far.standing - of_chosen(self.removals, methods), 0)
        return self._after(methods)

    def _after(self, treated: Treatment) -> Grid:
        return self.model.treat(State(self.landscape.population), treated).population


def _chosen_or_best(stack: Grid, methods: Counts) -> Grid:
    return stack[0] if len(stack) == 1 else np.where(methods > 0, of_chosen(stack, methods), stack.max(axis=0))


def plan_by_rule(draft: Draft, rule: str, exposure: Exposure) -> Plan:
    """Complete the draft by one of rules 1 to 4."""
    return plan_by_value(draft, rule, rule_values(draft, rule, exposure), exposure)


def rule_values(draft: Draft, rule: str, exposure: Exposure) -> Grid:
    """A stack of what one of rules 1 to 4 thinks that treating each cell is worth, in points of the damage index."""
    landscape, kill_rates = draft.landscape, draft.model.kill_rates
    if rule not in ("2", "4"):
        return exposure.combined * draft.removals
    weight = draft.settings.current_damage_weight
    # Eq. 17. Potential damage counts as far as the cell is likely to hold a plant, and as the method kills beside Crew.
    strength = strengths(kill_rates).astype(draft.removals.dtype)[:, None, None]
    potential = strength * landscape.capacity * draft.model.chance(landscape.population)
    return exposure.combined * (weight * draft.removals + (1 - weight) * potential)


def strengths(kill_rates: Sequence[float]) -> Grid:
    """Each method's kill rate beside Crew's, or beside the best if Crew kills nothing. Crew alone is always 1."""
    standard = kill_rates[0] or max(kill_rates)
    return np.divide(kill_rates, standard) if standard else np.ones(len(kill_rates))


def plan_by_value(draft: Draft, rule: str, value: Grid, exposure: Exposure) -> Plan:
    """Complete the draft in the stages of the rule: overrides, follow-ups, the most value, then the most plants."""
    draft.take_forced(value)
    if not draft.take_all_or_best(follow_ups(draft, rule), value, Reason.FOLLOW_UP):
        draft.warnings.append(FOLLOW_UPS_LEFT)
    draft.take_best(draft.candidates, value, Reason.LOOKAHEAD if rule == "lookahead" else Reason.DAMAGE)
    draft.use_leftover()
    return draft.finish(value, exposure)


def follow_ups(draft: Draft, rule: str) -> Mask:
    """The cells due for follow-up that may be treated, and are not forced anyway."""
    return draft.candidates & ~draft.forced & follow_up_due(draft.landscape, draft.settings, rule)


def follow_up_due(landscape: Landscape, settings: Settings, rule: str) -> Mask:
    """The cells that the rule returns to because they were treated last year, if it follows up first.

    That lasts `consecutive_years`, and for a nearly cleared cell as long as its seed may still bring up a plant.
    """
    if not settings.follows_up(rule):
        return np.zeros(landscape.shape, dtype=bool)
    streak = landscape.years_treated
    nearly_cleared = model_for(settings, landscape.capacity).doubtful(landscape.population)
    return (streak > 0) & ((streak < settings.consecutive_years) | nearly_cleared)


def _amount(number: float) -> str:
    return f"{number:.2g}" if 0 < number < 0.01 else f"{number:,.2f}".removesuffix(".00")
