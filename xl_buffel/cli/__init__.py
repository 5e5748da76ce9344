"""The xl-buffel command. It exits 0 on success, 2 when the input is refused, and 1 on a fault of its own."""

import contextlib
import functools
import gc
import io
import json
import sys
from collections.abc import Sequence

from xl_buffel.actions import Outcome
from xl_buffel.addin.failures import explain, shortage
from xl_buffel.cli.commands import build_parser
from xl_buffel.cli.terminal import Terminal
from xl_buffel.errors import InputError

_parser = functools.cache(build_parser)


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # A console's code page may lack a letter of a name.
    gc.set_threshold(500_000)  # A large sheet is millions of small objects, which the usual 700 would sweep many times.
    arguments = _parser().parse_args(argv)
    try:
        with Terminal(agrees=bool(getattr(arguments, "yes", False))) as terminal:
            outcome = arguments.run(arguments, terminal)
        _show(outcome, getattr(arguments, "json", False))
    except InputError as error:
        print(error, file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("Stopped.", file=sys.stderr)
        return 130
    except Exception as error:
        print(explain(error), file=sys.stderr)
        return 2 if shortage(error) else 1
    return 0


def _show(outcome: Outcome, as_json: bool) -> None:
    if as_json:
        lines = [json.dumps({**outcome.data, "warnings": list(outcome.warnings)})]
    else:
        lines = [outcome.message, *(f"Warning: {warning}" for warning in outcome.warnings)]
    with contextlib.suppress(BrokenPipeError):  # The reader, such as `head`, has all that it wants.
        print(*lines, sep="\n", flush=True)  # Flushed here, where a full disk can still be explained.
