"""How much buffelgrass each survey record reports: a density, a percent cover, a class or a count."""

import math
import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
import shapely

from xl_buffel.cells import CellValue, Coded, Percent, UnreadableError, quoted
from xl_buffel.errors import InputError
from xl_buffel.gis.features import POINT, Features, is_void
from xl_buffel.gis.meaning import measures, states
from xl_buffel.gis.meaning.columns import bare_number, distinct, each_cell, each_with_unit
from xl_buffel.gis.meaning.numbers import read_sizes
from xl_buffel.gis.meaning.selection import absent_records, searched_records
from xl_buffel.gis.meaning.units import cover_to_density
from xl_buffel.gis.recipe import AVERAGED, ColumnMeaning, Recipe, Role
from xl_buffel.gis.request import NothingToUse, Request, listed, option
from xl_buffel.model.cover import CoverTable
from xl_buffel.model.landscape import Grid, Mask
from xl_buffel.phrases import counted

_READ_AS = {
    "density": "as plants per area",
    "cover": "as percent cover, by the cover table",
    "class": "as classes, by the cover table",
    "count": "as counts of plants",
    "plot": "as counts of plants, divided by the size of each plot",
}


@dataclass(frozen=True, eq=False)
class Amounts:
    values: Grid
    """Plants/m², or a number of plants. NaN for a record that is skipped."""
    is_count: Mask
    from_cover: Mask | None = None
    """The records whose value rests on the cover table."""


def amounts_of(features: Features, recipe: Recipe, request: Request) -> Amounts:
    """Each record's amount, from the first column that it fills. Columns that the user gave one unit add up."""
    values, read_as = np.full(len(features), np.nan), np.full(len(features), "", dtype=object)
    read_in, averaged = read_as.copy(), np.zeros(len(features))
    absent = absent_records(features, recipe)
    values[absent] = 0
    if absent.any():
        request.report.append(f"Read {counted(absent.sum(), 'record')} marked absent or eradicated as 0.")
    searched = searched_records(features, recipe)
    # A count adds to the patches on it, where a density would be averaged with them.
    values[searched], read_as[searched] = 0, "count"
    plots = read_sizes(features, recipe, Role.PLOT)
    faults: dict[int, str] = {}
    in_order = sorted(recipe.of(Role.AMOUNT), key=lambda c: measures.AMOUNT_KINDS.index(measures.amount_kind(c.unit)))
    # Cover says little about a patch of no stated size, so a count is used there if the record has one.
    counted_instead = np.zeros(len(features), dtype=bool)
    if ((sizes := read_sizes(features, recipe, Role.PATCH)) > 0).any():
        for cells in (features.columns[column.heading] for column in in_order if column.unit == "count"):
            is_unsized = np.isnan(sizes) & (shapely.get_dimensions(features.shapes) == POINT)
            counted_instead |= is_unsized & ~each_cell(cells, is_void)
    for column in in_order:
        reader = _CellReader(features, column, request)
        yields = counted_instead & (column.unit != "count")
        adds_to = (read_in != "") & (read_in == column.unit) & column.is_answered
        left = np.flatnonzero(
            (np.isnan(values) | adds_to) & ~yields & ~each_cell(features.columns[column.heading], is_void)
        )
        results = each_with_unit(features.where(left), column, reader.outcome)
        for index, (value, how) in zip(left.tolist(), results, strict=True):
            if how == "count":
                value *= features.share_of(column.heading, index)
                if plots[index] > 0:
                    value, how = value / plots[index], "plot"
                elif value and any(plot.rank < 1 and not plot.unit_column for plot in recipe.of(Role.PLOT)):
                    value, how = math.nan, "is a count in a plot of no stated size. Enter the plot's size"
            if math.isnan(value):
                faults.setdefault(
                    index, f"{quoted(column.heading)} on {features.noun} {features.numbers[index]} {how}."
                )
            else:
                values[index] = value + (values[index] if adds_to[index] else 0)
                read_as[index], read_in[index] = how, column.unit
                averaged[index] += column.unit.endswith(AVERAGED)
        for how, count in Counter(read_as[left][~np.isnan(values[left])]).items():
            request.report.append(f"Read {counted(count, 'record')} from {quoted(column.heading)} {_READ_AS[how]}.")
    values /= np.maximum(averaged, 1)
    unreadable = np.isnan(values) & np.isin(np.arange(len(features)), list(faults))
    if unreadable.any():
        fault = faults[int(unreadable.argmax())]
        if not (values > 0).any():
            raise InputError(f"No amount of plants in {request.name} can be read. {fault}")
        request.warnings.append(f"Skipped {features.name_records(unreadable)} with an unreadable amount. {fault}")
    _fill_unrecorded(values, np.isnan(values) & ~unreadable, features, recipe, request)
    return Amounts(values, read_as == "count", (values > 0) & np.isin(read_as, ("cover", "class", "")))


