"""History's figures for a year, and how they follow a later correction of that year's work.

The store keeps each version of a past year's figures beside digests of the work that it was made from. So undoing a
correction brings back the very figures of before, and History can tell its own cells from the manager's.
"""

import dataclasses
import zlib
from collections.abc import Collection
from typing import Any

from xl_buffel.ledger.ledger import Ledger, hours_are_whole, logged_hours, work_digest
from xl_buffel.ledger.season import Season
from xl_buffel.model.damage import exposure
from xl_buffel.model.effort import effort_of
from xl_buffel.model.landscape import Landscape
from xl_buffel.model.models import model_class, model_for
from xl_buffel.model.settings import Settings, rule_label
from xl_buffel.phrases import counted
from xl_buffel.workbook.layout.outputs import HISTORY_KEYS
from xl_buffel.workbook.reading.inputs import Inputs, follow_ledger
from xl_buffel.workbook.reading.logbook import Logbook
from xl_buffel.workbook.reports.history import frame_of, recorded_population, write_history
from xl_buffel.workbook.state.records import PlanRecord, Records, YearRecord, flat
from xl_buffel.workbook.state.store import PastYear
from xl_buffel.workbook.update import Update

_ACRES, _BEFORE, _AFTER = map(HISTORY_KEYS.index, ("acres_treated", "damage_before", "damage_after"))


def year_summary(land: Landscape, settings: Settings, season: Season, plan: PlanRecord | None) -> list[Any]:
    """A year's figures for History, in the order of HISTORY_KEYS.

    They are the year, the rule, the acres infested, the mean plants/m², the acres treated, person-hours, dollars, and
    the damage index before and after treatment. All but the acres treated are the model's figures: each pass costs
    `effort_of` the plants that it met, times the share of each cell that it covered.
    """
    model, index = model_for(settings, land.capacity), exposure(land, settings).index
    state, hours, dollars = model.state_of(land), 0.0, 0.0
    for treatment in (each.treatment for each in season.rounds):
        methods, shares = treatment.as_grids(land.shape)
        met = dataclasses.replace(land, population=state.population)
        cell_hours, cell_dollars = effort_of(met, settings, methods * land.inside)
        hours += float((cell_hours * shares).sum())
        dollars += float((cell_dollars * shares).sum())
        state = treatment.left(model, state)
    return [
        str(season.year),
        rule_label(plan["rule"]) if plan else "No plan",
        int(model.present(land.population).sum()) * settings.cell_acres,
        float(land.population[land.inside].mean()),
        float(season.covered[land.inside].sum()) * settings.cell_acres,
        hours,
        dollars,
        index(land.population),
        index(state.population),
    ]


def note_year(logbook: Logbook, year: int) -> None:
    """Take the work as it now stands for what the year's record was made from."""
    logbook.store.past_years[year] = PastYear([[*_digests(logbook.ledger, [year])[year], None]])


def revise_years(inputs: Inputs) -> list[str]:
    """Give each past year the figures that go with its work as it now stands. Returns a warning for each change."""
    logbook, warnings = inputs.logbook, []
    if not logbook.store.past_years:
        _note_years_of_earlier_releases(inputs)
    follows_ledger = model_class(inputs.sheet_settings).follows_ledger
    compared = 2 if follows_ledger else 1  # Under the paper's model a year stands alone.
    for year, digests in _digests(logbook.ledger, logbook.store.past_years).items():
        past = logbook.store.past_years[year]
        shown = past.versions[past.current]
        if shown[:compared] == digests[:compared] or (record := record_of_year(logbook.records, year)) is None:
            continue
        known = [version[:compared] for version in past.versions]
        if digests[:compared] not in known:
            earlier_years_changed = digests[1:compared] != past.versions[0][1:compared]
            past.versions.append([*digests, _revised(inputs, record, earlier_years_changed)])
        past.current = [*known, digests[:compared]].index(digests[:compared])
        if shown[0] != digests[0]:
            before, now = shown[2] or record["summary"], past.versions[past.current][2] or record["summary"]
            warnings.append(_changed_year(year, before[_ACRES], now[_ACRES], inputs.sheet_settings))
    return warnings


