"""The search for the fewest yearly hours that hold damage at its level. Each try is a whole forecast, so it aims.

More hours nearly always mean less damage. They slow its growth, so their *gain*, ln(peak with no hours ÷ peak), is
about in proportion to them.
"""

import math
from typing import NamedTuple

_USUAL_POWER, _LEAST_POWER, _MOST_POWER = 1.1, 0.3, 3.0
"""The power of the hours with which the gain rises: a first guess, and the range of those that are believed."""
_FLOOR = 0.3
"""Below about this peak nearly every cell is treated, so a trial says little of how many hours were spare."""
_TRIES_BEFORE_AMPLE = 4
_LOWEST_PEAK, _HIGHEST_PEAK = 1e-6, 1e12


class Trial(NamedTuple):
    hours: float
    peak: float
    """The most damage after the first treated year, beside the level before it. Up to 1, damage is held."""


def peak_of(damage: float, level: float) -> float:
    """`damage` beside `level`, kept within bounds so that it has a logarithm."""
    if damage <= level * (1 + 1e-6):
        return min(max(damage / level, _LOWEST_PEAK), 1) if level else _LOWEST_PEAK
    return min(damage / level, _HIGHEST_PEAK) if level else _HIGHEST_PEAK


class HoursSearch:
    """Call `next_hours`, forecast with them and `add` the result, until there are no next hours."""

    def __init__(self, first: float, ample: float, precision: float, step: float = 1) -> None:
        """It ends when too few hours are within `step` of enough, or within the share `precision` of it."""
        self._first, self._ample, self._precision, self._step = first, ample, precision, step
        self.trials: list[Trial] = []
        """The first is of no hours."""

    def add(self, hours: float, peak: float) -> None:
        self.trials.append(Trial(hours, peak))

    @property
    def enough(self) -> float:
        """The fewest hours that were seen to hold, or infinity."""
        return min((trial.hours for trial in self.trials if trial.peak <= 1), default=math.inf)

    @property
    def too_few(self) -> float:
        return max((trial.hours for trial in self.trials if trial.peak > 1 and trial.hours < self.enough), default=0)

    def next_hours(self) -> float | None:
        """The hours to try next, or None if the search is over."""
        if not self.trials:
            return 0
        if len(self.trials) == 1:
            return min(self._first, self._ample) if self.enough else None
        too_few, enough = self.too_few, self.enough
        if too_few >= self._ample or enough - too_few <= max(self._precision * min(enough, self._ample), self._step):
            return None
        # Going this far from either end lets the next trial close the bracket.
        least, most = too_few / (1 - 0.9 * self._precision), enough * (1 - 0.9 * self._precision)
        hours = min(max(self._aim(), least), most, self._ample) if least < most else (too_few + enough) / 2
        on_step = max(round(hours / self._step), too_few // self._step + 1) * self._step
        return min(on_step - self._step if on_step >= enough else on_step, self._ample)

    def _aim(self) -> float:
        """The estimate, or where aiming fails, as at a tipping point, a step that is sure to make progress."""
        too_few, enough, tried = self.too_few, self.enough, self.trials[1:]
        is_stuck = len(tried) >= 3 and len({trial.peak > 1 for trial in tried[-3:]}) == 1
        if enough == math.inf:
            is_hopeless = len(tried) > _TRIES_BEFORE_AMPLE or self._nearest()[1] == _LEAST_POWER
            return self._ample if is_stuck and is_hopeless else self.estimate()
        if not too_few:
            return enough / 4 if is_stuck or (len(tried) > 1 and tried[-1].peak < _FLOOR) else self.estimate()
        aims_too_high = dict(self.trials)[enough] < _FLOOR and self.estimate() > too_few**0.25 * enough**0.75
        return math.sqrt(too_few * enough) if is_stuck or aims_too_high else self.estimate()

    def estimate(self) -> float:
        """The hours at which the peak should be 1, going by the two trials that came nearest."""
        nearest, power = self._nearest()
        hours = nearest.hours * (self._gain(1) / self._gain(nearest.peak)) ** (1 / (power or _USUAL_POWER))
        return min(max(hours, self.too_few), self.enough)

    def is_near(self, factor: float) -> bool:
        """Whether the estimate is within this factor of a trial, and rests on how the peak was seen to respond."""
        if len(self.trials) < 3 or self.too_few >= self._ample:
            return False
        nearest, power = self._nearest()
        responds = power != _LEAST_POWER if power else self.too_few > 0 and self.enough < math.inf
        return responds and 1 / factor < self.estimate() / nearest.hours < factor

    def _nearest(self) -> tuple[Trial, float | None]:
        """The trial whose gain is nearest to what is needed, and the power that leads to it from the next nearest."""
        telling = [trial for trial in self.trials[1:] if trial.peak > _FLOOR] or self.trials[-1:]
        nearest, *others = sorted(telling, key=lambda trial: abs(math.log(self._gain(trial.peak) / self._gain(1))))
        if not others or others[0].hours == nearest.hours:
            return nearest, None
        power = math.log(self._gain(others[0].peak) / self._gain(nearest.peak), others[0].hours / nearest.hours)
        return nearest, min(max(power, _LEAST_POWER), _MOST_POWER)

    def _gain(self, peak: float) -> float:
        return max(math.log(self.trials[0].peak / peak), 1e-4)
