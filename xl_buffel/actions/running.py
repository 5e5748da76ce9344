"""Call the function that an entry in the table of actions names."""

import importlib
import inspect
from collections.abc import Callable, Mapping
from typing import Any

from xl_buffel.actions.outcome import Outcome, Ui
from xl_buffel.workbook.adapter import Book


def function_named(name: str) -> Callable[..., Outcome]:
    module, _, function = name.rpartition(".")
    return getattr(importlib.import_module(f"{__package__}.{module}"), function)


def run(name: str, book: Book | None, ui: Ui, values: Mapping[str, Any]) -> Outcome:
    """Run an action's function with these values, and with `book` and `ui` if it has parameters of those names."""
    function = function_named(name)
    wanted = inspect.signature(function).parameters
    return function(**{key: each for key, each in (("book", book), ("ui", ui)) if key in wanted}, **values)
