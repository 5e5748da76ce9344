"""Bring files into the layers."""

import dataclasses
import difflib
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from xl_buffel.actions import basemap, import_steps, units
from xl_buffel.actions.asking import asks_on_recipe_sheet, recall
from xl_buffel.actions.import_steps import Sighting
from xl_buffel.actions.merging import cells_to_write, merged
from xl_buffel.actions.outcome import ABSENT, Outcome, Ui
from xl_buffel.errors import InputError
from xl_buffel.gis import imports
from xl_buffel.gis.place import place_of
from xl_buffel.gis.recipe import ColumnQuestion
from xl_buffel.gis.request import Imported
from xl_buffel.model.landscape import Grid
from xl_buffel.model.layers import LAYERS, TREATED, LayerSpec
from xl_buffel.model.settings import Settings
from xl_buffel.phrases import listed
from xl_buffel.workbook.adapter import Book
from xl_buffel.workbook.layout.inputs import layer_name
from xl_buffel.workbook.reading.inputs import read_frame
from xl_buffel.workbook.reading.layer_reading import read_grid
from xl_buffel.workbook.reading.logbook import Logbook
from xl_buffel.workbook.reading.methods import read_treated, with_methods
from xl_buffel.workbook.reading.settings_reading import read_cover
from xl_buffel.workbook.reading.structure import Structure
from xl_buffel.workbook.state.records import Records
from xl_buffel.workbook.update import Update

ELEVATION = "elevation"


def layer_named(name: str, structure: Structure, others: Sequence[str] = ()) -> LayerSpec:
    """The layer with this key or label, in any letter case. `others` are further words that the caller accepts."""
    specs = structure.grids
    key = "_".join(name.lower().replace("-", " ").split())
    found = specs.get(key) or next((s for s in specs.values() if s.label.casefold() == name.strip().casefold()), None)
    if found is None:
        close = difflib.get_close_matches(key, [*specs, *others], 1)
        advice = f"Did you mean {close[0]}?" if close else f"Choose from {', '.join([*specs, *others])}."
        raise InputError(f'There is no layer "{name}". {advice}')
    return found


