"""Whether a workbook is one of ours, and where its parts are now."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

from xl_buffel import __version__
from xl_buffel.cells import UnreadableError, tidy, to_number
from xl_buffel.errors import InputError
from xl_buffel.model.layers import LAYERS, TREATED, LayerSpec, resource_spec
from xl_buffel.model.limits import check_grid_size
from xl_buffel.model.settings import SETTINGS
from xl_buffel.workbook.adapter import Book, Rows
from xl_buffel.workbook.area import Area
from xl_buffel.workbook.layout import inputs as layout
from xl_buffel.workbook.layout import maps
from xl_buffel.workbook.layout.field_sheets import WORK_LOG
from xl_buffel.workbook.layout.inputs import TableSheet
from xl_buffel.workbook.layout.methods import METHODS
from xl_buffel.workbook.layout.report import PRODUCTS, UNITS
from xl_buffel.workbook.layout.tabs import STANDARD_TABLES, TABLE_SHEETS
from xl_buffel.workbook.setting_rows import find_moves

RESTORE = "Undo the deletion or go back to a backup. Or click Fix > Restore sheets (xl-buffel restore) for an empty one"

_WEIGHT_PREFIX = layout.setting_name("weight_")
_BUTTON = "Fix > Restore sheets (xl-buffel restore)"
_CORNER = (30, 12)
"""The rows and columns in which a sheet's heading is looked for."""
TYPED_TABLES = (WORK_LOG, METHODS, PRODUCTS, UNITS)


@dataclass(frozen=True)
class Structure:
    shape: tuple[int, int]
    layers: Mapping[str, LayerSpec]
    """The standard layers, then the user's own resources."""
    areas: Mapping[str, Area]
    """By layer key, for each layer that is there and of the right size."""
    problems: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def grids(self) -> dict[str, LayerSpec]:
        """Every sheet that holds a grid to fill in: the layers, then Treated."""
        return {**self.layers, TREATED.key: TREATED}

    @property
    def own_resources(self) -> list[LayerSpec]:
        return [spec for key, spec in self.layers.items() if key not in LAYERS]


def require_ours(book: Book) -> None:
    """Raise InputError unless it is a buffelgrass workbook in a format that this release reads."""
    names = book.names()
    if layout.FORMAT not in names and not any(layout.layer_name(spec) in names for spec in LAYERS.values()):
        raise InputError(
            f"{book.name} is not a buffelgrass workbook, so nothing was done. "
            "Switch to one, or click Set up > My own site (xl-buffel new)."
        )
    if (version := format_of(book)) > layout.FORMAT_VERSION:
        raise InputError(
            f"{book.name} has workbook format {version:g} ({names[layout.FORMAT]}), and xl-buffel {__version__} reads "
            f"formats up to {layout.FORMAT_VERSION}. Upgrade xl-buffel, then run: xl-buffel install"
        )


def format_of(book: Book) -> float:
    """The number of the workbook's format.

    A workbook that has lost the number is taken to be current. Its lost row is reported with the others.
    """
    moves = find_moves(book, book.names())
    cell = {**book.names(), **moves.certain, **moves.label_moved}.get(layout.FORMAT)
    try:
        return to_number(book.read(cell.at(0, 0))[0][0]) if cell else layout.FORMAT_VERSION
    except UnreadableError as error:
        raise InputError(f"{cell}, the workbook's format, {error}. Enter {layout.FORMAT_VERSION}.") from None


