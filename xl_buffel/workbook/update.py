"""The one transaction by which an action changes a workbook, and the upkeep that comes with every change."""

from xl_buffel.errors import InputError
from xl_buffel.workbook.adapter import Book
from xl_buffel.workbook.changes import Changes, Preview
from xl_buffel.workbook.layout.inputs import FORMAT_VERSION, RECORDS
from xl_buffel.workbook.layout.tabs import TABLE_SHEETS
from xl_buffel.workbook.reading import freshness, position
from xl_buffel.workbook.reading.inputs import Inputs, read_inputs
from xl_buffel.workbook.reading.logbook import Logbook
from xl_buffel.workbook.reading.structure import format_of
from xl_buffel.workbook.setting_rows import find_moves
from xl_buffel.workbook.state.records import Records
from xl_buffel.workbook.state.store import LEDGER
from xl_buffel.workbook.upkeep import guard
from xl_buffel.workbook.upkeep.checklist import write_checklist
from xl_buffel.workbook.upkeep.upgrade import upgrade
from xl_buffel.workbook.upkeep.view import arrange_tabs


class Update(Changes):
    """Changes that begin by bringing an older workbook up to date, and are made all together or not at all."""

    def __init__(self, book: Book) -> None:
        super().__init__(book)
        for name, cell in find_moves(book, self.names).certain.items():  # Follow any settings that were sorted.
            if cell:
                self.name(name, cell)
            else:
                self.names[name] = None
        self.upgrades = upgrade(self)

    def commit(self, backup: str | None = None, inputs: Inputs | None = None) -> str | None:
        """Make the changes, and return the path of any backup. `backup` names a step that overwrites inputs.

        This may add to `warnings`, and may make a backup that was not asked for, which a warning then names.
        An action that knows the `inputs` as they will be gives them. Their records are then saved, and no input sheet
        is read again.
        """
        if inputs:
            inputs.logbook.records.write(self)
        afterward = inputs.with_overrides({}) if inputs else self._inputs_afterward()
        arrange_tabs(self)
        records = Records(Preview(self))
        # A deleted Records sheet is not brought back just for these notes, or the warning about it would stop.
        keeps_records = self.names.get(RECORDS) is not None
        if keeps_records:
            self._note_inputs(records, afterward if isinstance(afterward, Inputs) else None)
            records.write(self)
        write_checklist(self, afterward)
        losses = [*self._news_of_upgrade(), *guard.protect(self, records, has_backup=backup is not None)]
        if keeps_records:
            records.write(self)

        if losses and not backup:
            backup = "upgrade" if self.upgrades else "rewrite"
        copy = self.book.apply(self.changes, backup)
        self.warnings += self._titles_taken()
        if losses:
            self.warnings += [*(f"{loss}." for loss in losses[:-1]), f"{losses[-1]} {copy}"]
        return copy

    def _inputs_afterward(self) -> Inputs | InputError:
        try:
            return read_inputs(Preview(self))
        except InputError as error:
            return error

    def _note_inputs(self, records: Records, inputs: Inputs | None) -> None:
        """Note what the sheets that were just filled were made from, and the grid that past years lie on."""
        freshness.note_sources(records, self.outputs, inputs)
        if inputs and not records.count(LEDGER) and (records.count("year") or records.count("plan")):
            # The first write to an older workbook fixes what its records meant, before the log can be edited further.
            Logbook(Preview(self), records, inputs.sheet_settings, inputs.structure).store.save(records)
        adds_year = records.count("year") > Records(self.book).count("year")
        if inputs and records.count("year") and (adds_year or not records.count(position.KIND)):
            position.note_position(records, inputs.landscape.shape, inputs.sheet_settings)

    def _news_of_upgrade(self) -> list[str]:
        """What an upgrade did, as a sentence that the backup's path can follow."""
        if not self.upgrades:
            return []
        if format_of(self.book) == FORMAT_VERSION:
            return ["Sheets or settings that were missing were added as new. The earlier state is in the backup"]
        return [
            f"{self.book.name} was upgraded to workbook format {FORMAT_VERSION}. Your inputs are as they were, and "
            "new settings are at the foot of Settings. The old version, which older releases open, is in the backup"
        ]

    def _titles_taken(self) -> list[str]:
        tables = ((spec.title, self.names.get(spec.name)) for spec in TABLE_SHEETS)
        return [
            f"There is already a tab named {title}, which is not read. Where a message says {title}, it means the new "
            f"sheet {area.sheet}."
            for title, area in tables
            if area and area.sheet != title and area.sheet in self.added_sheets
        ]
