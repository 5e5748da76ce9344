"""Everything that a plan depends on, read and checked in one pass."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from xl_buffel.errors import InputError
from xl_buffel.layer_cells import blanks_inside, name_cells
from xl_buffel.learning.replay import estimate
from xl_buffel.ledger.ledger import Ledger
from xl_buffel.model.damage import FULL_DAMAGE, exposure
from xl_buffel.model.landscape import Grid, Landscape, Mask
from xl_buffel.model.models import infested, model_class
from xl_buffel.model.settings import Settings, ignored_settings
from xl_buffel.workbook.adapter import Book
from xl_buffel.workbook.reading.layer_reading import Layer, read_layer
from xl_buffel.workbook.reading.logbook import Logbook
from xl_buffel.workbook.reading.methods import read_methods, with_methods
from xl_buffel.workbook.reading.settings_reading import parse_assignments, read_settings, setting_specs, with_values
from xl_buffel.workbook.reading.structure import Structure, read_structure
from xl_buffel.workbook.reading.tables import read_unit_hours
from xl_buffel.workbook.reading.terrain import with_terrain
from xl_buffel.workbook.state.digests import digests, fingerprint
from xl_buffel.workbook.state.digests import grid_digest as grid_digest
from xl_buffel.workbook.state.records import Records

_ODD_INDEX = 3 * FULL_DAMAGE


@dataclass(frozen=True)
class Inputs:
    structure: Structure
    landscape: Landscape
    """Under the field model, its plants and seed follow from the ledger."""
    layers: Mapping[str, Layer]
    sheet_settings: Settings
    warnings: tuple[str, ...]
    overrides: Mapping[str, str] = field(default_factory=dict)
    """Settings changed for this run only, as they were typed."""
    logbook_or_none: Logbook | None = None

    @cached_property
    def settings(self) -> Settings:
        return with_values(self.sheet_settings, parse_assignments(self.overrides, setting_specs(self.structure)))

    @property
    def logbook(self) -> Logbook:
        """The surveys and logs of the workbook that these inputs were read from."""
        assert self.logbook_or_none is not None
        return self.logbook_or_none

    @property
    def ledger(self) -> Ledger:
        return self.logbook.ledger

    @cached_property
    def digests(self) -> dict[str, str]:
        """A checksum of each input as the sheets have it, by which a saved result is known to be current."""
        return digests(self.landscape, self.sheet_settings, self._method_ids)

    @cached_property
    def code(self) -> str:
        """Six characters that stand for all the inputs of this run. They tie a printed pack to its Crew list."""
        return fingerprint(self.landscape, self.settings, self._method_ids)[:6]

    @property
    def _method_ids(self) -> list[str]:
        return self.logbook_or_none.method_ids if self.logbook_or_none else []

    def following_ledger(self, settings: Settings | None = None) -> "Inputs":
        """The inputs as they are after the action's own events, with any `settings` in place of the sheet's."""
        self.logbook.changed()
        settings = settings or self.sheet_settings
        return replace(self, sheet_settings=settings, landscape=follow_ledger(self.landscape, settings, self.ledger))

    def with_overrides(self, overrides: Mapping[str, str]) -> "Inputs":
        changed = replace(self, overrides=dict(overrides))
        return replace(changed, landscape=with_terrain(self.landscape, changed.settings, self.logbook.records))

    def label(self, key: str) -> str:
        return self.structure.layers[key].label


def read_frame(book: Book, lenient: bool = False) -> tuple[Structure, Settings]:
    """The workbook without its layers' contents, for actions that may be about to mend those.

    `lenient` lets defaults stand in for settings that cannot be read.
    """
    structure = read_structure(book)
    settings, problems, _ = _read_settings_and_methods(book, structure)
    if structure.problems or (problems and not lenient):
        raise InputError(*structure.problems, *problems)
    return structure, settings


def read_inputs(book: Book, overrides: Mapping[str, str] | None = None) -> Inputs:
    """Read and check the settings, layers and ledger. Raises InputError with every problem found.

    `overrides` are settings for this run only, as they were typed.
    """
    structure = read_structure(book)
    settings, setting_problems, setting_warnings = _read_settings_and_methods(book, structure)
    problems = [*structure.problems, *setting_problems]
    try:
        parse_assignments(overrides or {}, setting_specs(structure))
    except InputError as error:
        problems += error.problems
    specs = {**structure.layers, "overrides": with_methods(structure.layers["overrides"], book)}
    layers = {key: read_layer(book, specs[key], area) for key, area in structure.areas.items()}
    problems += _layer_problems(layers)
    if problems:
        raise InputError(*problems)

    landscape = Landscape.from_layers(**{key: layer.grid for key, layer in layers.items()})
    logbook = Logbook(book, Records(book), settings, structure)
    warnings = [*structure.warnings, *setting_warnings, *(text for layer in layers.values() for text in layer.warnings)]
    logbook.take_in_typing(layers=layers)
    landscape = follow_ledger(landscape, settings, logbook.ledger)
    warnings += logbook.warnings()
    landscape = with_terrain(landscape, settings, logbook.records)
    landscape = replace(landscape, units=read_unit_hours(book, logbook.records, settings, structure.shape))
    inputs = Inputs(structure, landscape, layers, settings, (), {}, logbook).with_overrides(overrides or {})
    return replace(inputs, warnings=(*warnings, *_odd_settings(landscape, inputs.settings, inputs.overrides)))


def _read_settings_and_methods(book: Book, structure: Structure) -> tuple[Settings, list[str], list[str]]:
    settings, problems, warnings = read_settings(book, structure)
    methods, method_problems = read_methods(book)
    return replace(settings, methods=methods), [*problems, *method_problems], warnings


def _layer_problems(layers: Mapping[str, Layer]) -> list[str]:
    problems, capacity = [], layers.get("capacity")
    for layer in layers.values():
        problems += layer.problems
        if capacity:
            problems += blanks_inside(layer.spec, layer.grid, capacity.grid, layer.area.locate)
    if capacity and np.isnan(capacity.grid).all():
        problems.append(f"{capacity.area} is all blank, so there is no study area. Fill in the cells you manage.")
    return problems


def follow_ledger(landscape: Landscape, settings: Settings, ledger: Ledger) -> Landscape:
    """The landscape with the ledger's Years treated and, under the field model, its plants and seed.

    What was seen this year stands as it is, so that managers plan on the numbers that they entered.
    """
    streak = np.where(landscape.inside, ledger.years_in_a_row(settings.year), landscape.years_treated)
    landscape = replace(landscape, years_treated=streak)
    if not model_class(settings).follows_ledger:
        return landscape
    bare = replace(landscape, population=np.zeros(landscape.shape), seed_bank=None)
    found = estimate(bare, settings, ledger)
    population = seen_over(found.population, ledger, settings.year)
    return replace(landscape, population=np.where(landscape.inside, population, 0.0), seed_bank=found.seed_bank)


def population_to_show(landscape: Landscape, settings: Settings, ledger: Ledger) -> Grid:
    """The plants/m² for the Population sheet, with blanks where a cell is unlikely to hold a plant."""
    return seen_over(np.where(infested(landscape, settings), landscape.population, np.nan), ledger, settings.year)


def seen_over(grid: Grid, ledger: Ledger, year: int) -> Grid:
    """The grid with what that year's surveys saw before treatment laid over it."""
    surveyed = ledger.season(year).surveyed()
    return np.where(np.isnan(surveyed), grid, surveyed)


