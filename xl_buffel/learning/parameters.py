"""The settings that can be learned, and what is assumed of each beforehand."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from xl_buffel.learning.timeline import CREW_COUNT
from xl_buffel.model.methods import CREW, METHOD_KEYS
from xl_buffel.model.settings import SETTINGS, Settings


@dataclass(frozen=True)
class Parameter:
    """A setting, or one method's key. It is fitted and drawn as a position on a scale that has no ends."""

    key: str
    scale: Literal["plain", "log", "logit"]
    spread: float
    """The standard deviation of its position from site to site, before any record is read. An assumption."""
    least_spread: float
    """What no amount of records removes, because the model is not the land."""
    low: float
    high: float
    method: str | None = None
    """The name of an added method, if the key is that method's."""
    mismatch: float = 0.0
    """How far the value that forecasts best may lie from the thing that it is named for: a standard deviation.

    For growth it is relative. It widens the range that is shown, but not that of forecasts.
    """
    lean: float = 0.0
    """How far that thing is expected to lie above the value that forecasts best. It moves the range that is shown."""
    only_tuned: bool = dataclasses.field(default=False, compare=False)
    """Whether the records cannot tell it from a setting that is not fitted. It is then not shown as learned."""

    @property
    def name(self) -> str:
        return f"{self.method}.{self.key}" if self.method else self.key

    @property
    def method_name(self) -> str:
        """Whose kill rate or hours this is, if it is either."""
        return self.method or CREW

    @property
    def label(self) -> str:
        return f"{self.method}: {METHOD_KEYS[self.key].label.lower()}" if self.method else SETTINGS[self.key].label

    def value_in(self, settings: Settings) -> float:
        holder = next(each for each in settings.methods if each.name == self.method) if self.method else settings
        return float(getattr(holder, self.key))

    def default_in(self, settings: Settings) -> float:
        """What a fit is pulled toward. An added method has no default but the value that it was given."""
        value = self.value_in(settings) if self.method else float(SETTINGS[self.key].default)
        # A share of all or nothing lies at the scale's very end, from where no records could move it.
        return min(max(value, 0.05), 0.95) if self.method and self.scale == "logit" else value

    def position(self, value: float) -> float:
        value = min(max(value, self.low), self.high)
        return value if self.scale == "plain" else math.log(value if self.scale == "log" else value / (1 - value))

    def value_at(self, position: float) -> float:
        position = min(max(float(position), self.position(self.low)), self.position(self.high))
        if self.scale == "plain":
            return position
        return math.exp(position) if self.scale == "log" else 1 / (1 + math.exp(-position))


GROWTH = Parameter("field_growth_rate", "plain", 0.25, 0.03, -1.0, 2.0, mismatch=0.3)
SEED_DISTANCE = Parameter("seed_distance", "log", 0.6, 0.12, 0.5, 2000, only_tuned=True)
JUMP_SHARE = Parameter("jump_share", "logit", 1.0, 0.4, 1e-5, 0.5, only_tuned=True)
SURVIVAL = Parameter("plant_survival", "logit", 1.5, 0.2, 0.05, 0.995, only_tuned=True)
CARRYOVER = Parameter("seed_carryover", "logit", 0.8, 0.1, 0.01, 0.95, only_tuned=True)
KILL_RATE = Parameter("kill_rate", "logit", 0.9, 0.2, 0.01, 0.999, mismatch=0.3)
PACE = Parameter("walking_pace", "log", 0.4, 0.06, 0.1, 3, mismatch=0.1)
HOURS_FACTOR = Parameter("hours_factor", "log", 0.7, 0.05, 1e-4, 1000)


def _hour_rate(key: str, mismatch: float = 0.05, lean: float = 0.0) -> Parameter:
    default = SETTINGS[key].default
    return Parameter(key, "log", 0.6, 0.06, default / 1000, default * 1000, mismatch=mismatch, lean=lean)


HOURS_PER_METER = _hour_rate("hours_per_meter")
# Hours are fitted to the plants as counted. One site's crews may all count low or high, and their counts lack anything
# from none to all of the plants that they are assumed to overlook, so each real plant takes somewhat less.
HOURS_PER_DENSITY = _hour_rate("hours_per_density", mismatch=0.15, lean=math.log(1 - CREW_COUNT.miss) / 2)
HOUR_RATES = (_hour_rate("hours_fixed"), HOURS_PER_DENSITY, _hour_rate("hours_per_degree"), HOURS_PER_METER)


def for_added_methods(parameter: Parameter, settings: Settings) -> list[Parameter]:
    return [dataclasses.replace(parameter, method=method.name) for method in settings.methods]


def kill_rates(settings: Settings) -> list[Parameter]:
    """Each method's, in order of method number."""
    return [KILL_RATE, *for_added_methods(KILL_RATE, settings)]


def biology_parameters(settings: Settings) -> list[Parameter]:
    """What is fitted to later years, in which a kill rate cannot be told from regrowth."""
    tuned_kill_rates = (dataclasses.replace(rate, only_tuned=True) for rate in kill_rates(settings))
    return [GROWTH, SEED_DISTANCE, JUMP_SHARE, *tuned_kill_rates]


def hours_parameters(settings: Settings) -> list[Parameter]:
    parameters = [*HOUR_RATES, *for_added_methods(HOURS_FACTOR, settings)]
    return parameters if settings.travel == "distance" else [*parameters, PACE]


def with_values(settings: Settings, values: Mapping[Parameter, float]) -> Settings:
    def of(method: str | None) -> dict:
        return {parameter.key: value for parameter, value in values.items() if parameter.method == method}

    methods = tuple(dataclasses.replace(method, **of(method.name)) for method in settings.methods)
    return dataclasses.replace(settings, methods=methods, **of(None))


def weather_name(years: Sequence[int]) -> str:
    """The name of the factor for the weather that these years share."""
    return " ".join(["weather", *map(str, years)])


def weather_by_year(factors: Mapping[str, float]) -> dict[int, float]:
    """From factors by name, those for weather.

    >>> weather_by_year({weather_name([2027, 2028]): 1.2, "regrowth": 0.8})
    {2027: 1.2, 2028: 1.2}
    """
    periods = (name for name in factors if name.startswith("weather "))
    return {int(year): factors[name] for name in periods for year in name.split()[1:]}
