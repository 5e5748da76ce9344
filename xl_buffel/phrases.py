"""Counts and lists in words, for every message and sheet."""

from collections.abc import Sequence


def counted(number: float, noun: str) -> str:
    """A number with its noun, to a tenth.

    >>> counted(1, "cell"), counted(1200, "cell"), counted(2.46, "acre")
    ('1 cell', '1,200 cells', '2.5 acres')
    """
    text = f"{number:,.1f}".removesuffix(".0")
    return f"{text} {noun}" if text == "1" else f"{text} {noun}s"


def listed(names: Sequence[str]) -> str:
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"


def some_of(names: Sequence[str], most: int) -> str:
    """The first few names, and how many more there are.

    >>> some_of(["A1", "B2", "C3", "D4"], 2)
    'A1, B2 and 2 more'
    """
    return listed([*names[:most], f"{len(names) - most:,} more"] if len(names) > most else names)