def odd_cells(land: Landscape, settings: Settings, layers: Mapping[str, Layer]) -> list[str]:
    """Warnings of cells that are valid, but may not be what the user meant."""
    population = layers["population"]
    found = []

    def note(cells: Mask, layer: Layer, text: str) -> None:
        if cells.any():
            found.append(text.format(name_cells(cells, layer.area.locate, 3)))

    note(land.population > land.capacity, population, "Population is above capacity in {}. It is used as given.")
    note(
        (population.grid > 0) & ~land.inside,
        population,
        "Plants outside the study area are ignored: {}. To include them, fill in the same cells on Capacity.",
    )
    note(
        land.must_treat & ~infested(land, settings),
        layers["overrides"],
        'Cells marked "treat" have no buffelgrass to treat: {}. They are left out until Population shows some.',
    )
    return found


def _odd_settings(land: Landscape, settings: Settings, overrides: Collection[str]) -> list[str]:
    """Warnings of settings that are valid, but may not be what the user meant."""
    found = []
    if not any(settings.weight(key) > 0 and grid.any() for key, grid in land.resources.items()):
        found.append("No resource has both cells and a weight, so damage is 0 and plans only remove the most plants.")
    if (full := exposure(land, settings).index(land.capacity)) > _ODD_INDEX:
        found.append(
            "On this grid buffelgrass would mostly die out untreated, as seed is lost over the edges, so the damage "
            f"index runs up to {full:,.0f} rather than 1,000. Widen the study area to take in the land around it."
        )
    if settings.start_year > settings.horizon_years:
        found.append(f"First treated year is {settings.start_year}, past the horizon, so forecasts treat nothing.")
    found += [
        f"{spec.label} ({spec.key}) was changed, but only the {spec.model} model uses it, and Model is "
        f"{settings.model}. Its own are under “{model_class(settings).settings_group}” in Settings."
        for spec in ignored_settings(settings)
    ]
    years = [*settings.yearly_hours, *settings.yearly_dollars]
    if years and min(years) < settings.year - 500:
        found.append(
            f"Yearly limits has the year {min(years)}, which is ignored. Use calendar years, from {settings.year}."
        )
    return [*found, *outranked_by_yearly_limits(overrides, settings)]


def outranked_by_yearly_limits(given: Collection[str], settings: Settings) -> list[str]:
    return [
        f"Yearly limits has its own {key} for {settings.year}. To change it, set {key}.{settings.year}."
        for key, yearly in (("labor_hours", settings.yearly_hours), ("budget_dollars", settings.yearly_dollars))
        if key in given and settings.year in yearly
    ]
