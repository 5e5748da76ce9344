"""The budget page: what to ask for, and what a cut loses."""

from collections.abc import Sequence

import numpy as np

from xl_buffel.cells import CellValue
from xl_buffel.model.landscape import Grid
from xl_buffel.model.settings import Settings, rule_label
from xl_buffel.phrases import counted, listed
from xl_buffel.planning.ranges.budget import CHANGE, HOLD, LESS, MORE, NONE, TODAY, BudgetStudy, Results
from xl_buffel.planning.ranges.holding import rounded_up
from xl_buffel.workbook.changes import Changes
from xl_buffel.workbook.layout.ranges import BUDGET
from xl_buffel.workbook.reading.inputs import Inputs
from xl_buffel.workbook.reports import wording
from xl_buffel.workbook.reports.filling import Headed, Row, fill_report
from xl_buffel.workbook.reports.studies import methods_in_words, untreatable_in_words
from xl_buffel.workbook.reports.wording import percent

LABELS = {
    NONE: "No treatment",
    LESS: f"{CHANGE:.0%} less",
    TODAY: "Today's budget",
    MORE: f"{CHANGE:.0%} more",
    HOLD: "Hold the line",
}
_LITTLE_DAMAGE = 10
"""Where today's is 100."""
_UNSEEN_HEADER = "\N{NO-BREAK SPACE}"


def write_budget(update: Changes, inputs: Inputs, study: BudgetStudy, warnings: Sequence[str]) -> str:
    """Returns the sheet's title."""
    settings, last = inputs.settings, inputs.settings.year + study.years - 1
    runs = []
    if study.confidence:  # Each run has its own growth, so that of Settings is not given.
        runs.append(f"{counted(settings.runs, 'run')} of the field model, with random seed {settings.random_seed}")
    facts = *runs, rule_label(settings.rule), wording.limits_in_words(settings), *methods_in_words(settings)
    texts = {
        "title": wording.titled(f"Budget, {settings.year} to {last}", settings),
        "finding": ask_sentence(study, settings),
        "cut": "\n".join(change_sentence(study, settings, key) for key in (LESS, MORE)),
        "apart": untreatable_in_words(inputs.landscape, settings) or "There is none with buffelgrass on it today.",
        "reading": _how_to_read(study),
        "source": wording.source(inputs, *facts),
    }
    range_header = "Likely range" if study.confidence else _UNSEEN_HEADER
    headers = [
        *("Budget", "Crew hours a year", "Cost a year", "Acres treated a year"),
        *(f"Acres infested in {last}", range_header, f"Damage\nin {last}\n(today = 100)", range_header),
        "Chance to hold the line" if study.confidence else "Holds the line",
    ]
    lines: list[Row] = [
        [LABELS[key], *np.median(_against_today(each), axis=0)[1:].tolist()]
        for key, each in study.results.items()
        if _does_damage(study)
    ]
    table = Headed(headers, [_row(study, key) for key in study.results])
    return fill_report(update, BUDGET, texts, {"budgets": table, "damage": lines}, warnings)


def ask_sentence(study: BudgetStudy, settings: Settings) -> str:
    """The one that a manager quotes."""
    goal = f"damage at or below today's level through {settings.year + study.years - 1}"
    if not _does_damage(study):
        return "No buffelgrass on ground that can be treated harms a resource today, so there is no line to hold."
    if HOLD not in study.results:
        return (
            f"In simulation, no number of crew hours holds {goal}: plants come back faster than one treatment a year "
            "kills them. The table shows what each budget still prevents."
        )
    hours, today = study.crew_hours[HOLD], study.crew_hours[TODAY]
    others = f" beside {listed(list(settings.method_names[1:]))}" if settings.methods else ""
    chance = ""
    if study.confidence:
        chance = f", with {'an' if study.confidence == 80 else 'a'} {study.confidence}% chance"

    def priced(key: str) -> str:
        return (
            f"{counted(round(study.crew_hours[key]), 'crew hour')} a year{others} (${dollars_of(study.results[key]):,})"
        )

    if hours > today or study.results[TODAY].held < (study.confidence or 100) / 100:
        more = f" That is {counted(round(hours - today), 'hour')} more than today's budget." if hours > today else ""
        if settings.budget_dollars is not None and dollars_of(study.results[HOLD]) > settings.budget_dollars:
            more += f" It also needs more than today's limit of ${settings.budget_dollars:,.0f}."
        return f"Ask for {priced(HOLD)}. In simulation, that holds {goal}{chance}.{more}"
    own_chance = f" in {_chance_to_hold(study.results[TODAY])} of the runs" if study.confidence else ""
    # Naming the least alone would invite a cut that lets the plants spread wherever they do no harm yet.
    return (
        f"Today's budget of {priced(TODAY)} is enough: in simulation, it holds {goal}{own_chance}. "
        f"The least that does{chance + ',' if chance else ''} is {counted(hours, 'hour')}{others}, "
        f"which leaves {_acres_against_today(study, HOLD)}."
    )


