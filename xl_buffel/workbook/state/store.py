"""The part of the ledger that lives in the hidden Records: all but the rows of the Work log.

These fields are part of the workbook format: a change to them needs a new format version and a migration.
"""

import base64
import dataclasses
import datetime
import zlib
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from xl_buffel.ledger.events import Basis, CarriedOver, Issued, Patch, Seen, Worked
from xl_buffel.ledger.ground import Frame, Ground
from xl_buffel.ledger.methods import KnownMethod
from xl_buffel.model.landscape import Counts, Grid, Mask
from xl_buffel.workbook.state.records import Records

LEDGER, SURVEYS = "ledger", "surveys"
FORECAST = "Population, as last forecast"
"""The name of a survey that is only a forecast which an earlier release left on the sheet."""
Packed = dict[str, Any]
"""A grid, a piece of ground or an event, in a form that JSON can hold."""

_LOOKS, _METHODS, _SHOWN = "survey_grid", "methods", "shown"
_PLAIN_FIELDS_OF_A_BLOCK = ("number", "season", "method", "is_out", "is_reserve")


class NewLook(NamedTuple):
    """A look at the present grid."""

    density: Grid
    """Plants/m², and NaN where nobody looked."""
    from_cover: Mask | None = None
    days: Counts | None = None
    patches: Sequence[Patch] = ()


@dataclass
class Listing:
    """A row of the Surveys sheet."""

    number: int
    year: int
    name: str
    grids: list[int]
    """The slots of its looks, in the order in which they came. Typing on Population adds one after each click."""
    typed: bool = False
    use: bool = True
    listed: bool = False
    """Whether it has been given a row on the Surveys sheet."""
    source: int | None = None


@dataclass
class SurveyStore:
    """The surveys that a workbook keeps. Each look at the ground is stored once, and never changed."""

    _records: Records
    listings: list[Listing]
    _stored: int
    """How many slots the records hold."""
    _added: list[Packed] = field(default_factory=list)
    _seen: dict[tuple[int, int], Seen] = field(default_factory=dict)

    @classmethod
    def load(cls, records: Records) -> "SurveyStore":
        listings = [Listing(**each) for each in (records.get(SURVEYS) or {"surveys": []})["surveys"]]
        return cls(records, listings, records.count(_LOOKS))

    def add(
        self,
        year: int,
        name: str,
        looks: Sequence[NewLook],
        frame: Frame,
        source: int | None = None,
        typed: bool = False,
    ) -> Listing:
        """Add a survey, and return its listing. What is typed in one year, with no file in between, is one survey."""
        slots = list(range(self._stored + len(self._added), self._stored + len(self._added) + len(looks)))
        self._added += [_pack_look(look, year, frame) for look in looks]
        last = self.listings[-1] if self.listings else None
        if typed and last and last.typed and last.use and (last.year, last.name, last.source) == (year, name, source):
            last.grids += slots
            return last
        self.listings.append(Listing(last.number + 1 if last else 1, year, name, slots, typed, source=source))
        return self.listings[-1]

    def looks(self, listing: Listing) -> list[Seen]:
        for slot in listing.grids:
            if (slot, listing.year) not in self._seen:
                packed = self._records.get(_LOOKS, slot) if slot < self._stored else self._added[slot - self._stored]
                self._seen[slot, listing.year] = _unpack_look(packed, listing)
        return [self._seen[slot, listing.year] for slot in listing.grids]

    def first_shape(self, listing: Listing) -> tuple[int, ...]:
        """The shape of the grid that a survey was made on."""
        return tuple(self._records.get(_LOOKS, listing.grids[0])["density"]["shape"])

    def as_grid(self, listing: Listing, frame: Frame) -> Grid:
        """Each cell's latest density in this survey, and NaN where it did not look."""
        grid = np.full(frame.shape, np.nan)
        for look in self.looks(listing):
            grid.flat[frame.cells(look.ground)] = look.density[frame.holds(look.ground)]
        return grid

    def drop(self, slots: Collection[int]) -> None:
        """Forget these looks, and each survey that is left with none."""
        for listing in self.listings:
            listing.grids = [slot for slot in listing.grids if slot not in slots]
        self.listings = [listing for listing in self.listings if listing.grids]

    def save(self, records: Records) -> None:
        for look in self._added:
            records.push(_LOOKS, look)
        in_use = 1 + max((slot for listing in self.listings for slot in listing.grids), default=-1)
        while records.count(_LOOKS) > in_use:
            records.pop(_LOOKS)
        self._records, self._stored, self._added = records, in_use, []
        self._seen = {key: look for key, look in self._seen.items() if key[0] < in_use}
        records.replace(SURVEYS, {"surveys": [dataclasses.asdict(listing) for listing in self.listings]})


