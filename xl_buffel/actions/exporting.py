"""Save the plan, a layer, the work done or a study's maps as a file for the field or a GIS."""

import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from xl_buffel.actions import basemap
from xl_buffel.actions.importing import layer_named
from xl_buffel.actions.outcome import ABSENT, Outcome, Ui
from xl_buffel.actions.past_years import record_of_year
from xl_buffel.actions.replaced_files import save_as, save_over
from xl_buffel.actions.saved_plan import hand_out, past_order, saved_order
from xl_buffel.errors import InputError
from xl_buffel.gis import exports
from xl_buffel.gis.basemap.parts import AERIAL, NO_BASEMAP, TERRAIN, latest_patches
from xl_buffel.gis.place import place_of
from xl_buffel.gis.writers.work_areas import day_numbers
from xl_buffel.model.landscape import Grid, unflat
from xl_buffel.model.layers import TREATED, LayerSpec
from xl_buffel.model.models import model_class
from xl_buffel.phrases import listed
from xl_buffel.workbook.adapter import Book
from xl_buffel.workbook.reading.freshness import in_words, stale_sheets
from xl_buffel.workbook.reading.inputs import Inputs, fingerprint, read_frame, read_inputs
from xl_buffel.workbook.reading.layer_reading import read_layer
from xl_buffel.workbook.reading.logbook import Logbook
from xl_buffel.workbook.reading.methods import read_treated, with_methods
from xl_buffel.workbook.reading.tables import read_products
from xl_buffel.workbook.reports.history import frame_of, recorded_population
from xl_buffel.workbook.state.records import Records, methods_in

if TYPE_CHECKING:
    from xl_buffel.planning.ranges.study import Ranges

PLAN, FORM, APPLICATIONS, CHANCE, WHERE_TO_LOOK = "plan", "form", "applications", "chance", "where-to-look"

_WORK = {exports.LOG: "the Work log", exports.TREATED_GROUND: "the treated ground"}
_SUBJECTS = [PLAN, FORM, APPLICATIONS, *_WORK, CHANCE, WHERE_TO_LOOK]
_RUN_RANGES = "Run: xl-buffel ranges BOOK"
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
    """Save the plan, a layer, or one of the other things in `_SUBJECTS`. `dates` are for the applications."""
    ui.progress(f"Writing {path.name}...")
    subject, extension = "-".join(what.lower().replace("_", " ").split()), path.suffix.lower()
    # With a year, the plan as a grid is what was treated, as release 1.0.0 had it.
    if subject == PLAN and (year is None or extension not in exports.LAYER_FORMATS):
        return _export_plan(book, path, background and background.strip().lower(), reserve, days, year)
    if subject == TREATED.key and extension in set(exports.WORK_FORMATS) - set(exports.LAYER_FORMATS):
        return _export_work(book, exports.TREATED_GROUND, path, year)
    structure, settings = read_frame(book)
    if subject.replace("-", "_") not in structure.grids:  # A user's own layer keeps its name, whatever that is.
        if subject == FORM:
            return _export_form(book, path)
        if subject == APPLICATIONS:
            from xl_buffel.actions.reporting import application_record  # Loads the GIS libraries.

            return application_record(book, ui, path, dates or (str(year) if year else None))
        if subject in (CHANCE, WHERE_TO_LOOK) and year is None:
            return _export_ranges(book, subject, path)
        if subject in _WORK:
            return _export_work(book, subject, path, year)
    spec = TREATED if subject == PLAN else layer_named(what, structure, _SUBJECTS)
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
    """The population or the treated cells of a past year."""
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
    outside = frame.carried(unflat(record["outside"], record["shape"]), then, False)
    return np.where(outside, 0.0, logbook.ledger.season(year).methods)


def _export_work(book: Book, what: str, path: Path, year: int | None) -> Outcome:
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
    return Outcome(f"Saved {_WORK[what]}{of_year} as {path}.{replaced}", tuple(warnings), file=path)


def _export_form(book: Book, path: Path) -> Outcome:
    """Save a form on which crews log the saved plan's work by phone."""
    from xl_buffel.gis.writers.phone_form import write_form  # Loads openpyxl.

    inputs = read_inputs(book)
    order, products = saved_order(inputs.logbook.records, inputs), [each.name for each in read_products(book)]
    replaced = save_as(path, ".xlsx", lambda draft: write_form(draft, order, products))
    message = f"Saved the phone form as {path}. Publish it with Survey123, ODK or KoboToolbox, and log their export."
    return Outcome(f"{message}{replaced}", tuple(hand_out(inputs)), file=path)


def keep_for_export(records: Records, inputs: Inputs, found: "Ranges") -> None:
    """Keep the chance map and Where to look in the workbook, so that saving them takes no new run of Ranges."""
    from xl_buffel.workbook.reports.ranges import chance_year, why_look

    stops = [
        (f"Look {number}", *stop.middle(inputs.landscape.shape[1]), f"{why_look(stop)}.")
        for number, stop in enumerate(found.stops, 1)
    ]
    record = {"year": chance_year(inputs.settings), "chance": found.chance.tolist(), "stops": stops}
    records.replace("ranges", {"fingerprint": fingerprint(inputs.landscape, inputs.sheet_settings), **record})


def _export_ranges(book: Book, what: str, path: Path) -> Outcome:
    """Save the CHANCE map or WHERE_TO_LOOK, from the record that `keep_for_export` made."""
    if (record := Records(book).get("ranges")) is None:
        raise InputError(f"There are no ranges to export yet. {_RUN_RANGES}")
    inputs = read_inputs(book)
    land, chance, stops = inputs.landscape, np.array(record["chance"]), record["stops"]
    if chance.shape != land.shape:
        raise InputError(f"The grid has changed size since Ranges was run. {_RUN_RANGES}")
    place = place_of(inputs.settings, land.shape)
    if what == CHANCE:
        name, grid = f"the chance of buffelgrass in {record['year']}", np.where(land.inside, chance, np.nan)
        spec = LayerSpec(CHANCE, f"Simulated chance of buffelgrass in {record['year']}", "0 to 1", "", "", "")
        replaced = save_over(path, lambda: exports.export_layer(path, spec, grid, place))
    elif stops:
        name = "Where to look"
        replaced = save_over(path, lambda: exports.export_points(path, name, stops, place))
    else:
        advice = f"If Survey hours in Settings is low, raise it. {_RUN_RANGES}"
        raise InputError(f"Where to look has no stops to export. {advice}")
    warnings = []
    if record["fingerprint"] != fingerprint(land, inputs.settings):
        warnings.append(f"The inputs have changed since Ranges was run, so this file is out of date. {_RUN_RANGES}")
    return Outcome(f"Saved {name} as {path}.{replaced}", tuple(warnings), file=path)
