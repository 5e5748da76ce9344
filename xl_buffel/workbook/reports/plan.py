"""A plan in words, on Start and by method, and the call that fills all of its sheets."""

from collections.abc import Sequence
from dataclasses import dataclass

from xl_buffel.model.effort import hour_pools
from xl_buffel.model.models import infested, model_for
from xl_buffel.model.settings import Settings, rule_label
from xl_buffel.phrases import counted
from xl_buffel.planning.follow_up import FollowUp
from xl_buffel.planning.methods.worth import MethodWorth
from xl_buffel.planning.ranking import Ranking
from xl_buffel.planning.reach import treatable
from xl_buffel.planning.work_order import WorkOrder
from xl_buffel.workbook.changes import Changes
from xl_buffel.workbook.layout import outputs
from xl_buffel.workbook.layout.methods import BY_METHOD
from xl_buffel.workbook.reading.inputs import Inputs
from xl_buffel.workbook.reports import wording
from xl_buffel.workbook.reports.crew_list import write_crew_list
from xl_buffel.workbook.reports.drawing import blank_map
from xl_buffel.workbook.reports.filling import Row, fill_report
from xl_buffel.workbook.reports.plan_maps import draw_priority_map, draw_treatment_map
from xl_buffel.workbook.reports.wording import acres, amount

EXTRA_HOURS = 100
_NOTICEABLE = 0.001
"""Points of the damage index."""


@dataclass(frozen=True)
class Coordinates:
    system: str
    by_cell: dict[tuple[float, float], Row]
    """UTM zone, easting, northing, latitude and longitude of each listed cell's center and parking place."""


def in_words(order: WorkOrder, ranking: Ranking) -> list[str]:
    """The lines of the message after a plan."""
    worths = (_worth_in_words(each, order.settings) for each in ranking.by_method)
    return [summary(order), *follow_up_in_words(ranking.follow_up, order.settings), *worths]


def summary(order: WorkOrder) -> str:
    plan, settings, so_far = order.plan, order.settings, order.plan.so_far
    opening, nothing = f"In {settings.year}, treat", f"Nothing to treat in {settings.year}"
    if so_far:
        treated = counted(float(so_far.covered.sum()) * settings.cell_acres, "acre")
        done = f"Before this plan, crews treated {treated} in {counted(sum(so_far.hours), 'hour')}."
        opening, nothing = f"{done} Next, treat", f"{done} Nothing more to treat"
    if not order.blocks:
        return f"{nothing}: {_why_nothing(order)}."
    parts, hours = counted(len(order.blocks), "block"), _hours_of_available(order)
    if order.days:
        flown = sum(not block.day for block in order.blocks)
        parts = counted(len(order.days), "crew day") + (f" and {counted(flown, 'block')} not on foot" if flown else "")
        hours += f" ({sum(day.people * day.walking_hours for day in order.days):,.0f} of them walking)"
    return (
        f"{opening} {counted(order.acres, 'acre')} in {parts}, using {hours} and ${plan.dollars:,.0f}. "
        f"The damage index goes from {amount(plan.damage_before)} to {amount(plan.damage_after)}."
    )


def _why_nothing(order: WorkOrder) -> str:
    waiting, so_far = infested(order.landscape, order.settings), order.plan.so_far
    if not (so_far or order.landscape.population.any()):
        return "no cell is infested. If you have a survey to add, click Add survey"
    if not waiting.any():
        return "no cell is infested"
    if so_far and not (waiting & (so_far.share_left > 0)).any():
        return "every infested cell is done"
    if not (waiting & treatable(order.landscape, order.settings)).any():
        return "every infested cell is marked skip on Overrides, or is out of reach"
    hours, dollars = counted(_hours_left(order)[0], "crew hour"), order.settings.limits()[1]
    budget = "" if dollars is None else f" and the budget of ${dollars:,.0f}"
    return (
        f"no cell fits within {f'the {hours} left' if so_far else hours}{budget}. To plan more, raise that in Settings"
    )


