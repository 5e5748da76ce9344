"""The shortcuts that large grids take, against the plain ways that they stand in for. And workers that must end."""

import os
import subprocess
import sys

import numpy as np
import pytest

from tests.benchmarks.cases import tied_site, varied_site
from xl_buffel.model.damage import exposure
from xl_buffel.model.field import luck
from xl_buffel.model.field.dispersal import Dispersal
from xl_buffel.model.settings import Settings
from xl_buffel.planning import by_merit, knapsack
from xl_buffel.planning.later_draft import LARGEST_GAP, LaterDraft
from xl_buffel.planning.stages import Draft, plan_by_rule

DRAWS = 100_000


@pytest.mark.parametrize("mean", [0, 0.002, 0.7, 3, 14, 500])
def test_quick_poisson_counts_have_the_right_mean_and_zeros_and_nearly_the_variance(mean):
    counts = luck.poisson(np.random.default_rng(0), np.full(DRAWS, mean, np.float32)).astype(float)
    assert counts.mean() == pytest.approx(mean, abs=4 * np.sqrt(mean / DRAWS))
    assert counts.var() == pytest.approx(mean, rel=0.1, abs=6e-4)
    assert (counts == 0).mean() == pytest.approx(np.exp(-mean), abs=0.005)


@pytest.mark.parametrize(
    ("trials", "chance"), [(1, 0.1), (2, 0.5), (10, 0.1), (30, 0.9), (120, 0.1), (5000, 0.9), (5000, 0), (5000, 1)]
)
def test_quick_binomial_counts_have_the_right_mean_and_zeros_and_nearly_the_variance(trials, chance):
    counts = luck.binomial(np.random.default_rng(0), np.full(DRAWS, trials, np.float32), chance).astype(float)
    variance = trials * chance * (1 - chance)
    assert counts.mean() == pytest.approx(trials * chance, abs=4 * np.sqrt(variance / DRAWS) + 1e-3)
    assert counts.var() == pytest.approx(variance, rel=0.1, abs=1e-3)
    assert (counts == 0).mean() == pytest.approx((1 - chance) ** trials, abs=0.005)


@pytest.mark.parametrize("size", [100, DRAWS])
def test_part_of_a_plant_is_a_chance_of_a_whole_one(size):
    random = np.random.default_rng(0)
    counts = np.hstack([luck.binomial(random, np.full(size, 0.3), 1) for _ in range(DRAWS // size)])
    assert (set(counts), counts.mean()) == ({0, 1}, pytest.approx(0.3, abs=0.01))


def test_single_precision_spreads_nearly_all_the_seed_and_none_beyond_its_reach():
    seed = np.zeros((100, 100))
    seed[10, 10] = 6
    exact, quick = (Dispersal([Settings()], seed.shape, precision)(seed) for precision in (np.float64, np.float32))
    assert quick.dtype == np.float32
    assert abs(quick - exact).sum() < 6 / 20_000
    assert not quick[exact == 0].any()


@pytest.mark.parametrize("rooms", [[30], [2000], [9000], [1e9], [9000, 500]])
def test_sorting_only_the_best_cells_loses_next_to_nothing(rooms, monkeypatch):
    merit, chance, *costs = np.random.default_rng(0).lognormal(0, 1, (2 + len(rooms), 1, 30_000))
    arguments = chance > 0.3, merit, np.arange(5), costs, rooms
    quick, *first_left = by_merit.take_by_merit(*arguments)
    monkeypatch.setattr(by_merit, "_SHORTEST_LIST", 10**6)
    plain, *plain_first_left = by_merit.take_by_merit(*arguments)
    assert first_left == plain_first_left
    assert (merit * costs[0])[quick].sum() == pytest.approx((merit * costs[0])[plain].sum(), rel=1e-3)
    assert all(cost[quick].sum() <= room for cost, room in zip(costs, rooms, strict=True))


@pytest.mark.parametrize("dollars", [None, 1e9, 60_000])
def test_a_later_year_is_within_its_gap_of_the_exact_plan_without_solving_for_it(dollars, monkeypatch):
    land, settings = varied_site(0, (60, 60)), Settings(labor_hours=8000, budget_dollars=dollars)
    exposed, solve, offered = exposure(land, settings), knapsack.solve, []
    exact = plan_by_rule(Draft(land, settings, 1), "1", exposed)
    monkeypatch.setattr(
        knapsack, "solve", lambda values, *rest, **named: offered.append(1) or solve(values, *rest, **named)
    )
    quick = plan_by_rule(LaterDraft(land, settings, 1), "1", exposed)
    assert quick.value[quick.treated].sum() >= (1 - LARGEST_GAP) * exact.value[exact.treated].sum()
    assert Draft(land, settings, 1).fits(quick.treated)
    assert not offered


def test_a_later_year_keeps_tied_cells_together_as_the_exact_plan_does():
    land, settings = tied_site(0, (60, 60)), Settings(labor_hours=300)
    exact, quick = (
        plan_by_rule(kind(land, settings, 1), "1", exposure(land, settings)) for kind in (Draft, LaterDraft)
    )
    assert (exact.treated == quick.treated).all()


PARENT = """
import os, time
from xl_buffel.planning.studies.runner import Runner

def work():
    print(os.getpid(), flush=True)
    time.sleep(60)

if __name__ == "__main__":
    Runner(isolated=True).run("Working", work, [()])
"""


def test_a_worker_ends_when_its_parent_is_killed(tmp_path):
    (tmp_path / "parent.py").write_text(PARENT)
    paths = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    parent = subprocess.Popen([sys.executable, tmp_path / "parent.py"], stdout=subprocess.PIPE, env=paths)
    assert int(parent.stdout.readline()) != parent.pid
    parent.kill()
    parent.communicate(timeout=30)  # The worker shares the pipe, so this returns only once it has ended too.
