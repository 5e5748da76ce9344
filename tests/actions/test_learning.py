"""Learn from my records, on a workbook."""

import dataclasses
import datetime

import numpy as np
import pytest

from tests.learning.simulated import simulated_records, workbook_with
from tests.support.books import grid, load, text_of
from xl_buffel.actions.budget import budget
from xl_buffel.actions.learning import LEARNED, learn
from xl_buffel.actions.outcome import Ui
from xl_buffel.actions.studies import forecast
from xl_buffel.actions.undoing import undo
from xl_buffel.learning.evidence import Evidence, Survey, Visit
from xl_buffel.model.landscape import Landscape
from xl_buffel.model.methods import Method
from xl_buffel.model.settings import Settings
from xl_buffel.workbook.books.file_book import FileBook
from xl_buffel.workbook.reading.inputs import read_inputs

START = Settings(model="field", methods=(Method("Pulling", kill_rate=0.7, hours_factor=2),))
TRUTH = dataclasses.replace(
    START, field_growth_rate=0.7, weather_spread=0, methods=(Method("Pulling", kill_rate=0.3, hours_factor=5),)
)


class Agreeing(Ui):
    def __init__(self):
        self.said = []

    def progress(self, text):
        self.said.append(text)

    def confirm(self, concern, question):
        self.said.append(concern)


@pytest.fixture(scope="module")
def recorded_bytes():
    """Its last survey is two years old, so Population depends on the settings."""
    land, evidence = simulated_records(TRUTH, seed=0, shape=(10, 12), survey_years=(0, 2, 3))
    return workbook_with(land, dataclasses.replace(START, year=2029), evidence)


@pytest.fixture
def recorded(tmp_path, recorded_bytes):
    path = tmp_path / "recorded.xlsm"
    path.write_bytes(recorded_bytes)
    return path


def state(path):
    inputs = read_inputs(FileBook(path))
    return inputs.settings, inputs.landscape.population.tolist(), len(inputs.ledger.seen)


@pytest.mark.slow
def test_without_a_yes_the_sheets_are_written_and_no_setting_changes(recorded):
    before = state(recorded)
    outcome = learn(FileBook(recorded))
    assert outcome.data["changes"]
    assert not outcome.data["adopted"]
    assert state(recorded) == before
    saved = load(recorded)
    for words in ("No setting was changed", "doubles in about 2.3 years", "Plants, no change", "Hours, old values"):
        assert words in text_of(saved["Learning"])
    assert "Survey of 2027 against its forecast" in text_of(saved["Learning map"])
    assert "field_growth_rate" in read_inputs(FileBook(recorded)).logbook.records.get(LEARNED)["names"]


@pytest.mark.slow
def test_adoption_changes_settings_methods_and_population_and_can_be_undone(recorded):
    before, shown, ui = state(recorded), grid(load(recorded), "layer_population"), Agreeing()
    changes = learn(FileBook(recorded), ui).data["changes"]
    settings, _, surveys = state(recorded)
    assert settings.field_growth_rate == changes["field_growth_rate"] == pytest.approx(0.7, abs=0.15)
    assert settings.methods[0].hours_factor == changes["Pulling.hours_factor"] == pytest.approx(5, rel=0.3)
    assert grid(load(recorded), "layer_population") != shown
    assert surveys == before[2]  # The rewritten Population is not mistaken for typing.
    assert any("step 2" in text for text in ui.said)
    assert any("(was: doubles in about 2.3 years)" in text for text in ui.said)

    again = learn(FileBook(recorded), Agreeing(), dry_run=True).data
    assert again["back_tests"]["plants"]["held_out"] == "blocks"
    assert "field_growth_rate" not in again["changes"]

    assert "Adopting what was learned is undone" in undo(FileBook(recorded)).message
    assert state(recorded) == before
    assert grid(load(recorded), "layer_population") == shown
    assert read_inputs(FileBook(recorded)).logbook.records.get(LEARNED) is None


@pytest.mark.slow
def test_a_dated_log_and_a_survey_of_survivors_measure_the_kill_rate(tmp_path):
    land, path = (
        Landscape.from_layers(population=np.zeros((3, 4)), saguaro=1, building=0, riparian=0),
        tmp_path / "a.xlsm",
    )
    plants = np.arange(1, 13) * 100.0
    visits = (Visit(2027, np.array([n]), "Crew", 2, plants[n], datetime.date(2027, 8, 3)) for n in range(12))
    survivors = Survey(2027, 0.25 * plants.reshape(3, 4) / START.cell_size**2, date=datetime.date(2027, 9, 20))
    path.write_bytes(workbook_with(land, Settings(model="field"), Evidence((survivors,), tuple(visits))))
    kill = learn(FileBook(path), Agreeing()).data["findings"]["kill_rate"]
    assert kill["low"] < 0.75 < kill["high"] < 0.9
    assert read_inputs(FileBook(path)).settings.kill_rate == kill["new"]
    assert "Kill rates: measured" in text_of(load(path)["Learning"])


@pytest.mark.parametrize(("true_kill", "is_told"), [(0.05, True), (0.9, False)])
def test_treated_ground_that_comes_back_is_told_by_learn_and_by_the_budget(tmp_path, true_kill, is_told):
    start, path = Settings(model="field", rule="1", runs=10), tmp_path / "a.xlsm"
    truth = dataclasses.replace(start, kill_rate=true_kill, weather_spread=0)
    land, evidence = simulated_records(truth, seed=0, shape=(10, 12), survey_years=(0, 1), treated_share=0.5)
    path.write_bytes(workbook_with(land, start, evidence))
    assert not any("follows your records" in text for text in budget(FileBook(path), dry_run=True).warnings)
    said = learn(FileBook(path)).message
    assert ("Ground treated by Crew came back" in said) == is_told
    assert ("Treatment may be failing" in text_of(load(path)["Learning"])) == is_told
    for study in (budget, forecast):
        assert any("(Settings: 90% die)" in text for text in study(FileBook(path), dry_run=True).warnings) == is_told


def test_a_dry_run_under_the_papers_model_explains_and_writes_nothing(recorded, recorded_bytes):
    outcome = learn(FileBook(recorded), Agreeing(), {"model": "paper"}, dry_run=True)
    assert "only hours can be learned" in outcome.message
    assert list(outcome.data["back_tests"]) == ["hours"]
    assert recorded.read_bytes() == recorded_bytes


@pytest.mark.slow
def test_with_one_survey_it_explains_and_changes_nothing(book):
    before = read_inputs(FileBook(book)).settings
    outcome = learn(FileBook(book), Agreeing(), {"model": "field"})
    assert outcome.message.startswith("Nothing was changed. There is only one survey year, 2027.")
    assert read_inputs(FileBook(book)).settings == before
    assert "Learning map" not in load(book).sheetnames
