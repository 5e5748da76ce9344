"""What an import is asked for, what it has to say, and what it returns."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import PurePosixPath
from typing import TYPE_CHECKING, Any, Literal

from xl_buffel.cells import quoted
from xl_buffel.errors import InputError
from xl_buffel.gis.crs import parse_crs, squeeze
from xl_buffel.gis.kinds import Kind, kind_of_import
from xl_buffel.gis.place import PLACE_REMEDY, Place, place_of
from xl_buffel.gis.recipe import FORGET, Answers, headings_key, parse_answers
from xl_buffel.model.cover import CoverTable
from xl_buffel.model.landscape import Grid, Mask
from xl_buffel.model.layers import LayerSpec
from xl_buffel.model.settings import IMPORTS, SETTINGS, Settings
from xl_buffel.phrases import counted as counted

if TYPE_CHECKING:
    from xl_buffel.gis.basemap.parts import Pixels

METERS_PER_FOOT = 0.3048
SQUARE_METERS_PER_ACRE = 4046.8564224
MARKED_SHARE = 0.1
"""The part of a cell that must be treated or overridden for the cell to count."""
VERY_DENSE = 50
"""Plants/m². The densest plots that we know of hold 36."""
ELEVATION_HINT = 'If this is an elevation model, import it as "elevation", which works out the slope.'
OPTION_LABELS = {key.removeprefix("import_"): spec.label for key, spec in SETTINGS.items() if spec.group == IMPORTS}
OPTION_LABELS["year"] = "Year"  # A log has one too, so it is not only a survey's.


class NothingToUse(InputError):
    """A file was read, but none of it counts. Among several files for one layer, that is only a warning."""


@dataclass(frozen=True, eq=False)
class Imported:
    grid: Grid
    """NaN is a blank cell."""
    report: tuple[str, ...]
    warnings: tuple[str, ...]
    place: Place | None = None
    """Set only when this import gives the workbook its place."""
    shapes: tuple[Any, ...] = ()
    """The points, lines and polygons that were used, in the grid's system."""
    terrain: "Pixels | None" = None
    """The heights of an elevation model, for drawing."""
    from_cover: Mask | None = None
    """For plants: the cells whose value rests on the cover table, and not on counted plants."""


@dataclass(frozen=True, eq=False)
class Boundary:
    place: Place
    inside: Mask
    report: tuple[str, ...]
    area: Any = None
    """The polygons, in the grid's system."""


