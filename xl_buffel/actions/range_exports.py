"""The chance map and Where to look as files. Ranges keeps both in the workbook, so saving them takes no new run."""

from pathlib import Path
from typing import TYPE_CHECKING, TypedDict

import numpy as np

from xl_buffel.actions.outcome import Outcome
from xl_buffel.errors import InputError
from xl_buffel.workbook.adapter import Book
from xl_buffel.workbook.reading.inputs import Inputs, fingerprint, read_inputs
from xl_buffel.workbook.state.records import Records

if TYPE_CHECKING:
    from xl_buffel.planning.ranges.study import Ranges

CHANCE = "chance"
RANGE_EXPORTS = (CHANCE, "where-to-look")

_KIND = "ranges"
_RUN_IT = "Run: xl-buffel ranges BOOK"


class RangesRecord(TypedDict):
    fingerprint: str
    """Of the inputs as the sheets gave them."""
    year: int
    chance: list[list[float]]
    stops: list[tuple[str, float, float, str]]
    """Each one's name, middle row and column from 0, and note."""


def keep_for_export(records: Records, inputs: Inputs, found: "Ranges") -> None:
    from xl_buffel.workbook.reports.ranges import chance_year, why_look

    stops = [
        (f"Look {number}", *stop.middle(inputs.landscape.shape[1]), f"{why_look(stop)}.")
        for number, stop in enumerate(found.stops, 1)
    ]
    record = RangesRecord(
        fingerprint=fingerprint(inputs.landscape, inputs.sheet_settings),
        year=chance_year(inputs.settings),
        chance=found.chance.tolist(),
        stops=stops,
    )
    records.replace(_KIND, record)


def export_ranges(book: Book, what: str, path: Path) -> Outcome:
    """`what` is one of RANGE_EXPORTS."""
    from xl_buffel.actions.replaced_files import save_over
    from xl_buffel.gis import exports
    from xl_buffel.gis.place import place_of

    record: RangesRecord | None = Records(book).get(_KIND)
    if record is None:
        raise InputError(f"There are no ranges to export yet. {_RUN_IT}")
    inputs = read_inputs(book)
    land, chance = inputs.landscape, np.array(record["chance"])
    if chance.shape != land.shape:
        raise InputError(f"The grid has changed size since Ranges was run. {_RUN_IT}")
    place = place_of(inputs.settings, land.shape)
    if what == CHANCE:
        name, grid = f"the chance of buffelgrass in {record['year']}", np.where(land.inside, chance, np.nan)
        label = f"Simulated chance of buffelgrass in {record['year']}"
        replaced = save_over(path, lambda: exports.export_grid(path, grid, label, "0 to 1", place))
    elif record["stops"]:
        name = "Where to look"
        replaced = save_over(path, lambda: exports.export_points(path, name, record["stops"], place))
    else:
        raise InputError(
            "Where to look has no stops to export. If Survey hours in Settings is low, raise it. " + _RUN_IT
        )
    current = record["fingerprint"] == fingerprint(land, inputs.settings)
    warnings = (
        () if current else (f"The inputs have changed since Ranges was run, so this file is out of date. {_RUN_IT}",)
    )
    return Outcome(f"Saved {name} as {path}.{replaced}", warnings, file=path)