def follow_up_in_words(follow_up: FollowUp, settings: Settings) -> list[str]:
    """What the plan does about last year's ground, as one line, or none if nothing was treated then.

    It counts cells. The acres that the report gives go by outlines, which may cover only part of a cell.
    """
    if not follow_up.last_year:
        return []
    last_year = f"{counted(follow_up.last_year, 'cell')} treated last year"
    text = f"The plan drops none of the {last_year}."
    if follow_up.dropped:
        text = f"Of the {last_year}, the plan drops {follow_up.dropped:,}"
        if follow_up.dropped_infested == follow_up.dropped:
            text += ", where plants may remain."
        elif follow_up.dropped_infested:
            text += f"; plants may remain in {follow_up.dropped_infested:,} of those."
        else:
            text += ", where no plant is expected."
    if follow_up.cost is not None:
        cost = f"{wording.percent(100 * follow_up.cost)} of this plan's benefit"
        if settings.follows_up(settings.rule):
            text += f" Following up first costs {cost}."
        else:
            text += f' Setting "Follow up first" to yes would cost {cost}.'
    return [text]


def _how_good(order: WorkOrder) -> str:
    """Say what the solver proved of the plan, and what it did not."""
    plan = order.plan
    best = "the best" if plan.gap < 1e-6 else f"within {100 * plan.gap:.2g}% of the best"
    chosen = f"By this rule, the cells chosen are {best} that your limits allow"
    if not plan.days:
        awaits_terrain = order.settings.travel == "auto" and order.landscape.terrain is None
        hint = " To plan crew days on foot, import elevation and roads." if awaits_terrain else ""
        return f"{chosen}.{hint}"
    return (
        f"{chosen}, with walking estimated. Fitted into whole days, they give {plan.routed_share:.0%} of that benefit. "
        "A shorter route may exist."
    )


def write_plan(
    update: Changes,
    inputs: Inputs,
    order: WorkOrder,
    ranking: Ranking,
    coordinates: Coordinates | None,
    warnings: Sequence[str],
) -> str:
    """Fill all of the plan's sheets, and return the title of the Treatment map."""
    source = wording.source(inputs, rule_label(order.settings.rule))
    _write_start(update, inputs, order, ranking, source, warnings)
    write_crew_list(update, order, coordinates.by_cell if coordinates else {}, summary(order), source)
    draw_priority_map(update, order, ranking, what_more_would_buy(order, ranking), source)
    _write_by_method(update, ranking.by_method, order.settings, summary(order), source)
    hours = _hours_of_available(order)
    return draw_treatment_map(update, order, hours, coordinates.system if coordinates else None, source)


def clear_plan(update: Changes, year: int, site_name: str | None, had_a_plan: bool = False) -> None:
    finding = f"There is no plan for {year} yet. Click Plan this year."
    if had_a_plan:
        finding = f"The last plan of {year} is no longer on the sheets. Click Plan this year to plan what is left."
    fill_report(update, outputs.START, {"site": site_name or "", "finding": finding})
    fill_report(update, outputs.CREW_LIST)
    _clear_by_method(update)
    blank_map(update, outputs.TREATMENT_MAP)
    blank_map(update, outputs.PRIORITY_MAP)


def _hours_of_available(order: WorkOrder) -> str:
    hours = counted(sum(_hours_left(order)), "hour")
    return f"{order.plan.hours:,.1f} of {f'the remaining {hours}' if order.plan.so_far else hours}"


def _hours_left(order: WorkOrder) -> list[float]:
    """What each method had for this plan, Crew first."""
    pools, so_far = hour_pools(order.landscape, order.settings), order.plan.so_far
    return so_far.hours_left(pools) if so_far else pools


