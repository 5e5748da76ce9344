"""All that a site's records teach: fitted settings, their ranges, whether they won, and what stays unknown."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from xl_buffel.errors import InputError
from xl_buffel.learning import biology, hours, survivors, unknowns
from xl_buffel.learning.backtest import BackTest
from xl_buffel.learning.contradictions import contradicted_years, stands_outgrew
from xl_buffel.learning.draws import Uncertainty
from xl_buffel.learning.evidence import Evidence, as_ledger
from xl_buffel.learning.fitting import Fit
from xl_buffel.learning.parameters import CARRYOVER, GROWTH, KILL_RATE, Parameter, biology_parameters, with_values
from xl_buffel.learning.resightings import Resightings, resightings
from xl_buffel.learning.timeline import Timeline, timeline_of
from xl_buffel.ledger.ledger import Ledger
from xl_buffel.model.landscape import Landscape
from xl_buffel.model.models import model_class
from xl_buffel.model.settings import Settings

MAX_SIGHTINGS = 2_000_000
MAX_SPAN = 100

_SETBACK_FACTOR = 2

Progress = Callable[[str], None]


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
    progress: Progress | None = None,
    learned_before: bool = False,
) -> Lesson:
    """Fit settings to the records up to `settings.year`, and test them on records that were held out.

    Say `learned_before` if `settings` came from an earlier lesson. They have then seen the older surveys, and a fit
    that is denied the newest knows no more than they do, so blocks of the newest are held out instead.

    >>> lesson = learn(Landscape.from_layers(population=[[1.0]]), Settings(model="field"), Evidence())
    >>> lesson.changes, lesson.obstacle.split(".")[0]
    ({}, 'There is no survey yet')
    """

    ledger = as_ledger(evidence, landscape.shape, settings)
    timeline = timeline_of(landscape, settings, ledger, settings.year)
    if model_class(settings).learns_biology and timeline.sightings:
        _check_size(timeline)

    # Each subject is fitted with what the ones before it settled.
    kill = _learn_kill(timeline, landscape, settings)
    plants = _learn_plants(timeline, landscape, kill, progress, learned_before)
    if plants.is_contradicted:
        return Lesson(settings, (), None, None, None, plants.obstacle, ())
    _steps("Fitting hours", progress)()
    jobs = list(hours.timed_jobs(ledger, timeline, landscape, plants.settings))
    effort = _learn_hours(jobs, landscape, settings)

    offers = (*kill.offers, *plants.offers, *effort.offers)
    tuned = (unknowns.of_tuned(each.parameter) for each in offers if each.is_tuned)
    fits = [each.draws_from for each in (kill, plants, effort) if each.draws_from]
    return Lesson(
        current=settings,
        offers=offers,
        kill_test=kill.test,
        plants_test=plants.test,
        hours_test=effort.test,
        uncertainty=_uncertainty(fits, offers) if offers else None,
        obstacle=plants.obstacle,
        notes=(*tuned, *plants.notes, *effort.notes),
        setbacks=tuple(plants.setbacks),
    )


@dataclass
class _Subject:
    """What was learned of one subject: kill rates, plants or hours. The fields that Lesson has mean the same here."""

    settings: Settings
    """With the values that won."""
    offers: Sequence[LearnedValue] = ()
    test: BackTest | None = None
    draws_from: Fit | None = None
    """The fit that ranges draw from."""
    obstacle: str | None = None
    is_contradicted: bool = False
    notes: Sequence[str] = ()
    setbacks: Sequence[str] = ()


def _tested(best: Fit, test: BackTest) -> _Subject:
    before = best.problem.settings
    offers = [
        LearnedValue(each, each.value_in(before), float(f"{value:.3g}"), *best.range_of(each), test.won)
        for each, value in best.offered.items()
    ]
    return _Subject(best.settings if test.won else before, offers, test, best)


def _learn_kill(timeline: Timeline, landscape: Landscape, settings: Settings) -> _Subject:
    measured = survivors.measure_kill(timeline, landscape, settings)
    return _tested(*measured) if measured else _Subject(settings)


def _learn_plants(
    timeline: Timeline, landscape: Landscape, kill: _Subject, progress: Progress | None, learned_before: bool
) -> _Subject:
    """Fit growth and spread, and any kill rate that survivors did not settle."""
    settings = kill.settings
    if obstacle := unknowns.why_not_biology(settings, timeline):
        return _Subject(settings, obstacle=obstacle)
    records = resightings(timeline, landscape.capacity, settings.cell_size**2)
    if not biology.resurvey_years(records):
        return _Subject(settings, obstacle=unknowns.TOO_LITTLE_OVERLAP)

    def fit_and_test(used: Resightings, parameters: Sequence[Parameter]) -> tuple[Fit, BackTest]:
        best = biology.fit_biology(used, settings, parameters, _steps("Fitting growth and spread", progress))
        report = _steps("Testing on held-out surveys", progress)
        return best, biology.back_test_biology(used, settings, parameters, report, learned_before)

    unmeasured = _unsettled(biology_parameters(settings), kill)
    best, test = fit_and_test(records, unmeasured)
    if contradicted := contradicted_years(records, settings, best, test):
        return _Subject(settings, obstacle=unknowns.contradiction(contradicted), is_contradicted=True)
    if stands_outgrew(stands := records.of_untreated_stands(), best):
        return replace(_tested(*fit_and_test(stands, [GROWTH])), notes=[unknowns.FROM_STANDS_ALONE])

    learned, treatments = _tested(best, test), biology.treated_and_seen(records, settings)
    learned.notes = list(unknowns.of_biology(_unsettled(unmeasured, learned), treatments))
    # The records settle how treated ground comes back, even where they cannot say how much of that is the kill.
    if sum(treatments.values()) >= biology.FEWEST_CELLS:
        report = _steps("Fitting how treated ground comes back", progress)
        learned.draws_from = biology.fit_biology(records, settings, [*unmeasured, CARRYOVER], report)
        learned.setbacks = list(_setbacks(learned.draws_from))
    return learned


def _learn_hours(jobs: Sequence[hours.TimedJob], landscape: Landscape, settings: Settings) -> _Subject:
    timed = hours.fit_hours(jobs, landscape, settings)
    learned = _tested(*timed) if timed else _Subject(settings)
    unsettled = _unsettled(hours.parameters_in_use(landscape, settings), learned)
    learned.notes = list(unknowns.of_hours(unsettled, hours.jobs_by_method(jobs, settings)))
    return learned


def _steps(text: str, progress: Progress | None) -> Callable[[], None]:
    count = itertools.count(1)
    return lambda: progress(f"{text}, step {next(count)}") if progress else None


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


def _setbacks(comeback: Fit) -> Iterator[str]:
    """Tell of each kill rate that leaves, even at the top of its range, many times the plants that its setting does."""
    for parameter, value in comeback.values.items():
        if parameter.key == KILL_RATE.key:
            expected, (_, at_best) = parameter.value_in(comeback.problem.settings), comeback.range_of(parameter)
            if 1 - at_best > _SETBACK_FACTOR * (1 - expected):
                yield unknowns.of_setback(parameter, expected, value)


def _unsettled(parameters: Sequence[Parameter], learned: _Subject) -> list[Parameter]:
    offered = {offer.parameter for offer in learned.offers}
    return [each for each in parameters if each not in offered]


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
