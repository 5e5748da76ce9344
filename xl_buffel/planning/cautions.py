"""What a manager should know about this year's plan, beyond the cells in it."""

import numpy as np

from xl_buffel.errors import InputError
from xl_buffel.model.effort import LEAST_WORKING_SHARE, walks, within_reach
from xl_buffel.model.landscape import SKIP, Landscape, Mask
from xl_buffel.model.models import infested, model_class
from xl_buffel.model.overrides import is_no_spray
from xl_buffel.model.settings import Settings
from xl_buffel.planning.plan import Plan
from xl_buffel.planning.reach import treatable

_LONGEST_DAY = 12.0
"""Hours. A longer day is not offered as a remedy."""


def out_of_reach(landscape: Landscape, settings: Settings) -> Mask:
    """Infested cells, not marked "skip", that no method may treat. An added method without hours does not count."""
    return _to_treat(landscape, settings) & ~treatable(landscape, settings)


def _to_treat(landscape: Landscape, settings: Settings) -> Mask:
    return infested(landscape, settings) & (landscape.overrides != SKIP)


def require_ground_in_reach(landscape: Landscape, settings: Settings) -> None:
    """Raise InputError, with the remedy, if there is buffelgrass and no method can get to any of it within a day."""
    wanted = _to_treat(landscape, settings)
    in_use = [True, *(method.labor_hours > 0 for method in settings.methods)]
    reached = np.array(within_reach(landscape, settings))[in_use].any(axis=0)
    if landscape.terrain is None or not wanted.any() or (wanted & reached).any():
        return
    otherwise = 'Or set Travel to "distance" (travel=distance).'
    shortest = landscape.terrain.round_trip[wanted].min() / settings.walking_pace
    if not landscape.terrain.parking.any():
        raise InputError(
            "No road or parking place is within reach of the grid, so crews have nowhere to start from. Import the "
            f"roads that trucks use (road_distance=FILE). {otherwise}"
        )
    if np.isinf(shortest):
        raise InputError(
            "Cliffs or barriers cut off every infested cell from the roads. Leave a gap in a barrier at each gate, "
            f"import the trails that lead in, and check the units of the elevation. {otherwise}"
        )
    needed = np.ceil(10 * shortest / (1 - LEAST_WORKING_SHARE)) / 10
    remedy = "Import the nearer roads that trucks use (road_distance=FILE)"
    if needed <= _LONGEST_DAY:
        remedy = f"Raise Length of a day (day_hours) to {needed:g} or more, or import nearer roads"
    raise InputError(
        f"A day of {settings.day_hours:g} hours is too short: the walk from a road to the nearest infested cell and "
        f"back takes {shortest:,.2g} hours. {remedy}. {otherwise}"
    )


def cautions(landscape: Landscape, settings: Settings, plan: Plan) -> list[str]:
    found = _about_reach(landscape, settings)
    if unknown := _days_over_unknown_ground(landscape, plan):
        found.append(
            f"The elevation does not cover all of the walking on {unknown:,} of the days, so hours there are a guess "
            "and cliffs cannot be seen. Import elevation that takes in the site and its roads."
        )
    traces = int((plan.treated & (landscape.population * settings.cell_size**2 < 1)).sum())
    if traces and not model_class(settings).counts_whole_plants:
        found.append(
            f"{traces:,} of the plan's {int(plan.treated.sum()):,} cells {'is' if traces == 1 else 'are'} expected to "
            "hold less than one plant, as the paper's model counts any trace. For your own land, set Model to "
            '"field" on the Settings sheet: the field model counts whole plants.'
        )
    return found


def _about_reach(landscape: Landscape, settings: Settings) -> list[str]:
    unreached = out_of_reach(landscape, settings)
    cut_off = too_far = np.zeros(landscape.shape, dtype=bool)
    if landscape.terrain and walks(landscape, settings):
        cut_off = unreached & np.isinf(landscape.terrain.round_trip)
        too_far = unreached & ~cut_off & ~within_reach(landscape, settings)[0]
    no_spray = unreached & ~cut_off & ~too_far & is_no_spray(landscape.overrides)
    kinds = (
        (cut_off, "Cliffs or barriers cut off {}", "Import any trail that leads there, or add a method that flies"),
        (
            too_far,
            "A day's round trip is too short for {}",
            "Lengthen the day, import nearer roads or trails, or add a method that flies",
        ),
        (no_spray, "No-spray ground leaves no method for {}", "Add a method that pulls, or ease its limits"),
        (
            unreached & ~cut_off & ~too_far & ~no_spray,
            "No method can reach {}",
            "Ease the limits on slope, road distance or density, or add a method that can work there",
        ),
    )
    return [f"{fact.format(_counted(cells, landscape))}. {remedy}." for cells, fact, remedy in kinds if cells.any()]


def _counted(cells: Mask, landscape: Landscape) -> str:
    count, marked = int(cells.sum()), int((cells & landscape.must_treat).sum())
    row, column = np.unravel_index((landscape.population * cells).argmax(), landscape.shape)
    text = "1 infested cell" if count == 1 else f"{count:,} infested cells"
    if marked:
        text += f", {marked:,} of them marked for treatment on Overrides"
    return f"{text}. The densest is at row {row + 1}, column {column + 1}"


def _days_over_unknown_ground(landscape: Landscape, plan: Plan) -> int:
    terrain = landscape.terrain
    return sum(bool(np.isnan(terrain.heights_at(day.route)).any()) for day in plan.days) if terrain else 0
