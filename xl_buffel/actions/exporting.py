"""Save the plan or a layer as a file for the field or a GIS."""

import dataclasses
from pathlib import Path

import numpy as np

from xl_buffel.actions import basemap
from xl_buffel.actions.importing import layer_named
from xl_buffel.actions.outcome import ABSENT, Outcome, Ui
from xl_buffel.actions.past_years import record_of_year
from xl_buffel.actions.range_exports import RANGE_EXPORTS, export_ranges
from xl_buffel.actions.replaced_files import save_over
from xl_buffel.actions.saved_plan import hand_out, past_order, saved_order
from xl_buffel.errors import InputError
from xl_buffel.gis import exports
from xl_buffel.gis.basemap.parts import AERIAL, NO_BASEMAP, TERRAIN, latest_patches
from xl_buffel.gis.place import place_of
from xl_buffel.gis.writers.outings import day_numbers
from xl_buffel.model.landscape import Grid, unflat
from xl_buffel.model.layers import TREATED, LayerSpec
from xl_buffel.model.models import model_class
from xl_buffel.phrases import listed
from xl_buffel.workbook.adapter import Book
from xl_buffel.workbook.reading.freshness import in_words, stale_sheets
from xl_buffel.workbook.reading.inputs import read_frame, read_inputs
from xl_buffel.workbook.reading.layer_reading import read_layer
from xl_buffel.workbook.reading.logbook import Logbook
from xl_buffel.workbook.reading.methods import read_treated, with_methods
from xl_buffel.workbook.reports.history import frame_of, recorded_population
from xl_buffel.workbook.state.records import Records, methods_in

WORK_EXPORTS = {exports.LOG: "the Work log", exports.TREATED_GROUND: "the treated ground"}

PLAN, FORM, APPLICATIONS = "plan", "form", "applications"
_GRID_FORMATS = (".csv", ".tif", ".tiff")
"""With a year, the plan in these formats is the grid of what was treated, as release 1.0.0 had it."""
_AFTER_A_CHANGE = (
    "The file has the blocks and crews of those sheets, but the place and site name that are now in Settings. "
    "To make them agree in full, click Plan this year (xl-buffel plan) and export again."
)
_LEFT_OUT = {"aerial": (), "relief": (AERIAL,), "none": (AERIAL, TERRAIN)}
"""For each choice of background, the parts of the basemap that it does without."""


def export(
    book: Book,
    ui: Ui = ABSENT,
    what: str = PLAN,
    path: Path = Path(),
    year: int | None = None,
    background: str | None = None,
    reserve: bool = False,
    days: str | None = None,
    dates: str | None = None,
) -> Outcome:
    """`year` takes the population or the treated cells of a past year. `dates` are for the applications."""
    ui.progress(f"Writing {path.name}...")
    if what.strip().lower() == PLAN and (year is None or path.suffix.lower() not in _GRID_FORMATS):
        return _export_plan(book, path, background and background.strip().lower(), reserve, days, year)
    structure, settings = read_frame(book)
    if (name := what.strip().lower()) in (FORM, APPLICATIONS) and name not in structure.grids:
        from xl_buffel.actions import reporting  # Loads the GIS libraries.

        if name == FORM:
            return reporting.phone_form(book, ui, path)
        return reporting.application_record(book, ui, path, dates or (str(year) if year else None))
    study = "-".join(what.lower().replace("_", " ").split())
    if study in RANGE_EXPORTS and year is None and study.replace("-", "_") not in structure.grids:
        return export_ranges(book, study, path)
    if study == TREATED.key and path.suffix.lower() in set(exports.WORK_FORMATS) - set(exports.LAYER_FORMATS):
        return export_work(book, exports.TREATED_GROUND, path, year)
    if study in WORK_EXPORTS and study.replace("-", "_") not in structure.grids:
        return export_work(book, study, path, year)
    spec = (
        TREATED
        if what.strip().lower() == PLAN
        else layer_named(what, structure, [PLAN, FORM, APPLICATIONS, *WORK_EXPORTS, *RANGE_EXPORTS])
    )
    is_treated, spec = spec is TREATED, with_methods(spec, book)
    if year is None:
        layer = read_treated(book, structure.shape) if is_treated else read_layer(book, spec, structure.areas[spec.key])
        if layer.problems:
            raise InputError(*layer.problems)
        grid = np.nan_to_num(layer.grid) if spec.blank_means == "0" else layer.grid
    else:
        grid = _past(book, spec, year)
    place = place_of(settings, (grid.shape[0], grid.shape[1]))
    replaced = save_over(path, lambda: exports.export_layer(path, spec, grid, place))
    return Outcome(f"Saved {spec.label} as {path}.{replaced}", file=path)


