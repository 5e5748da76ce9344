"""What the workbook remembers between clicks: the plan, past years, and what Undo needs.

Each record is JSON, deflated and in Base64, in as many rows of the hidden Records sheet as it takes. These fields are
part of the workbook format: a change to them needs a new format version and a migration.
"""

import base64
import dataclasses
import itertools
import json
import zlib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NotRequired, TypedDict

import numpy as np

from xl_buffel.errors import InputError
from xl_buffel.model.landscape import Counts, Grid, Mask
from xl_buffel.planning.crew_day import Day, Stop
from xl_buffel.planning.plan import Plan, SoFar
from xl_buffel.workbook.adapter import Book, Rows
from xl_buffel.workbook.changes import Changes
from xl_buffel.workbook.layout.inputs import RECORDS, RECORDS_SHEET
from xl_buffel.workbook.state.snapshots import Snapshot

Kind = str
"""Any word. A feature keeps its own kind of record just by using it, and kinds that nobody asks for are kept too."""

# Rows are rewritten from the first that differs, so the large, lasting kinds go first and the often rewritten last.
_ORDER = {"basemap": -3, "year": -2, "import": -1, "ledger": 1, "shown": 2, "plan": 3, "sources": 4, "written": 5}
_CHUNK = 8000
_LARGEST_RECORD = 400_000_000
_IMPORTS_KEPT = 10
_WAYS = ("way_in", "way_between", "way_out")


class DaysRecord(TypedDict):
    """A plan's crew days and the work done before it, under their names in Plan. So an export needs no new solve."""

    days: list[dict[str, Any]]
    spare_days: list[dict[str, Any]]
    routed_share: float
    so_far: NotRequired[dict[str, Any]]
    """Its grids are kept only for the `cells` that were treated."""


class PlanRecord(TypedDict):
    year: int
    rule: str
    shape: list[int]
    cells: list[int]
    """Flat indices, as everywhere in the records."""
    reasons: list[int]
    values: list[float]
    totals: list[float]
    """Hours, dollars, damage before, damage after and gap."""
    digests: dict[str, str]
    overrides: dict[str, str]
    later_years: list[list[int]]
    methods: NotRequired[dict[str, list[int]]]
    reserve: NotRequired[Any]
    crews: NotRequired[int]
    season: NotRequired[DaysRecord]
    days_before: NotRequired[int]
    """The crew days of the season's earlier plans that were done when it was made."""
    replaced_marks: NotRequired[bool]
    made_in: NotRequired[int]
    """This year in Settings when it was made, even if `year` was changed for that run."""
    blocks: NotRequired[list[dict[str, Any]]]
    """As the Crew list has them, so that a pack printed later is the same."""
    done: NotRequired[list[int]]
    """Only from release 1.1.0: its cells that the Work log already had when it was made."""


class ScheduleRecord(TypedDict):
    """The rest of a look-ahead schedule, good for as long as the inputs are those that it foresaw."""

    fingerprint: str
    years: list[list[int]]


class YearRecord(TypedDict):
    summary: list[Any]
    """Its row in History."""
    shape: list[int]
    treated: list[int]
    outside: list[int]
    snapshots: list[Snapshot]
    """Population comes first."""
    written: dict[str, str]
    """A digest of each layer as the step left it, to tell whether it has been edited since."""
    plan: PlanRecord | None
    schedule: ScheduleRecord | None
    methods: NotRequired[dict[str, list[int]]]
    records: NotRequired[dict[str, list[Any]]]
    """In format 2: by kind, other records as they were before the step."""
    corner: NotRequired[list[int]]
    """The lattice row and column of the grid's first cell in that year. Before format 3, they were 0."""


