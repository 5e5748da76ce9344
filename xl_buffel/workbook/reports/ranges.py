"""The sheets of `ranges`: Ranges itself, the chance map, and Where to look as a map and a list."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from xl_buffel.model.landscape import Grid, Mask
from xl_buffel.model.settings import Settings, rule_label
from xl_buffel.phrases import counted, listed
from xl_buffel.planning.ranges.contest import RuleStanding
from xl_buffel.planning.ranges.holding import Ask
from xl_buffel.planning.ranges.influence import FEWEST_RUNS
from xl_buffel.planning.ranges.looking import SurveyStop
from xl_buffel.planning.ranges.study import Ranges
from xl_buffel.workbook.changes import Changes
from xl_buffel.workbook.layout import maps
from xl_buffel.workbook.layout.ranges import (
    CHANCE_MAP,
    CHANCE_SCALE,
    LOOK_COLUMNS_WITHOUT_PLACE,
    LOOK_LIST,
    LOOK_MAP,
    RANGES,
)
from xl_buffel.workbook.reading.inputs import Inputs
from xl_buffel.workbook.reports import wording
from xl_buffel.workbook.reports.drawing import OUTSIDE_KEY, Heading, Key, cells_where, draw_map, ground, scale_keys
from xl_buffel.workbook.reports.filling import Headed, Row, fill_report
from xl_buffel.workbook.reports.studies import untreatable_in_words
from xl_buffel.workbook.reports.wording import percent

# Each unknown's name, and what would pin it down.
UNKNOWNS = {
    "growth": ("Growth rate", "Survey the same thin, untreated stands again"),
    "spread": ("Spread of seed", "Survey clean land beside stands, year after year"),
    "kill": ("Kill rate", "Count plants before treating, and a few weeks after"),
    "pace": ("Crews' pace", "Enter each block's hours in the Work log"),
    "plants": ("Plants there today", "Survey the site, with counts"),
    "weather": ("Weather", "Cannot be measured ahead: keep a reserve"),
}
_NOT_LEARNED = " Growth, spread and kill rates are assumed so far. With two surveys, Learn can narrow these ranges."
_STANDS_OUT = 0.1
"""The least share of the doubt for which an unknown is named."""
_TOO_SMALL_TO_TRUST = 0.05
"""A lead under this share is within what the quick policy loses to the real planner."""


def write_ranges(update: Changes, inputs: Inputs, study: Ranges, learned: bool, warnings: Sequence[str]) -> str:
    """Returns the sheet's title."""
    settings = inputs.settings
    runs = f"simulated: {counted(settings.runs, 'run')} with random seed {settings.random_seed}"
    facts = rule_label(settings.rule), wording.horizon_in_words(settings), wording.limits_in_words(settings)
    texts = {
        "title": wording.titled(RANGES.title, settings),
        "finding": budget_sentence(study, settings),
        "source": wording.source(inputs, runs, *facts),
        "held": held_sentence(study, settings)
        + ("" if learned else _NOT_LEARNED)
        + f" {untreatable_in_words(inputs.landscape, settings)}".rstrip(),
        "rules": rule_sentence(study.standings, settings),
        "unknowns": unknown_sentence(study, settings),
        "clear": clear_sentence(study, settings),
        **{f"assumption_{line}": text for line, text in enumerate(assumptions(settings, learned))},
    }
    years = [str(settings.year + ahead) for ahead in range(settings.horizon_years)]
    tables = {
        "asks": [_ask_row(ask, settings) for ask in study.asks],
        "rules": [_rule_row(each, study.standings[0]) for each in study.standings],
        "unknowns": _unknown_rows(study),
        "years": [_year_row(year, study, n) for n, year in enumerate(years)],
        "fan": [_fan_row(year, study, n) for n, year in enumerate(years)],
    }
    return fill_report(update, RANGES, texts, tables, warnings)


