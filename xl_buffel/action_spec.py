"""What an entry in the table of actions can say. The table itself is in catalog.py."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, NamedTuple

from xl_buffel.cells import UnreadableError
from xl_buffel.errors import InputError
from xl_buffel.model.settings import IMPORTS, RULES, SETTINGS


@dataclass(frozen=True)
class Argument:
    """Something typed on the command line. One that is left out is not passed, so the function's default applies."""

    usage: str
    """As a manual would write it: "FILE", "FILE...", "[DIR]", "--year Y" or "--dry-run"."""
    parameter: str
    """The function's parameter that gets it. Two flags for one parameter exclude each other."""
    help: str = ""
    read: Callable[[Any], Any] = str
    """Turns the text into the value. For "FILE..." and the like it gets the list of texts."""
    value: Any = True
    """What a flag without a value passes."""
    is_setting: bool = False
    """If so, `parameter` is a setting's key, and the function finds it in `overrides`."""


class Replies(NamedTuple):
    """What the user gave in Excel before the action runs."""

    path: Path
    answer: str
    layer_on_screen: Callable[[], str]
    """Gives its key, or raises InputError if the sheet on screen is no layer."""


@dataclass(frozen=True)
class Dialog:
    """What Excel asks when the button is clicked: first any question, then any file."""

    values: Callable[[Replies], Mapping[str, Any]]
    """The function's arguments, made from the replies."""
    question: str = ""
    suggestion: str = ""
    opens_file: bool = False
    saves_as: str = ""
    """The suggested file name. The chosen one gets the same extension."""


@dataclass(frozen=True)
class Trial:
    """How `doctor --excel` clicks the button. The trials on one workbook run in the ribbon's order."""

    workbook: Literal["paper", "field", "blank"] = "paper"
    """The paper's example, the field example, or a small blank grid."""
    settings: Mapping[str, str] = field(default_factory=dict)
    """Set in that workbook beforehand, to keep the run short."""
    answer: str = ""
    file: tuple[str, str] | None = None
    """The name and text of a file to open."""
    sheet: str = ""
    """The one on screen."""


@dataclass(frozen=True)
class Action:
    id: str
    """The button's id, and with dashes the command's name. Neither may change once released."""
    run: str
    """A function in the actions package, as "module.function". It loads only when it is run."""
    help: str
    """A sentence or two, for the Help sheet, the screen tip, `--help` and the reference page."""
    label: str = ""
    """Without a label there is no button."""
    icon: str = ""
    """One of Office's own images."""
    dialog: Dialog | None = None
    menu: tuple["Action", ...] = ()
    """Buttons that stand in for this action in Excel. ribbon.py gives each button its place."""
    arguments: tuple[Argument, ...] | None = ()
    """The command's arguments after BOOK. With None there is no command."""
    book: Literal["writes", "reads", "none"] = "writes"
    """What it does with a workbook. With "none" the function is given no `book`."""
    fills: str = ""
    """The output sheets that it fills, for the reference page."""
    quiet: bool = False
    """Its result is on screen afterward, so Excel shows a message only for warnings."""
    then: str = ""
    """What Excel goes on to afterward: another button's id, or "print" for its print dialog."""
    json_keys: str = ""
    """What `--json` prints, for the reference page. Without them there is no `--json`."""
    trial: Trial | None = field(default_factory=Trial)

    @property
    def command(self) -> str:
        return self.id.replace("_", "-")


def path(text: str) -> Path:
    if "\0" in text:
        raise InputError(f"{text!r} is not a file name.")
    return Path(text).expanduser() if text.startswith(("~/", "~\\")) else Path(text)


def paths(texts: Sequence[str]) -> list[Path]:
    return [path(text) for text in texts]


def assignments(texts: Sequence[str]) -> dict[str, str]:
    return dict(_pairs(texts, "KEY=VALUE"))


def layer_files(texts: Sequence[str]) -> list[tuple[str, Path]]:
    return [(layer, path(file)) for layer, file in _pairs(texts, "LAYER=FILE")]


def _pairs(texts: Sequence[str], form: str) -> list[tuple[str, str]]:
    if wrong := [text for text in texts if "=" not in text]:
        raise InputError(*(f'"{text}" has no "=". Write it as {form}.' for text in wrong))
    return [(key, value) for key, _, value in (text.partition("=") for text in texts)]


def _rules(text: str) -> Sequence[str]:
    try:
        return SETTINGS["rule"].parse_list(text.split(","))
    except UnreadableError as error:
        raise InputError(f"--rules {error}. Choose from {','.join(RULES)}.") from None


def yes(help: str) -> Argument:
    """Answers the action's questions in advance. The function is not told: its `ui` agrees."""
    return Argument("--yes -y --force", "yes", help)


def import_flags(*names: str) -> tuple[Argument, ...]:
    """A flag for each of these import settings, or for all: `import_crs` gives `--crs`."""
    every = [key.removeprefix("import_") for key, spec in SETTINGS.items() if spec.group == IMPORTS]
    return tuple(map(_import_flag, names or every))


def _import_flag(name: str) -> Argument:
    spec, flag = SETTINGS[f"import_{name}"], f"--{name.replace('_', '-')}"
    if spec.kind == "yes_no":
        return Argument(flag, spec.key, spec.help, value="yes", is_setting=True)
    if name == "columns":  # It lists several answers, so a second flag adds to the first.
        return Argument(f"{flag} COLUMNS...", spec.key, spec.help, "; ".join, is_setting=True)
    return Argument(f"{flag} {name.upper()}", spec.key, spec.help, is_setting=True)


WHAT_IF = (
    Argument("--set KEY=VALUE...", "overrides", "for this run only", assignments),
    Argument("--dry-run", "dry_run", "write nothing"),
)
RULES_FLAG = Argument(f"--rules {','.join(RULES)}", "rules", read=_rules)
OPEN_FILE = Dialog(lambda said: {"path": said.path}, opens_file=True)