def _pack_look(look: NewLook, year: int, frame: Frame) -> Packed:
    packed: Packed = {
        "density": pack_grid(look.density, "<f8"),
        "from_cover": [] if look.from_cover is None else np.flatnonzero(look.from_cover).tolist(),
        "corner": [frame.top, frame.left],
        "patches": list(look.patches),
    }
    return packed if look.days is None else packed | {"days": pack_grid(look.days, "<i4"), "year": year}


def _unpack_look(packed: Packed, listing: Listing) -> Seen:
    density = unpack_grid(packed["density"])
    frame, cells = Frame(density.shape, *packed.get("corner", ())), np.flatnonzero(~np.isnan(density))
    from_cover = np.zeros(density.size, dtype=bool)
    from_cover[packed["from_cover"]] = True
    # Once the manager has corrected a survey's year, its dates are known to be wrong.
    days = unpack_grid(packed["days"]).take(cells) if packed.get("year") == listing.year else np.zeros(cells.size)
    return Seen(
        listing.number,
        listing.year,
        frame.ground(cells),
        density.take(cells),
        from_cover[cells],
        days.astype(np.int32),
        listing.name,
        listing.source,
        tuple(Patch(*each) for each in packed.get("patches", ())),
        is_forecast=listing.name == FORECAST,
    )


@dataclass
class Import:
    """One file, or the files of one command, that brought events."""

    number: int
    name: str
    first_record: int = 0
    """The Record number of the first row that it added to the Work log. The others follow."""
    records: int = 0
    is_replaced: bool = False
    """Whether it was run again, and the later run took its place."""


@dataclass
class PastYear:
    """The figures that a year of History has had. `actions/past_years.py` explains them."""

    versions: list[list[Any]]
    """Each is two digests of the work, then the figures, or None for those of the year's own record."""
    current: int = 0


@dataclass
class Store:
    """The ledger's stored events, and what it takes to tell what was typed on the sheets since."""

    frame: Frame
    surveys: SurveyStore
    methods: list[KnownMethod]
    issued: list[Issued] = field(default_factory=list)
    marks: list[Worked] = field(default_factory=list)
    """Work that was marked on Treated or assumed from a plan."""
    carried_over: list[CarriedOver] = field(default_factory=list)
    imports: list[Import] = field(default_factory=list)
    areas: dict[int, Ground] = field(default_factory=dict)
    """By Record number, the ground of each imported row that a block or a cell cannot stand for."""
    shown: dict[str, Grid] = field(default_factory=dict)
    """By layer key, each sheet that follows the ledger as we last left it. What differs from that was typed."""
    season: int | None = None
    """The year that those sheets were left in."""
    first_labels: tuple[int, int] = (1, 1)
    """The labels of the grid's first row and column. They rise when rows or columns are deleted at its edge."""
    earlier_frames: list[Frame] = field(default_factory=list)
    """Those that the grid had before rows or columns were inserted or deleted inside it."""
    past_years: dict[int, PastYear] = field(default_factory=dict)
    history_digest: int | None = None
    """Of what History was last written from."""
    cell_size: float | None = None

    def new_import(self, name: str) -> Import:
        last = self.imports[-1] if self.imports else Import(0, "", 1)
        self.imports.append(Import(last.number + 1, name, last.first_record + last.records))
        return self.imports[-1]

    def mark(self, season: int, methods: Counts, basis: Basis, source: int | None = None) -> None:
        """Add marks from a grid that holds 1 for the first of `self.methods`, 0 for no mark, and -1 to clear one."""
        for code in np.unique(methods[methods != 0]).tolist() or [1]:
            ground, method = self.frame.ground(np.flatnonzero(methods == code)), self.methods[max(code, 1) - 1].id
            number = 1 + max((each.id for each in self.marks), default=0)
            self.marks.append(
                Worked(number, season, ground, method, basis, hours=0 if code < 0 else None, source=source)
            )

    def move_to(self, frame: Frame) -> None:
        """Take the sheets to show another part of the lattice."""
        self.shown = {key: frame.carried(grid, self.frame, np.nan) for key, grid in self.shown.items()}
        self.frame = frame

    def hand_out(self, season: int, date: datetime.date | None = None) -> bool:
        """Take it that crews have the season's latest plan. Returns whether that is news."""
        waiting = {block for block in self.issued if block.season == season and not block.is_out}
        self.issued = [
            dataclasses.replace(each, is_out=True, date=date) if each in waiting else each for each in self.issued
        ]
        return bool(waiting)

    def forget_typing_after(self, year: int) -> None:
        """Forget what was typed for later years. Surveys from files, and the Work log, wait for their year."""
        later = [each for each in self.surveys.listings if each.typed and each.year > year]
        self.surveys.drop({slot for each in later for slot in each.grids})
        self.marks = [mark for mark in self.marks if mark.season <= year]
        self.carried_over = [each for each in self.carried_over if each.season <= year]
        self.past_years.pop(year, None)

    def withdraw(self, source: int) -> None:
        """Forget the surveys and marks that an import brought."""
        self.surveys.drop({slot for each in self.surveys.listings if each.source == source for slot in each.grids})
        self.marks = [mark for mark in self.marks if mark.source != source]

    def save(self, records: Records) -> None:
        self.surveys.save(records)
        save_methods(records, self.methods)
        records.replace(_SHOWN, {key: pack_grid(grid, "<f4") for key, grid in self.shown.items()})
        packed = {
            "frames": [dataclasses.astuple(frame) for frame in (*self.earlier_frames, self.frame)],
            "issued": [_pack_issued(block) for block in self.issued],
            "marks": [
                [m.id, m.season, pack_ground(m.ground), m.method, m.basis, m.hours, m.source] for m in self.marks
            ],
            "carried_over": [
                [each.season, pack_ground(each.ground), each.years.tolist()] for each in self.carried_over
            ],
            "imports": [dataclasses.astuple(each) for each in self.imports],
            "areas": {record: pack_ground(ground) for record, ground in self.areas.items()},
            "season": self.season,
            "first_labels": self.first_labels,
            "past_years": {year: dataclasses.astuple(past) for year, past in self.past_years.items()},
            "history_digest": self.history_digest,
            "cell_size": self.cell_size,
        }
        records.replace(LEDGER, packed)