def budget_sentence(study: Ranges, settings: Settings) -> str:
    """The one that a manager quotes."""
    first = settings.year + min(settings.start_year, settings.horizon_years) - 1
    level = "today's level" if first == settings.year else f"its {first} level"
    goal = f"damage at or below {level} through {settings.year + settings.horizon_years - 1}"
    reached = [ask for ask in study.asks if ask.hours is not None]
    if not reached:
        return f"In simulation, no number of crew hours gives even a 50% chance of holding {goal}."
    others = f", beside {listed(list(settings.method_names[1:]))}," if settings.methods else ""
    if len(reached) == len(study.asks) and not reached[-1].hours:
        return f"In simulation, no crew hours are needed{others} for a 90% chance of holding {goal}."
    parts = [
        (f"{counted(ask.hours or 0, 'crew hour')} a year" if ask is reached[0] else counted(ask.hours or 0, "hour"))
        + f" (${ask.dollars:,}) "
        f"for {'an' if ask.confidence == 80 else 'a'} {ask.confidence}% chance"
        for ask in reached
    ]
    missed = study.asks[len(reached) :]
    ending = f"; no number of hours reaches {missed[0].confidence}%" if missed else ""
    return f"In simulation, holding {goal} takes{others} {listed(parts)}{ending}."


def held_sentence(study: Ranges, settings: Settings) -> str:
    text = f"The present {wording.limits_in_words(settings)} hold damage in {percent(100 * study.held)} of the runs."
    if settings.methods:
        text += " Costs include the other methods, at their own hours."
    if study.never_held:
        causes = ["seasons too dry to spray"] if settings.dry_season_chance else []
        causes += ["plants that crews do not know of", "growth that outruns the kill rate"]
        text += f" In {percent(100 * study.never_held)} no hours are enough. That can come of {', or '.join(causes)}."
    return text


def rule_sentence(standings: Sequence[RuleStanding], settings: Settings) -> str:
    best, *others = standings
    if not any(each.behind for each in others):
        return "All rules do the same damage in these runs."
    text = f"{rule_label(best.rule)} does the least damage on average, with every rule facing the same weather."
    close = [rule_label(each.rule) for each in others if not each.clearly_behind]
    if close:
        text += f" Its lead over {listed(close)} is no more than noise."
    elif others[0].behind < _TOO_SMALL_TO_TRUST * best.mean:
        text += f" Its lead is more than noise, but over {rule_label(others[0].rule)} it is too small to matter."
    else:
        text += " Its lead over every other rule is more than noise."
    own = next(each for each in standings if each.rule == settings.rule)
    if own is best:
        return f"{text} It is the rule that you use."
    if own.clearly_behind and best.mean:
        text += f" Yours, {rule_label(own.rule)}, does {percent(100 * own.behind / best.mean)} more damage."
    return text


def unknown_sentence(study: Ranges, settings: Settings) -> str:
    shares, outcome = (
        (study.hours_shares, "the hours needed") if study.hours_shares else (study.damage_shares, "damage")
    )
    if settings.runs < FEWEST_RUNS:
        return f"It takes at least {FEWEST_RUNS} runs to tell which unknown matters most. Raise Runs in Settings."
    if max(shares.values(), default=0) < _STANDS_OUT:
        return "No unknown stands out in these runs."
    first, second, *_ = sorted(shares, key=lambda unknown: -shares[unknown])
    share = percent(100 * shares[first])
    text = f"The unknown that matters most is {_name(first)}, behind {share} of the doubt in {outcome}."
    if first == "weather":
        text, first = f"{text} Of what can be measured, it is {_name(second)}.", second
    return f"{text} {UNKNOWNS[first][1]}{'' if first == 'plants' else ', then click Report > Learn'}."


def clear_sentence(study: Ranges, settings: Settings) -> str:
    clear, last = study.treated.clear, settings.year + settings.horizon_years - 1
    meaning = "Clear means that no plant is left, and very likely no seed."
    if not any(clear):
        return f"With the present hours, no run is clear by {last}. {meaning}"
    likely = next((f", and half are by {settings.year + n}" for n, share in enumerate(clear) if share >= 0.5), "")
    return f"With the present hours, {percent(100 * clear[-1])} of the runs are clear by {last}{likely}. {meaning}"