@asks_on_recipe_sheet
def import_layers(
    book: Book,
    ui: Ui = ABSENT,
    files: Sequence[tuple[str, Path]] = (),
    overrides: Mapping[str, str] | None = None,
    value: str | None = None,
    buffer: str | None = None,
) -> Outcome:
    """Import each file into its layer, or as "elevation" to become slope. All are imported, or none.

    Several files for one layer are read as one, and where they cover the same ground the later one stays.
    `value` is a word for Overrides, which is added to every cell within `buffer` meters of the files' shapes.
    """
    structure, settings = import_steps.read_options(book, overrides)
    cover, problems = read_cover(book)
    records = Records(book)
    shape, placed = structure.shape, None
    may_resize = not records.count("year") and import_steps.is_blank(book, structure)
    results: dict[str, tuple[LayerSpec, Imported]] = {}
    report: list[str] = []
    warnings: list[str] = []
    answers = recall(records)
    unit_files = [path for name, path in files if units.is_their_name(name, structure)]
    if unit_files and len(unit_files) == len(files):
        return units.import_units(book, records, unit_files, settings, shape)
    groups = _by_layer([each for each in files if not units.is_their_name(each[0], structure)], structure, problems)
    for spec, elevation, paths in groups:
        ui.progress(f"Reading {listed([path.name for path in paths])}...")
        spec = with_methods(spec, book)
        own = _settings_for(spec, settings, [spec for spec, _, _ in groups])
        try:
            if value is not None or buffer is not None:
                from xl_buffel.gis.buffers import import_marks  # Loads the GIS libraries.

                settings = dataclasses.replace(settings, import_keep=True)
                earlier = _before(book, records, spec, shape, False)[0]
                result = import_marks(paths, spec, own, earlier, value, buffer, answers)
            else:
                result = imports.import_layer(
                    paths[0],
                    spec,
                    own,
                    shape,
                    cover,
                    elevation=elevation,
                    may_resize=may_resize,
                    more=paths[1:],
                    answers=answers,
                )
        except ColumnQuestion:
            raise
        except InputError as error:
            problems += error.problems
            continue
        if result.place:
            placed = result.place
            settings = dataclasses.replace(settings, **placed.settings)
        shape, may_resize = (result.grid.shape[0], result.grid.shape[1]), False
        report += result.report
        warnings += result.warnings
        results[spec.key] = (
            spec,
            imports.combined(spec, results[spec.key][1], result) if spec.key in results else result,
        )
    grids = {key: (spec, result.grid) for key, (spec, result) in results.items()}
    if problems or not grids:
        raise InputError(*problems or ["No file was given. Name a layer and a file."])

    resized = shape != structure.shape
    if resized:
        report.append(f"The workbook was blank, so its grid is now {shape[0]} × {shape[1]} cells.")

    # Each crew hands in its own tracks, so those add up.
    are_tracks = any(path.suffix.lower() in imports.BOUNDARY_FORMATS for _, path in files)
    old = {key: _before(book, records, spec, shape, resized) for key, (spec, _) in grids.items()}
    capacity = (
        grids["capacity"][1] if "capacity" in grids else _before(book, records, LAYERS["capacity"], shape, resized)[0]
    )
    layers, written, inside = [], {}, ~np.isnan(capacity)
    for key, (spec, grid) in grids.items():
        keep = settings.import_keep or (are_tracks and key == TREATED.key)
        if old[key][1]:
            written[key] = cells_to_write(spec, grid, inside, keep)
        grid, notes = merged(spec, grid, old[key][0], inside, keep)
        layers.append((spec, grid))
        warnings += notes
    plants = results["population"][1] if "population" in results else None
    sighting = Sighting(~np.isnan(plants.grid), plants.from_cover) if plants else None
    update, what = Update(book), listed([path.name for _, path in files])
    where = place_of(settings, shape) if any(result.shapes for _, result in results.values()) else None
    drawn: basemap.Parts = {}
    for spec, result in results.values():
        drawn = {**drawn, **basemap.parts_of(spec, result, where)}
    if unit_files:
        part, request = units.units_part(update, records, unit_files, settings, shape)
        drawn, report, warnings = {**drawn, **part}, report + request.report, warnings + request.warnings
    import_steps.write_import(
        update, records, structure, settings, what, layers, placed, resized, drawn, written, sighting
    )
    finding = f"Imported {listed([spec.label for spec, _ in layers])} from {what}."
    return import_steps.finish(update, records, finding, report, warnings)


def _before(book: Book, records: Records, spec: LayerSpec, shape: tuple[int, int], resized: bool) -> tuple[Grid, bool]:
    """What a layer holds now, and whether that is the manager's own. A plan's marks on Treated are not."""
    if resized:
        return np.full(shape, spec.new_value, dtype=float), False
    if spec.key != TREATED.key:
        return read_grid(book, spec), True
    marks = read_treated(book, shape)
    if (area := book.names().get(layer_name(TREATED))) and area.shape != shape:
        raise InputError(*marks.problems)
    structure, settings = read_frame(book)
    is_the_plan = Logbook(book, records, settings, structure).treated_is_only_the_plan
    return (np.full(shape, np.nan), False) if is_the_plan else (marks.grid, True)


def _by_layer(
    files: Sequence[tuple[str, Path]], structure: Structure, problems: list[str]
) -> list[tuple[LayerSpec, bool, list[Path]]]:
    """Group the files by layer, and by whether they hold elevations. A name that is no layer adds to `problems`."""
    groups: dict[tuple[str, bool], tuple[LayerSpec, bool, list[Path]]] = {}
    for name, path in files:
        elevation = name.strip().lower() == ELEVATION
        try:
            spec = LAYERS["slope"] if elevation else layer_named(name, structure, [ELEVATION, units.PART])
            groups.setdefault((spec.key, elevation), (spec, elevation, []))[2].append(path)
        except InputError as error:
            problems += error.problems
    return list(groups.values())


def _settings_for(spec: LayerSpec, settings: Settings, all_specs: Sequence[LayerSpec]) -> Settings:
    """One layer's options. When roads or terrain come in with a survey, the species and year are the survey's."""
    has_survey = any(other.key in ("population", TREATED.key) for other in all_specs)
    if has_survey and (spec.needed_inside or spec.key == "capacity"):
        return dataclasses.replace(settings, import_species=None, import_year=None)
    return settings
