"""Safe handling of the user's files: size limits, zips, silence on stderr, and writes that never leave half a file."""

import os
import shutil
import tempfile
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path, PurePosixPath

import numpy as np

from xl_buffel.errors import InputError
from xl_buffel.gis.request import Request
from xl_buffel.model.limits import MAX_UNPACKED_BYTES

MAX_TEXT_BYTES = 100_000_000
MAX_TABLE_CELLS = 10_000_000
MAX_FILE_VERTICES = 10_000_000
MAX_ZIP_MEMBERS = 10_000
OLD_EXCEL_START = b"\xd0\xcf\x11\xe0"
GPX_OUTLINE = "planned block"
"""The type of the tracks that an exported plan draws around its blocks, which nobody walked."""
PLAN_GUIDE = "plan_guide"
"""The GPX type, and the start of the KML style, of an exported plan's routes, parking and ground to keep out of."""
FULL_HEADINGS = "xl-buffel headings"
"""Marks the metadata in which an exported shapefile keeps the headings that it had to cut short."""
_STDERR = 2
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, ValueError, OSError)


@contextmanager
def quiet() -> Iterator[None]:
    """Silence the libraries' warnings, since on a Mac, Excel shows anything on stderr as an error."""
    with warnings.catch_warnings(), np.errstate(all="ignore"), ExitStack() as restore:
        warnings.simplefilter("ignore")
        # PROJ and libtiff also print from C, past Python's reach. A windowed Python has no stderr to redirect.
        with suppress(OSError), open(os.devnull, "wb") as nowhere:
            saved = os.dup(_STDERR)
            restore.callback(os.close, saved)
            restore.callback(os.dup2, saved, _STDERR)
            os.dup2(nowhere.fileno(), _STDERR)
        yield


def first_bytes(path: Path, count: int = 512) -> bytes:
    with path.open("rb") as file:
        return file.read(count)


def beside(path: Path, extension: str) -> Path | None:
    """The file of the same name with another extension, in any letter case."""
    wanted = f"{path.stem}{extension}".lower()
    return next((other for other in sorted(path.parent.iterdir()) if other.name.lower() == wanted), None)


def check_size(size: int, name: str, limit: int = MAX_UNPACKED_BYTES) -> None:
    if size > limit:
        raise InputError(
            f"{name} holds {size / 1e6:,.0f} MB, over the limit of {limit / 1e6:,.0f} MB. "
            "Cut it down to your site, then import it again."
        )


def check_table_size(cells: int, name: str) -> None:
    if cells > MAX_TABLE_CELLS:
        raise InputError(f"{name} holds over {MAX_TABLE_CELLS:,} values. Cut it down to your site and species.")


def check_row_count(count: int, request: Request) -> None:
    """Raise InputError if a file has too many records.

    Called as soon as a file's rows or features can be counted, and before they are read.
    """
    if count > request.kind.most_rows:
        raise InputError(
            f"{request.name} is over the limit of {request.kind.most_rows:,} records. Cut it down to your site, "
            "species and years, then import it again."
        )


def damaged(name: str, kind: str) -> InputError:
    return InputError(f"{name} is damaged, or is not {kind}. Download or export it again.")


def check_zip(archive: zipfile.ZipFile, name: str, limit: int = MAX_UNPACKED_BYTES) -> None:
    """Python never unpacks more than a member declares, so the declared sizes are enough to go by."""
    members = archive.infolist()
    if len(members) > MAX_ZIP_MEMBERS:
        raise InputError(f"{name} holds over {MAX_ZIP_MEMBERS:,} files. Unzip it, and import the one that you need.")
    if any(member.flag_bits & 1 for member in members):
        raise InputError(f"{name} is locked with a password. Unzip it, and import the file inside.")
    check_size(sum(member.file_size for member in members), f"{name}, unpacked,", limit)


def unpack(path: Path, name: str, folder: Path) -> list[Path]:
    """The files of a zip, written under `folder`, without the hidden ones that a Mac adds."""
    from lzma import LZMAError

    try:
        with zipfile.ZipFile(path) as archive:
            check_zip(archive, name)
            return [
                Path(archive.extract(member, folder))  # extract() drops ".." and drive letters
                for member in archive.infolist()
                if member.filename and not member.is_dir() and not PurePosixPath(member.filename).name.startswith(".")
            ]
    except (*_ZIP_ERRORS, LZMAError) as error:
        raise damaged(name, "a zip file") from error


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary file to write, which then takes the place of `path` in one step."""
    try:
        # GDAL reads meaning into some characters of a path, so it writes under a plain name elsewhere.
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder, quiet():
            draft = Path(folder, f"draft{path.suffix.lower()}")
            yield draft
            if path.exists() and not os.access(path, os.W_OK):
                raise PermissionError(0, "it is read-only")
            beside = path.with_name(f".xl-buffel-{os.urandom(6).hex()}.tmp")
            try:
                shutil.copyfile(draft, beside)
                os.replace(beside, path)
            finally:
                beside.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"{path} could not be written: {error.strerror or error}. "
            "Check that the folder exists and has room, and close the file if it is open in another program."
        ) from error
