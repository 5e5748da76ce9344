"""An output sheet whose size has changed since a release is renewed in place, and not taken for a user's edit."""

import importlib
import pkgutil
import shutil
from pathlib import Path

import pytest

from tests.support.books import load, ok
from xl_buffel.workbook import layout
from xl_buffel.workbook.layout.slots import ReportSheet

SHAPES_IN_FORMAT_2 = {
    "by_method": (22, 9), "compare": (59, 7), "crew_list": (9, 17), "eradication": (18, 8), "forecast": (211, 6),
    "history": (211, 12), "import_report": (48, 1), "labor": (31, 7), "learning": (64, 6), "look_list": (9, 10),
    "priorities": (21, 7), "ranges": (448, 9), "rapid_response": (39, 7), "start": (31, 5),
}  # fmt: skip


def test_a_sheet_keeps_its_released_size_or_says_that_it_changed():
    modules = (
        importlib.import_module(f"{layout.__name__}.{each.name}") for each in pkgutil.iter_modules(layout.__path__)
    )
    sheets = {each.key: each for module in modules for each in vars(module).values() if isinstance(each, ReportSheet)}
    changed = [key for key, shape in SHAPES_IN_FORMAT_2.items() if sheets[key].frame_shape != shape]
    assert changed and [key for key in changed if sheets[key].since <= 2] == []


@pytest.mark.slow
def test_an_older_learning_sheet_is_renewed_in_place(tmp_path):
    book = shutil.copy(Path(__file__).parents[1] / "workbook" / "format_2.xlsm", tmp_path / "site.xlsm")
    said = ok("learn", book)
    assert "replaced the old one on Learning" in said and "What you typed" not in said
    assert "Learning (2)" not in load(book).sheetnames
