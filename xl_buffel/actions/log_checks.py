"""Warnings about rows of the Work log that can be read, but may not mean what they say."""

from collections.abc import Iterator, Sequence

from xl_buffel.ledger.checks import Caution, cautions
from xl_buffel.ledger.events import Worked
from xl_buffel.ledger.methods import in_use
from xl_buffel.model.methods import is_volunteered, works_by_hand
from xl_buffel.model.overrides import permits
from xl_buffel.phrases import some_of
from xl_buffel.workbook.reading.inputs import Inputs
from xl_buffel.workbook.reading.logbook import Logbook

_MOST_WARNINGS, _ROWS_NAMED = 5, 5
_MOST_OF_A_CELL = 0.5
"""An outline may clip a cell that Overrides rules out, and still keep clear of the shape that was imported there."""


def log_warnings(inputs: Inputs, years: Sequence[int]) -> list[str]:
    """The first few warnings about the rows of these seasons, each with its place."""
    logbook = inputs.logbook
    found = [f"{_place(logbook, each.rows)}: {each.text}" for each in _cautions_in(inputs, years)]
    if len(found) > _MOST_WARNINGS:
        found[_MOST_WARNINGS:] = [f"The Work log has {len(found) - _MOST_WARNINGS:,} more such rows to look over."]
    # These are right after Undo year, and otherwise a slip.
    if later := ", ".join(map(str, sorted({row.season for row in logbook.log.rows if row.season > logbook.year}))):
        found.append(
            f"The Work log's rows for {later} do not count yet, as This year is {logbook.year}. Correct any wrong year."
        )
    return found


def rows_in_doubt(inputs: Inputs) -> str | None:
    """The place of this year's rows of the Work log that have a warning, if any have."""
    rows = {row for each in _cautions_in(inputs, [inputs.logbook.year]) for row in each.rows if row.id}
    return _place(inputs.logbook, list(rows)) if rows else None


def warnings_of_renaming(logbook: Logbook) -> Iterator[str]:
    """Warn where a new name changes whether a method sprays or is paid, both of which its name says."""
    for old, new in logbook.renamed.items():
        changes = []
        if works_by_hand(old) != works_by_hand(new):
            changes.append("working by hand" if works_by_hand(new) else "spraying")
        if is_volunteered(old) != is_volunteered(new):
            changes.append("unpaid" if is_volunteered(new) else "paid")
        if changes:
            yield (
                f"By its new name, {new} counts as {' and '.join(changes)}, in past years too. If that is wrong, "
                'correct the name on Methods: "volunteer" in it means unpaid, and that or "hand" means no spraying.'
            )


def _cautions_in(inputs: Inputs, years: Sequence[int]) -> Iterator[Caution]:
    if inputs.logbook.year in years:
        yield from _against_overrides(inputs)
    for year in years:
        yield from cautions(inputs.ledger, year)


def _against_overrides(inputs: Inputs) -> Iterator[Caution]:
    """This year's work on ground that Overrides rules out for its method. Earlier years had their own rules."""
    ledger, codes = inputs.logbook.ledger, inputs.landscape.overrides.ravel()
    if not (codes < 0).any():
        return
    numbers = {method.id: number for number, method in enumerate(in_use(inputs.logbook.store.methods), 1)}
    ruled_out = {method: (codes < 0) & ~permits(codes, number) for method, number in numbers.items()}

    def trespasses(row: Worked) -> bool:
        cover = ledger.cover_of(row.ground)
        return any(share >= _MOST_OF_A_CELL and ruled_out[row.method][cell] for cell, share in cover.items())

    rows = ledger.season(inputs.logbook.year).rows
    if found := [row for row in rows if row.treats and row.method in numbers and trespasses(row)]:
        yield Caution(found, "Overrides rules out that method on this ground. Check the place and the method.")


def _place(logbook: Logbook, rows: Sequence[Worked]) -> str:
    numbers = [str(row.id) for row in sorted(rows, key=lambda row: row.id) if row.id]
    if not numbers or logbook.log.table is None:
        return f"Crew list, block {rows[0].block}"
    return f"{logbook.log.table.body.sheet}, {'rows' if len(numbers) > 1 else 'row'} {some_of(numbers, _ROWS_NAMED)}"
