import numpy as np
import pytest

from tests.ledger.events import FRAME, SETTINGS, block, ledger, mark, on, saw, season, survival, work
from xl_buffel.ledger.events import Basis, CarriedOver
from xl_buffel.ledger.ground import Frame
from xl_buffel.ledger.ledger import (
    cells_by_method,
    hours_are_whole,
    hours_by_method,
    logged_hours,
    planned_blocks,
    work_digest,
)
from xl_buffel.model.interface import State
from xl_buffel.model.models import model_for


@pytest.mark.parametrize(
    ("rows", "left"),
    [
        ([work([0])], 0.1),
        ([work([0], method="Pull")], 0.5),
        ([work([0]), work([0], method="Pull")], 0.05),
        ([work([0], on(3)), work([0], on(8))], 0.01),
        ([work([0], on(8, 1)), work([0], on(8, 8))], 0.01),
        ([work([0], on(8, 1)), work([0], on(8, 7))], 0.1),
        ([work([0], on(8, 1)), work([0], on(8, 5)), work([0], on(8, 10))], 0.01),
        ([work([0], on(8, 1)), work([0, 1], on(8, 7))], 0.1),
        ([work([0], on(8, 1)), work([0, 1], on(8, 8))], 0.01),
        ([work([0], on(8, 1)), work([0, 1], on(8, 5)), work([0, 1], on(8, 9))], 0.01),
        ([work([0]), work([0])], 0.1),
        ([work([0], on(3)), work([0])], 0.1),
        ([work([0], on(3)), work([0, 1])], 0.1),
        ([work([0], hours=0)], 1),
    ],
)
def test_a_pass_is_one_method_for_one_week_and_passes_multiply(rows, left):
    assert survival(*rows)[0] == left


@pytest.mark.parametrize(
    ("rows", "left", "covered"),
    [
        ([work([0], share=0.02, outline="A")], 0.982, 0.02),
        ([work([0], on(3), share=0.5, outline="A"), work([0], on(8), share=0.5, outline="B")], 0.1, 1),
        ([work([0], on(3), share=0.5, outline="A")] * 2, 0.55, 0.5),
        ([work([0], on(m), share=0.5, outline="A") for m in (3, 8)], 0.55**2, 0.5),
        ([work([0], share=0.5, outline="A"), work([0], share=0.5, outline="A", method="Pull")], 0.55 * 0.75, 0.5),
        ([work([0], on(3), share=0.5, block=1), work([0], on(4), share=0.5, block=2)], 0.1, 1),
        ([work([0], on(3), share=0.5, block=1)] * 2, 0.55, 0.5),
        ([work([0], on(3, day), done=0.25) for day in (1, 2)], 0.55, 0.5),
        ([work([0], on(3, day), done=0.5) for day in (1, 2, 3)], 0.1, 1),
        ([work([0], on(3), done=0.5)] * 2, 0.55, 0.5),
        ([work([0], done=0.25)] * 2, 0.55, 0.5),
        ([work([0], on(month), done=0.5) for month in (3, 8)], 0.1, 1),
        ([work([0], on(month), done=0.75) for month in (3, 8)], 0.1 * 0.55, 1),
        ([work([0], on(3), done=0.5), work([0], on(3))], 0.1, 1),
    ],
)
def test_parts_of_a_cell_add_up_until_it_is_covered(rows, left, covered):
    assert survival(*rows)[0] == pytest.approx(left)
    assert season(*rows).covered.flat[0] == pytest.approx(covered)


def test_an_outline_marks_the_cells_that_it_lies_in_but_not_those_that_it_grazes():
    small, large = work([0], share=0.01, outline="A"), work([1, 2, 5], share=np.array([1, 0.09, 0.1]), outline="B")
    assert season(small, large).treated.tolist() == [[True, True, False], [False, False, True]]
    assert survival(large, mark(1, [2]))[2] == pytest.approx(0.1 * (1 - 0.09 * 0.9))


@pytest.mark.parametrize(
    ("sprayed", "looked", "is_left_out"),
    [
        (None, None, True),
        (on(8), None, True),
        (None, on(3), True),
        (on(8), on(8), True),
        (on(8), on(3), False),
        (on(8), on(11), False),
    ],
)
def test_0_hours_takes_a_cell_out_of_its_block_unless_it_was_another_day(sprayed, looked, is_left_out):
    assert survival(work([0, 1], sprayed), work([1], looked, hours=0))[:2] == [0.1, 1 if is_left_out else 0.1]


def test_0_hours_never_cancels_a_row_of_real_work_on_the_same_ground():
    assert survival(work([0], hours=0), work([0], hours=3))[0] == 0.1
    assert survival(work([0, 1], hours=0), work([0, 1], hours=3))[:2] == [0.1, 0.1]