def read_structure(book: Book) -> Structure:
    """Find the layers and tables, and tell of any that are lost, copied, sorted or of the wrong size."""
    require_ours(book)
    moves = find_moves(book, book.names())
    names = {**book.names(), **moves.certain}
    layers, warnings = _layers(book, {**names, **moves.label_moved})
    found = {key: area for key, spec in layers.items() if (area := names.get(layout.layer_name(spec)))}
    twins = find_twins(book, names, [*layers.values(), TREATED])
    orphans = [twin.spec for twin in twins if twin.read_instead is None]
    problems = [twin.message for twin in twins if twin.read_instead is None]
    warnings += [twin.message for twin in twins if twin.read_instead]
    if not orphans:
        warnings += _unread_rows(book, names)
    problems += [
        f"The {spec.label} sheet is missing, or all its cells were deleted ({layout.layer_name(spec)}). {RESTORE}."
        for key, spec in layers.items()
        if key not in found and spec not in orphans and not layout.is_yet_to_come(layout.layer_name(spec), names)
    ]
    for sheet in (sheet for sheet in layout.INPUT_TABLES if sheet not in orphans):
        lost = [name for name in sheet.places if names.get(name) is None]
        if len(lost) == len(sheet.places):
            problems.append(f"The {sheet.title} sheet is missing. {RESTORE}.")
        elif lost := [name for name in lost if not layout.is_yet_to_come(name, names)]:
            problems.append(
                f"Cells were deleted from the {sheet.title} sheet ({', '.join(lost[:6])}). "
                f"Undo the deletion, or click {_BUTTON} to put them back."
            )
    if moves.label_moved:
        problems.append(
            f"The label beside {next(iter(moves.label_moved.values()))} has moved away from its key, as happens when "
            "only some columns are sorted. Undo that. Or check that each value is beside its label, and click "
            f"{_BUTTON}."
        )
    elif moved := next(filter(None, moves.certain.values()), None):
        warnings.append(f"Rows of {moved.sheet} were sorted or moved. Each setting is read beside its label.")
    shape = Counter(area.shape for area in found.values()).most_common(1)[0][0] if found else (1, 1)
    check_grid_size(*shape)
    problems += [wrong_size(area, shape) for area in found.values() if area.shape != shape]
    areas = {key: area for key, area in found.items() if area.shape == shape}
    return Structure(shape, layers, areas, tuple(problems), tuple(warnings))


def wrong_size(area: Area, shape: tuple[int, int]) -> str:
    return (
        f"{area} has {area.rows} rows and {area.columns} columns, but the other layers have {shape[0]} and {shape[1]}. "
        "A row or column was inserted or deleted on this sheet only: undo that, or do the same on every layer."
    )


def _layers(book: Book, names: Mapping[str, Area | None]) -> tuple[dict[str, LayerSpec], list[str]]:
    """The workbook's layers by key, with any warnings about them.

    A resource of the user's own is a weight in Settings with a layer of the same key.
    """
    weights = [
        (cell, name.removeprefix(_WEIGHT_PREFIX))
        for name, cell in names.items()
        if name.startswith(_WEIGHT_PREFIX) and name.removeprefix(layout.setting_name("")) not in SETTINGS and cell
    ]
    layers, warnings = dict(LAYERS), []
    weighted = {key for _, key in weights}
    for name, area in names.items():
        key = name.removeprefix("layer_")
        if area and key != name and key not in {*LAYERS, *weighted} and _WEIGHT_PREFIX + key in names:
            warnings.append(
                f"The weight for {area.sheet} is gone from Settings, so that resource is left out. Add it again."
            )
    for cell, key in sorted(weights, key=lambda weight: weight[0].top):
        label = book.read(cell.at(0, -1))[0][0] if cell.left > 1 else None
        if not isinstance(label, str) or not tidy(label):
            continue
        spec = resource_spec(key, tidy(label))
        has_copy = any(twin.heading for twin in find_twins(book, names, [spec]) if twin.spec is spec)
        if has_copy or names.get(layout.layer_name(spec)):
            layers[key] = spec
        else:
            warnings.append(
                f"The sheet for {spec.label} is gone, so that resource is left out. "
                f"To remove it for good, clear its name in {cell.at(0, -1)}."
            )
    return layers, warnings


