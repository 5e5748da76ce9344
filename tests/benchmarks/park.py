"""A whole park, and plain plans of large grids: each command in a fresh process, against the time of the imports.

Name some of the commands' labels, or parts of them, to run only those.
"""

import dataclasses
import shutil
import statistics
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from docs.tools.tables import table
from tests.benchmarks.cases import site, smooth_field
from tests.benchmarks.commands import varied
from tests.benchmarks.timing import IMPORTS, measure
from xl_buffel.actions.field_example import field_example
from xl_buffel.model.example import example_landscape
from xl_buffel.workbook.creation import workbook_for

ROUNDS = 5
PARK = (300, 300)
INFESTED_SHARE = 0.03
# Each command's workbook, arguments, and goal as a multiple of the time of the imports.
WORK = {
    "Park: `plan` with look-ahead": ("park", ["plan"], 10),
    "Park: `labor`": ("park", ["labor"], 25),
    "Park: `ranges`, 50 runs": ("park", ["ranges", "--runs=50", "--yes"], 25),
    "Field example: `budget`": ("field", ["budget"], 15),
    "Paper's example: `plan` with look-ahead": ("paper", ["plan", "--set=rule=lookahead"], 5),
    "100 × 100: `plan` by a rule": ("100", ["plan", "--set=labor_hours=5400"], 2),
    "316 × 316: `plan` by a rule": ("316", ["plan", "--set=labor_hours=54000"], 6),
}


def park_plants(random):
    """Plants/m² in patches that cover INFESTED_SHARE of the cells, most of them thinly."""
    field = smooth_field(random, PARK, 4)
    infested = field > np.quantile(field, 1 - INFESTED_SHARE)
    return infested * np.minimum(random.lognormal(-2.5, 1.2, PARK), 2)


def write_park(path):
    """With three surveys of all of it, two years apart, and 4,000 hours a year."""
    random = np.random.default_rng(0)
    land, plants = site(1, PARK, years_of_spread=0), park_plants(random)
    path.write_bytes(workbook_for(dataclasses.replace(land, population=np.zeros(PARK)), 2027, model="field"))
    measure(["-m", "xl_buffel", "set", str(path), "labor_hours=4000"])
    for year, share in ((2023, 0.4), (2025, 0.65), (2027, 1)):
        survey = path.with_name(f"{year}.csv")
        np.savetxt(survey, share * plants * random.lognormal(0, 0.2, PARK), "%.4g", ",")
        measure(["-m", "xl_buffel", "survey", str(path), str(survey), f"--year={year}", "--units=density"])


def write_books(folder):
    write_park(Path(folder, "park.xlsm"))
    Path(folder, "field.xlsm").write_bytes(field_example())
    for name, land in {"paper": example_landscape(), "100": varied(100, 100), "316": varied(316, 316)}.items():
        Path(folder, f"{name}.xlsm").write_bytes(workbook_for(land, 2027))


def one_round(folder, label):
    """The command on a fresh copy of its workbook, against the imports timed beside it: clock, processor and MB."""
    name, (command, *flags), _ = WORK[label]
    book = shutil.copy(Path(folder, f"{name}.xlsm"), Path(folder, "copy.xlsm"))
    imports = [measure(IMPORTS) for _ in range(3)]
    found = measure(["-m", "xl_buffel", command, str(book), *flags])
    clock = found.seconds / statistics.median(each.seconds for each in imports)
    return clock, found.processor / statistics.median(each.processor for each in imports), found.megabytes


def timed(folder, labels):
    rounds = np.array([[one_round(folder, label) for label in labels] for _ in range(ROUNDS)])
    rows = []
    for label, own in zip(labels, rounds.swapaxes(0, 1), strict=True):
        (clock, processor, megabytes), goal = np.median(own, axis=0), WORK[label][2]
        times = f"{clock:.1f}× ({own[:, 0].min():.1f} to {own[:, 0].max():.1f})", f"{processor:.1f}×"
        rows.append([label, *times, f"{megabytes:.0f} MB", f"{goal}×: {'met' if clock <= goal else '**missed**'}"])
    return table(["Command", f"Clock: median of {ROUNDS}", "Processor", "Largest process", "Goal"], rows)


def run(*wanted):
    with tempfile.TemporaryDirectory() as folder:
        # Elsewhere, because a process that starts from a large one counts that size as its own peak.
        with ProcessPoolExecutor(1) as pool:
            pool.submit(write_books, folder).result()
        return timed(folder, [label for label in WORK if not wanted or any(part in label for part in wanted)])


if __name__ == "__main__":
    print(run(*sys.argv[1:]))