def _fill_unrecorded(values: Grid, blank: Mask, features: Features, recipe: Recipe, request: Request) -> None:
    if not blank.any():
        return
    # In a table of cells, or a survey of plots that name no species, blank is "not looked at". Else it is a sighting.
    is_by_cell = recipe.places_by("row")
    is_plots = is_by_cell or (request.kind.keeps_years_apart and not recipe.of(Role.SPECIES))
    says_present = recipe.of(Role.PRESENCE) or recipe.of(Role.STATUS) or not recipe.of(Role.AMOUNT)
    density = None if is_plots and not says_present else request.cover.unrecorded
    spare = [column.heading for column in recipe.of(Role.NOT_USED) if distinct(features.columns[column.heading])]
    may_hold_it = spare and not recipe.of(Role.AMOUNT)
    advice = f" If one of {listed(spare, 25)} holds it: {option('field')}." if may_hold_it else ""
    note = f"No density or cover is given for {features.name_records(blank)}"
    if density is not None:
        values[blank] = density
        request.warnings.append(f"{note}, so the cover table's {density:g} plants/m² was assumed.{advice}")
    elif np.isnan(values).all() and request.cover.unrecorded is not None:
        raise NothingToUse(f'{note} of {request.name}, and a blank means "not looked at". Enter the amounts.')
    elif np.isnan(values).all():
        raise NothingToUse(f"{note} of {request.name}. Enter plants/m² for such records in the cover table.{advice}")
    else:
        request.warnings.append(f"{note}, so they were skipped.")


class _CellReader:
    """Reads the cells of one column, each by its own contents and the column's unit."""

    def __init__(self, features: Features, column: ColumnMeaning, request: Request) -> None:
        self.cover: CoverTable = request.cover
        self.classes = {states.key_of(label): density for label, density in request.cover.by_class}
        self.decimal = features.decimal
        scale = measures.cover_scale(column.unit)
        self.scale: dict[str, float] = {"0": 0, **measures.COVER_SCALES[scale]} if scale else {}

    def outcome(self, cell: CellValue, unit: str) -> tuple[float, str]:
        """The amount and what it was read as, or else NaN and the fault with its remedy."""
        try:
            return self._read(cell, unit)
        except UnreadableError as error:
            remedy = (
                "Enter a number or a range"
                if unit == "count"
                else "Correct it, or add it to the cover table as a class"
            )
            return math.nan, f"{error}. {remedy}"

    def _read(self, cell: CellValue, unit_text: str) -> tuple[float, str]:
        unit = measures.unit_of_plants(unit_text)
        is_coded, number = unit_text.endswith("class"), bare_number(cell, self.decimal)
        key = states.key_of(cell if number is None else f"{number:g}")
        if key in self.scale:
            return self._from_percent(self.scale[key], cell)
        if key in self.classes and (is_coded or number is None):
            return self.classes[key], "class"
        if isinstance(cell, Coded) and states.key_of(cell.code) in self.classes:
            return self.classes[states.key_of(cell.code)], "class"
        if isinstance(cell, Percent):
            return self._from_percent(cell * 100, cell)
        if number is not None and is_coded:
            raise UnreadableError(f"holds the class {quoted(cell)}")
        if isinstance(cell, str) and number is None:
            is_cover = "%" in cell or ("cover" in unit_text and not (unit and unit.kind == "share"))
            if is_cover and (percent := measures.percent_in(cell)) is not None:
                return self._from_percent(percent, cell)
            if (leading := states.key_of(re.split(r"[:(;]|,(?!\d)| - ", cell)[0])) in self.classes:
                return self.classes[leading], "class"
            if states.says(cell, states.ABSENT):
                return 0, "class"
        amount, own = measures.quantity(cell, self.decimal)
        if own and not (own in ("plant", "plants") and unit and unit.kind == "density" and unit_text != "density"):
            unit = measures.unit_of_plants(own)
        elif number is None and unit_text == "density":  # such ranges are often classes of cover
            raise UnreadableError(f"holds {quoted(cell)}, which may be plants/m² or percent")
        if unit is None or unit.kind == "class" or not 0 <= amount <= 1e9:
            strange_unit = f" in {quoted(unit_text)}" if unit_text and not unit else ""
            raise UnreadableError(f"holds {quoted(cell)}{strange_unit}")
        if unit.kind in ("cover", "share"):
            return self._from_percent(amount * (100 if unit.kind == "share" else 1), cell)
        return amount / unit.square_meters, unit.kind

    def _from_percent(self, percent: float, cell: CellValue) -> tuple[float, str]:
        if not 0 <= percent <= 100:
            raise UnreadableError(f"holds {quoted(cell)}, which is not from 0 to 100%")
        return float(cover_to_density(np.array(percent), self.cover)), "cover"
