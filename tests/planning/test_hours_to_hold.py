import math

import pytest

from xl_buffel.planning.hours_to_hold import Trial, between, bracket, next_hours, peak_of

AMPLE = 1e6
PEAKS = {
    "a power": lambda hours, need: (need / max(hours, 1e-9)) ** 2,
    "a gentle slope": lambda hours, need: (need / max(hours, 1e-9)) ** 0.2,
    "a tipping point": lambda hours, need: 500 if hours < need else 0.97,
    "flat once held": lambda hours, need: max((need / max(hours, 1e-9)) ** 3, 0.999),
}


def searched(peak, precision, hours=400):
    trials = []
    while hours is not None:
        trials.append(Trial(hours, peak_of(peak(hours), 1)))
        hours = next_hours(trials, AMPLE, precision)
        assert len(trials) < 40
    return trials


@pytest.mark.parametrize("shape", PEAKS)
@pytest.mark.parametrize("need", [0.3, 70, 399, 401, 5000, 900_000])
def test_the_search_brackets_the_need_whatever_the_response(shape, need):
    too_few, enough = bracket(searched(lambda hours: PEAKS[shape](hours, need), 0.02))
    assert too_few.hours < need <= enough.hours * (1 + 1e-5)
    assert enough.hours - too_few.hours <= max(0.02 * enough.hours, 1)


def test_a_smooth_response_takes_few_tries_and_is_interpolated():
    trials = searched(lambda hours: PEAKS["a power"](hours, 5000), 0.5)
    assert len(trials) <= 4
    assert between(*bracket(trials)) == pytest.approx(5000)


def test_the_search_ends_when_no_hours_are_needed_or_none_are_enough():
    assert bracket(searched(lambda _: 0.9, 0.02)) == (None, Trial(0, 0.9))
    assert bracket(searched(lambda _: 1.1, 0.02)) == (Trial(AMPLE, 1.1), None)


def test_a_site_with_no_damage_today_is_held_only_while_it_has_none():
    assert peak_of(0, 0) <= 1 < peak_of(1e-9, 0) < math.inf