def load_store(records: Records) -> Store | None:
    """Unpack the ledger's store from the records, or return None if the workbook has no ledger yet."""
    if (packed := records.get(LEDGER)) is None:
        return None
    *earlier_frames, frame = (Frame(tuple(shape), top, left) for shape, top, left in packed["frames"])
    return Store(
        frame,
        SurveyStore.load(records),
        load_methods(records),
        [_unpack_issued(each) for each in packed["issued"]],
        [
            Worked(number, season, unpack_ground(ground), method, Basis(basis), hours=hours, source=source)
            for number, season, ground, method, basis, hours, source in packed["marks"]
        ],
        [
            CarriedOver(season, unpack_ground(ground), np.array(years))
            for season, ground, years in packed["carried_over"]
        ],
        [Import(*each) for each in packed["imports"]],
        {int(record): unpack_ground(ground) for record, ground in packed["areas"].items()},
        {key: unpack_grid(grid) for key, grid in (records.get(_SHOWN) or {}).items()},
        packed["season"],
        tuple(packed["first_labels"]),
        earlier_frames,
        {int(year): PastYear(*past) for year, past in packed["past_years"].items()},
        packed["history_digest"],
        packed["cell_size"],
    )


def load_methods(records: Records) -> list[KnownMethod]:
    """Unpack the known methods. They are kept apart, since reading any sheet that names a method needs them."""
    return [
        KnownMethod(id, name, figures, row, tuple(former))
        for id, name, figures, row, former in records.get(_METHODS) or ()
    ]


def save_methods(records: Records, methods: list[KnownMethod]) -> None:
    records.replace(_METHODS, [dataclasses.astuple(method) for method in methods])


def _pack_issued(block: Issued) -> Packed:
    packed = {key: getattr(block, key) for key in _PLAIN_FIELDS_OF_A_BLOCK}
    if block.hours is not None and block.plants is not None:
        packed["hours"] = [round(hours, 3) for hours in block.hours.tolist()]
        packed["plants"] = [round(plants, 1) for plants in block.plants.tolist()]
    return packed | pack_ground(block.ground) | {"date": block.date and block.date.isoformat()}


def _unpack_issued(packed: Packed) -> Issued:
    hours, plants = (np.array(packed[key]) if key in packed else None for key in ("hours", "plants"))
    date = packed["date"] and datetime.date.fromisoformat(packed["date"])
    plain = {key: packed[key] for key in _PLAIN_FIELDS_OF_A_BLOCK}
    return Issued(**plain, ground=unpack_ground(packed), hours=hours, plants=plants, date=date)


def pack_grid(grid: np.ndarray, precision: str) -> Packed:
    content = zlib.compress(np.ascontiguousarray(grid, dtype=precision).tobytes(), 1)
    return {"shape": grid.shape, "type": precision, "bytes": base64.b64encode(content).decode()}


def unpack_grid(packed: Packed) -> Grid:
    content = zlib.decompress(base64.b64decode(packed["bytes"]))
    return np.frombuffer(content, dtype=packed["type"]).reshape(packed["shape"]).astype(float)


def pack_ground(ground: Ground) -> Packed:
    packed: Packed = {"rows": ground.rows.tolist(), "columns": ground.columns.tolist()}
    if set(shares := ground.shares.tolist()) - {1}:
        packed["shares"] = shares
    if ground.outline:
        packed["outline"] = ground.outline
    return packed


def unpack_ground(packed: Packed) -> Ground:
    rows, columns = (np.array(packed[key], dtype=np.int32) for key in ("rows", "columns"))
    shares = np.array(packed["shares"]) if "shares" in packed else np.ones(rows.size)
    return Ground(rows, columns, shares, packed.get("outline"))
