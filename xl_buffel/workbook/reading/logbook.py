"""A workbook's ledger, gathered from the hidden Records, the Work log, and whatever was typed since the last click."""

import dataclasses
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from xl_buffel.errors import InputError
from xl_buffel.ledger.events import Basis, CarriedOver, Seen, Worked
from xl_buffel.ledger.ground import Frame
from xl_buffel.ledger.ledger import Ledger
from xl_buffel.ledger.methods import in_use
from xl_buffel.ledger.repeats import not_yet_logged
from xl_buffel.model.landscape import Counts, Grid, Mask
from xl_buffel.model.layers import LAYERS
from xl_buffel.model.settings import Settings
from xl_buffel.workbook.adapter import Book
from xl_buffel.workbook.layout.field_sheets import NUMBER, SURVEYS, USE, WORK_LOG, YEAR
from xl_buffel.workbook.reading.crew_list import TypedWork, typed_work
from xl_buffel.workbook.reading.entries import EntryTable, read_entries
from xl_buffel.workbook.reading.layer_reading import Layer, read_layer
from xl_buffel.workbook.reading.methods import known_methods, marks_spec, read_treated
from xl_buffel.workbook.reading.older_formats import first_store, take_in_old_marks
from xl_buffel.workbook.reading.position import follow_the_grid
from xl_buffel.workbook.reading.structure import Structure
from xl_buffel.workbook.reading.work_log import Binder, WorkLog, parse_log
from xl_buffel.workbook.state.digests import grid_digest
from xl_buffel.workbook.state.records import PlanRecord, Records, methods_in
from xl_buffel.workbook.state.store import FORECAST, Listing, NewLook, Store, load_store

_TYPED = "Entered on Population"


