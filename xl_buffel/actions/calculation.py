"""The first and last steps of every button that works something out: reading the inputs, and saving the result.

A warning about a result comes with that result, each time. A standing warning is one about the workbook, which would
be true again at every click until it is mended. It is given once, and after that only by Check inputs.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from xl_buffel.actions.log_checks import log_warnings
from xl_buffel.actions.outcome import Outcome, Ui, with_backup
from xl_buffel.phrases import counted
from xl_buffel.workbook.adapter import Book
from xl_buffel.workbook.layout.inputs import RECORDS
from xl_buffel.workbook.reading.inputs import Inputs, odd_cells, read_inputs
from xl_buffel.workbook.state.records import Records
from xl_buffel.workbook.update import Update

Overrides = Mapping[str, str] | None
"""Settings for one run only, as they were typed."""

CHECK_INPUTS = "Fix > Check inputs"
_TOLD = "told"
"""The kind of record that holds, by topic, the warnings that were given and still applied at the last look."""


def standing_warnings(inputs: Inputs) -> dict[str, list[str]]:
    """All that looks odd in the workbook without stopping a plan, by topic."""
    logbook = inputs.logbook
    odd = odd_cells(inputs.landscape, inputs.settings, inputs.layers)
    # A year that was typed over has its own warning, which says more than that History does not lead up to it.
    of_records = [] if logbook.left_a_season_open else logbook.records.warnings(logbook.year)
    return {
        "inputs": [*of_records, *inputs.warnings, *odd],
        "log": log_warnings(inputs, [logbook.year]),
    }


def once(records: Records, topic: str, warnings: Iterable[str]) -> list[str]:
    """Return those of a topic's standing warnings that were not given before. The caller writes the records.

    One that was mended is forgotten, so it is given again if it comes back.
    """
    told, standing = records.notes(_TOLD), list(warnings)
    before = told.pop(topic, [])
    records.replace(_TOLD, told | {topic: standing} if standing else told or None)
    return [warning for warning in standing if warning not in before]


def note_as_told(records: Records, warning: str) -> None:
    """Keep the next click from repeating a standing warning about the inputs. The caller writes the records."""
    once(records, "inputs", [*records.notes(_TOLD).get("inputs", []), warning])


def tell_again(records: Records, *topics: str) -> None:
    """Have the warnings on these topics given once more, if they still stand. The caller writes the records."""
    for topic in topics:
        once(records, topic, [])


def new_warnings(inputs: Inputs) -> list[str]:
    """The standing warnings that were not given before. The caller writes the records."""
    by_topic = standing_warnings(inputs).items()
    return [warning for topic, warnings in by_topic for warning in once(inputs.logbook.records, topic, warnings)]


class Calculation:
    """One run of a button such as Plan: its inputs, the update that gathers what it will write, and its warnings."""

    def __init__(self, book: Book, ui: Ui, overrides: Overrides, dry_run: bool) -> None:
        ui.progress("Reading the sheets...")
        self.inputs = read_inputs(book, overrides)
        self.update = Update(book)  # Begun now, so that a workbook that cannot be upgraded is refused at once.
        self.backup_path: str | None = None
        self._dry_run = dry_run
        self._new: list[str] = []
        self._earlier: list[str] = []
        by_topic = standing_warnings(self.inputs)
        self.standing = sum(map(len, by_topic.values()))
        """How many standing warnings there are."""
        for topic, warnings in by_topic.items():
            self.warn_once(topic, warnings)

    def warn_once(self, topic: str, warnings: Sequence[str]) -> None:
        """Give those of a topic's standing warnings that are new, and only count the others.

        A dry run gives them all. A run with settings of its own is not remembered, as those may be the cause.
        """
        records = self.inputs.logbook.records
        told = [] if self._dry_run else records.notes(_TOLD).get(topic, [])
        self._new += [warning for warning in warnings if warning not in told]
        self._earlier += [warning for warning in warnings if warning in told]
        # A deleted Records sheet is not brought back just for this note, or Check inputs would stop telling of it.
        if not self.inputs.overrides and self.update.names.get(RECORDS):
            once(records, topic, warnings)

    def finish(self, outcome: Outcome, backup: str | None = None, changes_inputs: bool = False) -> Outcome:
        """Commit the update, unless this is a dry run, and return the outcome with its warnings and any backup.

        `backup` names a step that overwrites the user's sheets. `changes_inputs` has them read again for Start.
        """
        if not self._dry_run:
            if changes_inputs:
                self.inputs.logbook.records.write(self.update)
            self.backup_path = self.update.commit(backup, None if changes_inputs else self.inputs)
        message = outcome.message
        if self._earlier:
            message += f"\nStill open: {counted(len(self._earlier), 'earlier warning')}. See {CHECK_INPUTS}."
        return replace(
            outcome,
            message=with_backup(message, self.backup_path if backup else None),
            warnings=tuple(dict.fromkeys([*outcome.warnings, *self._new, *self.update.warnings])),
            data={**outcome.data, "earlier_warnings": self._earlier},
        )
