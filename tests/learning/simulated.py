"""Records drawn from the field model itself, with settings that are known."""

import dataclasses
import datetime

import numpy as np

from xl_buffel.actions.views import keep_and_show
from xl_buffel.learning.evidence import Evidence, Survey, Visit
from xl_buffel.model.effort import effort_of
from xl_buffel.model.landscape import Landscape
from xl_buffel.model.models import model_for
from xl_buffel.workbook.creation import workbook_for
from xl_buffel.workbook.layout.field_sheets import COLUMN, DATE, HOURS, METHOD, PLANTS, ROW, WORK_LOG, YEAR
from xl_buffel.workbook.layout.methods import KEYS, METHODS, NAME
from xl_buffel.workbook.reading.inputs import read_inputs
from xl_buffel.workbook.state.store import NewLook
from xl_buffel.workbook.update import Update
from xl_buffel.workbook.writing.entries import append_rows
from xl_buffel.workbook.writing.input_writing import write_settings
from xl_buffel.workbook.xlsx.document import Document


def simulated_records(truth, seed, shape=(14, 16), survey_years=(0, 2, 4), treated_share=0.25, error=0.3):
    """A landscape and its Evidence. The last survey is in `truth.year`, and methods take turns."""
    random = np.random.default_rng(seed)
    rows, columns = np.indices(shape)
    density = np.zeros(shape)
    for row, column in random.uniform(0, shape, (max(2, rows.size // 150), 2)):
        distance = np.hypot(rows - row, columns - column)
        density += np.where(distance < 2.5, np.exp(-distance) * random.lognormal(-1, 0.7, shape), 0)
    land = Landscape.from_layers(
        population=0 * density,
        slope=random.uniform(0, 30, shape),
        road_distance=random.uniform(0, 600, shape),
        saguaro=columns < shape[1] // 2,
        building=0,
        riparian=0,
    )
    model, area = model_for(truth, land.capacity), truth.cell_size**2
    state, surveys, visits = model.start(np.round(density * area) / area), [], []
    for age in range(survey_years[-1] + 1):
        year, plants = truth.year - survey_years[-1] + age, np.round(state.population * area)
        reported = np.maximum(np.round(plants * random.lognormal(-(error**2) / 2, error, shape)), 1)
        if age in survey_years:
            surveys.append(Survey(year, reported * (random.random(shape) > 0.5**plants) / area))
        chosen = (plants > 0) & (random.random(shape) < treated_share) & (year < truth.year)
        methods = chosen * random.integers(1, len(truth.all_methods) + 1, shape)
        hours = effort_of(dataclasses.replace(land, population=state.population), truth, methods)[0]
        hours = hours * random.lognormal(-(error**2) / 2, error, shape)
        counted = np.round(plants * random.lognormal(-(error**2) / 2, error, shape))
        for cell in np.flatnonzero(chosen):
            name = truth.method_names[methods.flat[cell] - 1]
            visits.append(Visit(year, np.array([cell]), name, hours.flat[cell], counted.flat[cell]))
        state = model.step(state, methods, random)
    return land, Evidence(tuple(surveys), tuple(visits))


def workbook_with(land, settings, evidence):
    """The bytes of a workbook that holds these records, under the model and methods of `settings`."""
    document = Document(workbook_for(land, settings.year, "Simulated site"), "site.xlsm")
    update = Update(document)
    write_settings(update, {"model": settings.model, "rule": "1"})
    for method in settings.methods:
        row = {NAME: method.name, **{column: getattr(method, key) for key, column in KEYS.items()}}
        append_rows(update, METHODS, None, [row])
    rows = []
    for visit in evidence.visits:
        row, column = divmod(int(visit.cells[0]), land.shape[1])
        facts = (visit.year, row + 1, column + 1, visit.method, float(visit.hours), float(visit.plants))
        rows.append(dict(zip((YEAR, ROW, COLUMN, METHOD, HOURS, PLANTS), facts, strict=True)))
        if visit.date:
            rows[-1][DATE] = datetime.datetime.combine(visit.date, datetime.time())
    append_rows(update, WORK_LOG, None, rows)
    update.commit()

    inputs, update = read_inputs(document), Update(document)
    logbook = inputs.logbook
    for survey in evidence.surveys:
        days = np.full(land.shape, survey.date.toordinal()) if survey.date else None
        logbook.store.surveys.add(survey.year, "Simulated", [NewLook(survey.density, days=days)], logbook.store.frame)
    keep_and_show(update, inputs.following_ledger())
    logbook.records.write(update)
    update.commit()
    return document.content
