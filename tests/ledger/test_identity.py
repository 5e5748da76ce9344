"""What keeps a block, a method and a row the same from one click to the next."""

from dataclasses import replace

import pytest

from tests.ledger.events import block, ledger, on, work
from xl_buffel.ledger.checks import cautions
from xl_buffel.ledger.ledger import has_gone_out, with_plan
from xl_buffel.ledger.methods import by_any_name, in_use, recognized
from xl_buffel.ledger.repeats import fingerprint, not_yet_logged
from xl_buffel.workbook.reading.work_log import Binder
from xl_buffel.workbook.state.store import Store

PLANS = [[block(1, [0]), block(2, [1])], [block(1, [2]), block(2, [1])], [block(1, [3])]]


def handed_out(blocks):
    return [replace(each, is_out=True) for each in blocks]


def test_numbers_start_again_at_1_until_a_plan_goes_out():
    last_year = block(1, [5], season=2026)
    issued, _ = with_plan([last_year], 2027, PLANS[0])
    issued, first = with_plan(issued, 2027, PLANS[2])
    assert (first, [(each.season, each.number) for each in issued]) == (1, [(2026, 1), (2027, 1)])
    assert issued[1].ground is PLANS[2][0].ground


def test_each_plan_that_went_out_keeps_its_numbers_for_good():
    issued, firsts = [], []
    for plan in (*PLANS, PLANS[1], PLANS[0], [block(1, [0], "Pull")]):
        issued, first = with_plan(handed_out(issued), 2027, plan)
        firsts.append(first)
    assert firsts == [1, 101, 201, 101, 1, 301]
    assert [each.number for each in issued] == [1, 2, 101, 102, 201, 301]


def test_a_plan_of_a_hundred_blocks_leaves_no_number_in_doubt():
    assert [with_plan([block(n, [0], is_out=True)], 2027, PLANS[2])[1] for n in (100, 102)] == [101, 201]


def test_work_shows_which_plan_went_out():
    later = [block(1, [0], is_out=True), block(101, [1])]
    assert has_gone_out(PLANS[0], [work([5], hours=0)]) and not has_gone_out(PLANS[0], [])
    assert has_gone_out(later, [work([1], block=101)]) and not has_gone_out(later, [work([0], block=1), work([1])])


def test_a_blank_method_is_that_of_the_block_or_of_the_first_plan():
    known = recognized([], [("Crew", ""), ("Pull", "a"), ("Goats", "b")])
    issued = [block(101, [0, 1], "Goats"), block(1, [0], "Pull"), block(1, [2], "Goats", season=2026)]
    binder = Binder(Store(ledger().frame, None, known, issued), ledger().frame)
    methods = [
        binder.method(2027, number, work([cell]).ground, None, None)
        for number, cell in ((None, 0), (None, 1), (None, 2), (101, 0))
    ]
    assert methods == ["Pull", "Goats", "Crew", "Goats"]


@pytest.mark.parametrize(
    ("rows", "ids"),
    [
        ([("Goats", "b"), ("Pull", "a")], ["Goats", "Pull"]),
        ([("GOATS", "a"), ("pull", "b")], ["Goats", "Pull"]),
        ([("Goats", "b"), ("Scouts", "a")], ["Goats", "Pull"]),
        ([("Scouts", "c"), ("Goats", "b")], ["Pull", "Goats"]),
        ([("Sheep", "b"), ("Scouts", "a")], ["Goats", "Pull"]),
        ([("Goats", "b")], ["Goats"]),
    ],
)
def test_a_method_is_known_by_its_name_then_its_figures_then_its_row(rows, ids):
    known = recognized([], [("Crew", ""), ("Pull", "a"), ("Goats", "b")])
    assert [each.id for each in in_use(recognized(known, [("Crew", ""), *rows]))] == ["Crew", *ids]


def test_an_old_name_finds_its_method_until_another_takes_it():
    known = []
    for name in ("Pull", "Scouts", "Club", "Scouts"):
        known = recognized(known, [(name, "a")])
    assert (known[0].former_names, by_any_name(known)["club"].id) == (("Pull", "Club"), "Pull")
    known = recognized(known, [("Scouts", "a"), ("Pull", "z")])
    assert [by_any_name(known)[name].id for name in ("scouts", "pull")] == ["Pull", "Pull (2)"]


def test_a_method_that_left_comes_back_by_its_name_alone():
    gone = recognized(recognized([], [("Pull", "a")]), [])
    assert [each.id for each in in_use(recognized(gone, [("Goats", "a"), ("Pull", "z")]))] == ["Goats", "Pull"]


ROW = work([0], on(3), hours=4.0, plants=50.0, number=5)
ANN, BOB = (replace(ROW, crew=name) for name in ("Ann", "Bob"))


