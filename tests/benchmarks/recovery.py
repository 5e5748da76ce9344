"""Whether learning finds settings that are known, and whether its ranges hold them as often as they claim."""

import functools
import sys
from collections import defaultdict

import numpy as np

from tests.benchmarks.second_world import CELL_WIDTH, SecondWorld
from tests.benchmarks.third_world import ThirdWorld
from tests.benchmarks.world import World
from tests.benchmarks.world_records import (
    landscape_of,
    settings_of,
    survivors_seen,
    with_recounts,
    with_survey_if_due,
    with_work,
)
from tests.learning.simulated import simulated_records
from xl_buffel.learning.draws import draw_settings
from xl_buffel.learning.evidence import Evidence, Survey, Visit
from xl_buffel.learning.lesson import learn
from xl_buffel.learning.parameters import HOUR_RATES, biology_parameters, hours_parameters
from xl_buffel.model.landscape import Landscape
from xl_buffel.model.methods import Method
from xl_buffel.model.settings import Settings

SITES = 60
GOAL = 0.7
START = Settings(model="field", methods=(Method("Pulling", kill_rate=0.4, hours_factor=4),))


def from_the_model(seed):
    """The lesson and the true values. These are drawn from the spreads that learning assumes; weather is random."""
    truth, _ = draw_settings(START, None, np.random.default_rng([seed, 1]))
    land, evidence = simulated_records(truth, seed, (24, 30), (0, 2, 4, 6, 8))
    parameters = [*biology_parameters(truth), *hours_parameters(truth)]
    return learn(land, START, evidence), {parameter.name: parameter.value_in(truth) for parameter in parameters}


def from_the_first_world(seed, recounted):
    """Three surveys, with crews sent to infested cells at random. The true values are the world's nearest ones."""
    world, random, survivors = World(seed), np.random.default_rng(seed), {}
    evidence, site = with_survey_if_due(Evidence(), world), world.site
    for _ in range(6):
        evidence = with_work(evidence, world, random.permutation(np.flatnonzero(world.plants)))
        if recounted:
            survivors[world.year] = survivors_seen(evidence, world, random)
        world.next_year()
        evidence = with_survey_if_due(evidence, world)
    truth = {"field_growth_rate": site.growth, "seed_distance": site.seed_distance, "kill_rate": site.kill_rate}
    truth |= {rate.name: value for rate, value in zip(HOUR_RATES, site.hour_rates, strict=True)}
    evidence = with_recounts(evidence, survivors) if recounted else evidence
    return learn(landscape_of(world), settings_of(world, model="field"), evidence), truth


def from_a_history(make_world, seed, recounted):
    past = make_world(seed).history()
    evidence = Evidence(
        tuple(Survey(year, seen) for year, seen in past.surveys.items()),
        tuple(Visit(job.year, job.cells, hours=job.hours, plants=job.plants) for job in past.jobs),
    )
    land = Landscape.from_layers(
        population=0 * past.capacity, capacity=past.capacity, slope=past.slope, road_distance=past.road_distance
    )
    settings = Settings(model="field", year=max(past.surveys), cell_size=CELL_WIDTH)
    return learn(land, settings, with_recounts(evidence, past.checks) if recounted else evidence), past.truth


SOURCES = {
    "The field model": from_the_model,
    "First world": functools.partial(from_the_first_world, recounted=False),
    "First world, with recounts": functools.partial(from_the_first_world, recounted=True),
    "Second world": functools.partial(from_a_history, SecondWorld, recounted=False),
    "Second world, with recounts": functools.partial(from_a_history, SecondWorld, recounted=True),
    "Third world": functools.partial(from_a_history, ThirdWorld, recounted=False),
    "Third world, with recounts": functools.partial(from_a_history, ThirdWorld, recounted=True),
}


def table(title, trials):
    rows, wins = defaultdict(list), np.zeros(4, dtype=int)
    for lesson, truth in trials:
        tests = (lesson.kill_test, lesson.plants_test, lesson.hours_test)
        wins += [*(bool(test and test.won) for test in tests), bool(lesson.obstacle)]
        for found in lesson.findings:
            parameter, true = found.parameter, truth[found.parameter.name]
            values = (found.old, found.new, found.low, found.high)
            old, new, low, high = (parameter.position(value) - parameter.position(true) for value in values)
            rows[parameter].append((old, new, (high - low) / 2, found.low <= true <= found.high))
    lines = [
        f"| {title} | Scale | Shown at | Error of the default | Error learned | Bias | Range, ± | In the 80% range |",
        "| --- " * 8 + "|",
    ]
    for parameter, each in rows.items():
        old, new, reach, held = np.transpose(each)
        missed = "" if held.mean() >= GOAL else ", **missed**"
        lines.append(
            f"| `{parameter.name}` | {parameter.scale} | {len(each)} | {abs(old).mean():.2f} | {abs(new).mean():.2f} "
            f"| {new.mean():+.2f} | {reach.mean():.2f} | {held.mean():.0%}{missed} |"
        )
    return "\n".join([*lines, "", "Kill won at {} sites, plants at {} and hours at {}; {} were refused.".format(*wins)])


def run(first_seed=0, sites=SITES):
    seeds = range(first_seed, first_seed + sites)
    return "\n\n".join(table(f"{title}, {sites} sites", map(source, seeds)) for title, source in SOURCES.items())


def main():
    print(run(*map(int, sys.argv[1:])))


if __name__ == "__main__":
    main()