class ImportRecord(TypedDict):
    what: str
    shape_before: list[int] | None
    """Set if the import rebuilt the grid."""
    snapshots: list[Snapshot]
    written: dict[str, str]
    plan: PlanRecord | None
    step: NotRequired[str]
    records: NotRequired[dict[str, list[Any]]]
    after: NotRequired[dict[str, list[list[Any]]]]
    """By defined name: the row, column and new value of each cell that the step changed. Before format 3, unknown."""
    source: NotRequired[int]
    """The number of the import whose events it added."""
    corner_before: NotRequired[list[int]]
    """With `shape_before`, where the grid lay on the lattice."""
    replaced: NotRequired[dict[str, Any]]
    """The earlier import that it took the place of, and that one's rows."""
    logged: NotRequired[list[Any]]
    """The rows that it added to the Work log."""
    basemap: NotRequired[dict[str, Any]]
    """The parts of the field pack's background that the import replaced."""


def flat(mask: Mask) -> list[int]:
    return np.flatnonzero(mask).tolist()


class Records:
    """The records on the hidden Records sheet. Each stays packed until asked for, since past years can be large."""

    def __init__(self, book: Book) -> None:
        self._area = book.names().get(RECORDS)
        self._rows = book.read(self._area.at(0, 0, self._area.rows, 2)) if self._area else []
        self._packed: dict[Kind, list[str]] = defaultdict(list)
        for label, rows in itertools.groupby(self._rows, lambda row: row[0]):
            if kind := str(label).rpartition(" ")[0]:
                self._packed[kind].append("".join(str(row[1]) for row in rows))

    @cached_property
    def next_year(self) -> int | None:
        """The year after the last one in History when the records were read."""
        return int(self.get("year")["summary"][0]) + 1 if self.count("year") else None

    def warnings(self, year: int) -> list[str]:
        if self._area is None:
            return [
                "The hidden Records sheet was deleted, so the saved plan, the maps of past years and Undo are gone. "
                "A backup from before then has them."
            ]
        if self.next_year not in (None, year):
            return [f"This year is {year} in Settings, but History leads up to {self.next_year}. Check the year."]
        return []

    def count(self, kind: Kind) -> int:
        return len(self._packed[kind])

    def get(self, kind: Kind, index: int = -1) -> Any:
        """The record, or None if there is none of this kind."""
        if not self._packed[kind]:
            return None
        try:
            inflater = zlib.decompressobj()
            content = inflater.decompress(base64.b64decode(self._packed[kind][index]), _LARGEST_RECORD)
            if not inflater.eof:
                raise ValueError("cut short")
            return json.loads(content)
        except (ValueError, zlib.error):
            sheet = self._area.sheet if self._area else RECORDS_SHEET.title
            raise InputError(
                f"The hidden sheet {sheet} was edited, and can no longer be read. Go back to a backup, "
                "or unhide and delete that sheet, which gives up Undo for the years so far."
            ) from None

    def notes(self, kind: Kind) -> dict[str, Any]:
        """A record that we can do without, and so is empty if it is missing or damaged."""
        try:
            return self.get(kind) or {}
        except InputError:
            return {}

    def all(self, kind: Kind) -> list[Any]:
        """Every record of this kind, oldest first."""
        return [self.get(kind, index) for index in range(self.count(kind))]

    def push(self, kind: Kind, record: object) -> None:
        content = json.dumps(record, separators=(",", ":")).encode()
        self._packed[kind].append(base64.b64encode(zlib.compress(content, 1)).decode())
        if kind == "import":
            del self._packed[kind][:-_IMPORTS_KEPT]

    def pop(self, kind: Kind, index: int = -1) -> Any:
        record = self.get(kind, index)
        self._packed[kind].pop(index)
        return record

    def replace(self, kind: Kind, record: object | None) -> None:
        """Keep only this record of its kind, or none."""
        self.replace_all(kind, [] if record is None else [record])

    def replace_all(self, kind: Kind, records: Sequence[object]) -> None:
        self._packed[kind] = []
        for record in records:
            self.push(kind, record)

    def copy_from(self, other: "Records") -> None:
        self._packed = defaultdict(list, {kind: list(texts) for kind, texts in other._packed.items()})

    def write(self, update: Changes) -> None:
        """Add to the update whatever has changed since the records were read, or last written."""
        rows: Rows = [
            [f"{kind} {number}", text[start : start + _CHUNK]]
            for kind in sorted(self._packed, key=lambda kind: _ORDER.get(kind, 0))
            for number, text in enumerate(self._packed[kind], 1)
            for start in range(0, len(text), _CHUNK)
        ]
        if not (rows or self._area):
            return
        area = self._area or RECORDS_SHEET.areas(update.add_sheet(RECORDS_SHEET))[RECORDS]
        same = sum(1 for _ in itertools.takewhile(lambda pair: pair[0] == pair[1], zip(rows, self._rows, strict=False)))
        if len(self._rows) > same:
            update.clear(area.at(same, 0, len(self._rows) - same, 2))
        if len(rows) > same:
            update.write(area.at(same, 0), rows[same:])
        self._area, self._rows = area.at(0, 0, max(1, len(rows)), 2), rows
        update.name(RECORDS, self._area)