class Logbook:
    """A workbook's ledger, together with the store and the sheets that it is read from.

    Reading never writes: what was typed becomes events in memory, which `writing/ledger.py` then keeps.
    A cell of Population, Treated or Years treated was typed if it differs from how we left it.
    An action adds its own events to `store` or `log`, and calls `changed`.
    """

    def __init__(self, book: Book, records: Records, settings: Settings, structure: Structure) -> None:
        self.book, self.records, self.year, self._structure = book, records, settings.year, structure
        self.plan: PlanRecord | None = records.get("plan")
        methods = known_methods(records, settings.methods)
        self.store = load_store(records) or first_store(book, records, Frame(structure.shape), methods, self._old_log)
        self.renamed = {
            old.name: new.name for old, new in zip(self.store.methods, methods, strict=False) if old.name != new.name
        }
        """The new name of each method that was renamed since the last click, by its old one."""
        self.store.methods[: len(methods)] = methods
        self.listed_surveys = {listing.number for listing in self.store.surveys.listings if listing.listed}
        """The numbers that the Surveys sheet had been given when it was read."""
        self.log_frame = follow_the_grid(self.store, book, structure)
        """The grid that the Work log's Row and Column count in, until they are renumbered for the present one."""
        self.layers: dict[str, Layer] = {}
        """The sheets that follow the ledger, as they stand."""
        self.cleared: Mask = np.zeros(structure.shape, dtype=bool)
        """The cells of Treated that were cleared since the last click."""
        self.open_season = self.year
        """The year that the Treated sheet belongs to. It differs from this year if that was typed over."""
        self._warnings: list[str] = []
        self._last_ledger: Ledger | None = None

    def _old_log(self, store: Store) -> list[Worked]:
        return parse_log(read_entries(self.book, WORK_LOG), Binder(store, store.frame), self.year).rows

    @property
    def method_ids(self) -> list[str]:
        """The ids of the methods in use, in the order of their numbers."""
        return [method.id for method in in_use(self.store.methods)]

    def set_plan(self, plan: PlanRecord | None) -> None:
        self.plan = plan
        self.records.replace("plan", plan)
        self.changed()

    @property
    def has_log_rows(self) -> bool:
        table = read_entries(self.book, WORK_LOG)
        return bool(table and table.rows)

    @property
    def treated_is_only_the_plan(self) -> bool:
        """Whether the Treated sheet holds nothing that was logged, typed, imported or advanced."""
        self.take_in_typing()
        is_record = any(mark.season == self.year for mark in self.store.marks)
        return not (is_record or self.layers["treated"].problems or self.ledger.season(self.year).logged.any())

    @property
    def left_a_season_open(self) -> bool:
        """Whether This year was typed over, in place of a click on Advance year."""
        return self.open_season < self.year and self.open_season + 1 != self.records.next_year

    @cached_property
    def log(self) -> WorkLog:
        table = read_entries(self.book, WORK_LOG)
        log = parse_log(table, Binder(self.store, self.log_frame), self.year)
        if table and table.problems:
            raise InputError(*table.problems)
        return log

    def follow_log(self, table: EntryTable | None) -> None:
        """Take the Work log to hold this table, which an update is about to write."""
        self.log = parse_log(table, Binder(self.store, self.log_frame), self.year)
        self.changed()

    @cached_property
    def on_crew_list(self) -> dict[Worked, TypedWork]:
        """Work that was typed on the Crew list, and counts until it is moved to the Work log."""
        if self.plan is None:
            return {}
        binder, season, found = Binder(self.store, self.log_frame), season_of_plan(self.plan), {}
        for typed in typed_work(self.book, self._warnings):
            ground = binder.ground(season, typed.block, typed.row, typed.column, lambda *_: None)
            if ground and (block := binder.block(season, typed.block)):
                row = Worked(0, season, ground, block.method, hours=typed.hours, plants=typed.plants, block=typed.block)
                found[row] = typed
        return found

    @property
    def crew_list_rows(self) -> list[Worked]:
        """The work that was typed on the Crew list, and not on the Work log too."""
        undated = (dataclasses.replace(row, date=None) for row in self.log.rows)
        return not_yet_logged(list(self.on_crew_list), list(undated), {}) if self.on_crew_list else []

    @cached_property
    def survey_table(self) -> EntryTable | None:
        return read_entries(self.book, SURVEYS)

    @cached_property
    def survey_rows(self) -> dict[int, int]:
        """The row of each survey's number on the Surveys sheet."""
        table = self.survey_table
        rows: dict[int, int] = {}
        for down in table.rows if table else ():
            assert table
            if (number := table.value(down, NUMBER)) is not None and rows.setdefault(number, down) != down:
                table.refuse(down, NUMBER, f"lists survey {number} a second time", "Clear one of the two rows")
        return rows

    def take_in_typing(self, lenient: bool = False, layers: Mapping[str, Layer] | None = None) -> None:
        """Make events of what was typed on Surveys, Population and Treated. Only the first call does anything.

        `lenient` passes over faulty cells of Surveys. `layers` are those that the caller has read already.
        """
        if self.layers:
            return
        store = self.store
        self._follow_surveys_sheet(lenient)
        for key in ("population", "years_treated"):
            self.layers[key] = layers[key] if layers else read_layer(self.book, LAYERS[key], self._structure.areas[key])
        self.layers["treated"] = treated = read_treated(self.book, store.frame.shape, marks_spec(store.methods))
        if not self.layers["population"].problems:
            take_in_population(store, self.records, self.layers["population"].grid, self.year)
        if self.plan and store.season is None:
            self.open_season = season_of_plan(self.plan)
        elif store.season is not None and np.nan_to_num(store.shown.get("treated", 0)).any():
            self.open_season = store.season
        if not treated.problems:
            sheet, planned = np.nan_to_num(treated.grid).astype(np.int8), self.planned_marks(self.open_season)
            if "treated" not in store.shown:
                take_in_old_marks(store, self.records, sheet, planned, self.open_season)
            self.cleared = take_in_treated(store, sheet, planned, self.open_season)

    def _follow_surveys_sheet(self, lenient: bool) -> None:
        if (table := self.survey_table) is None:
            return
        for listing in self.store.surveys.listings:
            if (down := self.survey_rows.get(listing.number)) is not None:
                listing.year = table.year(down, YEAR, self.year) or listing.year
                use = table.value(down, USE, required=True)
                listing.use = listing.use if use is None else use
            elif listing.listed:  # Its row was deleted.
                listing.use = False
        if table.problems and not lenient:
            raise InputError(*table.problems)

    def planned_marks(self, season: int) -> Counts:
        """The saved plan's cells, if it is that season's, with 1 for the first of `store.methods`."""
        plan, shape = self.plan, self.store.frame.shape
        if plan is None or season_of_plan(plan) != season or tuple(plan["shape"]) != shape:
            return np.zeros(shape, dtype=np.int8)
        return methods_in(plan, "cells", [method.id for method in self.store.methods])

    @cached_property
    def ledger(self) -> Ledger:
        """All the events: those in the store, those on the Work log and the Crew list, and the saved plan's."""
        self.take_in_typing()
        store = self.store
        worked = [*self.log.rows, *self.crew_list_rows, *store.marks, *self._as_planned()]
        self._require_methods(worked)
        seen: list[Seen] = [look for each in self.surveys() if each.use for look in store.surveys.looks(each)]
        ledger = Ledger(store.frame, self.method_ids, store.issued, worked, seen, store.carried_over)
        if self._last_ledger:
            ledger.reuse_seasons(self._last_ledger)
        else:
            self._take_in_years_treated(ledger)
        self._last_ledger = ledger
        return ledger

    def changed(self) -> None:
        """Have `ledger` gathered anew, now that events were added or withdrawn."""
        vars(self).pop("ledger", None)

    def surveys(self) -> list[Listing]:
        """The surveys that lie on the grid, and were not replaced by running their import again."""
        store = self.store
        replaced = {each.number for each in store.imports if each.is_replaced}
        looks = ((each, store.surveys.looks(each)) for each in store.surveys.listings if each.source not in replaced)
        return [each for each, own in looks if any(store.frame.holds(look.ground).any() for look in own)]

    def _as_planned(self) -> list[Worked]:
        """The saved plan as assumed work, since Treated follows it until corrected or advanced."""
        if any(mark.season == self.year and mark.basis == Basis.ASSUMED for mark in self.store.marks):
            return []
        planned = self.planned_marks(self.year)
        return [
            Worked(0, self.year, self.store.frame.ground(np.flatnonzero(planned == code)), method.id, Basis.ASSUMED)
            for code, method in enumerate(self.store.methods, 1)
            if method.row is not None and (planned == code).any()
        ]

    def _require_methods(self, worked: list[Worked]) -> None:
        """Raise InputError if work was done by a method that has left the Methods sheet."""
        gone = {method.id: method.name for method in self.store.methods if method.row is None}
        for event in worked if gone else ():
            if event.method in gone and event.treats:
                raise InputError(
                    f'There is work by "{gone[event.method]}" in {event.season}, but Methods has no row for it. '
                    "Put its row back, or click Set up > Add method (xl-buffel add-method). "
                    "To plan without it, give it 0 hours."
                )

    def _take_in_years_treated(self, ledger: Ledger) -> None:
        """Make an event of the cells that were changed on Years treated."""
        store, sheet = self.store, self.layers["years_treated"]
        if sheet.problems:
            return
        before: np.ndarray | None = store.shown.get("years_treated")
        only_relabeled = store.season != self.year and not (store.season and ledger.season(store.season).treated.any())
        if before is None or only_relabeled:
            before = ledger.years_in_a_row(self.year)
            if not self.records.count("year"):  # A blank sheet then says nothing against the Work log's past years.
                before = np.where(np.isnan(sheet.grid), 0, before)
        years = np.nan_to_num(sheet.grid)
        if (cells := np.flatnonzero(years != np.nan_to_num(before))).size:
            store.carried_over.append(CarriedOver(self.year, store.frame.ground(cells), years.take(cells).astype(int)))
        store.shown["years_treated"] = sheet.grid

    def warnings(self) -> list[str]:
        """Warnings of records that are kept, but cannot be used."""
        table, found = self.survey_table, [*self.log.warnings, *self._warnings]
        if later := ", ".join(str(each.number) for each in self.surveys() if each.use and each.year > self.year):
            found.append(
                f"Surveys dated after {self.year} are kept for when their year comes: number {later}. "
                "If a year is wrong, correct it on the Surveys sheet."
            )
        listed = {self.survey_rows.get(each.number) for each in self.store.surveys.listings}
        if table and (typed := [down for down in table.rows if down not in listed and table.raw(down, YEAR)]):
            found.append(
                f"The row at {table.place(typed[0], YEAR)} is no survey that the workbook keeps, so it is not used. "
                "To add one, click Add survey, or type on Population."
            )
        if self.left_a_season_open:
            found.append(unadvanced_season(self.open_season, self.year))
        return found


