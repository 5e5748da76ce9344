"""The chance map, and Where to look as a map and a list."""

from collections.abc import Sequence

import numpy as np

from xl_buffel.model.landscape import Grid, Mask
from xl_buffel.model.settings import Settings, rule_label
from xl_buffel.phrases import counted
from xl_buffel.planning.ranges.looking import SurveyStop
from xl_buffel.workbook.changes import Changes
from xl_buffel.workbook.layout import maps
from xl_buffel.workbook.layout.ranges import CHANCE_MAP, CHANCE_SCALE, LOOK_COLUMNS_WITHOUT_PLACE, LOOK_LIST, LOOK_MAP
from xl_buffel.workbook.reading.inputs import Inputs
from xl_buffel.workbook.reports import wording
from xl_buffel.workbook.reports.drawing import Heading, Key, cells_where, draw_map, ground
from xl_buffel.workbook.reports.filling import Headed, Row, fill_report


def chance_year(settings: Settings) -> int:
    return settings.year + settings.forecast_year - 1


def draw_chance(update: Changes, inputs: Inputs, chance: Grid) -> None:
    settings, year = inputs.settings, chance_year(inputs.settings)
    how = f"Under {rule_label(settings.rule).lower()}" if settings.forecast_treated else "With no treatment"
    expected = counted(round(chance.sum() * settings.cell_acres), "acre")
    keys = [Key("%" if value == CHANCE_SCALE.legend[-1] else "", symbol=value) for value in CHANCE_SCALE.legend]
    limits = [wording.limits_in_words(settings)] if settings.forecast_treated else []
    heading = Heading(
        wording.titled(f"Chance of buffelgrass in {year}", settings),
        f"{how}, about {expected} will hold buffelgrass in {year}. On {wording.acres(chance > 0.5, settings)} "
        "it is more likely than not.",
        "The percent of runs in which a cell holds any plant, before that year's treatment. Blank means in none.",
        wording.source(inputs, f"simulated: {counted(settings.runs, 'run')}", *limits),
        (*keys, Key("Outside", maps.OUTSIDE)),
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
        Key("Outside", maps.OUTSIDE),
    )
    detail = "Experimental: in simulation, surveying these stops cut damage by no more than noise. Stop 1 ranks first."
    heading = Heading(wording.titled(LOOK_MAP.title, settings), finding, detail, source, keys)
    draw_map(update, LOOK_MAP, heading, cells_where(numbers, numbers > 0), shades, settings)

    texts = {"title": wording.titled(LOOK_LIST.title, settings), "finding": finding, "source": source}
    shown = None if coordinates else LOOK_COLUMNS_WITHOUT_PLACE
    headers = [column.header for column in LOOK_LIST.table("stops")[1].columns][:shown]
    fill_report(update, LOOK_LIST, texts, {"stops": Headed(headers, rows)}, printed_columns=shown)


def _span(numbers: np.ndarray) -> int | str:
    first, last = int(numbers.min()), int(numbers.max())
    return first if first == last else f"{first} to {last}"
