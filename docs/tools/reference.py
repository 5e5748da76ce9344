"""Writes docs/reference.md from the declarations that the product itself uses."""

import argparse
import itertools
from collections import defaultdict
from pathlib import Path

from docs.tools.tables import table
from xl_buffel.action_spec import Action
from xl_buffel.catalog import ACTIONS, COMMANDS
from xl_buffel.cli.commands import build_parser
from xl_buffel.model import limits
from xl_buffel.model.layers import LAYERS, TREATED
from xl_buffel.model.setting_spec import SettingSpec
from xl_buffel.model.settings import SETTINGS
from xl_buffel.ribbon import WAY_TO
from xl_buffel.workbook.books.saving import BACKUPS_KEPT
from xl_buffel.workbook.layout import field_sheets
from xl_buffel.workbook.layout.functions import ARGUMENTS, FUNCTIONS
from xl_buffel.workbook.layout.inputs import FORMAT_VERSION, layer_name

_TABLES = ("Work log", "Surveys", "Methods")


def _click(action: Action) -> str:
    return action.label if action.menu else WAY_TO.get(action.id, f"`{action.command}`")


def _outputs() -> list[tuple[str, str, str]]:
    """Each green sheet once, beside the others that the same buttons fill."""
    buttons = defaultdict(list)
    for action in ACTIONS.values():
        for sheet in filter(None, action.fills.split(", ")):
            buttons[sheet].append(_click(action))
    sheets = defaultdict(list)
    for sheet, labels in buttons.items():
        if sheet not in _TABLES:
            sheets[", ".join(labels)].append(sheet)
    return [(", ".join(titles), "green", labels) for labels, titles in sheets.items()]


SHEETS = (
    ("Settings, and a sheet for each layer", "blue", "you"),
    ("Yearly limits", "blue", "you: hours and dollars for calendar years that differ from Settings"),
    ("Scenarios", "blue", "you: the lists that the studies compare"),
    ("Cover classes", "blue", "you: how imports turn cover into plants/m², which is an assumption"),
    (", ".join(_TABLES), "blue", "you, and the buttons that add rows to them"),
    ("Treated", "orange", "Plan this year, then you or the Work log. Once you correct it, planning leaves it alone"),
    *_outputs(),
    ("Help, Functions", "gray", "nothing"),
    ("Records", "hidden", "the plan, past years and what Undo needs. Do not edit it"),
)
JSON_KEYS = [(f"`{name}`", action.json_keys) for name, action in COMMANDS.items() if action.json_keys]


def _default(spec: SettingSpec) -> str:
    values = spec.default if spec.is_list else [spec.to_cell(spec.default)]
    return ", ".join(f"{value:g}" if isinstance(value, float) else str(value or "") for value in values)


def _settings() -> str:
    return "\n\n".join(
        f"### {group}\n\n"
        + table(
            ("Key", "Label", "Default", "Accepts", "Notes"),
            (
                (f"`{s.key}`", f"{s.label} ({s.unit})" if s.unit else s.label, _default(s), s.allowed, s.help)
                for s in specs
            ),
        )
        for group, specs in itertools.groupby(SETTINGS.values(), lambda spec: spec.group)
    )


def _commands() -> str:
    (commands,) = (action for action in build_parser()._actions if isinstance(action, argparse._SubParsersAction))
    rows = []
    for name, command in commands.choices.items():
        options = [action for action in command._actions if action.dest != "help"]
        words = [
            f"[{' '.join(filter(None, (option.option_strings[0], _value(option))))}]"
            if option.option_strings
            else {"?": "[{}]", "+": "{}...", "*": "[{}...]"}.get(str(option.nargs), "{}").format(option.metavar)
            for option in options
        ]
        rows.append((f"`{' '.join([name, *words])}`", command.description))
    return table(("Command", "What it does"), rows)


def _value(option: argparse.Action) -> str:
    return "" if option.nargs == 0 else str(option.metavar or option.dest.upper())


