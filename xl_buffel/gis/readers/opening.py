"""Opening any file that can be imported. Each format's libraries load only when it is met."""

import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from xl_buffel.errors import InputError
from xl_buffel.gis.crs import squeeze
from xl_buffel.gis.files import OLD_EXCEL_START, beside, first_bytes, quiet, unpack
from xl_buffel.gis.readers.delimited import IsTable, Rows, read_delimited
from xl_buffel.gis.request import Request

if TYPE_CHECKING:
    from xl_buffel.gis.features import Features

_RASTERS = (".tif", ".tiff", ".asc", ".img")
_VECTORS = (".shp", ".gpkg", ".gdb", ".geojson", ".json", ".kml", ".gpx")
_TEXTS = (".csv", ".tsv", ".txt")
_SHEETS = (".xlsx", ".xlsm", ".xls")
_ZIPS = (".zip", ".kmz")
BOUNDARY_FORMATS = (*_VECTORS, *_ZIPS)
IMPORT_FORMATS = (*_TEXTS, *_SHEETS, *_RASTERS, *BOUNDARY_FORMATS)

# What Google Earth, EDDMapS, GBIF and our own exports call the file of records, among a download's notes and metadata.
_USUAL_NAMES = ("doc", "mappings", "observations", "occurrence", "cells")
_WITH_LAYERS = (".gpkg", ".gdb", ".kml", ".gpx", *_SHEETS)


@dataclass(frozen=True)
class OpenFile:
    path: Path
    """Taken out of its zip, if it came in one."""
    scratch: Path
    archive: Mapping[str, Path]
    """The files of that zip, by name."""

    @property
    def has_shapes(self) -> bool:
        return self.path.suffix.lower() in _VECTORS

    def is_raster(self, request: Request) -> bool:
        extension = self.path.suffix.lower()
        if extension == ".gpkg":
            return self._is_raster_package(request)
        start = first_bytes(self.path).replace(b"\x00", b"").lower() if extension in _TEXTS else b""
        return extension in _RASTERS or (b"ncols" in start and b"nrows" in start and b"xllc" in start)

    def _is_raster_package(self, request: Request) -> bool:
        """A GeoPackage may hold both. Its shapes are meant, unless a raster is named or heights are wanted."""
        from xl_buffel.gis.readers.vector_file import package_layers, plain_copy

        rasters, shapes = package_layers(plain_copy(self.path, request, self.scratch))
        if (wanted := request.settings.import_layer) is not None and shapes:
            return squeeze(wanted) in map(squeeze, rasters)
        return bool(rasters) and (request.elevation or not shapes)

    def rows(self, request: Request, is_table: IsTable) -> Rows:
        """Read the file as rows. Its kind is told by content, since programs often give text the extension .xls."""
        start = first_bytes(self.path, 4)
        if self.path.suffix.lower() in (".xlsx", ".xlsm") or start in (OLD_EXCEL_START, b"PK\x03\x04"):
            from xl_buffel.gis.readers.excel_file import read_sheet

            return read_sheet(self.path, request, is_table)
        if self.path.suffix.lower() == ".xls" and start.lstrip(b"\xef\xbb\xbf").startswith(b"<"):
            raise InputError(f"{request.name} is a web page with Excel's extension. Open it, and save it as .xlsx.")
        return read_delimited(self.path, request)

    def features(self, request: Request) -> "Features":
        from xl_buffel.gis.readers import json_file, vector_file, xml_file

        extension = self.path.suffix.lower()
        if extension in (".shp", ".gpkg", ".gdb"):
            return vector_file.read_with_gdal(self.path, request, self.scratch)
        if extension == ".kml":
            return xml_file.kml_records(self.path, request, self.archive)
        return (xml_file.gpx_records if extension == ".gpx" else json_file.json_records)(self.path, request)


@contextmanager
def open_file(path: Path, request: Request, formats: tuple[str, ...] = IMPORT_FORMATS) -> Iterator[OpenFile]:
    """Find the file that is meant, and give it a scratch folder. Raises InputError if it cannot be read."""
    try:
        # A geodatabase is a folder, and a file dialog can pick only a file in it.
        if path.parent.suffix.lower() == ".gdb" and path.suffix.lower() not in formats and path.exists():
            path, request.name = path.parent, path.parent.name
        if not path.is_file() and not (path.suffix.lower() == ".gdb" and path.is_dir()):
            fault = "is a folder. Choose a file in it" if path.is_dir() else "does not exist. Check its name and folder"
            raise InputError(f"{path} {fault}.")
        if path.suffix.lower() in (".dbf", ".shx", ".prj", ".cpg"):
            path = beside(path, ".shp") or path
        extension = path.suffix.lower()
        if extension not in formats:
            advice = "Save it as .xlsx" if extension in (".xlsb", ".ods") else "Convert it"
            raise InputError(
                f"{path.name} is not a kind of file that can be read here. {advice}, or use one of "
                f"{', '.join(formats)}."
            )
        if path.is_file() and not path.stat().st_size:
            raise InputError(f"{path.name} is empty. Check that it is the right file, or download it again.")
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder, quiet():
            archive: dict[str, Path] = {}
            if extension in _ZIPS or (extension == ".kml" and first_bytes(path, 2) == b"PK"):
                inner = [each for each in formats if each not in _ZIPS]
                path, archive = _unzipped(path, request, inner, Path(folder, "unzipped"))
            yield OpenFile(path, Path(folder), archive)
    except OSError as error:
        raise InputError(
            f"{path} could not be read: {error.strerror or error}. Close it if it is open in another program."
        ) from error


def _unzipped(path: Path, request: Request, formats: Sequence[str], folder: Path) -> tuple[Path, dict[str, Path]]:
    """Unpack a zip, and return the file to read with all that have one of these extensions, by name."""
    files = unpack(path, request.name, folder)
    tables = {file.parent for file in files if file.suffix.lower() == ".gdbtable"}
    if folder in tables:  # a geodatabase that was zipped without its folder
        return folder.rename(folder.with_suffix(".gdb")), {}
    members = {
        member.relative_to(folder).as_posix(): member
        for member in (*files, *sorted(tables))
        if member.suffix.lower() in formats
    }
    if not members:
        raise InputError(f"{request.name} holds no file that can be read here. Use one of {', '.join(formats)}.")
    data = [name for name, member in members.items() if member.suffix.lower() not in (".txt", ".json")] or list(members)
    likely = [name for name in data if members[name].stem.lower() in _USUAL_NAMES] or data
    is_kmz = path.suffix.lower() != ".zip"
    if is_kmz and len(outer := [name for name in likely if "/" not in name]) == 1:
        likely = outer
    if (len(data) == 1 and members[data[0]].suffix.lower() in _WITH_LAYERS) or (is_kmz and len(likely) == 1):
        return members[likely[0]], members
    chosen = members[request.choose(list(members), "file", likely)]
    request.settings = replace(request.settings, import_layer=None)
    request.name = f"{chosen.name} in {request.name}"
    return chosen, members
