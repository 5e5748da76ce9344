"""The first and last steps of every button that works something out: reading the inputs, and saving the result.

A warning about a result comes with that result. A standing warning is one about the workbook, which would be true
again at every click until it is mended. It is given once, and after that only by Check inputs.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from xl_buffel.actions.log_checks import log_warnings
from xl_buffel.actions.outcome import Outcome, Ui, with_backup
from xl_buffel.phrases import counted
from xl_buffel.workbook.adapter import Book
from xl_buffel.workbook.reading.inputs import Inputs, odd_cells, read_inputs
from xl_buffel.workbook.state.records import Records
from xl_buffel.workbook.update import Update

Overrides = Mapping[str, str] | None
"""Settings for one run only, as they were typed."""

_TOLD = "told"
"""The kind of record that holds, by topic, the standing warnings that were given and have not been mended since."""


def standing_warnings(inputs: Inputs) -> dict[str, list[str]]:
    """All that looks odd in the workbook without stopping a plan, by topic."""
    logbook = inputs.logbook
    odd = odd_cells(inputs.landscape, inputs.settings, inputs.layers)
    return {
        "inputs": [*logbook.records.warnings(logbook.year), *inputs.warnings, *odd],
        "log": log_warnings(inputs, [logbook.year]),
    }


def once(records: Records, topic: str, warnings: Iterable[str]) -> list[str]:
    """Of all the warnings that now stand on a topic, those not given before. The caller writes the records.

    One that was mended is forgotten, so it is given again if it comes back.
    """
    told, standing = records.notes(_TOLD), list(warnings)
    before = told.pop(topic, [])
    records.replace(_TOLD, told | {topic: standing} if standing else told or None)
    return [warning for warning in standing if warning not in before]


def new_warnings(inputs: Inputs) -> list[str]:
    """The standing warnings that were not given before. The caller writes the records."""
    by_topic = standing_warnings(inputs).items()
    return [warning for topic, warnings in by_topic for warning in once(inputs.logbook.records, topic, warnings)]


def reminder(warnings: int) -> str:
    return f"The inputs still have {counted(warnings, 'warning')}, which Fix > Check inputs lists."


class Calculation:
    """One run of such a button: its inputs, and the update that gathers what it will write.

    With `dry_run` nothing is written, and so every standing warning is given.
    """

    def __init__(self, book: Book, ui: Ui, overrides: Overrides, dry_run: bool) -> None:
        ui.progress("Reading the sheets...")
        self.inputs = read_inputs(book, overrides)
        self.update = Update(book)  # Begun now, so that a workbook that cannot be upgraded is refused at once.
        self.backup_path: str | None = None
        self._dry_run = dry_run
        by_topic = standing_warnings(self.inputs)
        self.standing = [warning for warnings in by_topic.values() for warning in warnings]
        self._new = [warning for topic, warnings in by_topic.items() for warning in self.once(topic, warnings)]

    def once(self, topic: str, warnings: list[str]) -> list[str]:
        """The warnings to give. What a run with settings of its own gives is not remembered, as they may cause it."""
        records = self.inputs.logbook.records
        if self._dry_run:
            return warnings
        if self.inputs.overrides:
            return [warning for warning in warnings if warning not in records.notes(_TOLD).get(topic, [])]
        return once(records, topic, warnings)

    def finish(self, outcome: Outcome, backup: str | None = None, changes_inputs: bool = False) -> Outcome:
        """Commit the update, and return the outcome with the warnings that are due and with the backup's path.

        `backup` names a step that overwrites the user's sheets. `changes_inputs` has them read again for Start.
        """
        if not self._dry_run:
            if changes_inputs:
                self.inputs.logbook.records.write(self.update)
            self.backup_path = self.update.commit(backup, None if changes_inputs else self.inputs)
        earlier = [warning for warning in self.standing if warning not in self._new]
        message = f"{outcome.message}\n{reminder(len(earlier))}" if earlier else outcome.message
        return replace(
            outcome,
            message=with_backup(message, self.backup_path if backup else None),
            warnings=tuple(dict.fromkeys([*outcome.warnings, *self._new, *self.update.warnings])),
            data={**outcome.data, "earlier_warnings": earlier},
        )
