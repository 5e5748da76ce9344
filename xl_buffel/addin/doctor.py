"""Check the set-up, and give a remedy for each fault."""

import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from pyopenvba import ExcelFile

from xl_buffel import __version__
from xl_buffel.actions import Outcome, Ui
from xl_buffel.addin import failures, policies, xlwings_module
from xl_buffel.addin.build import SETTINGS_MODULE, XLWINGS_MODULE, interpreter_fault
from xl_buffel.addin.findings import Finding, for_a_bug_report
from xl_buffel.addin.generated_vba import read_settings_module
from xl_buffel.addin.places import ACCESS_REFUSED, REINSTALL, STORE_PYTHON, Computer, in_code_page
from xl_buffel.catalog import BUTTONS
from xl_buffel.errors import InputError

_FRESH_COPY = "Run the installer again. With pip, install xl-buffel again in a Python environment of its own."

# Greedy by value per hour takes the first item and gets 7. The optimum is the other two: 10.
SOLVE = """
from ortools.sat.python import cp_model_helper as sat
model = sat.CpModelProto()
model.parse_text_format('''
    variables {domain: [0, 1]}  variables {domain: [0, 1]}  variables {domain: [0, 1]}
    constraints {linear {vars: [0, 1, 2]  coeffs: [6, 5, 5]  domain: [0, 10]}}
    objective {vars: [0, 1, 2]  coeffs: [-7, -5, -5]}
''')
response = sat.SolveWrapper().solve(model)  # Held by name: its fields point into it, and do not keep it alive.
assert list(response.solution) == [0, 1, 1]
"""
LIBRARIES = """
import xl_buffel.gis
import rasterio, pyproj, shapely, pyogrio, reportlab, scipy.ndimage, contourpy, pypdfium2, xlrd
"""
# Both copies of PROJ must find their own tables. At Tucson, NAD27 lies about 60 m east of today's longitudes.
GROUND = """
import tempfile
from xl_buffel.gis.crs import transform
import numpy, rasterio, rasterio.warp
with tempfile.TemporaryDirectory() as folder:
    path, where = f"{folder}/check.tif", {"crs": "EPSG:5070", "transform": rasterio.Affine(30, 0, 0, 0, -30, 0)}
    with rasterio.open(path, "w", driver="GTiff", width=1, height=1, count=1, dtype="uint8", **where) as file:
        file.write(numpy.full((1, 1, 1), 7, "uint8"))
    with rasterio.open(path) as file:
        assert (file.crs.to_epsg(), file.read(1).item()) == (5070, 7), "A GeoTIFF did not read back as written"
for move in (transform, rasterio.warp.transform):
    east, north = move("EPSG:26712", "EPSG:32612", [500_000], [3_565_000])
    assert 55 < 500_000 - east[0] < 70, "A point in NAD27 was not shifted"
"""
# The system's own layer is asked for by name, since xlwings passes over one that will not load.
# Python then leaves at once: on its usual way out, xlwings on a Mac would run a macro in Excel.
_BRIDGE = """
import os, xl_buffel.safe_xlwings
xl_buffel.safe_xlwings.load()
import xlwings.{layer}, xl_buffel.addin.clicks, udfs
os._exit(0)
"""


def doctor(ui: Ui, excel: bool = False, computer: Computer | None = None) -> Outcome:
    """Raises InputError with the whole report if any check fails."""
    computer = computer or Computer.this_one()
    has_excel = computer.is_windows or computer.is_mac
    ui.progress("Checking the set-up...")
    findings = [*_python(computer), *(_addin(computer) if has_excel else ())]
    defender = [_defender()] if computer.is_windows else []
    if excel and not has_excel:
        findings.append(Finding("Excel", False, "Run doctor --excel on Windows or a Mac that has Excel."))
    elif excel and all(finding.ok for finding in findings):
        from xl_buffel.addin.self_test import run_in_excel

        findings += run_in_excel(computer, ui)
        if all(finding.ok for finding in findings):
            defender = []  # The buttons work, so any rule that is on has an exception for them.
    findings += defender
    lines = [str(finding) for finding in findings]
    if not has_excel:
        lines.append("skip  The add-in: this system has no desktop Excel. The command line needs none.")
    elif excel:
        left_out = (button.id for button in BUTTONS.values() if not button.trial)
        lines.append(f"skip  Buttons that the self-test leaves out: {', '.join(left_out)}")
    summary = ["", *for_a_bug_report(findings)] if excel else []
    if failed := sum(not finding.ok for finding in findings):
        log = failures.log("\n".join(lines))
        where = f" This report is in {log}" if log else ""
        raise InputError(*lines, f"{failed} of {len(findings)} checks failed.{where}", *summary)
    return Outcome("\n".join([*lines, f"All {len(findings)} checks passed.", *summary]))


def _trouble_running(code: str) -> str | None:
    """Run code and return its error, if any. It gets a process of its own, as a broken solver ends its process."""
    # A pipe would be waited for as long as anything that the process started holds it, whatever the timeout.
    with tempfile.TemporaryFile() as errors:
        try:
            command = [sys.executable, "-P", "-c", code]
            result = subprocess.run(command, stdout=subprocess.DEVNULL, stderr=errors, timeout=300, check=False)
        except (OSError, subprocess.TimeoutExpired) as error:
            return str(error)
        errors.seek(0)
        lines = errors.read().decode(errors="replace").strip().splitlines() or [f"exit code {result.returncode}"]
    return lines[-1] if result.returncode else None


