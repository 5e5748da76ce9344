"""Fill the Learning sheet and its map."""

import numpy as np

from xl_buffel.learning.backtest import LEARNED, BackTest
from xl_buffel.learning.lesson import LearnedValue, Lesson
from xl_buffel.phrases import counted
from xl_buffel.workbook.changes import Changes
from xl_buffel.workbook.layout import maps
from xl_buffel.workbook.layout.learning import LEARNING, LEARNING_MAP, MOST_GROUPS
from xl_buffel.workbook.layout.outputs import frame_name
from xl_buffel.workbook.reading.inputs import Inputs
from xl_buffel.workbook.reports import learned_words as words
from xl_buffel.workbook.reports.drawing import Heading, Key, blank_map, cells_where, draw_map
from xl_buffel.workbook.reports.filling import Row, fill_report
from xl_buffel.workbook.reports.wording import titled

_SCORES_NOTE = (
    "A typical miss of × 2 means that what was found was typically twice or half the forecast. It weighs a thin stand "
    'like a dense one, and so decides. "No change" forecasts that each cell stays as it was last seen.'
)
_CLOSE = np.log(2)


def write_lesson(update: Changes, inputs: Inputs, lesson: Lesson, adopted: bool) -> str:
    """Returns the title of the Learning sheet."""
    plants, hours, source = lesson.plants_test, lesson.hours_test, _source(inputs)
    kill = lesson.kill_test
    notes = lesson.cannot_teach if lesson.offers else lesson.notes
    texts = {
        "title": titled("What your records teach", inputs.settings),
        "finding": words.summary(lesson, adopted),
        "source": source,
        "notes_heading": "What your records cannot teach" if notes else "",
        **{f"note_{line}": note for line, note in enumerate(notes)},
        "tests_heading": "The back-test" if kill or plants or hours else "",
        "kill_test": words.kill_test_in_words(kill) if kill else "",
        "plants_test": words.plants_test_in_words(plants) if plants else "",
        "hours_test": words.hours_test_in_words(hours) if hours else "",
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
    old, new, likely = (
        words.value_in_words(found.parameter, *values) for values in ([found.old], [found.new], [found.low, found.high])
    )
    if found.is_tuned:
        likely = "Tuned, not measured"
    result = "Not adopted" if not found.won else "Adopted" if adopted else "Won"
    return [found.parameter.label, old, new, likely, found.new, result]


def _score_rows(subject: str, unit: str, test: BackTest | None) -> list[Row]:
    if test is None:
        return []
    return [
        [
            f"{subject}, {words.RIVALS[name]}",
            score.typical_factor,
            f"{words.figure(score.error)} {unit}",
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
        [f"up to {words.figure(round(expected[-1], 6))}", float(expected.mean()), float(found.mean()), found.size]
        for expected, found in zip(np.split(forecast, ends), np.split(seen, ends), strict=True)
        if found.size
    ]


def _draw_misses(update: Changes, inputs: Inputs, test: BackTest, source: str) -> None:
    land, year = inputs.landscape, test.years.max()
    latest = test.years == year
    misses, found = np.full((2, *land.shape), np.nan)
    misses.flat[test.cells[latest]], found.flat[test.cells[latest]] = test.misses[latest], test.seen[latest]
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