def page() -> str:
    layers = ((s.label, f"`{layer_name(s)}`", s.unit, s.blank_means) for s in (*LAYERS.values(), TREATED))
    return f"""# Reference

`python -m docs.tools.reference` writes this page. [File formats](gis-files.md) have a page of their own.

[Sheets](#sheets) · [Layers](#layers) · [Settings](#settings) · [Commands](#commands) ·
[Worksheet functions](#worksheet-functions) · [Limits](#limits)

## Sheets

{table(("Sheet", "Tab", "Filled by"), SHEETS)}

Sheets are found by their defined names, so you may rename, move or hide them, and insert rows above their titles.
A deleted green sheet comes back when its button next runs.

## Layers

Row 1 is north and column 1 is west. The first cell is D8 on every map sheet. A resource that you add has the names
`layer_<key>` and `setting_weight_<key>`, where the key is its name in lower case with underscores.

{table(("Sheet", "Defined name", "Unit", "A blank cell means"), layers)}

A cell may hold a formula, or a number as text, with a decimal point or comma. `50%` is accepted where the unit is a
share. Text such as `1,200` could be either of two numbers, and is refused.

## Settings

Each setting's cell has the defined name `setting_<key>`. On the command line, write a list as `labor_levels=400,800`,
and one year's limit as `labor_hours.2028=0` or `budget_dollars.2028=5000`. A blank workbook's `year` starts
as the year in which it is made.

{_settings()}

## Commands

Each starts with `xl-buffel`, and needs no Excel, except for `doctor --excel`.

{_commands()}

`--set` changes a setting for one run, `--dry-run` writes nothing, and `--yes` answers a question in advance. The exit
code is 0 on success, 2 when the input is refused, and 1 on a fault in xl-buffel, whose details go to the log.

With `--json`, cells are `[row, column]` from 1, and every result has `warnings`. A plan or study puts those that an
earlier run gave in `earlier_warnings`, unless it is a dry run. The studies add `finding`. "Paths"
are `damage`, `damage_by_resource`, `hours` and `dollars`, year by year after treatment, and `eradication_year`.

{table(("Command", "JSON keys"), JSON_KEYS)}

## Worksheet functions

They work in Excel for Windows only, and no sheet of the template uses them. Each takes ranges and spills its result.
One cell stands for a whole grid of that value. Bad input gives a message that starts with `Buffel:`.
The workbook's Functions sheet shows how to chain them across years.

{table(("Function", "Result"), ((f"`{spec.signature}`", spec.help) for spec in FUNCTIONS))}

{table(("Argument", "Meaning"), ((f"`{name}`", text) for name, text in ARGUMENTS.items()))}

## Limits

Past a limit, the input is refused and nothing is written.

| What | Limit |
| --- | --- |
| Cells in the grid | {limits.MAX_CELLS:,}, and {limits.MAX_SIDE:,} a side |
| Years in a forecast | {limits.MAX_YEARS} |
| Resources at risk | {limits.MAX_RESOURCES}, counting the three standard ones. A name follows Excel's rules for a sheet's |
| Methods | {limits.MAX_METHODS}, counting Crew |
| Surveys from files | {field_sheets.MAX_SURVEYS}, and {field_sheets.MAX_SURVEYED_CELLS:,} cells in all |
| Rows in the Work log | {field_sheets.MAX_LOG_ROWS:,} |
| Values in a scenario list | {limits.MAX_SCENARIOS} |
| A workbook file, unpacked | {limits.MAX_UNPACKED_BYTES // 10**6:,} MB, and {limits.MAX_PART_BYTES // 10**6} MB for any one of our sheets |
| Workbook format | {FORMAT_VERSION}. A newer one is refused by name |

History by year lists the last {limits.MAX_YEARS} years. Undo reaches every advanced year, and the last 10 steps since
then. The newest {BACKUPS_KEPT} backups of each workbook are kept. A past year takes about 12 bytes a cell in Records,
so a fully infested grid of a million cells reaches that sheet's limit in about a dozen years.
"""


if __name__ == "__main__":
    Path("docs/reference.md").write_text(page(), encoding="utf-8")