def assumptions(settings: Settings, learned: bool) -> list[str]:
    parameters = (
        "what Learn fitted and left uncertain" if learned else "wide assumed ranges, since Learn has not narrowed them"
    )
    dry = "No season is too dry to spray."
    if settings.dry_season_chance:
        dry = f"In the driest {percent(100 * settings.dry_season_chance)} of seasons nothing is treated, by any method."
    turns = " Methods choose in turn." if settings.methods else ""
    return [
        f"Each run draws its weather, whole plants and long jumps. Its growth, spread, kill rates and crews' pace come "
        f"from {parameters}. Its starting plants follow the age and quality of your records. {dry}",
        "The simulated manager starts from this workbook's estimate and replans every year. They learn what a cell "
        "holds when a crew treats it, and from a survey of the whole site every "
        f"{counted(settings.survey_every, 'year')}, which can miss lone plants. They never learn the true rates or the "
        "coming weather. The surveys are not in the hours or costs.",
        "Each rule lists overrides, then follow-ups, then cells by its value per hour, with any walking priced in, "
        f"and crews work down the list until the true hours or dollars run out.{turns} For look-ahead, a "
        "cell's value is the future damage of its plants, worked out once for average years, where the real one "
        "searches afresh each year.",
        "Damage is held if no year ends above the level at which the first treated year began, on the ground that "
        "some method can treat. The hours to ask for "
        "are the same in every year, with no dollar limit. Their cost is that of a year that uses them all, at "
        "today's prices.",
        "Low, middle and high are the damage that 10%, 50% and 90% of the runs stay under. The ranges cover the doubts "
        "within the model. They leave out fire, seed from beyond the map, and the model being wrong for your land.",
    ]


def _name(unknown: str) -> str:
    return f"the {UNKNOWNS[unknown][0].lower()}"


def _ask_row(ask: Ask, settings: Settings) -> Row:
    if ask.hours is None:
        return [f"{ask.confidence}%", "out of reach", "–", "–"]
    return [f"{ask.confidence}%", ask.hours, ask.dollars, ask.hours - settings.labor_hours]


def _rule_row(each: RuleStanding, best: RuleStanding) -> Row:
    row: Row = [rule_label(each.rule), each.low, each.median, each.high, each.mean]
    if each is best:
        return [*row, "best"]
    noise = wording.share(each.noise, best.mean) if math.isfinite(each.noise) else None
    verdict = "yes" if each.clearly_behind else "no"
    return [*row, wording.share(each.behind, best.mean), noise, verdict, 100 * each.beats_best]


def _unknown_rows(study: Ranges) -> list[Row]:
    columns = study.hours_shares, study.damage_shares
    if not any(columns):
        return []
    order = sorted(UNKNOWNS, key=lambda unknown: [-shares.get(unknown, 0) for shares in columns])
    rows: list[Row] = [
        [UNKNOWNS[key][0], *(100 * shares[key] if shares else "–" for shares in columns), None, UNKNOWNS[key][1]]
        for key in order
    ]
    return [*rows, ["Luck and the rest", *(100 * max(1 - sum(each.values()), 0) if each else "–" for each in columns)]]


def _year_row(year: str, study: Ranges, n: int) -> Row:
    fans = study.treated, study.untreated
    levels = (level[n] for fan in fans for level in (fan.low, fan.median, fan.high))
    return [year, *levels, *(100 * fan.clear[n] for fan in fans)]


def _fan_row(year: str, study: Ranges, n: int) -> Row:
    treated, untreated = study.treated, study.untreated
    low, high = treated.low[n], treated.high[n]
    # The bands are stacked, and so cannot show untreated runs that by chance fall below the treated band.
    bottom, top = max(untreated.low[n], low), max(untreated.high[n], low)
    edges = [0, low, min(bottom, high), high, max(bottom, high), max(top, high)]
    thicknesses = (upper - lower for lower, upper in itertools.pairwise(edges))
    return [year, *thicknesses, treated.median[n], untreated.median[n], high - low]


def chance_year(settings: Settings) -> int:
    return settings.year + settings.forecast_year - 1


