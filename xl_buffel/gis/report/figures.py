"""The figures of one year's report. All are observed, but those named planned or assumed. None is "not recorded"."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from scipy import ndimage

from xl_buffel.gis.report.footprints import Footprint
from xl_buffel.gis.report.herbicide import AmountsByRow, ProductTotal, product_totals
from xl_buffel.gis.report.program import Program, YearOfWork
from xl_buffel.gis.writers.shape_files import squares
from xl_buffel.ledger import monitoring
from xl_buffel.ledger.application import Field
from xl_buffel.ledger.ledger import logged_hours, planned_blocks, planned_hours
from xl_buffel.ledger.products import Amount, name_key
from xl_buffel.model.landscape import Grid
from xl_buffel.model.limits import MAX_FUNDING_SOURCES
from xl_buffel.model.methods import works_by_hand

NO_UNIT, NO_FUNDING, OTHER_FUNDING = "In no unit", "Source not recorded", "Other sources"


class Effort(NamedTuple):
    """What went into all of the year's work, or into one method, unit or funding source."""

    treated_acres: float | None
    paid_hours: float | None
    volunteer_hours: float | None
    dollars: float | None
    mix: Amount | None
    product: Amount | None
    is_by_hand: bool
    """Whether it has only methods that use no herbicide, so that none is missing."""


class YearInBrief(NamedTuple):
    """A year's line of the trend. Hours are person-hours, and assumed acres were planned but never confirmed."""

    year: int
    treated_acres: float | None
    hours: float | None
    dollars: float | None
    surveyed_acres: float | None
    seen_with_plants_acres: float | None
    assumed_acres: float


class Waiting(NamedTuple):
    """Cells that touch one another, and wait for the same thing."""

    name: str
    row: int
    """Of the cell nearest its middle, from 1."""
    column: int
    acres: float
    last_visit: int
    is_overdue: bool


class Acres(NamedTuple):
    """The year's ground, measured in the ways that docs/report.md defines."""

    application: float | None
    """Treated, counting ground again for each pass."""
    new: float | None
    retreated: float | None
    monitored: float | None
    planned: float | None
    done_as_planned: float | None
    untreated: float
    overdue: float


@dataclass(frozen=True, eq=False)
class Report:
    work: YearOfWork
    trend: list[YearInBrief]
    """Each year so far, which ends with the year of the report."""
    acres: Acres
    planned_hours: float | None
    effort: Effort
    by_method: dict[str, Effort]
    by_unit: dict[str, Effort]
    by_funding: dict[str, Effort]
    rows_without: dict[str, int]
    """How many rows of treatment lack "hours", and how many a "cost"."""
    products: list[ProductTotal]
    standing: monitoring.Standing
    waiting: list[Waiting]
    """The largest places that are not yet treated, or overdue."""
    treated_earlier: Footprint
    retreated: Grid
    """The share of each cell that was treated in this year and in an earlier one."""

    @property
    def brief(self) -> YearInBrief:
        return self.trend[-1]


def add_up(program: Program, year: int, most_places: int) -> Report:
    """Work out all the figures of a year's report. `most_places` is how many that wait are described."""
    ledger, work = program.ledger, program.year(year)
    earlier = [program.year(each) for each in ledger.years if each < year]
    treated, treated_earlier = work.treated.shares, Footprint.union(program.place, [each.treated for each in earlier])
    retreated, standing = work.treated & treated_earlier, monitoring.standing(ledger, year)
    # Several rows for one visit to the same ground are one job, and so one pass.
    passes = [math.fsum(job.cover.values()) for job in work.season.jobs if job.hours != 0]
    blocks = planned_blocks(ledger, year)
    planned = program.grounds([block.ground for block in blocks]).footprint(np.ones(len(blocks), dtype=bool)).shares
    efforts = _Efforts(work)
    return Report(
        work=work,
        trend=[_in_brief(each) for each in (*earlier, work)],
        acres=Acres(
            application=work.treated_acres(np.array([*passes, work.marked.sum()])),
            new=work.treated_acres(treated - retreated),
            retreated=work.treated_acres(retreated),
            monitored=work.treated_acres(treated.ravel()[monitoring.monitored(ledger, year)]),
            planned=program.acres(planned) if blocks else None,
            done_as_planned=work.treated_acres(np.minimum(planned, treated)) if blocks else None,
            untreated=program.acres(standing.untreated),
            overdue=program.acres(standing.overdue),
        ),
        planned_hours=planned_hours(ledger, year),
        effort=efforts.total(np.ones(len(work.rows)), treated),
        by_method=efforts.of_parts(_by_method(work)),
        by_unit={name: efforts.total(rows, cells) for name, rows, cells in _by_unit(work)},
        by_funding=efforts.of_parts(_by_funding(work)),
        rows_without=efforts.rows_without,
        products=product_totals(work.uses),
        standing=standing,
        waiting=_waiting(program, standing, most_places),
        treated_earlier=treated_earlier,
        retreated=retreated,
    )


def _in_brief(work: YearOfWork) -> YearInBrief:
    season, acres = work.season, work.program.acres
    looked, found = np.zeros((2, season.covered.size), dtype=bool)
    for look, _, _ in season.rounds:
        looked[look.cells], found[look.cells[look.density > 0]] = True, True
    return YearInBrief(
        season.year,
        work.treated_acres(work.treated.shares),
        logged_hours(season),
        _known_sum(work.costs),
        acres(looked) if looked.any() else None,
        acres(found) if looked.any() else None,
        acres(season.assumed),
    )


_Part = tuple[str, np.ndarray, np.ndarray]
"""Some of the year's work: its name, a value for each row of the log, and one for each cell."""


