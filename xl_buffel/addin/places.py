"""Where the add-in and its files belong on each kind of computer."""

import ctypes
import errno
import os
import re
import sys
from dataclasses import dataclass
from pathlib import Path

ADDIN_FILE = "xl-buffel.xlam"

REINSTALL = "Close Excel, and run the installer again (or the command: xl-buffel install)."
STORE_PYTHON = (
    "This Python is from the Microsoft Store, so Windows hides what it saves under AppData from Excel. "
    "Use xl-buffel-setup.exe, or a Python from python.org."
)
ACCESS_REFUSED = (
    "macOS is keeping this program out of Excel's folders. Quit it (Terminal, say), try again, and click Allow when "
    'macOS asks whether it may "access data from other apps". If macOS does not ask, turn it on under '
    "System Settings > Privacy & Security > Full Disk Access."
)


def in_code_page(path: str) -> str | None:
    """The path as xlwings' DLL can take it: only letters of the computer's code page. None if it has no such form.

    Windows usually keeps a second, short name for each folder, such as NGUYN~1 for Nguyễn.
    """
    if sys.platform != "win32":
        return path
    short = ctypes.create_unicode_buffer(1024)
    ctypes.windll.kernel32.GetShortPathNameW(path, short, len(short))
    fitting = [form for form in (path, short.value) if form and form.encode("mbcs", "replace").decode("mbcs") == form]
    return fitting[0] if fitting else None


@dataclass(frozen=True)
class Computer:
    platform: str
    """As sys.platform gives it."""
    home: Path
    interpreter: str
    roaming: Path | None = None
    local: Path | None = None
    """Windows may keep these two outside the home folder."""
    base_python: str = ""
    """The folder of the Python from which the interpreter's environment was made."""

    @classmethod
    def this_one(cls) -> "Computer":
        roaming, local = (
            Path(os.environ[name]) if os.environ.get(name) else None for name in ("APPDATA", "LOCALAPPDATA")
        )
        # Not resolved: following a virtual environment's link would leave the environment.
        return cls(sys.platform, Path.home(), sys.executable, roaming, local, sys.base_prefix)

    @property
    def is_windows(self) -> bool:
        return self.platform == "win32"

    @property
    def is_mac(self) -> bool:
        return self.platform == "darwin"

    @property
    def has_store_python(self) -> bool:
        return bool(re.search(r"\\WindowsApps\\PythonSoftwareFoundation\.Python\.", self.base_python, re.IGNORECASE))

    def is_refusal(self, error: BaseException | None) -> bool:
        """Whether macOS's privacy guard is behind an error. It gives EPERM, where file permissions give EACCES."""
        if not self.is_mac or error is None:
            return False
        return (isinstance(error, OSError) and error.errno == errno.EPERM) or self.is_refusal(error.__cause__)

    def may_enter_excels_folders(self) -> bool:
        """Since macOS 14, a program needs the user's leave to look into another's folders."""
        for folder in (self.addin.parent, self.data.parent):
            try:
                os.listdir(folder)
            except OSError as error:
                if self.is_refusal(error):
                    return False
        return True

    @property
    def addin(self) -> Path:
        """The add-in's file. Excel loads its folder at start-up and trusts it, so no registry entry is needed."""
        if self.is_windows:
            return (self.roaming or self.home / "AppData/Roaming") / "Microsoft/Excel/XLSTART" / ADDIN_FILE
        office = self.home / "Library/Group Containers/UBF8T346G9.Office"
        return office / "User Content.localized/Startup.localized/Excel" / ADDIN_FILE

    @property
    def applescripts(self) -> Path:
        return self.home / "Library/Application Scripts/com.microsoft.Excel"

    @property
    def data(self) -> Path:
        """The folder for the log, the ribbon's backups and files handed to Excel. On a Mac, in Excel's sandbox."""
        if self.is_windows:
            return (self.local or self.home / "AppData/Local") / "xl-buffel"
        if self.is_mac:
            return self.home / "Library/Containers/com.microsoft.Excel/Data/xl-buffel"
        return self.home / ".local/state/xl-buffel"

    @property
    def log(self) -> Path:
        return self.data / "xl-buffel.log"
