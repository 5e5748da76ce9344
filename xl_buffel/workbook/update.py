"""The one transaction by which an action changes a workbook."""

from xl_buffel.errors import InputError
from xl_buffel.phrases import listed
from xl_buffel.workbook.adapter import Book
from xl_buffel.workbook.changes import Changes, Preview
from xl_buffel.workbook.layout.inputs import FORMAT_VERSION, RECORDS
from xl_buffel.workbook.layout.outputs import OutputSheet, frame_name
from xl_buffel.workbook.layout.tabs import table_sheets
from xl_buffel.workbook.reading import freshness, ground
from xl_buffel.workbook.reading.inputs import Inputs, read_inputs
from xl_buffel.workbook.reading.logbook import Logbook
from xl_buffel.workbook.reading.structure import format_of
from xl_buffel.workbook.setting_rows import find_moves
from xl_buffel.workbook.state.records import Records
from xl_buffel.workbook.state.store import LEDGER
from xl_buffel.workbook.upkeep import guard
from xl_buffel.workbook.upkeep.checklist import write_checklist
from xl_buffel.workbook.upkeep.guard import carry_over
from xl_buffel.workbook.upkeep.upgrade import upgrade
from xl_buffel.workbook.upkeep.view import arrange_tabs


class Update(Changes):
    """Changes that begin by bringing an older workbook up to date, and are made all together or not at all."""

    def __init__(self, book: Book) -> None:
        super().__init__(book)
        begin(self)

    def commit(self, backup: str | None = None, inputs: Inputs | None = None) -> str | None:
        """Make the changes, and return the path of any backup. `backup` names a step that overwrites inputs.

        This may add to `warnings`, and may make a backup that was not asked for, which a warning then names.
        `inputs` spares reading them again, for an action that knows them as they will be.
        """
        return commit(self, backup, inputs)


def begin(update: Changes) -> None:
    """Start an update by following any rows that have moved, and upgrading an older workbook."""
    for name, cell in find_moves(update.book, update.names).certain.items():
        if cell:
            update.name(name, cell)
        else:
            update.names[name] = None
    update.upgrades = upgrade(update)


def commit(update: Changes, backup: str | None, known: Inputs | None = None) -> str | None:
    """Do the upkeep that every change needs, apply the changes, and return the path of any backup."""
    inputs = known.with_overrides({}) if known else _inputs_afterward(update)
    arrange_tabs(update)
    records = Records(Preview(update))
    # A deleted Records sheet is not brought back just for these notes, or the warning about it would stop.
    keeps_records = update.names.get(RECORDS) is not None
    if keeps_records:
        _note_inputs(update, records, inputs if isinstance(inputs, Inputs) else None)
        records.write(update)
    write_checklist(update, inputs)
    renewed = [spec for spec in update.outputs if _is_renewed(update, spec)]
    findings = guard.inspect(update, records := Records(Preview(update)), has_backup=backup is not None)
    for spec in renewed:
        carry_over(update, spec)
    if keeps_records:
        records.write(update)

    notices = findings.losses
    if renewed:
        titles = listed([update.area(frame_name(spec)).sheet for spec in renewed])
        notices.insert(
            0, f"This release's layout replaced the old one on {titles}. What was there before is in the backup"
        )
    if update.upgrades and format_of(update.book) == FORMAT_VERSION:
        notices.insert(0, "Sheets or settings that were missing were added as new. The earlier state is in the backup")
    elif update.upgrades:
        notices.insert(
            0,
            f"{update.book.name} was upgraded to workbook format {FORMAT_VERSION}. Your inputs are as they were, and "
            "new settings are at the foot of Settings. The old version, which older releases open, is in the backup",
        )
    copy = update.book.apply(
        update.changes, backup or ("upgrade" if update.upgrades else "rewrite" if notices else None)
    )
    update.warnings += [*findings.warnings, *_titles_taken(update)]
    if notices:
        update.warnings += [*(f"{notice}." for notice in notices[:-1]), f"{notices[-1]} {copy}"]
    return copy


def _titles_taken(update: Changes) -> list[str]:
    tables = ((spec.title, update.names.get(spec.name)) for spec in table_sheets())
    return [
        f"There is already a tab named {title}, which is not read. Where a message says {title}, it means the new "
        f"sheet {area.sheet}."
        for title, area in tables
        if area and area.sheet != title and area.sheet in update.added_sheets
    ]


def _inputs_afterward(update: Changes) -> Inputs | InputError:
    try:
        return read_inputs(Preview(update))
    except InputError as error:
        return error


def _note_inputs(update: Changes, records: Records, inputs: Inputs | None) -> None:
    freshness.note_sources(records, update.outputs, inputs)
    if inputs and not records.count(LEDGER) and (records.count("year") or records.count("plan")):
        # The first write to an older workbook fixes what its records meant, before the log can be edited further.
        Logbook(Preview(update), records, inputs.sheet_settings, inputs.structure).store.save(records)
    adds_year = records.count("year") > Records(update.book).count("year")
    if inputs and records.count("year") and (adds_year or not ground.knows_ground(records)):
        ground.note_ground(records, inputs.landscape.shape, inputs.sheet_settings)


def _is_renewed(update: Changes, spec: OutputSheet) -> bool:
    blank = update.blank_sheet(update.area(frame_name(spec)).sheet)
    return blank is not None and blank.replaces
