"""The field example: a synthetic site on real coordinates, with five years of simulated records."""

import numpy as np

from xl_buffel.actions import basemap
from xl_buffel.actions.cycle import advance
from xl_buffel.actions.field_example.land import PLACE, example_basemap, example_layers
from xl_buffel.actions.field_example.past import simulated_records
from xl_buffel.actions.import_steps import place_settings
from xl_buffel.actions.views import keep_and_show
from xl_buffel.gis.basemap import parts
from xl_buffel.learning.evidence import Evidence
from xl_buffel.model.landscape import Landscape
from xl_buffel.model.settings import Settings
from xl_buffel.workbook.creation import workbook_for
from xl_buffel.workbook.layout import field_sheets as layout
from xl_buffel.workbook.reading.inputs import read_inputs
from xl_buffel.workbook.state.store import NewLook
from xl_buffel.workbook.update import Update
from xl_buffel.workbook.writing.entries import EntryRow
from xl_buffel.workbook.writing.input_writing import write_settings
from xl_buffel.workbook.writing.ledger import add_to_log
from xl_buffel.workbook.xlsx.document import Document

SITE_NAME = "Example Ridge (synthetic data)"

_SEED = 7


def field_example(macros: bool = True) -> bytes:
    """The workbook is filled in as of last year and then advanced, so that History has a year too."""
    random = np.random.default_rng(_SEED)
    ground = example_basemap(random)
    chosen = {"model": "field", "rule": "lookahead", "travel": "distance", "crews": 2, **place_settings(PLACE)}
    settings = Settings(**chosen)
    land = Landscape.from_layers(population=np.zeros(PLACE.shape), **example_layers(ground))
    evidence = simulated_records(land, settings, random)

    book = Document(workbook_for(land, settings.year - 1, SITE_NAME, macros, "field"), "The field example")
    update = Update(book)
    write_settings(update, chosen)
    update.commit()
    _enter(book, evidence, ground)
    advance(book)
    return book.content


def _enter(book: Document, evidence: Evidence, ground: parts.Basemap) -> None:
    inputs, update = read_inputs(book), Update(book)
    logbook = inputs.logbook
    for survey in evidence.surveys:
        logbook.store.surveys.add(survey.year, survey.name, [NewLook(survey.density)], logbook.store.frame)
    rows: list[EntryRow] = []
    for visit in evidence.visits:
        row, column = divmod(int(visit.cells[0]), PLACE.columns)
        where: EntryRow = {layout.YEAR: visit.year, layout.ROW: row + 1, layout.COLUMN: column + 1}
        rows.append({**where, layout.HOURS: visit.hours, layout.PLANTS: visit.plants, layout.NOTES: "Simulated"})
    add_to_log(update, logbook, rows)
    keep_and_show(update, inputs.following_ledger())
    assert ground.terrain is not None
    drawn = {name: parts.pack_lines(shapes.tolist(), PLACE) for name, shapes in ground.lines.items()}
    basemap.keep(logbook.records, {parts.TERRAIN: parts.pack_terrain(ground.terrain), **drawn})
    logbook.records.write(update)
    update.commit()