def _export_plan(
    book: Book, path: Path, background: str | None, reserve: bool, days: str | None, year: int | None
) -> Outcome:
    if background and background not in _LEFT_OUT:
        raise InputError(f'There is no background "{background}". Choose from {", ".join(_LEFT_OUT)}.')
    inputs = read_inputs(book)
    records = inputs.logbook.records
    is_past = year is not None and year != inputs.settings.year
    order, frame = past_order(inputs, year) if year and is_past else (saved_order(records, inputs), inputs.ledger.frame)
    place, under = place_of(order.settings, frame.shape), NO_BASEMAP
    if place:  # The grid may have grown since.
        north, west = frame.top - inputs.ledger.frame.top, frame.left - inputs.ledger.frame.left
        place = dataclasses.replace(
            place, north=place.north - north * place.cell_size, west=place.west + west * place.cell_size
        )
    if path.suffix.lower() in exports.MAP_FORMATS:
        under = basemap.read(records, place, frame.shape, _LEFT_OUT[background or "aerial"])
        under = dataclasses.replace(under, patches=latest_patches(inputs.ledger.seen, order.settings.year))
        if background == "aerial" and under.aerial is None:
            raise InputError(
                "This workbook has no aerial picture. Add one from the Import menu (xl-buffel background)."
            )
    elif not reserve and days is None and not model_class(order.settings).exports_reserve:
        # Scripts written before there was a reserve take every record of these files for a cell to treat.
        order = dataclasses.replace(order, reserve=())
    chosen = None if days is None else day_numbers(days, order)
    replaced = save_over(path, lambda: exports.export_plan(path, order, place, under, chosen))
    if is_past:
        return Outcome(f"Saved the plan of {year} as {path}.{replaced}", file=path)
    stale = in_words(stale_sheets(book, inputs, plan_only=True))
    warnings = [f"{stale} {_AFTER_A_CHANGE}"] if stale else []
    return Outcome(f"Saved the plan as {path}.{replaced}", (*warnings, *hand_out(inputs)), file=path)


def _past(book: Book, spec: LayerSpec, year: int) -> Grid:
    if spec.key not in (TREATED.key, "population"):
        raise InputError(f"History does not keep {spec.label}. Export population or treated, or leave out the year.")
    structure, settings = read_frame(book)
    logbook = Logbook(book, Records(book), settings, structure)
    if (record := record_of_year(logbook.records, year)) is None:
        raise InputError(f"History has no year {year}. See its years with: xl-buffel history")
    frame, then = logbook.store.frame, frame_of(record)
    if not frame.overlaps(then):  # The grid was recut since, so the year stays as it was recorded.
        frame = then
    if spec.key != TREATED.key:
        return frame.carried(recorded_population(record), then, 0.0)
    if frame != logbook.store.frame:
        return methods_in(record, "treated", logbook.method_ids).astype(float)
    return (
        logbook.ledger.season(year).methods
        * ~frame.carried(unflat(record["outside"], record["shape"]), then, False)
        * 1.0
    )


def export_work(book: Book, what: str, path: Path, year: int | None) -> Outcome:
    """Save the Work log or the treated ground as shapes with their attributes. With no `year`, all years go in."""
    inputs = read_inputs(book)
    ledger, settings = inputs.ledger, inputs.sheet_settings
    years = ledger.years if year is None else [year]
    place = place_of(settings, ledger.frame.shape)
    replaced = save_over(path, lambda: exports.export_work(path, what, ledger, years, settings, place))
    warnings = []
    if assumed := [str(each) for each in years if ledger.season(each).assumed.any()]:
        warnings.append(f"The file leaves out planned ground that no record confirms, in {listed(assumed)}.")
    of_year = "" if year is None else f" of {year}"
    return Outcome(f"Saved {WORK_EXPORTS[what]}{of_year} as {path}.{replaced}", tuple(warnings), file=path)