def draw_chance(update: Changes, inputs: Inputs, chance: Grid) -> None:
    settings, year = inputs.settings, chance_year(inputs.settings)
    how = f"Under {rule_label(settings.rule).lower()}" if settings.forecast_treated else "With no treatment"
    expected = counted(round(chance.sum() * settings.cell_acres), "acre")
    limits = [wording.limits_in_words(settings)] if settings.forecast_treated else []
    heading = Heading(
        wording.titled(f"Chance of buffelgrass in {year}", settings),
        f"{how}, about {expected} will hold buffelgrass in {year}. On {wording.acres(chance > 0.5, settings)} "
        "it is more likely than not.",
        "The percent of runs in which a cell holds any plant, before that year's treatment. Blank means in none.",
        wording.source(inputs, f"simulated: {counted(settings.runs, 'run')}", *limits),
        (*scale_keys(CHANCE_SCALE, "%"), OUTSIDE_KEY),
    )
    draw_map(update, CHANCE_MAP, heading, cells_where(100 * chance, chance > 0), ground(inputs.landscape), settings)


def look_sentence(stops: Sequence[SurveyStop], settings: Settings) -> str:
    if not stops:
        return f"No survey that fits in {counted(settings.survey_hours, 'hour')} is likely to change this year's plan."
    hours, changes = sum(stop.hours for stop in stops), sum(stop.change_chance for stop in stops)
    return (
        f"Survey {counted(len(stops), 'stop')} before the season, in about {counted(hours, 'hour')}. "
        f"Expect {max(round(changes), 1) if changes >= 0.5 else 'perhaps none'} of them to change this year's plan."
    )


def why_look(stop: SurveyStop) -> str:
    return "Planned, but may not be worth it" if stop.planned else "Not planned, but may need treating"


def write_looking(
    update: Changes, inputs: Inputs, stops: Sequence[SurveyStop], planned: Mask, coordinates: Sequence[Sequence[float]]
) -> None:
    """`coordinates` has each stop's latitude and longitude, or is empty if the grid has no place on the ground."""
    settings, land = inputs.settings, inputs.landscape
    finding = look_sentence(stops, settings)
    source = wording.source(
        inputs, rule_label(settings.rule), f"surveying takes {settings.survey_pace:g} hours an acre"
    )
    numbers, shades = np.zeros(land.shape, dtype=int), np.where(planned, maps.LIGHT, ground(land))
    rows: list[Row] = []
    for number, stop in enumerate(stops, 1):
        numbers.flat[stop.cells], shades.flat[stop.cells] = number, maps.DARK if stop.planned else maps.MEDIUM
        spans = (_span(indices + 1) for indices in np.divmod(stop.cells, land.shape[1]))
        size = len(stop.cells) * settings.cell_acres
        where = coordinates[number - 1] if coordinates else ()
        rows.append([number, *spans, size, stop.hours, 100 * stop.change_chance, why_look(stop), None, *where])
    keys = (
        Key("Look: may need treating", maps.MEDIUM),
        Key("Look: planned, may not be worth it", maps.DARK),
        Key("Likely treated anyway", maps.LIGHT),
        OUTSIDE_KEY,
    )
    detail = "Experimental: the hours leave out the walk between stops, which may undo their gain. Stop 1 ranks first."
    heading = Heading(wording.titled(LOOK_MAP.title, settings), finding, detail, source, keys)
    draw_map(update, LOOK_MAP, heading, cells_where(numbers, numbers > 0), shades, settings)

    texts = {"title": wording.titled(LOOK_LIST.title, settings), "finding": finding, "source": source}
    shown = None if coordinates else LOOK_COLUMNS_WITHOUT_PLACE
    headers = [column.header for column in LOOK_LIST.table("stops")[1].columns][:shown]
    fill_report(update, LOOK_LIST, texts, {"stops": Headed(headers, rows)}, printed_columns=shown)


def _span(numbers: np.ndarray) -> int | str:
    first, last = int(numbers.min()), int(numbers.max())
    return first if first == last else f"{first} to {last}"