def _by_method(work: YearOfWork) -> Iterator[_Part]:
    """Each method's rows, and its cells that were only marked."""
    for number, (method, name) in enumerate(work.program.method_names.items(), 1):
        rows = np.array([row.method == method for row in work.rows], dtype=bool)
        yield name, rows, work.marked & (work.season.methods == number)


def _by_funding(work: YearOfWork) -> Iterator[_Part]:
    """Each funding source's rows, unless no row names one. Past the limit, the rarest sources are put together."""
    typed = [each.values.get(Field.FUNDING, NO_FUNDING) for each in work.applications]
    spellings: dict[str, str] = {}
    name_of = dict.fromkeys(typed, OTHER_FUNDING)
    for text, _ in Counter(typed).most_common(MAX_FUNDING_SOURCES):
        name_of[text] = spellings.setdefault(name_key(text), text)
    names, sources = np.array([name_of[text] for text in typed]), sorted(set(name_of.values()) - {NO_FUNDING})
    for name in [*sources, NO_FUNDING] if sources else ():
        yield name, names == name, work.marked & (name == NO_FUNDING)


def _by_unit(work: YearOfWork) -> Iterator[_Part]:
    """Each management unit's rows and treated ground. A row that straddles units is shared among them by area."""
    units = work.program.unit_footprints
    for name, unit in units.items():
        yield name, work.grounds.shares_in(unit), work.treated & unit
    if units:
        all_units = Footprint.union(work.program.place, list(units.values()))
        outside = work.treated.shares - (work.treated & all_units)
        if work.program.acres(outside) > 0.005:
            yield NO_UNIT, (1 - work.grounds.shares_in(all_units)).round(9), outside


class _Efforts:
    """A year's hours, dollars and herbicide row by row, to be added up for any part. NaN is not recorded."""

    def __init__(self, work: YearOfWork) -> None:
        self._work, names = work, work.program.method_names
        pairs = list(zip(work.rows, work.applications, strict=True))
        unpaid = [each.volunteer_hours(row.hours, names[row.method]) if row.hours else np.nan for row, each in pairs]
        paid = np.array([row.hours or np.nan for row in work.rows]) - unpaid
        self._columns = paid, np.array(unpaid), work.costs
        self._took_effort = work.treats | (work.costs > 0)
        by_hand = {method for method, name in names.items() if works_by_hand(name)}
        self._is_by_hand = np.array([row.method in by_hand and not each.uses for row, each in pairs], dtype=bool)
        # Different products in the same volume of mix shared a tank. One product twice was two tanks.
        loads = Counter((index, use.mix, product) for index, product, use in work.uses)
        tanks = {(index, mix, load) for (index, mix, _), count in loads.items() for load in range(count)}
        self._mix = AmountsByRow(tank[:2] for tank in tanks)
        self._product = AmountsByRow((index, use.amount) for index, _, use in work.uses)
        names_a_use = np.array([bool(each.uses) for _, each in pairs], dtype=bool)
        missing = {"hours": np.isnan(paid), "cost": np.isnan(work.costs)}
        missing["herbicide"] = ~names_a_use & ~self._is_by_hand & names_a_use.any()
        self.rows_without = {name: int((rows & work.treats).sum()) for name, rows in missing.items()}

    def of_parts(self, parts: Iterable[_Part]) -> dict[str, Effort]:
        """The effort of each part that took any, from its whole rows and its marked cells."""
        return {
            name: self.total(rows, self._work.footprint(rows, marked).shares)
            for name, rows, marked in parts
            if (rows & self._took_effort).any() or marked.any()
        }

    def total(self, shares: np.ndarray, treated: Grid) -> Effort:
        """Add up the effort of this share of each row, which treated this share of each cell."""
        own, acres = (shares > 0) & self._took_effort, self._work.treated_acres(treated)
        if acres is not None and not own.any() and not treated.any():
            return Effort(0.0, 0.0, 0.0, 0.0, None, None, True)
        paid, volunteer, dollars = (_known_sum((values * shares)[own]) for values in self._columns)
        is_by_hand = bool(own.any() and self._is_by_hand[own].all())
        return Effort(acres, paid, volunteer, dollars, self._mix.total(shares), self._product.total(shares), is_by_hand)


def _known_sum(values: Grid) -> float | None:
    """The sum of the values that were recorded, or None if none was."""
    return None if np.isnan(values).all() else float(np.nansum(values))


def _waiting(program: Program, standing: monitoring.Standing, most: int) -> list[Waiting]:
    """The largest places that wait, each named for the surveyed patches that reach into it, or else for its unit."""
    place, groups = program.place, []
    for is_overdue, cells in ((False, standing.untreated), (True, standing.overdue)):
        labels = ndimage.label(cells.reshape(place.shape), np.ones((3, 3)))[0]
        groups += [(each, is_overdue) for each in ndimage.value_indices(labels, ignore_value=0).values()]
    groups.sort(key=lambda group: -len(group[0][0]))
    patches = {patch.name: patch.outline for seen in program.ledger.seen for patch in seen.patches if patch.name}
    names, tree = list(patches), shapely.STRtree(shapely.from_wkt(list(patches.values())))
    found = []
    for (rows, columns), is_overdue in groups[:most]:
        met = sorted(set(tree.query(squares(place, np.column_stack([rows, columns]), width=0.998), "intersects")[1]))
        middle = np.hypot(rows - rows.mean(), columns - columns.mean()).argmin()
        row, column = int(rows[middle]), int(columns[middle])
        units = [name for name, unit in program.unit_footprints.items() if unit.shares[row, column] >= 0.5]
        name = ", ".join([names[index] for index in met[:3]] or units[:1])
        last_visit = int(standing.last_visit.reshape(place.shape)[rows, columns].max())
        found.append(Waiting(name, row + 1, column + 1, program.acres(rows >= 0), last_visit, is_overdue))
    return found