@dataclass(eq=False)
class Request:
    """One import under way. Each step adds its sentences to `report` and `warnings`."""

    name: str
    """The file, as messages name it."""
    spec: LayerSpec
    settings: Settings
    shape: tuple[int, int]
    cover: CoverTable = field(default_factory=CoverTable)
    elevation: bool = False
    may_resize: bool = False
    report: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    answers: Answers = field(default_factory=Answers)
    purpose: Literal["layer", "survey", "work", "marks"] = "layer"
    of_another_species: bool = False
    """Set when the file's one species has a name that is not known, and was taken for buffelgrass."""
    pooled_values: dict[tuple[str, str], list[Any]] = field(default_factory=dict)
    """When several files are read: by `headings_key` and heading, the values in all files that have those headings."""
    methods: Sequence[str] = ()
    """For a log: the names of the workbook's methods."""
    undated_year: int | None = None
    """For a log: the year that the user gives for rows that state none."""

    @property
    def kind(self) -> Kind:
        return kind_of_import(self.spec, self.purpose, self.elevation)

    @property
    def target(self) -> str:
        """What the file is read as. An answer about its columns holds for that alone."""
        return "work" if self.kind.is_log else self.spec.key

    @property
    def frame(self) -> Place:
        """The grid's place. One that has none is put anywhere, which serves for records that name their cell."""
        return self.place or Place("EPSG:32631", 500_000, 0, self.settings.cell_size, *self.shape)

    @cached_property
    def place(self) -> Place | None:
        return place_of(self.settings, self.shape)

    @property
    def holds_plants(self) -> bool:
        return self.kind.measure in ("plants", "capacity")

    @property
    def goes_by_year(self) -> bool:
        """Whether a record's year can change the result."""
        return self.kind.keeps_years_apart or self.settings.import_year is not None

    def unheard(self) -> "Request":
        """A copy for trying a step out, whose report and warnings go nowhere."""
        return replace(self, report=[], warnings=[])

    def answers_for(self, headings: Collection[str], key: str | None = None) -> dict[str, str]:
        """What the user has said of these headings, before or for this import."""
        before = self.answers.by_headings.get(key or headings_key(self.target, headings), {})
        answers = {}
        for name, meaning in (*before.items(), *parse_answers(self.settings.import_columns).items()):
            alike = (heading for heading in headings if squeeze(heading) == squeeze(name))
            if heading := name if name in headings else next(alike, None):
                answers[heading] = meaning
        return {heading: meaning for heading, meaning in answers.items() if meaning.casefold() != FORGET}

    def require_place(self) -> Place:
        if self.place is None:
            raise InputError(
                f"{self.name} holds map coordinates, but the workbook has no place on the ground yet. "
                f"{PLACE_REMEDY}, then import the file again."
            )
        return self.place

    def given_crs(self, northing: float | None = None) -> str | None:
        """The system that the user gave for a file that states none."""
        text = self.settings.import_crs
        if text is None:
            return None
        crs = parse_crs(text, northing)
        if crs is None:
            raise InputError(f"{quoted(text)} is not a known coordinate system. {option('crs')}, such as EPSG:26912.")
        return crs

    def choose(self, names: Sequence[str], noun: str, likely: Sequence[str] = ()) -> str:
        """The layer, sheet or file that the user named, or else the only likely one."""
        wanted = self.settings.import_layer
        if wanted is None:
            matches = list(likely or names)
        else:
            spellings = {name: (name, PurePosixPath(name).name, PurePosixPath(name).stem) for name in names}
            matches = [name for name in names if squeeze(wanted) in map(squeeze, spellings[name])]
            matches = [wanted] if wanted in names else matches
        if len(matches) != 1:
            fault = f"holds several {noun}s" if matches else f"has no {noun} {quoted(wanted)}"
            raise InputError(f"{self.name} {fault}. It has {listed(names, 25)}. {option('layer')}.")
        if len(names) > 1:
            self.report.append(f"Used the {noun} {quoted(matches[0])}, of {len(names):,}.")
        return matches[0]

    def say_once(self, sentence: str, notes: list[str] | None = None) -> None:
        notes = self.report if notes is None else notes
        if sentence not in notes:
            notes.append(sentence)

    def note_gaps(self, cells: int, of: int) -> None:
        # For slope and road distance, only gaps inside the study area matter, and the caller warns of those.
        notes = self.report if self.spec.needed_inside else self.warnings
        notes.append(f"{self.name} has no data for {cells:,} of the {counted(of, 'cell')}.")

    def note_unused_filters(self) -> None:
        picks_a_year = self.settings.import_year is not None and not self.kind.keeps_years_apart
        if self.settings.import_species is not None or picks_a_year:
            self.report.append(f"{self.name} is a grid, not a list of records, so species and year were not applied.")

    def result(self, grid: Grid, place: Place | None = None) -> Imported:
        return Imported(grid, tuple(self.report), tuple(self.warnings), place)


def option(flag: str, value: str | None = None) -> str:
    """How to give an import option, in Excel and on the command line.

    In Excel, an error that holds this phrase becomes a question on the sheet Import recipe.
    """
    label = OPTION_LABELS[flag]
    if value is None:
        return f'Set "{label}" on the sheet Import recipe, or pass --{flag}'
    typed = "--keep after xl-buffel undo" if flag == "keep" else f"--{flag} {value}"
    return f'Set "{label}" to {value} on the sheet Import recipe, or pass {typed}'


def options_named(messages: Iterable[str]) -> set[str]:
    """The flags of the options that some messages name with `option`."""
    return set(re.findall(r"on the sheet Import recipe, or pass --(\w+)", "\n".join(messages)))


def listed(names: Iterable[object], shown: int = 8) -> str:
    """The first few names, quoted, and a count of the rest."""
    every = list(names)
    text = ", ".join(quoted(name) for name in every[:shown]) or "none"
    return text if len(every) <= shown else f"{text} and {len(every) - shown:,} more"
