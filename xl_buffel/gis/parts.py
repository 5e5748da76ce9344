"""What each file brings to a layer, and how those of several files come together."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from xl_buffel.errors import InputError
from xl_buffel.gis.meaning.header import find_header, unplaced_header
from xl_buffel.gis.meaning.units import check_units
from xl_buffel.gis.readers.delimited import Rows
from xl_buffel.gis.readers.opening import OpenFile, open_file
from xl_buffel.gis.recipe import Answers, ColumnQuestion, Role, headings_key
from xl_buffel.gis.request import Imported, NothingToUse, Request, option
from xl_buffel.gis.to_grid.bare_grid import read_bare_grid
from xl_buffel.model.landscape import Grid

if TYPE_CHECKING:
    from xl_buffel.gis.features import Features
    from xl_buffel.gis.meaning.records import FileRecords
    from xl_buffel.gis.recipe import ColumnMeaning


class Part(Protocol):
    """What a file brings to a layer: a `BareGrid`, a raster's `Tile`, or `Observed` records."""

    def joined(self, later: object, request: Request) -> "Part | None":
        """This part and the next as one, or None if they can only be laid over each other."""

    def layer(self, request: Request) -> Imported: ...


@dataclass(frozen=True, eq=False)
class BareGrid:
    grid: Grid

    def joined(self, later: object, request: Request) -> None:
        return None

    def layer(self, request: Request) -> Imported:
        return replace(request.result(self.grid), from_cover=(self.grid > 0) & (check_units(request) == "cover"))


@dataclass(frozen=True, eq=False)
class _Records:
    """A file's records before they have a meaning. A table's have no shapes yet."""

    features: "Features"
    is_table: bool = False
    key: str | None = None
    link: "ColumnMeaning | None" = None

    def understood(self, request: Request) -> "FileRecords":
        from xl_buffel.gis.proposing.understanding import understand

        return understand(self.features, request, self.is_table, self.key, self.link)


def read_parts(paths: Sequence[Path], whole: Request) -> list[tuple[Part, Request]]:
    """Read the files for one layer, and join those that can be. All that is said of them goes to `whole`.

    Records get their meaning only once every file is read, so that files with the same headings are read alike.
    """
    problems: list[str] = []
    unused: list[str] = []
    contents, parts = [], []
    for path in paths:
        request = replace(whole, name=path.name, report=[], warnings=[])
        with _noting_faults(problems, unused), open_file(path, request) as file:
            contents.append((_read(file, request, whole, pools=len(paths) > 1), request))
    for content, request in contents:
        with _noting_faults(problems, unused):
            parts.append((_observed(content, request) if isinstance(content, _Records) else content, request))
    if problems or not parts:
        raise InputError(*problems, *unused)
    if ours := [(part, request) for part, request in parts if not request.of_another_species]:
        unused += [f"{request.name} holds only another species." for _, request in parts if request.of_another_species]
    whole.warnings += [f"{reason} That file was left out." for reason in unused]
    return _joined(ours or parts, whole)


@contextmanager
def _noting_faults(problems: list[str], unused: list[str]) -> Iterator[None]:
    """Go on to the next file, so that the faults of all are named at once. Only a question stops the import."""
    try:
        yield
    except ColumnQuestion:
        raise
    except InputError as error:
        (unused if isinstance(error, NothingToUse) else problems).extend(error.problems)


def _joined(parts: list[tuple[Part, Request]], whole: Request) -> list[tuple[Part, Request]]:
    result: list[tuple[Part, Request]] = []
    for part, own in parts:
        whole.report += own.report
        whole.warnings += own.warnings
        request = replace(whole, name=own.name)
        if result and (both := result[-1][0].joined(part, request)):
            part, request.name = both, f"{result.pop()[1].name} with {own.name}"
        result.append((part, request))
    return result


