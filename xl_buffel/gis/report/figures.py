"""The figures of one year's report. All are observed, but those named planned or assumed. None is "not recorded"."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from scipy import ndimage

from xl_buffel.gis.report.footprints import Footprint
from xl_buffel.gis.report.herbicide import AmountsByRow, product_totals
from xl_buffel.gis.report.program import Program, YearOfWork
from xl_buffel.ledger import monitoring
from xl_buffel.ledger.application import Field
from xl_buffel.ledger.events import Issued
from xl_buffel.ledger.ledger import logged_hours, planned_blocks
from xl_buffel.ledger.products import Amount, name_key
from xl_buffel.model.landscape import Grid, Mask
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


@dataclass(eq=False)
class Report:
    program: Program
    year: int

    def __post_init__(self) -> None:
        self.work = self.program.year(self.year)
        self.standing = monitoring.standing(self.program.ledger, self.year)
        self.products = product_totals(self.work.uses)
        self.trend = [_in_brief(self.program.year(each)) for each in self._years_so_far]
        self.brief = self.trend[-1]

    @property
    def _years_so_far(self) -> list[int]:
        return [*(year for year in self.program.ledger.years if year < self.year), self.year]

    def _treated_acres(self, shares: Grid) -> float | None:
        return None if self.brief.treated_acres is None else self.program.acres(shares)

    @cached_property
    def application_acres(self) -> float | None:
        """The acres treated, counting ground again for each pass.

        Each pass counts. Several rows for one visit to the same ground are one pass.
        """
        passes = [math.fsum(job.cover.values()) for job in self.work.season.jobs if job.hours != 0]
        return self._treated_acres(np.array([*passes, self.work.marked.sum()]))

    @cached_property
    def treated_earlier(self) -> Footprint:
        earlier = [self.program.year(year).treated for year in self._years_so_far[:-1]]
        return Footprint.union(self.program.place, earlier)

    @cached_property
    def retreated(self) -> Grid:
        """The share of each cell that was treated in this year and in an earlier one."""
        return self.work.treated & self.treated_earlier

    @property
    def retreated_acres(self) -> float | None:
        return self._treated_acres(self.retreated)

    @property
    def new_acres(self) -> float | None:
        return self._treated_acres(self.work.treated.shares - self.retreated)

    @cached_property
    def monitored_acres(self) -> float | None:
        return self._treated_acres(
            self.work.treated.shares.ravel()[monitoring.monitored(self.program.ledger, self.year)]
        )

    @cached_property
    def planned(self) -> Grid:
        """The share of each cell that the plan gave to crews."""
        grounds = self.program.grounds([block.ground for block in self._blocks])
        return grounds.footprint(np.ones(grounds.count, dtype=bool)).shares

    @cached_property
    def _blocks(self) -> list[Issued]:
        return planned_blocks(self.program.ledger, self.year)

    @property
    def planned_acres(self) -> float | None:
        return self.program.acres(self.planned) if self._blocks else None

    @property
    def done_as_planned_acres(self) -> float | None:
        return self._treated_acres(np.minimum(self.planned, self.work.treated.shares)) if self._blocks else None

    @property
    def planned_hours(self) -> float | None:
        hours = [float(block.hours.sum()) for block in self._blocks if block.hours is not None]
        return math.fsum(hours) if 0 < len(hours) == len(self._blocks) else None

    @cached_property
    def effort(self) -> Effort:
        return self._effort(np.ones(len(self.work.rows)), self.work.treated.shares)

    @cached_property
    def by_method(self) -> dict[str, Effort]:
        work, found = self.work, {}
        for number, (method, name) in enumerate(self.program.method_names.items(), 1):
            rows = np.array([row.method == method for row in work.rows], dtype=bool)
            marked = work.marked & (work.season.methods == number)
            if (rows & self._took_effort).any() or marked.any():
                found[name] = self._effort(rows, work.footprint(rows, marked).shares)
        return found

    @cached_property
    def by_funding(self) -> dict[str, Effort]:
        """The effort by source of funding.

        Empty if no row names a source. Past the limit, the rarest are put together.
        """
        work, found = self.work, {}
        typed = [each.values.get(Field.FUNDING, NO_FUNDING) for each in work.applications]
        spellings: dict[str, str] = {}
        name_of = dict.fromkeys(typed, OTHER_FUNDING)
        for text, _ in Counter(typed).most_common(MAX_FUNDING_SOURCES):
            name_of[text] = spellings.setdefault(name_key(text), text)
        names, sources = np.array([name_of[text] for text in typed]), sorted(set(name_of.values()) - {NO_FUNDING})
        for name in [*sources, NO_FUNDING] if sources else ():
            rows, marked = names == name, work.marked & (name == NO_FUNDING)
            if (rows & self._took_effort).any() or marked.any():
                found[name] = self._effort(rows, work.footprint(rows, marked).shares)
        return found

    @cached_property
    def by_unit(self) -> dict[str, Effort]:
        """The effort by management unit. A row that straddles units is shared among them by area."""
        work, units = self.work, self.program.unit_footprints
        found = {name: self._effort(work.grounds.shares_in(unit), work.treated & unit) for name, unit in units.items()}
        if units:
            all_units = Footprint.union(self.program.place, list(units.values()))
            outside = work.treated.shares - (work.treated & all_units)
            if self.program.acres(outside) > 0.005:
                found[NO_UNIT] = self._effort((1 - work.grounds.shares_in(all_units)).round(9), outside)
        return found

    @cached_property
    def _by_row(self) -> dict[str, Grid]:
        """Paid hours, volunteer hours and dollars, with NaN for what a row does not give."""
        names, pairs = self.program.method_names, list(zip(self.work.rows, self.work.applications, strict=True))
        hours = np.array([row.hours or np.nan for row, _ in pairs])
        unpaid = np.array(
            [each.volunteer_hours(row.hours, names[row.method]) if row.hours else np.nan for row, each in pairs]
        )
        return {"paid": hours - unpaid, "volunteer": unpaid, "dollars": self.work.costs}

    @cached_property
    def _took_effort(self) -> Mask:
        return self.work.treats | (self._by_row["dollars"] > 0)

    @property
    def rows_without(self) -> dict[str, int]:
        """How many rows of treatment lack hours, and how many a cost."""
        parts = {"hours": self._by_row["paid"], "cost": self._by_row["dollars"]}
        return {name: int((np.isnan(values) & self.work.treats).sum()) for name, values in parts.items()}

    @cached_property
    def _herbicide(self) -> tuple[AmountsByRow, AmountsByRow]:
        """The mix and the product."""
        # Different products in the same volume of mix shared a tank. One product twice was two tanks.
        loads = Counter((index, use.mix, product) for index, product, use in self.work.uses)
        tanks = {(index, mix, load) for (index, mix, _), count in loads.items() for load in range(count)}
        amounts = ((index, use.amount) for index, _, use in self.work.uses)
        return AmountsByRow(tank[:2] for tank in tanks), AmountsByRow(amounts)

    @cached_property
    def _is_by_hand(self) -> Mask:
        methods = {method for method, name in self.program.method_names.items() if works_by_hand(name)}
        pairs = zip(self.work.rows, self.work.applications, strict=True)
        return np.array([row.method in methods and not each.uses for row, each in pairs], dtype=bool)

    def _effort(self, shares: np.ndarray, treated: Grid) -> Effort:
        """Add up the effort of this share of each row, which treated this share of each cell."""
        own = (shares > 0) & self._took_effort
        if self.brief.treated_acres is not None and not own.any() and not treated.any():
            return Effort(0.0, 0.0, 0.0, 0.0, None, None, True)
        paid, volunteer, dollars = (_known_sum((values * shares)[own]) for values in self._by_row.values())
        mix, product = (amounts.total(shares) for amounts in self._herbicide)
        is_by_hand = bool(own.any() and self._is_by_hand[own].all())
        return Effort(self._treated_acres(treated), paid, volunteer, dollars, mix, product, is_by_hand)

    def waiting(self, most: int) -> list[Waiting]:
        """The largest of the places that are not yet treated, or overdue."""
        place, groups = self.program.place, []
        for is_overdue, cells in ((False, self.standing.untreated), (True, self.standing.overdue)):
            labels = ndimage.label(cells.reshape(place.shape), np.ones((3, 3)))[0]
            groups += [(each, is_overdue) for each in ndimage.value_indices(labels, ignore_value=0).values()]
        groups.sort(key=lambda group: -len(group[0][0]))
        patches = {patch.name: patch.outline for seen in self.program.ledger.seen for patch in seen.patches}
        patches.pop("", None)
        names, tree = list(patches), shapely.STRtree(shapely.from_wkt(list(patches.values())))
        found = []
        for (rows, columns), is_overdue in groups[:most]:
            (x, y), half = place.centers(rows, columns), 0.499 * place.cell_size
            met = sorted(set(tree.query(shapely.box(x - half, y - half, x + half, y + half), "intersects")[1]))
            middle = np.hypot(rows - rows.mean(), columns - columns.mean()).argmin()
            row, column = int(rows[middle]), int(columns[middle])
            units = [name for name, unit in self.program.unit_footprints.items() if unit.shares[row, column] >= 0.5]
            name = ", ".join([names[index] for index in met[:3]] or units[:1])
            last_visit = int(self.standing.last_visit.reshape(place.shape)[rows, columns].max())
            found.append(Waiting(name, row + 1, column + 1, self.program.acres(rows >= 0), last_visit, is_overdue))
        return found


def _in_brief(work: YearOfWork) -> YearInBrief:
    season, acres = work.season, work.program.acres
    looked, found = np.zeros((2, season.covered.size), dtype=bool)
    for look, _, _ in season.rounds:
        looked[look.cells], found[look.cells[look.density > 0]] = True, True
    return YearInBrief(
        season.year,
        acres(work.treated.shares) if work.treats.any() or work.marked.any() else None,
        logged_hours(season),
        _known_sum(work.costs),
        acres(looked) if looked.any() else None,
        acres(found) if looked.any() else None,
        acres(season.assumed),
    )


def _known_sum(values: Grid) -> float | None:
    return None if np.isnan(values).all() else float(np.nansum(values))
