"""The `ranges` command: many runs of the field model, as a budget, a fan chart, a chance map and a survey plan."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from xl_buffel.actions.calculation import Calculation, Overrides
from xl_buffel.actions.exporting import keep_for_export
from xl_buffel.actions.learning import LEARNED
from xl_buffel.actions.outcome import ABSENT, Outcome, Ui
from xl_buffel.actions.saved_plan import concern_about
from xl_buffel.actions.uncertainty import site_and_uncertainty, warnings_about_runs
from xl_buffel.errors import InputError
from xl_buffel.gis.place import place_of
from xl_buffel.model.landscape import Mask, unflat
from xl_buffel.model.settings import Settings
from xl_buffel.planning.ranges import study
from xl_buffel.planning.ranges.looking import SurveyStop, is_mostly_planned
from xl_buffel.planning.reach import untreatable_acres
from xl_buffel.workbook.adapter import Book
from xl_buffel.workbook.reading.inputs import Inputs
from xl_buffel.workbook.reports import ranges as report
from xl_buffel.workbook.reports.studies import untreatable_in_words

_WARN_SECONDS = 180


def ranges(book: Book, ui: Ui = ABSENT, overrides: Overrides = None, dry_run: bool = False) -> Outcome:
    """Simulate many possible futures, and fill the sheets Ranges, Chance map, Where to look and Look list.

    `overrides` are settings for this run only. With `dry_run` nothing is written.
    """
    calculation = Calculation(book, ui, overrides, dry_run)
    inputs, update = calculation.inputs, calculation.update
    settings, records = inputs.settings, inputs.logbook.records
    study.require_field_model(settings)
    landscape, uncertainty = site_and_uncertainty(inputs)
    _confirm_if_long(ui, inputs)
    found = study.ranges(landscape, settings, uncertainty, ui.runner)
    if not concern_about(plan := records.get("plan"), inputs):
        found = _beside(found, unflat(plan["cells"], landscape.shape))

    warnings = warnings_about_runs(inputs)
    if not (inputs.landscape.population.any() or np.any(inputs.landscape.seed_bank)):
        warnings.append("No buffelgrass is recorded, and the runs bring none in from outside. Enter a survey first.")

    ui.progress("Writing the sheets...")
    coordinates = _coordinates(found.stops, inputs, warnings)
    sheet = report.write_ranges(update, inputs, found, bool(records.get(LEARNED)), warnings)
    report.draw_chance(update, inputs, found.chance)
    report.write_looking(update, inputs, found.stops, found.planned, coordinates)
    keep_for_export(records, inputs, found)
    finding = report.budget_sentence(found, settings)
    lines = (
        finding,
        report.held_sentence(found, settings),
        untreatable_in_words(inputs.landscape, settings),
        report.rule_sentence(found.standings, settings),
        report.unknown_sentence(found, settings),
        report.look_sentence(found.stops, settings),
    )
    data = {"finding": finding, **_data(found, settings, landscape.shape[1])}
    data["untreatable_acres"] = untreatable_acres(inputs.landscape, settings)
    return calculation.finish(Outcome("\n".join(filter(None, lines)), tuple(warnings), data, sheet))


def _beside(found: study.Ranges, planned: Mask) -> study.Ranges:
    """What is called planned must be what the Crew list has, and the quick policy's plan differs at the margin."""
    stops = [dataclasses.replace(stop, planned=is_mostly_planned(stop.cells, planned)) for stop in found.stops]
    return dataclasses.replace(found, stops=stops, planned=planned)


def _confirm_if_long(ui: Ui, inputs: Inputs) -> None:
    settings = inputs.settings
    seconds = study.seconds_needed(inputs.landscape, settings, ui.runner)
    if seconds > _WARN_SECONDS:
        time = f"{seconds / 60:.0f} minutes" if seconds < 2 * 3600 else f"{seconds / 3600:,.0f} hours"
        rows, columns = inputs.landscape.shape
        ui.confirm(
            f"{settings.runs:,} runs of {settings.horizon_years} years on {rows:,} × {columns:,} cells will take about "
            f"{time}. Fewer Runs or a shorter Horizon in Settings would be quicker.",
            "Go on?",
        )


def _coordinates(stops: Sequence[SurveyStop], inputs: Inputs, warnings: list[str]) -> list[list[float]]:
    """A place that is only half entered must not cost the user a long run, so it becomes a warning."""
    if inputs.settings.crs is None:
        return []
    try:
        place = place_of(inputs.settings, inputs.landscape.shape)
    except InputError as error:
        warnings.append(f"The Look list has no coordinates. {error}")
        return []
    assert place is not None
    return [list(map(float, place.latitude_longitude(*stop.middle(place.columns)))) for stop in stops]


def _data(found: study.Ranges, settings: Settings, columns: int) -> dict[str, Any]:
    fans = {
        f"{name}_{level}": getattr(fan, level)
        for name, fan in (("damage", found.treated), ("untreated", found.untreated))
        for level in ("low", "median", "high")
    }
    return {
        **fans,
        "clear": found.treated.clear,
        "chance": found.chance.tolist(),
        "chance_year": report.chance_year(settings),
        "holding": [ask._asdict() for ask in found.asks],
        "held": found.held,
        "best": found.standings[0].rule,
        "rules": [
            dataclasses.asdict(each) | {"noise": each.noise if math.isfinite(each.noise) else None}
            for each in found.standings
        ],
        "unknowns": {"hours": found.hours_shares, "damage": found.damage_shares},
        "look": [
            {
                "cells": [[cell // columns + 1, cell % columns + 1] for cell in stop.cells.tolist()],
                "hours": stop.hours,
                "change_chance": stop.change_chance,
            }
            for stop in found.stops
        ],
        "runs": settings.runs,
        "random_seed": settings.random_seed,
    }
