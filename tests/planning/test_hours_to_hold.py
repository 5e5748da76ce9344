import math

import pytest

from xl_buffel.planning.hours_to_hold import HoursSearch, peak_of

AMPLE = 1e6
PEAKS = {
    "a power": lambda hours, need: (need / max(hours, 1e-9)) ** 2,
    "a gentle slope": lambda hours, need: (need / max(hours, 1e-9)) ** 0.2,
    "a tipping point": lambda hours, need: 500 if hours < need else 0.97,
    "flat once held": lambda hours, need: max((need / max(hours, 1e-9)) ** 3, 0.999),
}


def searched(peak, precision=0.02, near=1):
    search = HoursSearch(400, AMPLE, precision)
    while not search.is_near(near) and (hours := search.next_hours()) is not None:
        assert hours not in dict(search.trials)
        search.add(hours, peak_of(peak(hours), 1))
        assert len(search.trials) < 40
    return search


@pytest.mark.parametrize("shape", PEAKS)
@pytest.mark.parametrize("need", [0.3, 70, 399, 401, 5000, 900_000])
def test_the_search_brackets_the_need_whatever_the_response(shape, need):
    search = searched(lambda hours: PEAKS[shape](hours, need))
    assert search.too_few < need <= search.enough * (1 + 1e-5)
    assert search.enough - search.too_few <= max(0.02 * search.enough, 1)


@pytest.mark.parametrize("need", [70, 420, 5000])
def test_a_smooth_response_is_estimated_from_few_tries(need):
    search = searched(lambda hours: 200 ** (1 - (hours / need) ** 1.3) + 0.02, near=1.6)
    assert len(search.trials) <= 5
    assert search.estimate() == pytest.approx(need, rel=0.1)


@pytest.mark.parametrize("near", [1, 1.6])
def test_the_search_ends_when_no_hours_are_needed_or_none_are_enough(near):
    assert searched(lambda _: 0.9, near=near).trials == [(0, 0.9)]
    never = searched(lambda hours: 1.1 if hours else 50, near=near)
    assert (never.too_few, never.enough, never.is_near(near)) == (AMPLE, math.inf, False)


def test_a_site_with_no_damage_today_is_held_only_while_it_has_none():
    assert peak_of(0, 0) <= 1 < peak_of(1e-9, 0) < math.inf
