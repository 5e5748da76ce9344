"""The commands: one for each entry in the table of actions, and three that set up Excel."""

import dataclasses
import functools
from argparse import ArgumentParser, Namespace
from collections import Counter
from collections.abc import Callable
from typing import Any

from xl_buffel import __version__
from xl_buffel.action_spec import Action, Argument, path
from xl_buffel.actions import Outcome, Ui, running
from xl_buffel.catalog import COMMANDS
from xl_buffel.workbook.books.file_book import FileBook

Run = Callable[[Namespace, Ui], Outcome]

# argparse keeps the function to call under "run", so an action's own arguments are kept apart from it.
_OWN = "action."


def build_parser() -> ArgumentParser:
    parser = ArgumentParser(prog="xl-buffel", description="Plan which acres of buffelgrass to treat this year.")
    parser.add_argument("--version", action="version", version=f"xl-buffel {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def add(name: str, run: Run, help: str) -> ArgumentParser:
        command = commands.add_parser(name, help=help.replace("%", "%%"), description=help)
        command.set_defaults(run=run)
        return command

    for name, action in COMMANDS.items():
        _add_arguments(add(name, functools.partial(_perform, action), action.help), action)
    command = add("install", _install, "Builds the Excel add-in and puts it in place.")
    command.add_argument("--dest", metavar="DIR", help="only build the add-in, into DIR")
    add("uninstall", _uninstall, "Removes the Excel add-in.")
    command = add("doctor", _doctor, "Checks the set-up, and says how to mend it.")
    command.add_argument("--excel", action="store_true", help="also run every button and function in Excel")
    return parser


def _add_arguments(command: ArgumentParser, action: Action) -> None:
    if action.book != "none":
        command.add_argument("book", metavar="BOOK", help="the workbook, .xlsm or .xlsx")
    uses = Counter(argument.parameter for argument in action.arguments or ())
    rivals = {parameter: command.add_mutually_exclusive_group() for parameter, count in uses.items() if count > 1}
    for argument in action.arguments or ():
        flags, options = _for_argparse(argument)
        rivals.get(argument.parameter, command).add_argument(*flags, **options)
    if action.json_keys:
        command.add_argument("--json", action="store_true", help="print the result as JSON")


def _for_argparse(argument: Argument) -> tuple[list[str], dict[str, Any]]:
    words = argument.usage.split()
    flags = [word for word in words if word.startswith("-")]
    place = argument.parameter if argument.parameter == "yes" else _OWN + argument.parameter
    options: dict[str, Any] = {"dest": place, "help": argument.help.replace("%", "%%")}
    if flags == words:
        return flags, options | {"action": "store_const", "const": argument.value}
    several = "..." in words[-1]
    options |= {"metavar": words[-1].strip("[.]"), "type": int if argument.read is int else str}
    if flags:
        return flags, options | {"action": "append" if several else "store"}
    optional = words[-1].startswith("[")
    counts = {(True, True): "*", (True, False): "+", (False, True): "?", (False, False): None}
    return [], options | {"nargs": counts[several, optional]}


def _values(action: Action, typed: Namespace) -> dict[str, Any]:
    """The function's arguments. A flag that stands for a setting outranks --set."""
    values: dict[str, Any] = {}
    settings: dict[str, str] = {}
    for argument in action.arguments or ():
        given = getattr(typed, _OWN + argument.parameter, None)
        if given is not None:
            is_bare_flag = argument.usage.split()[-1].startswith("-")
            (settings if argument.is_setting else values)[argument.parameter] = (
                given if is_bare_flag else argument.read(given)
            )
    return values | {"overrides": values.get("overrides", {}) | settings} if settings else values


def _perform(action: Action, typed: Namespace, ui: Ui) -> Outcome:
    values = _values(action, typed)
    book = None if action.book == "none" else FileBook(path(typed.book))
    if book and action.book == "writes" and not values.get("dry_run"):
        book.require_writable()
    outcome = running.run(values.pop("run", action.run), book, ui, values)
    if values.get("dry_run"):
        return dataclasses.replace(outcome, message=f"{outcome.message}\nNothing was written.")
    if action.quiet and outcome.sheet:
        return dataclasses.replace(outcome, message=f"{outcome.message}\nSee the sheet {outcome.sheet}.")
    return outcome


def _install(typed: Namespace, ui: Ui) -> Outcome:
    from xl_buffel.addin.install import build_into, install

    return build_into(path(typed.dest)) if typed.dest else install()


def _uninstall(typed: Namespace, ui: Ui) -> Outcome:
    from xl_buffel.addin.install import uninstall

    return uninstall()


def _doctor(typed: Namespace, ui: Ui) -> Outcome:
    from xl_buffel.addin.doctor import doctor

    return doctor(ui, typed.excel)
