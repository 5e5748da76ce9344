"""What a raster's numbers mean for each layer: their units, their valid range, and what a cell takes from them."""

import re
from collections.abc import Callable, Iterable

import numpy as np

from xl_buffel.errors import InputError
from xl_buffel.gis.meaning.measures import area_name
from xl_buffel.gis.meaning.units import UNSTATED, as_shares, check_percent, cover_to_density, raster_units, to_degrees
from xl_buffel.gis.readers.raster_file import Raster
from xl_buffel.gis.request import ELEVATION_HINT, MARKED_SHARE, VERY_DENSE, Request, option
from xl_buffel.gis.to_grid.resample import Shares
from xl_buffel.gis.to_grid.slope import Heights
from xl_buffel.model.landscape import Grid

_MOST_CLASSES = 20
_CLASS = re.compile(r"(?:class\s*)?(\d{1,9})(?:\s*[=:]\s*(\d{1,3}(?:\.\d+)?)\s*%?)?", re.IGNORECASE)


class PixelValues:
    """Converts a raster strip by strip, then judges it by the range of all that was read."""

    def __init__(self, raster: Raster, request: Request, strips: Callable[[], Iterable[Grid]] = tuple) -> None:
        """`strips` reads all the pixels over the grid, should heights need a look ahead."""
        self.request, self.measure = request, request.kind.measure
        self.classes = _cover_by_class(request)
        if not self.classes:
            request.note_unused_filters()
        units, self.scale = ("cover", 1.0) if self.classes else raster_units(raster, request)
        self.units, self.is_unstated = (None, True) if units == UNSTATED else (units, False)
        self.heights = Heights(request, self.scale, strips)
        self.is_whole = np.dtype(raster.dataset.dtypes[raster.band - 1]).kind in "iu"
        self.largest, self.largest_below_255, self.has_255 = 0.0, 0.0, False
        self.distinct: set[float] = set()
        """The values that were met, until they are too many to be classes."""
        self.count = 0

    def convert(self, values: Grid, width: Grid, height: Grid) -> Grid:
        """Pixels of this width and height in meters, in the layer's own unit."""
        request = self.request
        if request.elevation:
            return self.heights.slopes(values, width, height)
        is_known = ~np.isnan(values)
        if self.classes:
            percent = np.select([values == number for number in self.classes], list(self.classes.values()))
            values = np.where(is_known, percent, np.nan)
        self._note(values[is_known])
        values = to_degrees(values * self.scale, self.units)
        self._check_range(values[is_known])
        if self.units == "cover":
            return cover_to_density(values, request.cover) if request.holds_plants else values / 100
        return values / (width * height) if self.units == "count" and request.holds_plants else values

    def _note(self, values: Grid) -> None:
        """Keep the signs of an undeclared NoData value, and of a map of classes."""
        self.largest_below_255 = float(values[values != 255].max(initial=self.largest_below_255))
        self.has_255 |= bool((values == 255).any())
        self.count += len(values)
        if self.request.holds_plants and len(self.distinct) <= _MOST_CLASSES:
            self.distinct.update(np.unique(values)[: _MOST_CLASSES + 1].tolist())

    def _check_range(self, values: Grid) -> None:
        spec, name = self.request.spec, self.request.name
        self.largest = float(values.max(initial=self.largest))
        if min(spec.words.values(), default=0) < 0:
            wrong = ~np.isin(values, (0, *spec.words.values()))
            remedy = "Use 1 to treat, -1 to skip, and 0 for neither"
        else:
            wrong = (values < 0) | (values > (1e12 if spec.is_fraction else spec.maximum))
            remedy = spec.remedy
        if not wrong.any():
            return
        value = values[wrong][0]
        if self.measure == "slope" and value > 0:
            raise InputError(
                f"{name} holds {value:g}, but slope runs from 0 to 90 degrees. {ELEVATION_HINT} "
                f"If it is slope in percent: {option('units', 'percent')}."
            )
        raise InputError(
            f"{name} holds {value:g}, which {spec.label} cannot take. {remedy}. "
            "If that value marks missing data, set it as the file's NoData value."
        )

    def layer(self, shares: Shares) -> Grid:
        """What each cell takes from the pixels that were shared out to it."""
        request, spec = self.request, self.request.spec
        covered = np.where(shares.covered > 0, shares.covered, np.nan)
        if self.measure == "marks":
            mean = shares.total / np.where(shares.marked > 0, shares.marked, 1)
            # A cell that holds one code throughout keeps it, since it may name a method.
            is_code = np.isin(np.round(mean, 6), list(spec.words.values()))
            marks = np.where(is_code | (not spec.words), np.round(mean), np.sign(mean))
            return np.where((shares.marked >= MARKED_SHARE) & (marks != 0), marks, np.nan)
        # An amount counts NoData as none of it. A condition, such as slope, is the mean of what is known.
        is_amount = self.measure in ("plants", "share")
        grid = np.where(np.isnan(covered), np.nan, shares.total) if is_amount else shares.total / covered
        if spec.is_fraction and self.units != "cover":
            grid = as_shares(grid, self.largest, request)
        return np.clip(grid, 0, spec.maximum)

    def judge(self, shares: Shares) -> None:
        """Report on all that was read, and refuse what cannot be meant."""
        request, name = self.request, self.request.name
        if request.elevation:
            self.heights.judge(self.layer(shares), states_a_unit=not self.is_unstated)
        if self.classes:
            named = ", ".join(f"class {number} as {percent:g}% cover" for number, percent in self.classes.items())
            request.report.append(f"Read {named}, and any other class as none found.")
        elif self.units == "cover":
            check_percent(self.largest, request)
            request.report.append("Read the values as percent cover.")
        elif request.holds_plants:
            per = f"plants/{area_name(1 / self.scale)}"
            request.report.append(f"Read the values as {'plants in each pixel' if self.units else per}.")
            if not self.units and self.largest > VERY_DENSE:
                request.warnings.append(
                    f"{name} reaches {self.largest:g} plants/m², which is very dense. "
                    f"If it holds percent cover or counts: {option('units')} with cover or count."
                )
        if self.has_255 and 0 < self.largest_below_255 <= 100:
            raise InputError(
                f"{name} holds values up to {self.largest_below_255:g}, and also 255, which usually marks missing "
                "data. Set 255 as the file's NoData value, then import it again."
            )
        if self.is_unstated and request.holds_plants:
            self._ask_if_classes()
        if self.measure == "distance" and self.largest == 1:
            request.warnings.append(
                f"No distance in {name} is over 1 m. If it marks roads, import their lines instead."
            )
        named_for_heights = (
            re.search(r"(?<![a-z])(dem|dtm)(?![a-z])|elev", name.lower()) and "slope" not in name.lower()
        )
        if self.measure == "slope" and named_for_heights:
            request.warnings.append(f"{name} was read as slope in degrees. {ELEVATION_HINT}")

    def _ask_if_classes(self) -> None:
        """Ask about plants that take only a few whole values. Values stored as decimals, or capacity, only warn."""
        values, request = sorted(self.distinct), self.request
        are_few = len(values) <= min(_MOST_CLASSES, self.count / 3) and all(map(float.is_integer, values))
        if not (are_few and any(values)):
            return
        first = f"{next(filter(None, values)):g}"
        doubt = f"{request.name} states no unit, and holds only {', '.join(f'{value:g}' for value in values)}."
        remedy = f"If those are classes, name the one that is buffelgrass, such as {first}: {option('species', first)}."
        if self.is_whole and request.kind.measure == "plants":
            raise InputError(
                f"Is {request.name} a map of classes? {doubt}",
                f'{remedy} Classes of cover each take their percent, as in --species "1=5, 2=25".',
                f"If they are plants/m²: {option('units', 'density')}. It also takes cover or count.",
            )
        if len(values) > 1:
            request.warnings.append(f"{doubt} They were read as plants/m². {remedy}")


def _cover_by_class(request: Request) -> dict[int, float]:
    """The percent cover of each class that the user names, as in "1" or "1=5, 2=25". Empty if the text is other."""
    named = [_CLASS.fullmatch(part.strip()) for part in re.split("[,;|]", request.settings.import_species or "")]
    applies = all(named) and (request.holds_plants or request.spec.is_fraction)
    return {int(each[1]): float(each[2] or 100) for each in named if each and applies}
