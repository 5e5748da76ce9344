"""Formulas as a file stores them, which is not quite as Excel shows them."""

import html
import re

from xl_buffel.workbook.adapter import Formula
from xl_buffel.workbook.area import Area

_QUOTED = r"""("(?:[^"]|"")*"|'(?:[^']|'')*')"""
_PREFIXED = re.compile(rf"{_QUOTED}|_xl(?:fn|ws|pm)\.")
_CALL = re.compile(rf"{_QUOTED}|(?<![\w.])([A-Z][A-Z0-9.]*)\(")
_SPILL = re.compile(rf"{_QUOTED}|((?:(?:'(?:[^']|'')*'|[\w.]+)!)?\$?[A-Z]{{1,3}}\$?\d+)#")
_ANCHOR = re.compile(r"ANCHORARRAY\(([^()]*)\)")


def shown(stored: str) -> str:
    return "=" + _ANCHOR.sub(r"\1#", _PREFIXED.sub(lambda match: match[1] or "", stored))


def stored(shown: str) -> str:
    """A formula from Excel as a file stores it, in which functions newer than Excel 2007 need a prefix."""
    from openpyxl.utils import FORMULAE

    def prefixed(match: re.Match[str]) -> str:
        name = match[2]
        if not name or name in FORMULAE or name.startswith("BUFFEL"):
            return match[0]
        return f"_xlfn._xlws.{name}(" if name in ("FILTER", "SORT") else f"_xlfn.{name}("

    anchored = _SPILL.sub(lambda match: match[1] or f"ANCHORARRAY({match[2]})", shown.removeprefix("="))
    return _CALL.sub(prefixed, anchored)


def encode(formula: Formula, cell: Area) -> str:
    array = f' t="array" ref="{cell.at(0, 0, *formula.array).a1}"' if formula.array else ""
    return f"<f{array}>{html.escape(formula.stored or stored(formula.text), quote=False)}</f>"


def moved(stored: str, origin: str, destination: str) -> str:
    """The formula as it reads when filled from one cell to another."""
    from openpyxl.formula.tokenizer import TokenizerError
    from openpyxl.formula.translate import Translator, TranslatorError

    try:
        return Translator(f"={stored}", origin).translate_formula(destination)[1:]
    except (TokenizerError, TranslatorError) as error:
        raise ValueError(f"the formula shared from {origin} cannot be read") from error
