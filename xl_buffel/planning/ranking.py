"""Why this cell? Every infested cell in order of value per hour, and what more hours would add."""

import dataclasses
from dataclasses import dataclass, field

import numpy as np

from xl_buffel.model.damage import exposure
from xl_buffel.model.effort import of_chosen
from xl_buffel.model.landscape import Counts, Grid, Landscape, Mask
from xl_buffel.model.settings import Settings
from xl_buffel.planning.cautions import out_of_reach
from xl_buffel.planning.follow_up import FollowUp, follow_up_of
from xl_buffel.planning.knapsack import room_left
from xl_buffel.planning.methods.draft import draft_for
from xl_buffel.planning.methods.worth import MethodWorth, method_worths
from xl_buffel.planning.plan import Plan, Reason
from xl_buffel.planning.stages import Draft, follow_ups

_NO_FOLLOW_UP = FollowUp(0, 0, 0)


@dataclass(frozen=True, eq=False)
class Ranking:
    rank: Counts
    """1 is the best value per hour of Crew, and 0 is not infested. Plants removed per hour break ties."""
    next_up: Mask
    """The cells that the plan's leftover hours and the extra hours would add to it."""
    extra_hours_used: float
    """The hours that those cells take. The leftover can make this more than the extra hours."""
    extra_dollars: float
    damage_removed: float
    """By those cells, in points of this year's combined index."""
    budget_bound: bool
    """Whether dollars, not hours, are what stops more."""
    by_method: tuple[MethodWorth, ...] = ()
    """With added methods: the same question for each, Crew first. The fields above are for more hours of Crew."""
    follow_up: FollowUp = _NO_FOLLOW_UP
    out_of_reach: Mask = field(default_factory=lambda: np.zeros((), dtype=bool))
    """The infested cells that no method may treat."""
    damage_by_resource: dict[str, tuple[float, float]] = field(default_factory=dict)
    """Each resource's index before and after the plan."""


def rank_cells(landscape: Landscape, settings: Settings, plan: Plan, extra_hours: float = 100.0) -> Ranking:
    # Crew alone goes on, with the dollars and the cells that the other methods leave.
    draft = Draft(landscape, dataclasses.replace(settings, methods=()), so_far=plan.so_far)
    every_method = draft_for(landscape, settings, so_far=plan.so_far)
    dollars = of_chosen(every_method.dollars, plan.methods)
    others = plan.methods > 1
    draft.candidates &= ~others
    draft.limits += extra_hours, -dollars[others].sum()
    draft.take(plan.methods == 1, Reason.DAMAGE)
    value = every_method.values_of(plan)[0]
    if plan.days:  # Routing changed the plan's hours a little, which should neither add to the extra ones nor eat them.
        draft.limits[0] = draft.cost_of(draft.treated)[0] + extra_hours
    draft.take_best(follow_ups(draft, settings.rule), value, Reason.FOLLOW_UP)
    draft.take_best(draft.candidates, value, Reason.DAMAGE)
    draft.use_leftover()
    next_up = draft.treated & ~plan.treated
    hours_used, extra_dollars = draft.cost_of(next_up).tolist()
    exposed = exposure(landscape, settings)
    before, after = map(exposed.index_by_resource, (landscape.population, every_method.standing_after(plan.methods)))
    return Ranking(
        rank=_rank(draft, plan, next_up, value),
        next_up=next_up,
        extra_hours_used=hours_used,
        extra_dollars=extra_dollars,
        damage_removed=exposed.index(draft.removable * next_up),
        budget_bound=_is_budget_bound(draft),
        by_method=method_worths(landscape, settings, plan, exposed, extra_hours) if settings.methods else (),
        follow_up=follow_up_of(landscape, settings, plan),
        out_of_reach=out_of_reach(landscape, settings),
        damage_by_resource={key: (before[key], after[key]) for key in before},
    )


def _rank(draft: Draft, plan: Plan, next_up: Mask, value: Grid) -> Counts:
    cells = np.flatnonzero(draft.infested)
    hours = np.maximum(draft.costs[0, cells], 1e-100)
    # Among cells that tie in every way, those in the plan come first, so that the two maps agree.
    keys = (next_up.flat[cells], plan.treated.flat[cells], draft.removable.flat[cells] / hours)
    order = np.lexsort([-1.0 * key for key in (*keys, value.flat[cells] / hours)])
    rank = np.zeros(plan.reasons.shape, dtype=np.int32)
    rank.flat[cells[order]] = np.arange(1, len(cells) + 1)
    return rank


def _is_budget_bound(draft: Draft) -> bool:
    """Whether some cell is left that the hours would cover and the dollars would not."""
    hours, dollars = draft.costs.compress((draft.candidates & ~draft.treated).ravel(), axis=1)
    spare_hours, spare_dollars = room_left(draft.limits, draft.cost_of(draft.treated))
    return bool(((hours <= spare_hours) & (dollars > spare_dollars)).any())