def test_any_logged_work_replaces_what_was_assumed_but_adds_to_marks():
    assumed, own = mark(1, [0, 1], Basis.ASSUMED), mark(2, [2], method="Pull")
    alone, logged = season(assumed, own), season(assumed, own, work([3]))
    assert (alone.methods.ravel().tolist(), np.flatnonzero(alone.assumed).tolist()) == ([1, 1, 2, 0, 0, 0], [0, 1])
    assert (logged.methods.ravel().tolist(), logged.assumed.any()) == ([0, 0, 2, 1, 0, 0], False)
    assert np.flatnonzero(logged.logged).tolist() == [3]
    assert survival(assumed, own, work([1], hours=0), work([2], hours=0))[:3] == [0.1, 1, 1]
    assert survival(own, work([2]))[2] == 0.1


def test_a_later_mark_replaces_an_earlier_one_and_the_plans():
    marks = [mark(4, [0], method="Pull"), mark(3, [0, 1], hours=0), mark(2, [1]), mark(9, [0, 1, 2], Basis.ASSUMED)]
    found = season(*marks)
    assert (found.methods[0].tolist(), found.assumed[0].tolist()) == ([2, 0, 1], [False, False, True])


@pytest.mark.parametrize(
    ("surveys", "stands"),
    [
        ([saw({0: 1}, on(10)), saw({0: 0}, on(3))], 1),
        ([saw({0: 0}, on(3)), saw({0: 1}, on(10))], 1),
        ([saw({0: 2}, on(3)), saw({0: 1}, on(3))], 1),
        ([saw({0: 2}), saw({0: 1})], 1),
        ([saw({0: 2}), saw({0: 1}, on(3))], 1),
        ([saw({0: 2}, on(10)), saw({0: 1}), saw({0: 3}, on(3))], 1),
    ],
)
def test_the_later_survey_stands(surveys, stands):
    assert season(*surveys).surveyed().flat[0] == stands


@pytest.mark.parametrize(
    ("sprayed", "seen", "rounds"),
    [(on(8), on(11), 1), (on(8), on(8), 0), (on(8), on(3), 0), (on(8), None, 0), (None, on(11), 0)],
)
def test_a_survey_shows_survivors_only_where_its_date_follows_dated_work(sprayed, seen, rounds):
    found = season(work([0], sprayed), saw({0: 0.2, 1: 3}, seen))
    assert [each.look.cells.tolist() for each in found.rounds] == ([[1], [0]] if rounds else [[0, 1]])


def test_a_survey_between_two_passes_comes_between_them():
    found = season(work([0], on(9), plants=20), saw({0: 0.2}, on(6)), work([0], on(3), plants=900), saw({0: 1}, on(2)))
    story = [(each.look.density.tolist(), [job.plants for job in each.jobs]) for each in found.rounds]
    assert story == [([1], [900]), ([0.2], [20])]


def test_a_jobs_rows_add_up_and_a_total_with_a_part_missing_is_unknown():
    (job,) = season(work([0], on(8, 2), hours=2, plants=10), work([0], on(8, 1), hours=3)).rounds[0].jobs
    assert (job.hours, job.plants, job.last_day - job.first_day) == (5, None, 1)
    (looks,) = season(work([0], hours=0, plants=10), work([0], hours=0, plants=12)).rounds[0].jobs
    assert looks.plants == 12


def test_a_count_is_used_only_where_its_place_in_the_order_is_known():
    def counts(*rows):
        return [job.plants for each in season(*rows).rounds for job in each.jobs]

    assert counts(work([0], plants=5, method="Pull"), work([0], plants=900)) == [900]
    assert counts(work([0], on(4), plants=900, method="Pull"), work([0], on(3), plants=5)) == [5, 900]
    assert counts(work([0, 1], on(3), plants=900), work([0], on(3), plants=5)) == [900]
    assert counts(work([0], on(3), plants=900), work([0], on(3), hours=0, plants=5)) == [5, 900]


def test_years_in_a_row_follow_the_seasons_and_what_was_typed():
    rows = [work([0, 1], season=2025), work([0, 2], season=2026), work([0, 1, 3], season=2027), work([4], season=2028)]
    assert ledger(*rows).years_in_a_row(2028).ravel().tolist() == [3, 1, 0, 1, 0, 0]
    assert not ledger(*rows).years_in_a_row(2030).any()
    typed = [
        CarriedOver(2027, FRAME.ground([3, 5]), np.array([4, 4])),
        CarriedOver(2028, FRAME.ground([0]), np.zeros(1)),
    ]
    assert ledger(*rows, carried_over=typed).years_in_a_row(2028).ravel().tolist() == [0, 1, 0, 5, 0, 0]


def test_ground_off_the_grid_is_left_out():
    assert survival(work([0, 2, 5]), frame=Frame((1, 2), top=1, left=1)) == [1, 0.1]
    assert survival(work([0]), frame=FRAME.elsewhere((1, 1))) == [1]
    assert [FRAME.overlaps(Frame((2, 2), *corner)) for corner in ((1, 2), (-1, -1), (2, 0), (0, -2))] == [1, 1, 0, 0]


