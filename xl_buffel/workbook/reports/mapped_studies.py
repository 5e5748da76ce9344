"""The studies that come with maps: Priorities and the forecast for a chosen year."""

import math
from collections.abc import Sequence

import numpy as np

from xl_buffel.model.effort import crew_hours
from xl_buffel.model.landscape import Counts, Grid, Landscape
from xl_buffel.model.models import model_class
from xl_buffel.model.settings import rule_label
from xl_buffel.planning.studies.outlook import Outlook
from xl_buffel.planning.studies.priorities import PriorityStudy
from xl_buffel.workbook.adapter import SetRowHeight
from xl_buffel.workbook.changes import Changes
from xl_buffel.workbook.layout import maps, outputs
from xl_buffel.workbook.reading.inputs import Inputs
from xl_buffel.workbook.reports import wording
from xl_buffel.workbook.reports.drawing import Heading, Key, draw_map, draw_population, holds_plants
from xl_buffel.workbook.reports.filling import Row, Written
from xl_buffel.workbook.reports.studies import methods_in_words, study_source, write_study
from xl_buffel.workbook.reports.wording import acres, amount

_PANEL_SIDE = 60
_PANEL_PITCH = 54
_PANELS_DOWN = 3
_CAPTION_POINTS = 30


def write_outlook(update: Changes, inputs: Inputs, study: Outlook, warnings: Sequence[str]) -> Written:
    settings, result = inputs.settings, study.forecast
    year = settings.year + settings.forecast_year - 1
    how = f"Under {rule_label(settings.rule).lower()}" if settings.forecast_treated else "With no treatment"
    state = "that may hold plants," if model_class(settings).counts_whole_plants else "infested"
    infested = holds_plants(study.population, settings)
    finding = (
        f"{how}, {year} (year {settings.forecast_year}) starts with {acres(infested, settings)} "
        f"{state} and ends with a damage index of {amount(result.damage[settings.forecast_year - 1])}."
    )
    rows: list[Row] = [
        [
            str(settings.year + n),
            len(result.treated[n]) * settings.cell_acres,
            result.hours[n],
            result.dollars[n],
            result.infested_cells[n] * settings.cell_acres,
            result.damage[n],
        ]
        for n in range(settings.forecast_year)
    ]
    facts = []
    if settings.forecast_treated:
        start = f"treating from year {settings.start_year}"
        facts = [start, wording.limits_in_words(settings), *methods_in_words(settings)]
    write_study(update, outputs.FORECAST, inputs, finding, facts, {"years": rows}, warnings)
    texts = (f"Forecast for {year}", finding, study_source(inputs, *facts))
    inside = inputs.landscape.inside
    return Written(
        finding, draw_population(update, outputs.FORECAST_MAP, texts, study.population, study.treated, inside, settings)
    )


def write_priorities(update: Changes, inputs: Inputs, study: PriorityStudy, warnings: Sequence[str]) -> Written:
    settings, land = inputs.settings, inputs.landscape
    rows: list[Row] = []
    for key, result in study.by_priority.items():
        others = [path[-1] for other, path in result.damage_by_resource.items() if other != key]
        rows.append(
            [
                inputs.label(key),
                study.cells_this_year[key] * settings.cell_acres,
                result.infested_cells[-1] * settings.cell_acres,
                float(result.final_population[land.inside].mean()),
                result.damage_by_resource[key][-1],
                sum(others) / len(others) if others else None,
            ]
        )
    hours = crew_hours(land, settings)
    grid = inputs.layers["population"].area
    agreed: list[Row] = [
        [grid.at(r, c).a1, r + 1, c + 1, float(land.population[r, c]), float(hours[r, c])]
        for r, c in np.argwhere(study.agreed).tolist()
    ]
    finding = (
        f"Of the {acres(study.votes, settings)} that some priority would treat this year, "
        f"all priorities agree on {acres(study.agreed, settings)} ({hours[study.agreed].sum():,.0f} hours)."
    )
    facts = (
        rule_label(settings.rule),
        wording.horizon_in_words(settings),
        wording.limits_in_words(settings),
        *methods_in_words(settings),
    )
    _draw_panels(update, inputs, study, finding, study_source(inputs, *facts))
    tables = {"priorities": rows, "agreed": agreed or [["None"]]}
    return write_study(
        update,
        outputs.PRIORITIES,
        inputs,
        finding,
        (*facts, "damage is that of the last year, which the next sheet maps"),
        tables,
        warnings,
    )


