"""Every entry in the table of actions fits its function, and one entry is all that an action needs."""

import inspect
import subprocess
import sys
from pathlib import Path

import pytest

from xl_buffel import catalog
from xl_buffel.action_spec import Replies
from xl_buffel.actions.running import function_named
from xl_buffel.ribbon import WAY_TO
from xl_buffel.workbook.layout.guide import GUIDE

REPLIES = Replies(Path("chosen.csv"), "2030", lambda: "slope")


def unfit(action, given):
    """The names that the function does not take, and those that it needs and is not given."""
    parameters = inspect.signature(function_named(action.run)).parameters
    needed = {name for name, parameter in parameters.items() if parameter.default is parameter.empty}
    given = set(given) | ({"book"} if action.book != "none" else set())
    return (given - set(parameters)) | (needed - given - {"ui"})


@pytest.mark.parametrize("action", catalog.COMMANDS.values(), ids=catalog.COMMANDS)
def test_a_commands_arguments_fit_its_function(action):
    given = {"overrides" if argument.is_setting else argument.parameter for argument in action.arguments}
    assert unfit(action, given - {"yes", "run"}) == set()


@pytest.mark.parametrize("action", catalog.BUTTONS.values(), ids=catalog.BUTTONS)
def test_a_buttons_dialog_fits_its_function(action):
    assert unfit(action, action.dialog.values(REPLIES) if action.dialog else ()) == set()


def test_each_button_has_a_help_line_and_a_trial():
    lines = {line for section in GUIDE.values() for line in section}
    assert {(catalog.BUTTONS[each].label, catalog.BUTTONS[each].help) for each in WAY_TO} <= lines
    tried = {a.id for a in catalog.ACTIONS.values() if any(button.trial for button in a.menu or (a,))}
    # That one needs a person's answer on a sheet first.
    assert {action.id for action in catalog.ACTIONS.values() if action.label} - tried == {"continue_import"}


def test_listing_the_commands_loads_no_heavy_library():
    script = "import sys, xl_buffel.cli as cli; cli.build_parser(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert {"ortools", "scipy", "openpyxl", "rasterio", "pyproj", "shapely", "xlwings"} & set(loaded) == set()