def change_sentence(study: BudgetStudy, settings: Settings, key: str) -> str:
    """A cut or a raise against today's budget. Its figures are the differences between two rows of the table."""
    changed, today = study.results[key], study.results[TODAY]
    subject, verb = (f"A {CHANGE:.0%} cut", "saves") if key == LESS else (f"A {CHANGE:.0%} raise", "costs")
    dollars = abs(dollars_of(changed) - dollars_of(today))
    if np.array_equal(changed.damage, today.damage) and not dollars:
        return f"{subject} changes nothing in these years."
    if np.allclose(changed.damage, today.damage, 0.005, 0) and not (dollars or _more_acres(study, key)):
        return f"{subject} changes almost nothing in these years."
    effects = [_acres_against_today(study, key)]
    if today.damage[:, 0].any():
        effects.append(_damage_against_today(study, key))
    last = settings.year + study.years - 1
    return f"{subject} {verb} ${dollars:,} a year, and by {last} leaves {listed(effects)}."


def _damage_against_today(study: BudgetStudy, key: str) -> str:
    changed, today = (_against_today(study.results[each])[:, -1] for each in (key, TODAY))
    new, usual = np.median(changed), np.median(today)
    if usual < _LITTLE_DAMAGE:  # A percent of next to nothing would sound like much.
        return f"damage at {new:,.1f} in place of {usual:.1f}, where today is 100"
    more = float(100 * (new / usual - 1))
    low, _, high = spread_of(100 * (changed[today > 0] / today[today > 0] - 1))
    if low < 0 < high and (more < 0) == (key == LESS):  # Chance alone makes a cut seem to help, or a raise harm.
        more = 0
    likely = f" (likely {low:+z,.0f}% to {high:+z,.0f}%)" if round(low) != round(high) else ""
    return f"{_more_or(more, '%', 'less', 'about as much')} damage{likely}"


def _more_acres(study: BudgetStudy, key: str) -> int:
    changed, today = (round(np.median(study.results[each].infested_acres)) for each in (key, TODAY))
    return changed - today


def _acres_against_today(study: BudgetStudy, key: str) -> str:
    acres = _more_acres(study, key)
    return f"{_more_or(acres, '', 'fewer', 'as many')} {'acre' if abs(round(acres)) == 1 else 'acres'} infested"


def _more_or(difference: float, unit: str, less: str, same: str) -> str:
    return f"{abs(difference):,.0f}{unit} {'more' if difference > 0 else less}" if round(difference) else same


def spread_of(by_run: Grid) -> list:
    """What 10%, 50% and 90% of the runs stay under."""
    return np.quantile(by_run, (0.1, 0.5, 0.9), axis=0).tolist()


def dollars_of(results: Results) -> int:
    return rounded_up(float(np.median(results.dollars)), 3)


def _chance_to_hold(results: Results) -> str:
    """Never all or nothing, which a few hundred runs cannot show."""
    return percent(min(max(100 * results.held, 0.5), 99.5))


def _does_damage(study: BudgetStudy) -> bool:
    return bool(study.results[NONE].damage[:, 0].any())


def _against_today(results: Results) -> Grid:
    """Each run's damage with its own level today as 100. A run that starts with none goes by the runs' mean."""
    today = results.damage[:, :1]
    return 100 * results.damage / np.where(today > 0, today, today.mean())


def _row(study: BudgetStudy, key: str) -> Row:
    def middle_and_range(by_run: Grid) -> list[CellValue]:
        low, middle, high = spread_of(by_run)
        digits = 1 if high < 10 else 0
        return [middle, f"{low:,.{digits}f} to {high:,.{digits}f}" if study.confidence else None]

    results = study.results[key]
    row: list[CellValue] = [LABELS[key], study.crew_hours[key], dollars_of(results)]
    row += [float(np.median(results.treated_acres)), *middle_and_range(results.infested_acres)]
    if not _does_damage(study):
        return [*row, "–", None, "–"]
    holds = "yes" if results.held else "no"
    if study.confidence:
        holds = _chance_to_hold(results)
    return [*row, *middle_and_range(_against_today(results)[:, -1]), holds]


def _how_to_read(study: BudgetStudy) -> str:
    sentences = [
        "Every figure is modeled, and none was observed. Damage is harm to the resources that you protect.",
        "A budget holds the line if no year's treatment leaves more damage than there is today, before treatment.",
        "Holding it for longer than these years may take more.",
        f"{CHANGE:.0%} less or more changes the hours of every method, and any dollar limit. Hold the line changes "
        "only crew hours, with no limit on dollars or days. Cost is that of the costliest year, at today's prices, "
        "without surveys.",
    ]
    if study.confidence:
        sentences.append(
            "Each figure is the middle of many possible futures, and eight in ten of them fall in its likely range. "
            "An acre counts as infested with even one plant. Fire and seed from beyond the map are left out."
        )
    else:
        sentences.append("The paper's model has no ranges, and counts any trace of a plant as infested.")
    return " ".join(sentences)
