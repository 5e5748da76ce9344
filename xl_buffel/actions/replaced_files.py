"""Saving a file under a name that may be taken, without losing what was there."""

import contextlib
import filecmp
import shutil
from collections.abc import Callable
from pathlib import Path

from xl_buffel.errors import InputError
from xl_buffel.gis.files import replacing
from xl_buffel.workbook.books.file_book import BACKUP_FOLDER
from xl_buffel.workbook.books.saving import backup_path, prune_backups


def save_as(path: Path, extension: str, write: Callable[[Path], None]) -> str:
    """Like `save_over`, for a file that must have this extension. `write` is given a draft to write to."""
    if path.suffix.lower() != extension:
        raise InputError(f"That cannot be saved as {path.name}. End the name with {extension}.")

    def replace() -> None:
        with replacing(path) as draft:
            write(draft)

    return save_over(path, replace)


def save_over(path: Path, write: Callable[[], object]) -> str:
    """Run `write`, which replaces `path` whole or not at all, having first copied any file there to the backups.

    Returns a line to add to the message. It is empty if there was no file, or one with the very same content.
    """
    try:
        is_taken = path.is_file()
    except OSError:
        is_taken = False  # `write` will say what is wrong with the name.
    if not is_taken:
        write()
        return ""
    folder = path.parent / BACKUP_FOLDER
    copy, is_needed = backup_path(folder, path.name, "export"), False
    try:
        _copy(path, copy)
        write()
        is_needed = True
        with contextlib.suppress(OSError):
            is_needed = not filecmp.cmp(path, copy, shallow=False)
    finally:
        if not is_needed:
            with contextlib.suppress(OSError):
                copy.unlink(missing_ok=True)
                folder.rmdir()  # Only if that leaves it empty.
    prune_backups(folder, path.name)
    return f"\nIt replaced a file of that name, which is kept as {copy}" if is_needed else ""


def _copy(path: Path, copy: Path) -> None:
    try:
        shutil.copyfile(path, copy)
    except OSError as error:
        raise InputError(
            f"{path} is already there, and could not be backed up: {error.strerror or error}. Nothing was changed. "
            "Export under another name, or free some disk space."
        ) from error
