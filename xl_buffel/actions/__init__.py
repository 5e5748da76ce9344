"""One function for each button. The ribbon and the command line both call these."""

import importlib
from typing import Any

from xl_buffel.actions.outcome import Outcome as Outcome
from xl_buffel.actions.outcome import Ui as Ui

_OFFERED = {
    "cycle": ("advance", "history"),
    "editing": ("add_resource", "new", "restore", "set_values"),
    "exporting": ("export",),
    "importing": ("import_layers",),
    "placing": ("place",),
    "planning": ("check", "plan", "print_map"),
    "studies": ("compare", "eradication", "forecast", "labor", "priorities", "rapid_response"),
    "undoing": ("undo", "undo_import", "undo_year"),
}
"""The functions that can be had from this package itself, by module. Each loads on first use, to start quickly."""
_HOMES = {name: module for module, names in _OFFERED.items() for name in names}
__all__ = ["Outcome", "Ui", *_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
