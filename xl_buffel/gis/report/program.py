"""All that a report is made from, and one year's work measured from it."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from xl_buffel.gis.place import Place, place_of
from xl_buffel.gis.report.footprints import Footprint, Grounds
from xl_buffel.ledger.application import Application, Use, read_application, read_cost
from xl_buffel.ledger.ground import Ground
from xl_buffel.ledger.ledger import Ledger
from xl_buffel.ledger.products import Product, name_key
from xl_buffel.model.landscape import Grid, Mask
from xl_buffel.model.settings import Settings

UNNAMED = "Product not named"


@dataclass(eq=False)
class Program:
    """A site's records of all years. It leaves out forecasts, so that every figure from it is observed."""

    ledger: Ledger
    settings: Settings
    products: Sequence[Product] = ()
    units: Mapping[str, Any] = field(default_factory=dict)
    """Each management unit's outline, in the grid's system."""

    def __post_init__(self) -> None:
        if any(event.is_forecast for event in self.ledger.seen):
            observed = [event for event in self.ledger.seen if not event.is_forecast]
            self.ledger = dataclasses.replace(self.ledger, seen=observed)
        self._products = {name_key(product.name): product for product in self.products}
        self._years: dict[int, YearOfWork] = {}

    @cached_property
    def place(self) -> Place:
        """The grid's place. One that has none is measured as if it lay at the origin."""
        shape = self.ledger.frame.shape
        return place_of(self.settings, shape) or Place("", 0, 0, self.settings.cell_size, *shape)

    @cached_property
    def method_names(self) -> dict[str, str]:
        """Each method's name, by its id."""
        return dict(zip(self.ledger.method_ids, self.settings.method_names, strict=False))

    @cached_property
    def unit_footprints(self) -> dict[str, Footprint]:
        return {name: Footprint.of(self.place, shapes=np.array([shape])) for name, shape in self.units.items()}

    def product(self, use: Use) -> Product:
        """The product of a use. One that is not on Products goes by the first spelling that is met."""
        name = use.product or UNNAMED
        if name not in self._products:
            self._products[name] = self._products.setdefault(name_key(name), Product(name))
        return self._products[name]

    def year(self, year: int) -> "YearOfWork":
        """One year's work, which is measured only once."""
        if year not in self._years:
            self._years[year] = YearOfWork(self, year)
        return self._years[year]

    def grounds(self, grounds: Sequence[Ground]) -> Grounds:
        return Grounds(grounds, self.ledger.frame, self.place)

    def acres(self, shares: Grid | Mask) -> float:
        """The acres in these shares of cells."""
        return float(shares.sum()) * self.settings.cell_acres


class YearOfWork:
    """A season's rows of the Work log. Its arrays have an entry for each row."""

    def __init__(self, program: Program, year: int) -> None:
        self.program, self.season = program, program.ledger.season(year)
        self.rows = self.season.rows
        self.grounds = program.grounds([row.ground for row in self.rows])
        self.treats = np.array([row.treats for row in self.rows], dtype=bool)
        self.marked = self.season.treated & ~self.season.logged & ~self.season.assumed
        """The cells that the manager marked on Treated, with no row."""

    @cached_property
    def applications(self) -> list[Application]:
        return [read_application(row) for row in self.rows]

    @cached_property
    def costs(self) -> Grid:
        """Each row's dollars, or NaN where it gives none."""
        return np.array([read_cost(row) for row in self.rows], dtype=float)

    @cached_property
    def uses(self) -> list[tuple[int, Product, Use]]:
        """Each use of a product after the index of its row, with its amount as that product is measured."""
        found = []
        for index, application in enumerate(self.applications):
            for use in application.uses:
                product = self.program.product(use)
                amount = use.amount and product.measured(use.amount)
                found.append((index, product, use if amount is use.amount else use._replace(amount=amount)))
        return found

    @cached_property
    def treated(self) -> Footprint:
        """All the ground that is known to have been treated."""
        return self.footprint(self.treats, self.marked)

    def treated_acres(self, shares: Grid) -> float | None:
        """The acres in these shares of cells, or None if no treatment is on record for the year."""
        return self.program.acres(shares) if self.treats.any() or self.marked.any() else None

    def footprint(self, rows: np.ndarray, marked: Mask | bool = False) -> Footprint:
        """The ground that some rows treated, less the cells that a row of 0 hours took out, and some marked cells."""
        logged = self.grounds.footprint(rows & self.treats, self.season.covered == 0)
        return dataclasses.replace(logged, cells=np.maximum(logged.cells, marked))
