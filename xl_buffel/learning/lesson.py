"""All that a site's records teach: fitted settings, their ranges, whether they won, and what stays unknown."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from xl_buffel.errors import InputError
from xl_buffel.learning import biology, hours, survivors, unknowns
from xl_buffel.learning.backtest import BackTest
from xl_buffel.learning.contradictions import contradicted_years
from xl_buffel.learning.draws import Uncertainty
from xl_buffel.learning.evidence import Evidence, as_ledger
from xl_buffel.learning.fitting import Fit
from xl_buffel.learning.parameters import CARRYOVER, KILL_RATE, Parameter, biology_parameters, with_values
from xl_buffel.learning.resightings import resightings
from xl_buffel.learning.timeline import Timeline, timeline_of
from xl_buffel.ledger.ledger import Ledger
from xl_buffel.model.landscape import Landscape
from xl_buffel.model.models import model_class
from xl_buffel.model.settings import Settings

MAX_SIGHTINGS = 2_000_000
MAX_SPAN = 100

_SETBACK_FACTOR = 2


@dataclass(frozen=True)
class LearnedValue:
    parameter: Parameter
    old: float
    new: float
    low: float
    """The true value lies between this and `high` four times in five."""
    high: float
    won: bool
    """Whether the fit that it is part of won its back-test."""

    @property
    def is_tuned(self) -> bool:
        """Whether it only serves the forecast, because the records cannot tell it from something else."""
        return self.parameter.only_tuned


@dataclass(frozen=True, eq=False)
class Lesson:
    current: Settings
    offers: tuple[LearnedValue, ...]
    """One for each parameter that the records settle, or that was tuned to them."""
    plants_test: BackTest | None
    hours_test: BackTest | None
    uncertainty: Uncertainty | None
    obstacle: str | None
    """Why growth, spread and kill rates were not fitted, if they were not."""
    notes: tuple[str, ...]
    """What else the records could not teach, and what would."""
    kill_test: BackTest | None = None
    setbacks: tuple[str, ...] = ()
    """For each method whose treated ground came back far more than the settings expect, a sentence that says so."""

    @property
    def findings(self) -> tuple[LearnedValue, ...]:
        """The offers that say something of the land or the crews. The others only serve the forecast."""
        return tuple(each for each in self.offers if not each.is_tuned)

    @property
    def cannot_teach(self) -> tuple[str, ...]:
        return (self.obstacle, *self.notes) if self.obstacle else self.notes

    @property
    def changes(self) -> dict[Parameter, float]:
        return {each.parameter: each.new for each in self.offers if each.won and each.new != each.old}

    @property
    def settings(self) -> Settings:
        """With the values that won."""
        return with_values(self.current, self.changes)


def learn(
    landscape: Landscape,
    settings: Settings,
    evidence: Evidence | Ledger,
    progress: Callable[[str], None] | None = None,
    learned_before: bool = False,
) -> Lesson:
    """Fit settings to the records up to `settings.year`, and test them on records that were held out.

    Say `learned_before` if `settings` came from an earlier lesson. They have then seen the older surveys, and a fit
    that is denied the newest knows no more than they do, so blocks of the newest are held out instead.

    >>> lesson = learn(Landscape.from_layers(population=[[1.0]]), Settings(model="field"), Evidence())
    >>> lesson.changes, lesson.obstacle.split(".")[0]
    ({}, 'There is no survey yet')
    """

    def steps(text: str) -> Callable[[], None]:
        count = itertools.count(1)
        return lambda: progress(f"{text}, step {next(count)}") if progress else None

    ledger = as_ledger(evidence, landscape.shape, settings)
    timeline = timeline_of(landscape, settings, ledger, settings.year)
    offers: list[LearnedValue] = []
    fits_to_draw_from: list[Fit] = []
    kill_test = plants_test = hours_test = None
    notes: list[str] = []
    setbacks: list[str] = []
    if model_class(settings).learns_biology and timeline.sightings:
        _check_size(timeline)

    so_far, unmeasured = settings, biology_parameters(settings)
    if measured := survivors.measure_kill(timeline, landscape, settings):
        best, kill_test = measured
        offers += _offers(best, kill_test)
        fits_to_draw_from.append(best)
        so_far, unmeasured = best.settings if kill_test.won else so_far, _unsettled(unmeasured, best)

    obstacle = unknowns.why_not_biology(settings, timeline)
    if not obstacle:
        records = resightings(timeline, landscape.capacity, settings.cell_size**2)
        obstacle = None if biology.resurvey_years(records) else unknowns.TOO_LITTLE_OVERLAP
    if not obstacle:
        best = biology.fit_biology(records, so_far, unmeasured, steps("Fitting growth, spread and kill rates"))
        report = steps("Testing on held-out surveys")
        plants_test = biology.back_test_biology(records, so_far, unmeasured, report, learned_before)
        if contradicted := contradicted_years(records, so_far, best, plants_test):
            return Lesson(settings, (), None, None, None, unknowns.contradiction(contradicted), ())
        offers += _offers(best, plants_test)
        treatments = biology.treated_and_seen(records, settings)
        notes += unknowns.of_biology(_unsettled(unmeasured, best), treatments)
        # The records settle how treated ground comes back, even where they cannot say how much of that is the kill.
        if sum(treatments.values()) >= biology.FEWEST_CELLS:
            report = steps("Fitting how treated ground comes back")
            comeback = biology.fit_biology(records, so_far, [*unmeasured, CARRYOVER], report)
            fits_to_draw_from.append(comeback)
            setbacks += _setbacks(comeback)
        else:
            fits_to_draw_from.append(best)
        so_far = best.settings if plants_test.won else so_far

    steps("Fitting hours")()
    jobs = list(hours.timed_jobs(ledger, timeline, landscape, so_far))
    unsettled = hours.parameters_in_use(landscape, settings)
    if timed := hours.fit_hours(jobs, landscape, settings):
        best, hours_test = timed
        offers += _offers(best, hours_test)
        fits_to_draw_from.append(best)
        unsettled = _unsettled(unsettled, best)
    notes += unknowns.of_hours(unsettled, hours.jobs_by_method(jobs, settings))

    notes = [*(unknowns.of_tuned(each.parameter) for each in offers if each.is_tuned), *notes]
    uncertainty = _uncertainty(fits_to_draw_from, offers) if offers else None
    return Lesson(
        settings,
        tuple(offers),
        plants_test,
        hours_test,
        uncertainty,
        obstacle,
        tuple(notes),
        kill_test,
        tuple(setbacks),
    )


def _check_size(timeline: Timeline) -> None:
    first, last = min(timeline.sightings), max(timeline.sightings)
    if last - first > MAX_SPAN:
        raise InputError(
            f"The records run from {first} to {last}, over the limit of {MAX_SPAN} years for learning. "
            "Correct the year of the oldest survey or Work log row, or leave it out."
        )
    if (count := sum(seen.plants.size for each in timeline.sightings.values() for seen in each)) > MAX_SIGHTINGS:
        raise InputError(
            f"The surveys and counts hold {count:,} sightings of a cell, over the limit of {MAX_SIGHTINGS:,} for "
            "learning. Leave out the oldest surveys."
        )


def _offers(best: Fit, test: BackTest) -> Iterator[LearnedValue]:
    for parameter, value in best.offered.items():
        old, new = parameter.value_in(best.problem.settings), float(f"{value:.3g}")
        yield LearnedValue(parameter, old, new, *best.range_of(parameter), test.won)


def _setbacks(comeback: Fit) -> Iterator[str]:
    """Tell of each kill rate that leaves, even at the top of its range, many times the plants that its setting does."""
    for parameter, value in comeback.values.items():
        if parameter.key == KILL_RATE.key:
            expected, (_, at_best) = parameter.value_in(comeback.problem.settings), comeback.range_of(parameter)
            if 1 - at_best > _SETBACK_FACTOR * (1 - expected):
                yield unknowns.of_setback(parameter, expected, value)


def _unsettled(parameters: Sequence[Parameter], best: Fit) -> list[Parameter]:
    return [each for each in parameters if each not in best.offered]


def _uncertainty(fits: Sequence[Fit], offers: Sequence[LearnedValue]) -> Uncertainty:
    from scipy.linalg import block_diag

    names = [name for best in fits for name in best.names]
    positions = np.concatenate([best.positions for best in fits])
    covariance = block_diag(*(best.covariance for best in fits))
    # A kill rate that survivors left unsettled was fitted again to regrowth. That later fit stands.
    kept = list({name: index for index, name in enumerate(names)}.values())
    return Uncertainty(
        names=[names[index] for index in kept],
        positions=positions[kept].tolist(),
        covariance=covariance[np.ix_(kept, kept)].tolist(),
        offered={each.parameter.name: each.new for each in offers},
    )