def pack_methods(numbers: Counts, ids: Sequence[str]) -> dict[str, list[int]]:
    """The added methods' cells by id, so that a record outlasts a reordering of the Methods sheet."""
    cells = {method: np.flatnonzero(numbers == number).tolist() for number, method in enumerate(ids[1:], 2)}
    return {method: each for method, each in cells.items() if each}


def methods_in(record: Mapping[str, Any], cells: str, ids: Sequence[str]) -> Counts:
    """Method numbers from a record's list `cells` and its "methods". A method that is gone counts as Crew."""
    numbers = np.zeros(record["shape"], dtype=np.int8)
    numbers.flat[record[cells]] = 1
    for method, own in record.get("methods", {}).items():
        numbers.flat[own] = 1 + list(ids).index(method) if method in ids else 1
    return numbers


def made_in_mid_season(plan: PlanRecord) -> bool:
    return "season" in plan and "so_far" in plan["season"]


def cells_to_treat(plan: PlanRecord) -> float:
    """How many cells the plan treats. One that was partly done before it counts for the part that is left."""
    so_far = plan["season"]["so_far"] if made_in_mid_season(plan) else None
    done = dict(zip(so_far["cells"], so_far["covered"], strict=True)) if so_far else {}
    return sum(1 - done.get(cell, 0) for cell in plan["cells"])


def days_record(plan: Plan) -> DaysRecord:
    record = DaysRecord(
        days=[dict(vars(day)) for day in plan.days],
        spare_days=[dict(vars(day)) for day in plan.spare_days],
        routed_share=plan.routed_share,
    )
    if so_far := plan.so_far:
        cells = np.flatnonzero(so_far.covered)
        record["so_far"] = {
            "cells": cells.tolist(),
            "covered": so_far.covered.take(cells).tolist(),
            "standing": so_far.standing.take(cells).tolist(),
            "hours": so_far.hours,
            "dollars": so_far.dollars,
        }
    return record


def with_days(plan: Plan, record: DaysRecord | None, population: Grid) -> Plan:
    """The plan with what `days_record` kept of it. Plans of earlier releases have no such record."""
    if record is None:
        return plan
    so_far = None
    if kept := record.get("so_far"):
        covered, standing = np.zeros(population.shape), population.copy()
        covered.flat[kept["cells"]], standing.flat[kept["cells"]] = kept["covered"], kept["standing"]
        so_far = SoFar(covered, standing, tuple(kept["hours"]), kept["dollars"])
    days, spare_days = tuple(map(_day, record["days"])), tuple(map(_day, record["spare_days"]))
    return dataclasses.replace(
        plan, days=days, spare_days=spare_days, routed_share=record["routed_share"], so_far=so_far
    )


def _day(kept: dict[str, Any]) -> Day:
    ways = {name: tuple(map(tuple, kept[name])) for name in _WAYS}
    return Day(**{**kept, **ways, "stops": tuple(Stop(*stop) for stop in kept["stops"])})