def _draw_panels(update: Changes, inputs: Inputs, study: PriorityStudy, finding: str, source: str) -> None:
    land, settings = inputs.landscape, inputs.settings
    step = math.ceil(max(land.shape) / _PANEL_SIDE)
    base = np.where(_shrunk(land.inside, step).max(axis=(1, 3)), maps.GROUND, maps.OUTSIDE)
    final_year = settings.year + settings.horizon_years - 1
    panels: list[tuple[str, Grid, Counts]] = [
        (f"{inputs.label(key)} first: plants/m² in {final_year}", _mean(result.final_population, land, step), base)
        for key, result in study.by_priority.items()
    ]
    chosen = [_shrunk(cells, step).max(axis=(1, 3)) for cells in (study.agreed, study.votes > 0)]
    panels.append(
        (f"Cells to treat in {settings.year}", np.zeros(base.shape), np.select(chosen, [maps.DARK, maps.MEDIUM], base))
    )

    rows, columns = base.shape
    down, across = rows + 2, max(columns + 4, _PANEL_PITCH)
    per_row = 2 if len(panels) <= 4 else 3
    shades = np.full((down * math.ceil(len(panels) / per_row), per_row * across - 4), maps.NOTHING)
    cells = np.full(shades.shape, None, dtype=object)
    for index, (caption, density, shading) in enumerate(panels):
        top, left = index // per_row * down, index % per_row * across
        window = np.s_[top + 1 : top + 1 + rows, left : left + columns]
        cells[top, left] = caption
        cells[window] = np.where(holds_plants(density, settings), density.astype(object), np.array(None))
        shades[window] = shading
    squares = f" Each square covers {step} × {step} cells." if step > 1 else ""
    heading = Heading(
        wording.titled("Priorities side by side", settings),
        finding,
        f"Each map is the whole grid: rows 1 to {land.shape[0]} down, columns 1 to {land.shape[1]} across.{squares}",
        source,
        (
            *(Key(f"{value:g}", symbol=value) for value in maps.DENSITY_SCALE.legend[:-1]),
            Key(f"{maps.DENSITY_SCALE.legend[-1]:g} plants/m²", symbol=maps.DENSITY_SCALE.legend[-1]),
            Key("All agree", maps.DARK),
            Key("Some would treat", maps.MEDIUM),
        ),
    )
    area = draw_map(update, outputs.PRIORITY_PANELS, heading, cells.tolist(), shades, settings)
    update.changes.append(SetRowHeight(area.at(0, 0, (_PANEL_SIDE + 2) * _PANELS_DOWN), maps.PANEL_POINTS))
    update.changes += (SetRowHeight(area.at(top, 0), _CAPTION_POINTS) for top in range(0, area.rows, down))


def _shrunk(grid: np.ndarray, step: int) -> np.ndarray:
    """The grid as squares of `step` cells, on axes 1 and 3."""
    padded = np.pad(grid, [(0, -side % step) for side in grid.shape])
    return padded.reshape(padded.shape[0] // step, step, padded.shape[1] // step, step)


def _mean(population: Grid, landscape: Landscape, step: int) -> Grid:
    inside = _shrunk(landscape.inside, step).sum(axis=(1, 3))
    return _shrunk(population, step).sum(axis=(1, 3)) / np.maximum(inside, 1)