def _write_start(
    update: Changes, inputs: Inputs, order: WorkOrder, ranking: Ranking, source: str, warnings: Sequence[str]
) -> None:
    plan, settings, population = order.plan, order.settings, order.landscape.population
    model = model_for(settings, order.landscape.capacity)
    hours, dollars = sum(_hours_left(order)), settings.limits()[1]
    if plan.so_far and dollars is not None:
        dollars = max(dollars - plan.so_far.dollars, 0.0)
    present = int(model.present(population).sum()) * settings.cell_acres
    used = (
        ("Infested acres", order.acres, present),
        ("Hours of all methods" if settings.methods else "Crew hours", plan.hours, hours),
        ("Dollars", plan.dollars, dollars),
    )
    totals: list[Row] = [
        [label, part, "no limit" if whole is None else whole, wording.share(part, whole)] for label, part, whole in used
    ]
    all_weights = sum(map(settings.weight, ranking.damage_by_resource))
    damage: list[Row] = [
        [inputs.label(key), *indices, wording.cut(*indices), wording.share(settings.weight(key), all_weights)]
        for key, indices in ranking.damage_by_resource.items()
    ]
    combined = plan.damage_before, plan.damage_after
    damage.append(["Combined", *combined, wording.cut(*combined)])
    texts = {
        "site": settings.site_name or "",
        "finding": " ".join([summary(order), *follow_up_in_words(ranking.follow_up, settings)]),
        "proof": f"{wording.rule_in_words(settings.rule)}. {_how_good(order)}",
        "source": source,
    }
    fill_report(update, outputs.START, texts, {"totals": totals, "damage": damage}, warnings)


def what_more_would_buy(order: WorkOrder, ranking: Ranking) -> str:
    more = f"{EXTRA_HOURS} more hours"
    if ranking.by_method:
        return f"Ranked for Crew. What {more} of each method would buy is on the sheet Plan by method."
    if ranking.next_up.any():
        return (
            f"{more} would treat {acres(ranking.next_up, order.settings)} more for ${ranking.extra_dollars:,.0f}, "
            f"and take {amount(ranking.damage_removed)} off the damage index of {amount(order.plan.damage_after)}."
        )
    if ranking.budget_bound:
        return f"{more} would buy nothing: the budget is what limits this plan."
    return f"{more} would buy nothing: no cell that may be treated is left, or none fits."


def _worth_in_words(worth: MethodWorth, settings: Settings) -> str:
    hours = f"{worth.hours:,.1f} of {counted(worth.hours_available, 'hour')}"
    used = f"{counted(worth.cells * settings.cell_acres, 'acre')} in {hours}"
    more = "would hardly lower this year's damage"
    if worth.damage_removed >= _NOTICEABLE:
        dollars = f"for ${worth.extra_dollars:,.0f} more" if worth.extra_dollars >= 0.5 else "at no added cost"
        more = f"would take {amount(worth.damage_removed)} off the damage index, {dollars}"
    without = "hardly be higher this year"
    if worth.damage_without >= _NOTICEABLE:
        without = f"be {amount(worth.damage_without)} higher"
    return f"{worth.name}: {used}. {EXTRA_HOURS} more hours {more}. Without it, the index would {without}."


def _write_by_method(
    update: Changes, worths: Sequence[MethodWorth], settings: Settings, finding: str, source: str
) -> None:
    if not worths:
        return _clear_by_method(update)
    size = settings.cell_acres
    rows: list[Row] = [
        [
            *(each.name, each.cells * size, each.hours, each.hours_available, each.dollars),
            *(each.extra_cells * size, each.extra_dollars, each.damage_removed, each.damage_without),
        ]
        for each in worths
    ]
    texts = {
        "title": wording.titled(f"Plan by method {settings.year}", settings),
        "finding": finding,
        "source": f"Each what-if plans the year again, with the other methods filling in. {source}",
        **{f"method_{number}": _worth_in_words(each, settings) for number, each in enumerate(worths)},
    }
    fill_report(update, BY_METHOD, texts, {"methods": rows})


def _clear_by_method(update: Changes) -> None:
    """Blank the sheet of results by method, if the workbook has it."""
    if update.names.get(outputs.frame_name(BY_METHOD)):
        fill_report(update, BY_METHOD)