def season_of_plan(plan: PlanRecord) -> int:
    return plan.get("made_in", plan["year"])


def unadvanced_season(season: int, year: int) -> str:
    return (
        f"This year was typed over: it is {year}, but {season} was never advanced, so History lacks it. Its log and "
        f"your own marks count in {season}. To record it, set This year back to {season} and click Advance year."
    )


def changed_cells(before: Grid, now: Grid) -> Mask:
    """The cells whose value the user has changed.

    A spreadsheet that rounds has changed nothing. A 0 typed in a blank cell is news; clearing a 0 is not.
    """
    same = np.isclose(now, before, rtol=1e-6, atol=1e-30, equal_nan=True)
    return ~(same | np.isnan(now) & (before == 0))


def take_in_population(store: Store, records: Records, sheet: Grid, year: int) -> None:
    """Make this year's survey of the cells that were changed on Population. A cleared cell is "none found"."""
    if (before := store.shown.get("population")) is not None:
        typed, name = changed_cells(before, sheet), _TYPED
    else:  # The first look at this sheet: after release 1.0.0, or on a recut grid, it may hold only a forecast.
        last_year = records.get("year")
        was_recut = last_year and tuple(last_year["shape"]) != sheet.shape
        is_forecast = was_recut or (last_year and last_year["written"]["population"] == grid_digest(sheet))
        typed, name = ~np.isnan(sheet), FORECAST if is_forecast else _TYPED
    if typed.any():
        look = NewLook(np.where(typed, np.nan_to_num(sheet), np.nan), from_cover=typed if name == FORECAST else None)
        store.surveys.add(year, name, [look], store.frame, typed=True)
    store.shown["population"] = sheet


def take_in_treated(store: Store, sheet: Counts, planned: Counts, season: int) -> Mask:
    """Make events of the cells that were changed on Treated, and return those that were cleared.

    Grids hold 1 for the first of `store.methods`.

    The first correction makes the plan's marks a record, which no later plan replaces.
    """
    before = np.nan_to_num(store.shown.get("treated", planned))
    if (typed := sheet != before).any():
        assume_plan(store, planned, season)
        store.mark(season, np.where(typed, np.where(sheet > 0, sheet, -1), 0), Basis.MARKED)
    store.shown["treated"] = sheet.astype(float)
    return typed & (sheet == 0)


def assume_plan(store: Store, planned: Counts, season: int, source: int | None = None) -> None:
    """Record the plan's marks as assumed, unless the season has such a record already."""
    if not any(mark.season == season and mark.basis == Basis.ASSUMED for mark in store.marks):
        store.mark(season, planned, Basis.ASSUMED, source)
