"""Learned settings and their back-tests: as a manager would say them, on the Learning sheet and on its map."""

import math
from collections.abc import Mapping

import numpy as np

from xl_buffel.learning.backtest import CURRENT, LEARNED, NO_CHANGE, BackTest
from xl_buffel.learning.lesson import LearnedValue, Lesson
from xl_buffel.learning.parameters import GROWTH, Parameter
from xl_buffel.model.settings import Settings, growth_in_words
from xl_buffel.phrases import counted, listed
from xl_buffel.workbook.changes import Changes
from xl_buffel.workbook.layout import maps
from xl_buffel.workbook.layout.learning import LEARNING, LEARNING_MAP, MOST_GROUPS
from xl_buffel.workbook.layout.outputs import frame_name
from xl_buffel.workbook.reading.inputs import Inputs
from xl_buffel.workbook.reports.drawing import Heading, Key, blank_map, cells_where, draw_map
from xl_buffel.workbook.reports.filling import Row, fill_report
from xl_buffel.workbook.reports.wording import titled

_SCORES_NOTE = (
    "A typical miss of × 2 means that what was found was typically twice or half the forecast. It weighs a thin stand "
    'like a dense one, and so decides. "No change" forecasts that each cell stays as it was last seen.'
)
_CLOSE = np.log(2)
RIVALS = {LEARNED: "new values", CURRENT: "old values", NO_CHANGE: "no change"}

# For each key: what to multiply it by, the digits to show, and the words around the number.
_PHRASES = {
    "seed_distance": (1, 2, "{} m"),
    "jump_share": (1000, 2, "{} in 1,000 seeds"),
    "plant_survival": (100, 3, "{}% live a year"),
    "seed_carryover": (100, 3, "{}% last a year"),
    "kill_rate": (100, 3, "{}% die"),
    "hours_fixed": (1, 2, "{} h an acre"),
    "hours_per_density": (1, 2, "{} h per plant/m²"),
    "hours_per_degree": (10, 2, "{} h per 10°"),
    "hours_per_meter": (100, 2, "{} h per 100 m"),
    "walking_pace": (1, 2, "{} × standard"),
    "hours_factor": (1, 2, "{} × Crew's"),
}


def write_lesson(update: Changes, inputs: Inputs, lesson: Lesson, adopted: bool) -> str:
    """Returns the title of the Learning sheet."""
    plants, hours, source = lesson.plants_test, lesson.hours_test, _source(inputs)
    kill = lesson.kill_test
    notes = lesson.cannot_teach if lesson.offers else lesson.notes
    texts = {
        "title": titled("What your records teach", inputs.settings),
        "finding": " ".join([summary(lesson, adopted), *lesson.setbacks]),
        "source": source,
        "notes_heading": "What your records cannot teach" if notes else "",
        **{f"note_{line}": note for line, note in enumerate(notes)},
        "tests_heading": "How the new values were tested" if kill or plants or hours else "",
        "kill_test": kill_test_in_words(kill) if kill else "",
        "plants_test": plants_test_in_words(plants) if plants else "",
        "hours_test": hours_test_in_words(hours) if hours else "",
        "groups_note": "The chart's figures, which are not printed:" if plants else "",
        "scores_note": _SCORES_NOTE if kill or plants or hours else "",
    }
    tables = {
        "findings": [_finding_row(found, adopted) for found in lesson.offers],
        "scores": [
            *_score_rows("Survivors", "plants/m²", kill),
            *_score_rows("Plants", "plants/m²", plants),
            *_score_rows("Hours", "hours", hours),
        ],
        "groups": _groups(plants) if plants else [],
    }
    sheet = fill_report(update, LEARNING, texts, tables)
    if plants:
        _draw_misses(update, inputs, plants, source)
    elif update.names.get(frame_name(LEARNING_MAP)):
        blank_map(update, LEARNING_MAP)
    return sheet


def _source(inputs: Inputs) -> str:
    ledger, now = inputs.ledger, inputs.settings.year
    years = sorted({survey.season for survey in ledger.seen if survey.season <= now})
    surveys = counted(len(years), "survey year") + (f" ({years[0]} to {years[-1]})" if len(years) > 1 else "")
    overrides = ", ".join(f"{key}={value}" for key, value in inputs.overrides.items())
    what_if = f"; for this run only: {overrides}" if overrides else ""
    return f"Learned in {now} from {surveys} and {counted(len(inputs.logbook.log.rows), 'Work log row')}{what_if}."