def _read(file: OpenFile, request: Request, whole: Request, pools: bool) -> Part | _Records:
    """A raster or a bare grid may size or place the grid, which then holds for the files that follow."""
    if file.is_raster(request):
        from xl_buffel.gis.to_grid.raster_import import read_tile

        tile = read_tile(file.path, request, file.scratch)
        whole.shape, whole.may_resize = tile.shares.total.shape, False
        whole.settings = replace(whole.settings, **tile.place.settings) if tile.place else whole.settings
        return tile
    if isinstance(found := _records_or_rows(file, request, pools), _Records):
        return found
    request.note_unused_filters()
    grid = _bare_grid(found, request)
    whole.shape, whole.may_resize = grid.shape, False
    return BareGrid(grid)


def _observed(records: _Records, request: Request) -> Part:
    from xl_buffel.gis.to_grid.observing import observe

    return observe(records.understood(request), request)


def read_records(path: Path, request: Request) -> "FileRecords | None":
    """The records of one file that count, or None if it is a raster or a bare grid."""
    with open_file(path, request) as file:
        found = None if file.is_raster(request) else _records_or_rows(file, request, pools=False)
        if isinstance(found, Rows):
            _ask_if_a_table(found, request)
        return found.understood(request) if isinstance(found, _Records) else None


def _records_or_rows(file: OpenFile, request: Request, pools: bool) -> _Records | Rows:
    """A file's records, or its rows if none names a position. `pools` notes its values, for the other files' sake."""
    rows = None if file.has_shapes else file.rows(request, lambda top: find_header(top, request) is not None)
    header = find_header(rows.cells, request) if rows else None
    if rows and header is None:
        return rows
    if request.elevation:
        raise InputError(
            f"{request.name} holds points or outlines. For elevation, use a raster, such as a GeoTIFF or an ESRI "
            "ASCII grid."
        )
    from xl_buffel.gis.meaning.columns import pool_values
    from xl_buffel.gis.meaning.table import table_records
    from xl_buffel.gis.proposing.rows import with_related_sheet

    if rows and header is not None:
        features = table_records(rows, header, request)
    else:
        request.require_place()
        features = file.features(request)
    if pools:
        pool_values(features, request)
    key, link = headings_key(request.target, features.columns), None
    if rows and rows.others and Role.LINK in request.kind.roles:
        features, link = with_related_sheet(features, rows.others, partial(_other_sheet, file, request), request)
    return _Records(features, rows is not None, key, link)


def _other_sheet(file: OpenFile, request: Request, title: str) -> "Features | None":
    """Its records, if it is a table with no positions of its own."""
    from xl_buffel.gis.meaning.table import table_records

    own = replace(request, settings=replace(request.settings, import_layer=title), report=[], warnings=[])
    with suppress(InputError):
        rows = file.rows(own, lambda _: True)
        header, unanswered = unplaced_header(rows), replace(own, answers=Answers())
        if header is not None and find_header(rows.cells, unanswered) is None:
            return table_records(rows, header, own)
    return None


def _ask_if_a_table(rows: Rows, request: Request) -> None:
    """Rows that are no grid, and have headings, are a table whose position nobody has named yet."""
    if (header := unplaced_header(rows)) is not None and not request.elevation:
        from xl_buffel.gis.meaning.table import table_records

        if rows.others and request.settings.import_layer:
            raise InputError(
                f"The sheet {request.settings.import_layer} of {request.name} has no coordinates. If it belongs to a "
                f"sheet that has them, name that one or none, and the two are joined. {option('layer')}."
            )
        _Records(table_records(rows, header, request), is_table=True).understood(request)


def _bare_grid(rows: Rows, request: Request) -> Grid:
    try:
        return read_bare_grid(rows, request)
    except InputError as refusal:
        try:
            _ask_if_a_table(rows, request)
        except ColumnQuestion:
            raise
        except InputError as error:
            raise InputError(*error.problems, "If it is meant as a bare grid:", *refusal.problems[:3]) from None
        raise refusal from None
