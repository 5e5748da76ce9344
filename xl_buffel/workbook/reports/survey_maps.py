"""Maps of the evidence: one survey, and how long ago each cell was last looked at."""

import numpy as np

from xl_buffel.ledger.ledger import Ledger
from xl_buffel.model.landscape import Grid, Landscape
from xl_buffel.model.settings import Settings
from xl_buffel.workbook.changes import Changes
from xl_buffel.workbook.layout import maps
from xl_buffel.workbook.layout.field_sheets import AGE_SCALE, LAST_SEEN_MAP, SURVEY_MAP
from xl_buffel.workbook.reports import wording
from xl_buffel.workbook.reports.drawing import (
    DENSITY_KEYS,
    OUTSIDE_KEY,
    Heading,
    Key,
    cells_where,
    draw_map,
    ground,
    scale_keys,
)
from xl_buffel.workbook.reports.wording import acres
from xl_buffel.workbook.state.store import Listing

_OLD_YEARS = 3


def survey_in_words(density: Grid, settings: Settings) -> str:
    return (
        f"{acres(~np.isnan(density), settings)} looked at, with plants on {acres(density > 0, settings)} "
        f"and none found on {acres(density == 0, settings)}"
    )


def draw_survey(update: Changes, listing: Listing, density: Grid, landscape: Landscape, settings: Settings) -> str:
    """Returns the sheet's title."""
    heading = Heading(
        wording.titled(f"Survey {listing.number}, of {listing.year}", settings),
        f"{survey_in_words(density, settings)}.",
        "A 0 is a cell where none was found. A blank cell was not looked at.",
        f"From: {listing.name}.",
        (*DENSITY_KEYS, Key("Plants found", maps.BOXED), Key("Not looked at"), OUTSIDE_KEY),
    )
    shades = np.where(density > 0, maps.BOXED, ground(landscape))
    return draw_map(update, SURVEY_MAP, heading, cells_where(density, ~np.isnan(density)), shades, settings).sheet


def years_since_seen(ledger: Ledger, year: int) -> Grid:
    """The years since each cell was last looked at, or NaN where nobody has looked.

    A crew's count is a sighting, but a treatment with no count is not.
    """
    age = np.full(ledger.frame.shape, np.nan)
    for season in (ledger.season(each) for each in ledger.years if each <= year):
        for look, jobs, _ in season.rounds:
            age.flat[look.cells] = year - season.year
            age.flat[[cell for job in jobs if job.plants is not None for cell in job.cover]] = year - season.year
    return age


def draw_last_seen(update: Changes, ledger: Ledger, landscape: Landscape, settings: Settings) -> None:
    age = np.where(landscape.inside, years_since_seen(ledger, settings.year), np.nan)
    never, recent = landscape.inside & np.isnan(age), age < _OLD_YEARS
    heading = Heading(
        wording.titled(f"Last seen, as of {settings.year}", settings),
        f"{acres(recent, settings)} looked at since {settings.year - _OLD_YEARS + 1}, "
        f"{acres(age >= _OLD_YEARS, settings)} only before then, and {acres(never, settings)} never.",
        "Years since a survey or a crew's count, whether or not plants were found. "
        "The older it is, the more the Population sheet rests on a forecast.",
        "From the Surveys sheet and the Work log.",
        (*scale_keys(AGE_SCALE, "years ago"), Key("Never looked at"), OUTSIDE_KEY),
    )
    draw_map(update, LAST_SEEN_MAP, heading, cells_where(age, ~np.isnan(age)), ground(landscape), settings)
