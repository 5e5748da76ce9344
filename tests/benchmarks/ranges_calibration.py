"""Do the ranges hold the truth? Learn from three surveys of the independent world, then look six years on."""

import copy
import dataclasses
import functools
import sys
from typing import NamedTuple

import numpy as np

from tests.benchmarks.ranges_sites import after_three_surveys
from xl_buffel.planning.ranges.study import outcomes

SITES = 30
RUNS = 100
YEARS_ON = 6
CASES = {
    "Never treated": (False, False, False),
    "Treated, then left": (True, False, False),
    "Treated throughout": (True, False, True),
    "Treated throughout, with recounts": (True, True, True),
}
"""Whether crews work before the third survey, whether survivors are recounted then, and whether crews work after it."""


class Score(NamedTuple):
    low: float
    high: float
    true: float
    brier: float
    brier_of_no_change: float


def score(site, treating):
    settings = dataclasses.replace(
        site.settings, horizon_years=YEARS_ON + 1, forecast_year=YEARS_ON + 1, forecast_treated=treating, runs=RUNS
    )
    land, uncertainty = site.best_guess_and_uncertainty(settings)
    found = outcomes(land, settings, uncertainty)
    fan = found.treated if treating else found.untreated
    last_seen = np.zeros(land.shape)
    for survey in (survey for survey in site.evidence.surveys if survey.date is None):
        last_seen = np.where(np.isnan(survey.density), last_seen, survey.density)

    site = copy.deepcopy(site)
    for _ in range(YEARS_ON):
        if treating:
            site.treat()
        site.next_year()
    infested = site.world.plants > 0
    if treating:
        site.treat()
    briers = (float(((chance - infested) ** 2).mean()) for chance in (found.chance, 1.0 * (last_seen > 0)))
    return Score(fan.low[-1], fan.high[-1], site.damage(), *briers)


def row(name, scores):
    low, high, true, brier, no_change = np.transpose(scores)
    held = ((low <= true) & (true <= high)).mean()
    width, skill = np.median(high / np.maximum(low, 1e-30)), brier.mean() / no_change.mean()

    def judged(text, met):
        return text if met else f"{text} **missed**"

    cells = (
        judged(f"{held:.0%}", 0.7 <= held <= 0.9),
        f"{(true < low).sum()}, {(true > high).sum()}",
        judged(f"{width:.1f}", width <= 5),
        judged(f"{brier.mean():.3f} / {no_change.mean():.3f} = {skill:.2f}", skill <= 0.5),
    )
    return f"| {name} | {' | '.join(cells)} |"


def run(first_seed=0):
    scores = {name: [] for name in CASES}
    for seed in range(first_seed, first_seed + SITES):
        site_with = functools.cache(functools.partial(after_three_surveys, seed))
        for name, (before, recounted, after) in CASES.items():
            scores[name].append(score(site_with(before, recounted=recounted), after))
    header = (
        f"| {SITES} sites | Range holds the truth (70% to 90%) | Truth below, above | Median high / low (5 or less) "
        '| Brier score / that of "no change" (0.5 or less) |'
    )
    return "\n".join([header, "| --- " * 5 + "|", *(row(name, each) for name, each in scores.items())])


def main():
    print(run(*map(int, sys.argv[1:])))


if __name__ == "__main__":
    main()
