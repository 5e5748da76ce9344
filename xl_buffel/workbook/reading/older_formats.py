"""The ledger of a workbook from before format 3, made from what it did record. Nothing is written here."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from xl_buffel.ledger.events import Basis, Issued, Worked
from xl_buffel.ledger.ground import Frame
from xl_buffel.ledger.methods import KnownMethod
from xl_buffel.model.landscape import Counts, unflat
from xl_buffel.workbook.adapter import Book
from xl_buffel.workbook.reading.crew_list import listed_blocks
from xl_buffel.workbook.state.records import ImportRecord, Records, methods_in
from xl_buffel.workbook.state.store import SURVEYS, Store, SurveyStore, unpack_grid

OLD_MARKS = "marks"
"""In format 2, there while Treated was a record. It lists the cells that the log marked, or that Undo year did."""


def first_store(
    book: Book,
    records: Records,
    frame: Frame,
    methods: list[KnownMethod],
    read_log: Callable[[Store], Sequence[Worked]],
) -> Store:
    """Build the ledger's store for a workbook that has none yet, be it old or new."""
    store = Store(frame, SurveyStore.load(records), methods)
    population = (records.get(SURVEYS) or {}).get("population")
    if population and tuple(population["shape"]) == frame.shape:
        store.shown["population"] = unpack_grid(population)
    if misfits := [each for each in store.surveys.listings if store.surveys.first_shape(each) != frame.shape]:
        store.surveys.drop({slot for each in misfits for slot in each.grids})  # Format 2 did not use them either.
    store.issued = _numbered_blocks(records, store) or _blocks_on_crew_list(book, records, frame, methods[0].id)
    if records.count("year"):
        _add_past_years(store, records, read_log(store))
    return store


def _know(store: Store, method: str) -> str:
    """Know a method even if it has left the Methods sheet, so that its work does not pass for Crew's."""
    if all(each.id != method for each in store.methods):
        store.methods.append(KnownMethod(method, method))
    return method


def _numbered_blocks(records: Records, store: Store) -> list[Issued]:
    """The blocks that an earlier release kept in its records.

    Nothing says whether they were printed, so all are taken to be out.
    """
    return [
        Issued(number, plan["year"], store.frame.ground(block["cells"]), _know(store, block["method"]), is_out=True)
        for plan in records.all("blocks")
        if tuple(plan["shape"]) == store.frame.shape
        for number, block in enumerate(plan["blocks"], plan["first"])
    ]


def _blocks_on_crew_list(book: Book, records: Records, frame: Frame, crew: str) -> list[Issued]:
    """The saved plan's blocks as the Crew list shows them, since format 1 kept their numbers nowhere else."""
    plan = records.get("plan")
    if not plan or tuple(plan["shape"]) != frame.shape:
        return []
    planned, blocks = set(plan["cells"]), []
    for number, places in listed_blocks(book).items():
        cells = [(row - 1) * frame.shape[1] + column - 1 for row, column in places]
        if planned.issuperset(cells):
            blocks.append(Issued(number, plan["year"], frame.ground(cells), crew, is_out=True))
    return blocks


def _add_past_years(store: Store, records: Records, log: Sequence[Worked]) -> None:
    """Add the work of past years. Cells that the log names follow its rows from now on, and others become marks."""
    logged: dict[int, list[int]] = defaultdict(list)
    for row in log:
        if row.treats:
            logged[row.season] += store.frame.cells(row.ground).tolist()
    years = {int(record["summary"][0]): record for record in records.all("year")}
    for year, record in years.items():
        if tuple(record["shape"]) == store.frame.shape:
            for method in record.get("methods", {}):
                _know(store, method)
            marks = methods_in(record, "treated", [each.id for each in store.methods])
            marks.flat[logged[year]] = 0
            was_the_plan = record["plan"] and record["plan"]["cells"] == record["treated"] and not logged[year]
            store.mark(year, marks, Basis.ASSUMED if was_the_plan else Basis.MARKED)


def take_in_old_marks(store: Store, records: Records, sheet: Counts, planned: Counts, season: int) -> None:
    """Make events of the Treated sheet as an earlier release left it.

    Grids hold 1 for the first of `store.methods`.
    """
    old = records.get(OLD_MARKS)
    # Release 1.0.0 left no word of an import but its undo record.
    was_imported = any("treated" in step["written"] and "step" not in step for step in records.all("import"))
    if old is None and not was_imported:
        return
    by_log = unflat([cell for cell in (old or {}).get("logged", ()) if cell < sheet.size], sheet.shape)
    own = np.where(by_log, 0, sheet)
    still_the_plan = (own == planned) & (not was_imported and not by_log.any())
    store.mark(season, np.where(still_the_plan, own, 0), Basis.ASSUMED)
    store.mark(season, np.where(still_the_plan, 0, own), Basis.MARKED)
    store.shown["treated"] = sheet.astype(float)


def undo_old_step(store: Store, step: ImportRecord, year: int) -> dict[str, list[Any]]:
    """Withdraw what a step of an earlier format added. Returns the other records that any step puts back."""
    before = dict(step.get("records", {}))
    before.pop("blocks", None)
    if SURVEYS in before:
        kept_slots = next((each["grids"] for each in before.pop(SURVEYS)), 0)
        store.surveys.drop({slot for each in store.surveys.listings for slot in each.grids if slot >= kept_slots})
        if not kept_slots:
            store.shown.pop("population", None)
    if "after" not in step and "corner_before" not in step and (OLD_MARKS in before or "treated" in step["written"]):
        store.marks = [mark for mark in store.marks if mark.season != year]
        store.shown.pop("treated", None)
    return before