@pytest.mark.parametrize(
    ("found", "logged", "new"),
    [
        ([ROW], [replace(ROW, hours=4.00000000001, details={"Notes": "hot"}, season=2026)], []),
        ([ROW, ROW], [ROW], [ROW]),
        ([ANN, BOB], [], [ANN, BOB]),
        ([ANN], [BOB], [ANN]),
        ([BOB, ANN], [replace(ROW, crew=" ann")], [BOB]),
        ([ROW, ANN], [ANN, ROW], []),
        ([BOB, ANN], [ROW, BOB], []),
        ([ROW], [ANN], []),
        ([ANN], [replace(ANN, details={"Applicator": "Lee"})], [ANN]),
    ],
)
def test_a_row_is_new_unless_a_logged_row_stands_for_it(found, logged, new):
    assert not_yet_logged(found, logged, {}) == new


@pytest.mark.parametrize(
    "change", [{"date": on(4)}, {"hours": 5}, {"plants": None}, {"method": "Pull"}, {"ground": work([1]).ground}]
)
def test_other_work_is_new_but_a_corrected_row_is_still_known(change):
    corrected = replace(ROW, **change)
    assert not_yet_logged([ROW], [corrected], {}) == [ROW]
    assert not_yet_logged([ROW], [corrected], {5: fingerprint(ROW)}) == []
    assert len(not_yet_logged([ROW, ROW], [ROW], {5: fingerprint(ROW)})) == 1


def test_an_area_that_an_earlier_release_split_by_cell_is_known():
    area = work([0, 1, 2], on(3), share=0.7, outline="A", hours=9)
    split = [
        work([cell], on(3), hours=4.5, details={"Notes": "2027-03-01 An even share of 2 cells."}) for cell in (1, 2)
    ]
    assert not_yet_logged([area], split, {}) == []
    assert len(not_yet_logged([replace(area, hours=8), work([4, 5], on(3), hours=9)], split, {})) == 2


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([{"hours": 18000, "plants": 60}], "18,000 hours is ten times the plan's 60 or more, and 60 plants is a tenth"),
        ([{"hours": 600}], "600 hours is ten times"),
        ([{"hours": 599, "plants": 179_000}], None),
        ([{"hours": 6}], "6 hours is a tenth of the plan's 60"),
        ([{"hours": 6.1, "plants": 1801}], None),
        ([{"hours": 4, "crew": "Ann"}, {"hours": 4, "crew": "Bob"}], None),
        ([{"hours": 4, "crew": "Ann"}, {"plants": 9000, "crew": "Bob"}], None),
        ([{"hours": 4, "done": 0.1}], None),
        ([{"hours": 0, "plants": 0}], None),
        ([{"hours": 300, "cells": [0]}], "ten times the plan's 30 "),
        ([{"hours": 300, "cells": [5]}], None),
        ([{"hours": 30}, {"hours": 30, "date": on(3)}], "more than one row"),
        ([{}], "neither hours nor plants"),
    ],
)
def test_a_row_that_may_not_mean_what_it_says_brings_a_caution(rows, words):
    events = [work(**{"cells": [0, 1], "block": 1, **row}) for row in rows]
    texts = [each.text for each in cautions(ledger(block(1, [0, 1], hours=60, plants=18000), *events), 2027)]
    assert [words in text for text in texts] == [True] if words else texts == []


def test_ten_times_almost_nothing_is_no_surprise():
    assert not cautions(ledger(block(1, [0], hours=0.1, plants=1), work([0], block=1, hours=9, plants=490)), 2027)


def test_a_row_is_held_against_the_share_of_a_cell_that_was_planned():
    half = replace(block(1, [0], hours=30, plants=9000), ground=work([0], share=0.5).ground)
    old = block(2, [1])  # An earlier release kept no hours.
    rows = [work([0], hours=6, plants=1800), work([1], block=2, hours=900), work([0, 5], hours=900)]
    (found,) = cautions(ledger(half, old, *rows), 2027)
    assert "the plan's 60 or less, and 1,800 plants is a tenth of the plan's 18,000" in found.text


def test_the_largest_row_is_named_against_the_block_that_it_gives():
    plans = [block(1, [0], hours=5, plants=0), block(101, [0], hours=900, plants=0)]
    rows = [work([0], on(3, day), block=1, hours=hours) for day, hours in ((1, 2), (2, 80))]
    assert [each.text[:34] for each in cautions(ledger(*plans, *rows), 2027)] == ["80 hours is ten times the plan's 5"]


def test_a_copy_of_an_imported_row_stands_for_one_more():
    copy = replace(ROW, id=6)
    assert not_yet_logged([ROW, ROW], [ROW, copy], {5: fingerprint(ROW), 6: fingerprint(ROW)}) == []
    assert not_yet_logged([ROW, ANN], [ROW, copy], {5: fingerprint(ROW), 6: fingerprint(ROW)}) == []
