"""Talking to Excel's user: the status bar, dialogs, the add-in's macros, and a request to stop."""

import contextlib
import os
import re
import time
from collections.abc import Callable
from typing import Any

from xl_buffel.actions import Ui
from xl_buffel.addin.places import ADDIN_FILE
from xl_buffel.errors import InputError
from xl_buffel.workbook.books.live_excel import is_mac

_TITLE = "Buffel"
_SECONDS_BETWEEN_COUNTS = 0.5
# Unless told so, a Mac gives up on Excel after a minute, which loses a slow answer or a slow backup.
_NO_TIMEOUT = -1


class DeclinedError(InputError):
    """The user answered no."""


class ExcelUi(Ui):
    isolated = True
    asks_on_sheets = True

    def __init__(self, app: Any) -> None:
        self.workers = os.cpu_count() or 1
        self.app = app
        self.should_stop: Callable[[], bool] = lambda: False
        self._step, self._shown_at = "", 0.0

    def progress(self, text: str) -> None:
        if self.should_stop():
            raise KeyboardInterrupt  # As Ctrl+C does in a terminal.
        step = re.sub(r"\d", "", text)
        if step == self._step and time.monotonic() - self._shown_at < _SECONDS_BETWEEN_COUNTS:
            return
        self._step, self._shown_at = step, time.monotonic()
        how_to_stop = "click Help on the Buffel tab" if is_mac(self.app) else "press Esc"
        with contextlib.suppress(Exception):  # Excel is deaf while a cell is being edited.
            self.app.status_bar = f"{_TITLE}: {text}   (To stop, {how_to_stop}.)"

    def confirm(self, concern: str, question: str) -> None:
        if not self._alert(f"{concern}\n\n{question}", is_problem=True, is_question=True):
            raise DeclinedError("Nothing was changed.")

    def tell(self, text: str, is_problem: bool = False) -> None:
        self._alert(text, is_problem, is_question=False)

    def _alert(self, text: str, is_problem: bool, is_question: bool) -> bool:
        """Whether the answer was yes."""
        if not is_mac(self.app):
            buttons, mode = "yes_no" if is_question else "ok", "critical" if is_problem else "info"
            return bool(self.app.alert(text, _TITLE, buttons=buttons, mode=mode) == "yes")
        import osax
        from appscript import k

        additions = osax.OSAX(pid=self.app.pid)
        additions.activate()
        reply = additions.display_alert(
            _TITLE,
            message=text,
            buttons=["No", "Yes"] if is_question else "OK",
            as_=k.critical if is_problem else k.informational,
            timeout=_NO_TIMEOUT,
        )
        return bool(reply[k.button_returned] == "Yes")


class UnattendedUi(ExcelUi):
    """The user interface of `doctor --excel`: no dialogs, and a reply on disk."""

    def __init__(self, app: Any) -> None:
        super().__init__(app)
        self.problems: list[str] = []

    def confirm(self, concern: str, question: str) -> None:
        raise InputError(concern)

    def tell(self, text: str, is_problem: bool = False) -> None:
        if is_problem:
            self.problems.append(text)


def run_macro(app: Any, name: str, *arguments: str) -> Any:
    """One of the add-in's."""
    macro = f"'{ADDIN_FILE}'!{name}"
    if not is_mac(app):
        return app.macro(macro)(*arguments)
    return app.api.run_VB_macro(macro, **{f"arg{n}": each for n, each in enumerate(arguments, 1)}, timeout=_NO_TIMEOUT)
