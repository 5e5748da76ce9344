"""Phrases that several reports share."""

import numpy as np
from numpy.typing import ArrayLike

from xl_buffel.model.landscape import Landscape
from xl_buffel.model.models import model_for
from xl_buffel.model.settings import RULE_NAMES, Settings, rule_label
from xl_buffel.phrases import counted
from xl_buffel.workbook.reading.inputs import Inputs


def amount(number: float) -> str:
    """A number as text, with enough digits to tell small amounts apart, and no more."""
    if abs(number) >= 100 or number == 0:
        return f"{number:,.0f}"
    return f"{number:.3g}" if abs(number) >= 0.001 else "almost 0"


def acres(cells: ArrayLike, settings: Settings) -> str:
    """The area of the cells that are marked, or that hold anything."""
    return counted(int(np.count_nonzero(cells)) * settings.cell_acres, "acre")


def infested_acres(landscape: Landscape, settings: Settings) -> str:
    """The infested area in words, with "may be" if any cell counts on a chance alone."""
    model = model_for(settings, landscape.capacity)
    verb = "may be infested" if model.doubtful(landscape.population).any() else "infested"
    return f"{acres(model.present(landscape.population), settings)} {verb}"


def share(part: float, whole: float | None) -> float | None:
    return 100 * part / whole if whole else None


def cut(before: float, after: float) -> float | None:
    return share(before - after, before)


def titled(title: str, settings: Settings) -> str:
    return f"{title}: {settings.site_name}" if settings.site_name else title


def rule_in_words(rule: str) -> str:
    return f"{rule_label(rule)} ({RULE_NAMES[rule]})"


def source(inputs: Inputs, *facts: str) -> str:
    """Which inputs and settings a result came from. The code changes whenever any of them does."""
    settings = inputs.settings
    weights = ", ".join(f"{inputs.label(key)} {settings.weight(key):g}" for key in inputs.landscape.resources)
    overrides = ", ".join(f"{key}={value}" for key, value in inputs.overrides.items())
    parts = [f"Inputs {inputs.code}, {settings.year} population", *facts, f"weights: {weights}"]
    return "; ".join([*parts, *([f"for this run only: {overrides}"] if overrides else [])]) + "."


def limits_in_words(settings: Settings) -> str:
    budget = "" if settings.budget_dollars is None else f" and ${settings.budget_dollars:,.0f}"
    varied = ", except as in Yearly limits" if settings.yearly_hours or settings.yearly_dollars else ""
    return f"{settings.labor_hours:,.0f} hours{budget} a year{varied}"


def horizon_in_words(settings: Settings) -> str:
    return f"{counted(settings.horizon_years, 'year')}, treating from year {settings.start_year}"


def percent(value: float) -> str:
    """A percentage as text, never rounded up to all or down to nothing."""
    return "over 99%" if 99 < value < 100 else "under 1%" if 0 < value < 1 else f"{value:.0f}%"