@dataclass(frozen=True)
class Twin:
    """A tab that looks like one of our input sheets but is not the one that is read, as a renamed copy is."""

    spec: LayerSpec | TableSheet
    title: str
    read_instead: str | None
    """None if the sheet that was read has been deleted."""
    heading: Area | None
    """The cell with our heading. None if the tab has only the title in common with our sheet."""

    @property
    def is_superseded(self) -> bool:
        """Whether release 1.0.0 left it behind when it mended a table by making another, as "Settings (2)"."""
        return isinstance(self.spec, TableSheet) and is_numbered(self.read_instead, self.title)

    @property
    def message(self) -> str:
        if self.read_instead is None:
            return f"The tab {self.title} is a copy, and its original was deleted. Click {_BUTTON} to use the copy."
        if self.heading is None:
            remedy = f"Paste its values into {self.read_instead}, or rename it"
        elif self.is_superseded:
            remedy = f"Delete it, or click {_BUTTON} to mark it as not in use"
        else:
            remedy = f"Click {_BUTTON} to use {self.title} from now on, or rename it"
        return f"The tab {self.title} is ignored: {self.read_instead} is read instead. {remedy}."


def find_twins(book: Book, names: Mapping[str, Area | None], grids: Iterable[LayerSpec]) -> list[Twin]:
    tabs = {title.casefold(): title for title in book.sheet_names()}
    in_use = {area.sheet for name, area in names.items() if area and name.startswith(("layer_", "output_"))}
    sheets: list[LayerSpec | TableSheet] = [*grids, *TABLE_SHEETS]
    twins = []
    for spec in sheets:
        if isinstance(spec, LayerSpec):
            wanted, own_names, heading = spec.label, [layout.layer_name(spec)], f"{spec.label} ("
        else:
            wanted, own_names, heading = spec.title, list(spec.places), spec.title
        title, read = tabs.get(wanted.casefold()), [area.sheet for name in own_names if (area := names.get(name))]
        if title is None or title in read or title in in_use or names.keys().isdisjoint(own_names):
            continue
        twin = Twin(spec, title, read[0] if read else None, _heading_on(book, title, heading, spec))
        # A sheet of the user's own may simply have had the title first.
        if twin.heading or (isinstance(spec, LayerSpec) and read and not is_numbered(read[0], title)):
            twins.append(twin)
    return twins


def is_numbered(title: str | None, first: str) -> bool:
    return re.fullmatch(rf"{re.escape(first)} \(\d+\)", title or "", re.IGNORECASE) is not None


def _heading_on(book: Book, title: str, heading: str, spec: LayerSpec | TableSheet) -> Area | None:
    """The cell at which a tab has the heading of our sheet, if it has."""
    rows = _values_if_any(book, Area(title, 1, 1, *_CORNER))
    for down, row in enumerate(rows[: -maps.LABEL_ROW]):
        for across, text in enumerate(row):
            if isinstance(spec, LayerSpec):
                detail = rows[down + maps.DETAIL_ROW - maps.TITLE_ROW][across]
                is_ours = str(text).startswith(heading) and str(detail).startswith(maps.BLANK_MEANS)
            else:
                is_ours = text == heading and rows[down + 1][across] is not None and rows[down + 2][across] is None
            if is_ours:
                return Area(title, 1 + down, 1 + across)
    return None


def _unread_rows(book: Book, names: Mapping[str, Area | None]) -> Iterator[str]:
    """Warnings of deleted tabs, and of rows typed on a copy."""
    for spec in TYPED_TABLES:
        if table := names.get(spec.name):
            copies = [title for title in book.sheet_names() if is_numbered(title, table.sheet)]
            for title in (title for title in copies if _rows(book, title, table) - _rows(book, table.sheet, table)):
                yield (
                    f"The tab {title} has rows that {table.sheet} lacks, and only {table.sheet} is read. "
                    "Move them there, or rename the copy."
                )
        elif spec.name in names or (spec in STANDARD_TABLES and format_of(book) == layout.FORMAT_VERSION):
            yield (
                f"The {spec.title} sheet was deleted, so its rows no longer count. A backup from before then has them. "
                f"{_BUTTON} gives an empty one."
            )


def _rows(book: Book, title: str, table: Area) -> set[tuple[object, ...]]:
    rows = _values_if_any(book, replace(table, sheet=title))
    return {tuple(row) for row in rows if any(value is not None for value in row)}


def _values_if_any(book: Book, area: Area) -> Rows:
    try:
        return book.values(area)
    except InputError:
        return []  # A tab can hold just a chart.