def test_totals_tell_what_was_not_recorded_from_none():
    rows = [work([0], hours=2), work([0, 1], on(9), hours=3, method="Pull", share=0.5), work([2], hours=0)]
    found = season(*rows)
    assert (logged_hours(found), hours_by_method(found)) == (5, {"Crew": 2, "Pull": 3})
    assert (cells_by_method(found), hours_are_whole(found)) == ({1: 1, 2: 1}, True)
    assert cells_by_method(season(work([0], on(3)), work([0], on(8)))) == {1: 1}
    assert logged_hours(season(work([0]), work([1], hours=0))) is None
    assert not hours_are_whole(season(*rows, work([4])))
    assert not hours_are_whole(season(*rows, mark(1, [4])))


def test_the_plan_of_a_season_is_its_first_without_the_reserve():
    blocks = [block(1, [0]), block(2, [1]), block(3, [2], is_reserve=True), block(101, [3]), block(1, [4], season=2026)]
    assert [each.number for each in planned_blocks(ledger(*blocks), 2027)] == [1, 2]


def test_the_digest_of_a_seasons_work_changes_only_with_its_treatment():
    def digest(*rows, **frame):
        return work_digest(ledger(*rows, **frame), 2027)

    assert digest(work([0, 4], hours=2)) == digest(work([4]), work([0]), frame=Frame((4, 5), -1, -2))
    others = [
        [work([0])],
        [work([1])],
        [work([0], method="Pull")],
        [work([0], done=0.5)],
        [work([0], on(m)) for m in (3, 8)],
        [],
    ]
    assert len({digest(*rows) for rows in others}) == len(others)


def test_a_part_of_an_empty_cell_leaves_it_empty():
    model, rows = model_for(SETTINGS, np.full((2, 3), 6)), [work([0, 1], done=0.5)]
    left = season(*rows).left(model, State(np.array([[0.0, 2, 0], [0, 0, 0]])))
    assert left.population[0].tolist() == pytest.approx([0, 1.1, 0])


def test_marks_come_in_the_first_round_that_is_free():
    grazed = work([1, 2], share=np.array([1, 0.01]), outline="B")
    found = season(mark(1, [0, 2], Basis.MARKED), grazed)
    assert [each.treatment.cells.tolist() for each in found.rounds] == [[1, 2, 0], [2]]
    assert not season(mark(1, [0], Basis.ASSUMED), work([0], hours=0)).assumed.any()


def test_one_look_on_the_day_of_the_work_is_enough_to_leave_a_cell_out():
    assert survival(work([0, 1], on(8)), *(work([1], on(month), hours=0) for month in (3, 8)))[:2] == [0.1, 1]


def test_of_two_like_rows_the_larger_ground_comes_first():
    (job,) = season(work([0], hours=1), work([0, 1], hours=8)).rounds[0].jobs
    assert job.hours == 8


def test_frames_carry_grids_and_hold_only_their_own_cells():
    other = Frame((2, 2), top=1, left=2)
    assert other.carried(np.array([[1, 2, 3], [4, 5, 6]]), FRAME, 0).tolist() == [[6, 0], [0, 0]]
    assert FRAME.carried(np.array([[1, 2], [3, 4]]), other, 0).tolist() == [[0, 0, 0], [0, 0, 1]]
    corners = ((2, 3), (0, 1), (-1, 2), (1, 4), (3, 2), (1, 0))
    assert [other.overlaps(Frame((2, 2), *corner)) for corner in corners] == [1, 1, 0, 0, 0, 0]


def test_a_piece_of_ground_has_a_middle_and_parts():
    assert FRAME.ground([0, 1, 2]).middle == Frame((3, 1), top=-1, left=1).ground([0, 1, 2]).middle == (0, 1)
    uneven = FRAME.ground([0, 1, 2], [0.2, 0.5, 1])
    assert (uneven.middle, uneven.is_whole, uneven.part(0.5).size) == ((0, 2), False, pytest.approx(0.85))


def test_only_seasons_with_the_very_same_events_are_reused():
    rows = [work([0], season=2026), work([1])]
    earlier = ledger(*rows)
    before = [earlier.season(year) for year in (2026, 2027)]
    later, moved = ledger(*rows, work([2])), ledger(*rows, frame=Frame((2, 3), left=-1))
    for each in (later, moved):
        each.reuse_seasons(earlier)
    assert [later.season(2026) is before[0], later.season(2027) is before[1], moved.season(2026) is before[0]] == [
        1,
        0,
        0,
    ]


def test_a_season_with_no_events_has_one_empty_round_and_a_later_survey_is_no_work():
    assert len(season().rounds) == 1 and np.isnan(season().surveyed()).all()
    sprayed = work([0], on(3))
    assert work_digest(ledger(sprayed, saw({0: 1}, on(9))), 2027) == work_digest(ledger(sprayed), 2027)
    assert Frame((3, 1), top=4).ground([0, 1, 2]).middle == (5, 0)