def refresh_history(update: Update, inputs: Inputs) -> None:
    """Rewrite History if the work of a past year has changed since it was written."""
    logbook = inputs.logbook
    update.warnings += revise_years(inputs)
    seasons = ((logbook.ledger.season(year), past) for year, past in logbook.store.past_years.items())
    facts = [(season.year, past.current, logged_hours(season), hours_are_whole(season)) for season, past in seasons]
    digest = zlib.crc32(repr([facts, [method.name for method in logbook.store.methods]]).encode())
    if facts and logbook.store.history_digest != digest:
        write_history(update, logbook.records, inputs.sheet_settings, logbook=logbook)
    logbook.store.history_digest = digest


def _digests(ledger: Ledger, years: Collection[int]) -> dict[int, list[str]]:
    """Two checksums for each of these years: of its own work, and of the work of all the years before it."""
    own = {year: work_digest(ledger, year) for year in sorted({*ledger.years, *years}) if year <= max(years, default=0)}
    before = {year: "".join(digest for each, digest in own.items() if each < year) for year in years}
    return {year: [own[year], f"{zlib.crc32(before[year].encode()):x}"] for year in years}


def record_of_year(records: Records, year: int) -> YearRecord | None:
    """The record of a past year, or None. Of a year that was recorded twice, the later record stands."""
    latest_first = (records.get("year", index) for index in reversed(range(records.count("year"))))
    return next((record for record in latest_first if record["summary"][0] == str(year)), None)


def _note_years_of_earlier_releases(inputs: Inputs) -> None:
    """Take note of the work behind each year that an earlier release put in History.

    Their figures stay as recorded, unless the log has since named other cells.
    """
    logbook = inputs.logbook
    for record in logbook.records.all("year"):
        year = int(record["summary"][0])
        note_year(logbook, year)
        treated = flat(logbook.ledger.season(year).treated & inputs.landscape.inside)
        if frame_of(record) == logbook.store.frame and treated != record["treated"]:
            logbook.store.past_years[year].versions[0][0] = "as recorded"


def _revised(inputs: Inputs, record: YearRecord, earlier_years_changed: bool) -> list[Any]:
    """A past year's figures by its work as it now stands. Its plants stay as recorded, unless earlier work changed."""
    ledger, settings = inputs.ledger, dataclasses.replace(inputs.sheet_settings, year=int(record["summary"][0]))
    season = ledger.season(settings.year)
    if earlier_years_changed:
        return year_summary(follow_ledger(inputs.landscape, settings, ledger), settings, season, record["plan"])
    population = ledger.frame.carried(recorded_population(record), frame_of(record), 0.0) * inputs.landscape.inside
    land = dataclasses.replace(inputs.landscape, population=population, seed_bank=None)
    now, then = year_summary(land, settings, season, record["plan"]), record["summary"]
    # Damage after = damage before × the share that treatment leaves, since the index may have another scale by now.
    after = then[_BEFORE] * now[_AFTER] / now[_BEFORE] if now[_BEFORE] else then[_AFTER]
    return [*then[:_ACRES], *now[_ACRES:_BEFORE], then[_BEFORE], after]


def _changed_year(year: int, acres_before: float, acres_now: float, settings: Settings) -> str:
    news = f"The work of {year} has changed since it was advanced: {counted(acres_now, 'acre')} treated"
    if round(acres_now, 1) != round(acres_before, 1):
        news += f", where History had {counted(acres_before, 'acre')}"
    if model_class(settings).follows_ledger:
        return f"{news}. History, Years treated and Population follow it."
    return (
        f"{news}. History and Years treated follow it, but under the paper's model Population does not. To redo that "
        f"too, click Fix > Undo year until you are in {year}, and advance again."
    )
