import json
from types import SimpleNamespace

import numpy as np
import pytest

from tests.support.books import as_json, load, needs_libreoffice, ok, printed_pages, row_starting, text_of, type_in
from xl_buffel.addin.buttons import ACTION_IDS, ribbon_xml
from xl_buffel.model.settings import Settings
from xl_buffel.planning.ranges.budget import LESS, TODAY
from xl_buffel.workbook.books.file_book import FileBook
from xl_buffel.workbook.reports.budget import change_sentence


def test_the_page_shows_what_the_json_says_and_lists_skipped_ground_apart(book):
    ok("set", book, "model=field", "rule=1", "runs=10", "labor_hours=20")
    names = FileBook(book).names()
    type_in(book, names["layer_population"].at(2, 2), [[1.5]])
    type_in(book, names["layer_overrides"].at(2, 2), [["skip"]])
    found = as_json("budget", book, "--years", 3)
    json.dumps(found, allow_nan=False)
    sheet, less = load(book)["Budget"], found["budgets"]["less"]
    assert (found["years"], found["untreatable_acres"]["skipped"]) == ([2027, 2028, 2029], 1)
    assert row_starting(sheet, "25% less")[1:5] == [
        15,
        less["dollars"],
        less["treated_acres"],
        less["infested_acres"][1],
    ]
    assert row_starting(sheet, "Hold the line")[1] == found["holding_hours"]
    assert found["finding"] in text_of(sheet)
    assert '1 infested acre marked "skip"' in text_of(sheet)
    assert "Likely range" in text_of(sheet)


def test_the_papers_model_gets_no_ranges_and_a_dry_run_writes_nothing(book):
    before = book.read_bytes()
    found = as_json("budget", book, "--dry-run")
    low, _, high = found["budgets"]["today"]["damage"]
    assert (found["confidence"], low, book.read_bytes()) == (None, high, before)


def test_a_site_without_plants_has_no_line_to_hold(site):
    assert "no line to hold" in ok("budget", site, "--set", "runs=2")


def test_budget_takes_the_place_of_two_buttons_that_an_older_ribbon_may_still_send():
    assert [f'tag="{button}"'.encode() in ribbon_xml() for button in ("budget", "labor", "ranges")] == [1, 0, 0]
    assert {"labor", "ranges"} <= set(ACTION_IDS)


@needs_libreoffice
@pytest.mark.slow
def test_it_prints_on_one_page(book):
    ok("budget", book)
    (page,) = printed_pages(book)["Budget"]
    assert "Hold the line" in page
    assert "Chart data" not in page


def test_a_cuts_sentence_has_the_tables_figures_even_if_most_runs_hardly_differ():
    def results(acres, last_damages):
        damage = np.column_stack([np.full(3, 100), last_damages])
        return SimpleNamespace(dollars=np.full(3, 900), infested_acres=np.array(acres), damage=damage)

    both = {TODAY: results([10, 47, 90], [1, 1.6, 9]), LESS: results([12, 87, 92], [1, 6.4, 9])}
    sentence = change_sentence(SimpleNamespace(results=both, years=1, confidence=80), Settings(), LESS)
    assert "40 more acres infested and damage at 6.4 in place of 1.6, where today is 100" in sentence


def test_a_cut_that_saves_no_dollar_and_hardly_changes_damage_is_said_to_change_almost_nothing():
    def results(last_damage):
        runs = np.ones(3)
        return SimpleNamespace(dollars=900 * runs, infested_acres=4 * runs, damage=np.outer(runs, [5, last_damage]))

    study = SimpleNamespace(results={TODAY: results(1), LESS: results(1.001)}, years=1, confidence=80)
    assert change_sentence(study, Settings(), LESS) == "A 25% cut changes almost nothing in these years."


@pytest.mark.parametrize(("damages", "words"), [((0.6, 0.98, 1.6), "about as much"), ((0.6, 1.3, 1.6), "30% more")])
def test_a_cut_is_not_said_to_help_by_chance(damages, words):
    def results(last_damages):
        damage = np.column_stack([np.full(3, 5), last_damages])
        return SimpleNamespace(dollars=np.full(3, 900), infested_acres=np.full(3, 4), damage=damage)

    study = SimpleNamespace(results={TODAY: results([1, 1, 1]), LESS: results(damages)}, years=1, confidence=80)
    assert f"{words} damage (likely" in change_sentence(study, Settings(), LESS)