def _finding_row(found: LearnedValue, adopted: bool) -> Row:
    old, new = _old_and_new(found)
    likely = "Tuned, not measured" if found.is_tuned else value_in_words(found.parameter, found.low, found.high)
    result = "Not adopted" if not found.won else "Adopted" if adopted else "Did better"
    return [found.parameter.label, old, new, likely, found.new, result]


def _score_rows(subject: str, unit: str, test: BackTest | None) -> list[Row]:
    if test is None:
        return []
    return [
        [
            f"{subject}, {RIVALS[name]}",
            score.typical_factor,
            f"{figure(score.error)} {unit}",
            test.seen.size,
        ]
        for name, score in test.scores.items()
    ]


def _groups(test: BackTest) -> list[Row]:
    """Cells in order of forecast. Groups of dense cells are the smaller, as they are few and matter most."""
    order = np.argsort(test.forecasts[LEARNED], kind="stable")
    forecast, seen = test.forecasts[LEARNED][order], test.seen[order]
    running = np.cumsum(np.sqrt(forecast))
    ends = np.searchsorted(running, running[-1] * np.arange(1, MOST_GROUPS) / MOST_GROUPS)
    return [
        [f"up to {figure(round(expected[-1], 6))}", float(expected.mean()), float(found.mean()), found.size]
        for expected, found in zip(np.split(forecast, ends), np.split(seen, ends), strict=True)
        if found.size
    ]


def _draw_misses(update: Changes, inputs: Inputs, test: BackTest, source: str) -> None:
    land, year = inputs.landscape, test.years.max()
    latest = test.years == year
    misses, found = np.full((2, *land.shape), np.nan)
    rows, columns = test.places[:, latest]
    misses[rows, columns], found[rows, columns] = test.misses[latest], test.seen[latest]
    more, fewer = misses > _CLOSE, misses < -_CLOSE
    close = (found > 0) & ~more & ~fewer
    keys = {
        Key("Over twice the forecast", maps.DARK, "+"): more,
        Key("Close", maps.LIGHT, "="): close,
        Key("Under half", maps.BOXED, "−"): fewer,
        Key("Clean", maps.GROUND): found == 0,
        Key("Not compared", maps.GROUND, "·"): land.inside,
    }
    shades = np.select(list(keys.values()), [key.shade for key in keys], maps.OUTSIDE)
    symbols = np.select(list(keys.values()), [str(key.symbol or "") for key in keys], "")
    heading = Heading(
        titled(f"Survey of {year} against its forecast", inputs.settings),
        f"Of {counted(int((more | close | fewer).sum()), 'cell')} with plants found or forecast, {close.sum():,} were "
        f"close, {more.sum():,} had more and {fewer.sum():,} had fewer.",
        "Forecast with the new values, fitted without these cells' results. A few plants either way count as close.",
        source,
        list(keys),
    )
    draw_map(update, LEARNING_MAP, heading, cells_where(symbols, symbols != ""), shades, inputs.settings)


def figure(number: float, digits: int = 2) -> str:
    return np.format_float_positional(number, digits, fractional=False, trim="-")


def value_in_words(parameter: Parameter, *values: float) -> str:
    """One value, or the range between two.

    >>> value_in_words(GROWTH, 0.23), value_in_words(GROWTH, 0.2, 0.3), value_in_words(GROWTH, -0.1, 0.3)
    ('doubles in about 3 years', 'in 2.3 to 3.5 years', '-10% to +35% a year')
    """
    if parameter != GROWTH:
        factor, digits, phrase = _PHRASES[parameter.key]
        shown = (figure(factor * value, 2 if value < 0.98 else digits) for value in values)
        return phrase.format(" to ".join(shown))
    if len(values) == 1:
        return growth_in_words(values[0])
    if min(values) > 0.01 or max(values) < -0.01:
        soonest, latest = sorted(math.log(2) / abs(rate) for rate in values)
        return f"in {figure(soonest)} to {figure(latest)} years"
    return " to ".join(f"{math.expm1(rate):+.0%}" for rate in values) + " a year"


