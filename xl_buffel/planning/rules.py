"""This year's plan under any rule."""

import dataclasses
from collections.abc import Sequence

from xl_buffel.model.damage import exposure
from xl_buffel.model.effort import walks
from xl_buffel.model.landscape import Landscape, Mask
from xl_buffel.model.models import require_inputs
from xl_buffel.model.settings import Settings
from xl_buffel.planning.cautions import cautions, require_ground_in_reach
from xl_buffel.planning.lookahead import follow_schedule, plan_ahead
from xl_buffel.planning.methods.draft import draft_for
from xl_buffel.planning.plan import Plan, SoFar
from xl_buffel.planning.reserve import with_reserve
from xl_buffel.planning.simulation import Progress, labeled
from xl_buffel.planning.stages import plan_by_value, rule_values


def plan_year(
    landscape: Landscape,
    settings: Settings,
    committed: Sequence[Mask] = (),
    progress: Progress | None = None,
    workers: int = 1,
    so_far: SoFar | None = None,
) -> Plan:
    """Plan under `settings.rule` and this year's limits, whatever `settings.start_year` is.

    `committed` is for look-ahead: the `later_years` of last year's plan, if the landscape is as that plan foresaw.
    `workers` has no effect: a plan is quickest in one process.
    With `so_far`, the plan is for the ground, hours and dollars that are left of the season.

    >>> site = Landscape.from_layers(population=[[2.0, 0.5, 4.0]], saguaro=[[1, 0, 0]])
    >>> plan = plan_year(site, Settings(rule=1, labor_hours=20))
    >>> plan.treated.tolist(), plan.hours
    ([[True, True, False]], 17.25)
    """
    require_inputs(landscape, settings)
    require_ground_in_reach(landscape, settings)
    exposed = exposure(landscape, settings)
    draft = draft_for(landscape, settings, so_far=so_far)
    if so_far is None:
        draft.require_forced_to_fit()
    whole_season = draft_for(landscape, settings) if so_far else draft
    if settings.rule != "lookahead":
        value = rule_values(whole_season, settings.rule, exposed) * draft.share_left
        plan = plan_by_value(draft, settings.rule, value, exposed)
    else:
        followed = follow_schedule(whole_season, exposed, committed) if len(committed) else None
        plan = followed or plan_ahead(landscape, settings, exposed, labeled(progress, settings.rule))
        if so_far:
            plan = plan_by_value(draft, settings.rule, whole_season.values_of(plan) * draft.share_left, exposed)
    if walks(landscape, settings):
        # Imported here because routing needs libraries that are slow to load.
        from xl_buffel.planning.days.season import in_days

        plan = in_days(draft_for(landscape, settings, so_far=so_far), plan, exposed)
    else:
        plan = with_reserve(draft, plan)
    return dataclasses.replace(plan, warnings=(*plan.warnings, *cautions(landscape, settings, plan)))