def _python(computer: Computer) -> Iterator[Finding]:
    fault = interpreter_fault(computer)
    versions = f"xl-buffel {__version__}, Python {sys.version.split()[0]},"
    yield Finding(versions, not fault, fault or "", computer.interpreter)
    yield Finding(
        "Python is outside OneDrive and SharePoint",
        not re.search(r"[\\/](OneDrive|SharePoint|CloudStorage)", computer.interpreter, re.IGNORECASE),
        "Synced folders lose and lock its files. Install xl-buffel in a local folder. Workbooks may stay synced.",
    )
    if computer.is_windows:
        yield Finding("Excel can see what this Python saves", not computer.has_store_python, STORE_PYTHON)
    trouble = _trouble_running(LIBRARIES)
    yield Finding("The GIS and PDF libraries load", not trouble, f"{trouble}. {_FRESH_COPY}")
    trouble = _trouble_running(GROUND)
    yield Finding("A GeoTIFF and a datum shift come out right", not trouble, f"{trouble}. {_FRESH_COPY}")
    trouble = _trouble_running(SOLVE)
    cure = "Install the latest Microsoft Visual C++ Redistributable." if computer.is_windows else _FRESH_COPY
    yield Finding("CP-SAT solves a knapsack", not trouble, f"It stopped with {trouble}. {cure}")


def _addin(computer: Computer) -> Iterator[Finding]:
    trouble = _trouble_running(_BRIDGE.format(layer="_xlwindows" if computer.is_windows else "_xlmac"))
    yield Finding("xlwings can talk to Excel", not trouble, f"{trouble}. {_FRESH_COPY}")
    if not computer.may_enter_excels_folders():
        yield Finding("Excel's folders can be read", False, ACCESS_REFUSED)
        return
    yield Finding("The add-in is at", computer.addin.exists(), REINSTALL, computer.addin)
    if computer.addin.exists():
        yield from _contents(computer)
        remedy = f"Excel hides an add-in that was downloaded. Delete it. {REINSTALL}"
        yield Finding("The add-in is not marked as downloaded", not _is_marked_as_downloaded(computer), remedy)
    if computer.is_mac:
        script = computer.applescripts / xlwings_module.APPLESCRIPT
        current = script.exists() and script.read_bytes() == xlwings_module.applescript()
        yield Finding("The current AppleScript is at", current, REINSTALL, script)
        last_entry = computer.log.read_text("utf-8", "replace").rpartition("--- ")[2] if computer.log.exists() else ""
        denied = "-1743" in last_entry and "FAIL" not in last_entry  # Not an earlier report's own remedy.
        yield Finding("The last failure was not a denied Automation permission", not denied, failures.AUTOMATION_DENIED)
    else:
        name = f"xlwings64-{xlwings_module.version()}.dll"
        folders = list(Path(computer.interpreter).parents)[:2]
        found = any((folder / name).exists() for folder in folders)
        yield Finding(
            f"{name} is beside Python", found, f"Worksheet functions need it. {_FRESH_COPY} Do not use pip's --user."
        )
        yield Finding(
            "Worksheet functions can spell the path of Python",
            in_code_page(computer.interpreter) is not None,
            "A letter in it, often of the user's name, is not in this computer's code page. The buttons still work. "
            r"For the functions, install in a plain folder: xl-buffel-setup.exe /D=C:\xl-buffel",
        )
        blocks = policies.office_blocks(computer.addin)
        remedy = (
            f"Here {' and '.join(blocks)}. Ask your IT staff to allow {computer.addin}. The command line still works."
        )
        yield Finding("No Office policy blocks add-ins", not blocks, remedy)


def _defender() -> Finding:
    rules = policies.defender_blocks()
    return Finding(
        "No Microsoft Defender rule blocks the add-in",
        not rules,
        f"Turned on here: {' and '.join(rules)}. Buttons then fail, often with error 70. Ask your IT staff for an "
        "exception, which the self-test (xl-buffel doctor --excel) can confirm. The command line still works.",
    )


def _contents(computer: Computer) -> Iterator[Finding]:
    try:
        with ExcelFile(computer.addin) as addin:
            settings = read_settings_module(addin.get_module(SETTINGS_MODULE))
            bridge = addin.get_module(XLWINGS_MODULE)
    except Exception:  # pyOpenVBA and zipfile each have their own errors for a damaged file.
        yield Finding("The add-in can be read", False, REINSTALL)
        return
    version = settings.get("VERSION")
    yield Finding(f"The add-in is version {__version__}", version == __version__, f"It is {version}. {REINSTALL}")
    xlwings = xlwings_module.version()
    yield Finding(
        f"The add-in was built from xlwings {xlwings}", f'XLWINGS_VERSION As String = "{xlwings}"' in bridge, REINSTALL
    )
    interpreter = settings.get("INTERPRETER", "")
    # Its folder, not its file: python and python3 in one environment are the same Python.
    same = Path(interpreter).is_file() and Path(interpreter).parent == Path(computer.interpreter).parent
    yield Finding("The add-in runs this Python", same, f"It is set to run {interpreter or 'none'}. {REINSTALL}")


def _is_marked_as_downloaded(computer: Computer) -> bool:
    if computer.is_windows:
        return os.path.exists(f"{computer.addin}:Zone.Identifier")
    try:
        listing = subprocess.run(["/usr/bin/xattr", str(computer.addin)], capture_output=True, check=False)
    except OSError:
        return False
    return b"com.apple.quarantine" in listing.stdout
