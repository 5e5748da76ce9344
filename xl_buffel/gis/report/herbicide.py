"""A year's totals of each product, and the ground on which the manager's own yearly limit was passed."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from xl_buffel.gis.report.program import YearOfWork
from xl_buffel.ledger.application import Use
from xl_buffel.ledger.products import HECTARES_PER_ACRE, Amount, Product, in_words, name_key
from xl_buffel.phrases import counted

_ROUNDING = 1.001


class ProductTotal(NamedTuple):
    product: Product
    epa_number: str | None
    mix: Amount | None
    amount: Amount | None
    acid: Amount | None
    rows_without_amount: int


class AmountsByRow:
    """Amounts, each after the index of its row, laid out to be added up in any shares."""

    def __init__(self, amounts: Iterable[tuple[int, Amount | None]]) -> None:
        known = np.array([(index, *amount) for index, amount in amounts if amount], dtype=float).reshape(-1, 4)
        self._rows, self._sizes, self._is_metric = known[:, 0].astype(int), known[:, 1:3], known[:, 3] > 0

    def total(self, shares: np.ndarray | None = None) -> Amount | None:
        """The sum of the amounts, with each row weighted by any `shares`.

        Volumes and weights are added up apart. The total is metric if all of its parts were.
        """
        weights = np.ones(len(self._rows)) if shares is None else shares[self._rows]
        if not (own := weights > 0).any():
            return None
        parts = (self._sizes * weights[:, None])[own].T
        gallons, pounds = (None if np.isnan(part).all() else float(np.nansum(part)) for part in parts)
        return Amount(gallons, pounds, bool(self._is_metric[own].all()))


def product_totals(uses: Sequence[tuple[int, Product, Use]]) -> list[ProductTotal]:
    """Add up the mix, product and acid of each product, in order of name."""
    by_product: dict[Product, list[Use]] = defaultdict(list)
    for _, product, use in uses:
        by_product[product].append(use)
    totals = []
    for product, own in sorted(by_product.items(), key=lambda item: item[0].name.casefold()):
        epa_number = product.epa_number or next((use.epa_number for use in own if use.epa_number), None)
        mix = AmountsByRow(enumerate(use.mix for use in own)).total()
        amount = AmountsByRow(enumerate(use.amount for use in own)).total()
        acid, unknown = amount and product.acid_in(amount), sum(use.amount is None for use in own)
        totals.append(ProductTotal(product, epa_number, mix, amount, acid, unknown))
    return totals


def limit_warnings(work: YearOfWork) -> Iterator[str]:
    """Warnings of products that went over their yearly limit, or could not be fully checked.

    A cell's rate, in gallons or pounds an acre, is the year's amount on it ÷ the acres of it that were sprayed. Each
    row's amount is spread evenly over its ground. The limit is the user's own, from the label, on Products.
    A limit on acid counts every product that has the same active ingredient.
    """
    program, year, checked = work.program, work.season.year, set()
    used = dict.fromkeys(product for _, product, _ in work.uses)
    for product, limit in ((each, each.limit) for each in used if each.limit is not None):
        pool = frozenset(other for other in used if _pool(other, product) == _pool(product, product))
        if (pool, limit) in checked:
            continue
        checked.add((pool, limit))
        loads, unknown = np.zeros(len(work.rows)), 0
        for index, other, use in work.uses:
            if other in pool:
                amount = use.amount and (other.acid_in(use.amount) if product.limits_acid else use.amount)
                size = amount and (amount.pounds if limit.gallons is None else amount.gallons)
                loads[index] += size or 0
                unknown += size is None
        name = f"{product.ingredient or product.name} acid" if product.limits_acid else product.name
        # Outlines are kept to a centimeter, which may shrink a sliver of a cell below the share that has the load.
        sprayed = np.maximum(work.grounds.footprint(loads > 0).shares, work.grounds.largest_shares(loads > 0))
        rates = work.grounds.spread(loads) / np.where(sprayed > 0, sprayed * program.settings.cell_acres, np.inf)
        most = limit.gallons or limit.pounds or 0
        if (over := rates > most * _ROUNDING).any():
            row, column = np.unravel_index(rates.argmax(), rates.shape)
            peak = Amount(None, rates.max()) if limit.gallons is None else Amount(rates.max())
            yield (
                f"In {year}, {name} passed your yearly limit of {_rate(limit, limit)} on "
                f"{program.acres(sprayed[over]):,.2f} acres. The most was {_rate(peak, limit)}, at row {row + 1}, "
                f"column {column + 1}. Check the amounts and the ground in the Work log."
            )
        if unknown:
            yield (
                f"The yearly limit of {name} was checked without {counted(unknown, 'row')} of {year}. Give each its "
                "mix and percent, or its amount, in the Work log, and each product its acid on Products."
            )


def _pool(product: Product, limited: Product) -> str:
    """A key that is the same for the products that count together toward the limit of `limited`."""
    return name_key(product.ingredient if limited.limits_acid and product.ingredient else product.name)


def _rate(an_acre: Amount, limit: Amount) -> str:
    """An amount an acre in words, in the same system of units as the limit."""
    if limit.is_metric:
        return f"{in_words(an_acre.times(1 / HECTARES_PER_ACRE)._replace(is_metric=True))} a hectare"
    return f"{in_words(an_acre)} an acre"
