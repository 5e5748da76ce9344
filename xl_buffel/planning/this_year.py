"""All the solving that one click of Plan this year needs, as one job for a worker process."""

from collections.abc import Sequence

from xl_buffel.model.landscape import Landscape, Mask
from xl_buffel.model.settings import Settings
from xl_buffel.planning.plan import Plan, SoFar
from xl_buffel.planning.ranking import Ranking, rank_cells
from xl_buffel.planning.rules import plan_year
from xl_buffel.planning.simulation import Progress
from xl_buffel.planning.unit_hours import within_unit_hours


def plan_and_rank(
    landscape: Landscape,
    settings: Settings,
    committed: Sequence[Mask],
    extra_hours: float,
    progress: Progress | None = None,
    so_far: SoFar | None = None,
) -> tuple[Plan, Ranking]:
    """Plan this year within each unit's hours, and rank the cells to show what more hours would buy."""

    def planner(steered: Landscape) -> Plan:
        return plan_year(steered, settings, committed, progress, so_far=so_far)

    plan = within_unit_hours(landscape, settings, planner, so_far)
    return plan, rank_cells(landscape, settings, plan, extra_hours)