def _old_and_new(found: LearnedValue) -> tuple[str, str]:
    old, new = (value_in_words(found.parameter, value) for value in (found.old, found.new))
    return old, "almost unchanged" if new == old else new


def change_in_words(found: LearnedValue) -> str:
    """One line of the question whether to adopt.

    >>> change_in_words(LearnedValue(GROWTH, 0.3, 0.303, 0.2, 0.4, won=True)).partition(": ")[2]
    'almost unchanged (was: doubles in about 2.3 years)'
    """
    old, new = _old_and_new(found)
    how = ", tuned for the forecast" if found.is_tuned else ""
    return f"{found.parameter.label}{how}: {new} (was: {old})"


def departures_in_words(settings: Settings, middles: Mapping[Parameter, float], follows_records: bool) -> list[str]:
    """A warning that the records and Settings differ, and which of them a forecast follows. None if they agree."""
    differences = [
        f"{each.label}: {value_in_words(each, middle)} (Settings: {value_in_words(each, each.value_in(settings))})."
        for each, middle in middles.items()
    ]
    if not differences:
        return []
    opening = "This follows your records where they differ from Settings, unlike plans and studies."
    if not follows_records:
        opening = "This goes by Settings, though your records say otherwise, and Budget follows those."
    return [" ".join([opening, *differences, "To use one figure everywhere, type a new one in Settings."])]


def _verdict(test: BackTest) -> str:
    if not test.won:
        return "The new values did not clearly beat the old values, so the old ones stay."
    beaten = [name for name in test.scores if name not in (LEARNED, *test.lost_to)]
    verdict = f"The new values beat {listed([_rival(name) for name in beaten])}"
    if min(test.scores[name].error for name in beaten) < test.scores[LEARNED].error:
        return f"{verdict} in typical miss, though they do not have the least average error."
    return f"{verdict}."


def _against_no_change(test: BackTest | None) -> str:
    """A sentence to append, if the values that the test leaves in force are no better than the last survey."""
    if test is None or NO_CHANGE not in test.scores:
        return ""
    modeled, unchanged = test.scores[LEARNED if test.won else CURRENT], test.scores[NO_CHANGE]
    if unchanged.misfit < modeled.misfit:
        return ' "No change" forecast better, so trust your last survey over the forecast.'
    if test.won and NO_CHANGE in test.lost_to:
        return ' "No change" forecast about as well.'
    return ""


def _rival(name: str) -> str:
    return f'"{RIVALS[name]}"' if name == NO_CHANGE else f"the {RIVALS[name]}"


def plants_test_in_words(test: BackTest) -> str:
    years = listed([str(year) for year in np.unique(test.years)])
    if test.by_year:
        how = f"the survey of {years} was forecast from a fit to earlier years alone."
        how = how.replace("the survey of", "each survey of") if " and " in years else how
    else:
        how = (
            f"each block of land in the survey of {years} was forecast from a fit to the other blocks. All blocks had "
            "the same weather, so this is a weaker test than a later survey would be."
        )
    return f"Plants: {how} {_verdict(test)}"


def kill_test_in_words(test: BackTest) -> str:
    return (
        "Kill rates: measured in cells that were counted before treatment and soon after. The survivors in each third "
        f"of them were forecast from the rest. {_verdict(test)}"
    )


def hours_test_in_words(test: BackTest) -> str:
    return f"Hours: each third of the Work log was forecast from a fit to the rest. {_verdict(test)}"


def summary(lesson: Lesson, adopted: bool) -> str:
    no_change = _against_no_change(lesson.plants_test)
    if lesson.changes:
        values = counted(len(lesson.changes), "new value")
        growth = f" A thin stand {growth_in_words(lesson.changes[GROWTH])}." if GROWTH in lesson.changes else ""
        result = f"did better in a test on your records.{growth}{no_change}"
        if adopted:
            return f"Adopted {values} that {result} Plan again to use them; Undo takes them back."
        return f"{values} {result} No setting was changed: learn again and answer yes to adopt."
    if lesson.offers:
        return f"Nothing was changed: in a test on your records, no new values did clearly better.{no_change}"
    return f"Nothing was changed. {lesson.obstacle or 'These records do not settle any setting.'}{no_change}"
