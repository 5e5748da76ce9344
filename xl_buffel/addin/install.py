"""Put the add-in where Excel loads it, and take it away again."""

from pathlib import Path

from xl_buffel.actions import Outcome
from xl_buffel.addin import xlwings_module
from xl_buffel.addin.build import build_addin
from xl_buffel.addin.places import ACCESS_REFUSED, ADDIN_FILE, STORE_PYTHON, Computer
from xl_buffel.errors import InputError
from xl_buffel.workbook.books.saving import write_atomically


def build_into(folder: Path, computer: Computer | None = None) -> Outcome:
    computer = computer or Computer.this_one()
    _place(folder / ADDIN_FILE, build_addin(computer))
    return Outcome(f"Built {folder / ADDIN_FILE}, which runs {computer.interpreter}.", file=folder / ADDIN_FILE)


def install(computer: Computer | None = None) -> Outcome:
    """Put the add-in in place, replacing any earlier version."""
    computer = computer or Computer.this_one()
    if not (computer.is_windows or computer.is_mac):
        raise InputError(
            "The add-in needs Excel for Windows or Mac. Use the command line here, or build it with --dest DIR."
        )
    if computer.has_store_python:
        raise InputError(STORE_PYTHON)
    _require_access(computer)
    addin = build_addin(computer)
    if computer.is_mac:
        _place(computer.applescripts / xlwings_module.APPLESCRIPT, xlwings_module.applescript())
    _place(computer.addin, addin)
    message = f"Installed {computer.addin}, which runs {computer.interpreter}.\nRestart Excel to see the Buffel tab."
    return Outcome(message, file=computer.addin)


def uninstall(computer: Computer | None = None) -> Outcome:
    computer = computer or Computer.this_one()
    _require_access(computer)
    placed = [path for path in (computer.addin, computer.applescripts / xlwings_module.APPLESCRIPT) if path.exists()]
    for path in placed:
        try:
            path.unlink()
        except OSError as error:
            raise InputError(f"Could not remove {path}: {error.strerror}. Close Excel, and try again.") from error
    message = f"Removed {' and '.join(map(str, placed))}." if placed else "The add-in is not installed."
    if computer.data.exists():
        message += f"\nYour backups and the log are left in {computer.data}."
    return Outcome(message)


def _require_access(computer: Computer) -> None:
    if not computer.may_enter_excels_folders():
        raise InputError(ACCESS_REFUSED)


def _place(path: Path, content: bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"Could not make the folder {path.parent}: {error.strerror}. Check its permissions."
        ) from error
    write_atomically(path, content)
