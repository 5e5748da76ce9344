"""Import management units."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from xl_buffel.actions import basemap, import_steps
from xl_buffel.actions.outcome import Outcome
from xl_buffel.errors import InputError
from xl_buffel.gis.basemap.parts import unpack_units
from xl_buffel.gis.place import Place
from xl_buffel.gis.request import Request, option
from xl_buffel.ledger.products import name_key
from xl_buffel.model.layers import LAYERS
from xl_buffel.model.settings import Settings
from xl_buffel.phrases import listed
from xl_buffel.workbook.adapter import Book
from xl_buffel.workbook.layout.report import MAX_UNITS, UNIT, UNITS
from xl_buffel.workbook.reading.entries import read_entries
from xl_buffel.workbook.reading.structure import Structure
from xl_buffel.workbook.state.records import Records
from xl_buffel.workbook.update import Update
from xl_buffel.workbook.writing.entries import EntryRow, append_rows

PART = "units"
"""Their name in an import, and among the parts of the basemap."""


def is_their_name(name: str, structure: Structure) -> bool:
    """A resource that the user named Units keeps that name."""
    return name.strip().lower() == PART and PART not in structure.grids


def import_units(
    book: Book, records: Records, paths: Sequence[Path], settings: Settings, shape: tuple[int, int]
) -> Outcome:
    update, names = Update(book), listed([path.name for path in paths])
    part, request = units_part(update, records, paths, settings, shape)
    basemap.keep_as_step(update, records, f"The import of units from {names}", part)
    return import_steps.finish(update, records, f"Imported units from {names}.", request.report, request.warnings)


def kept_units(records: Records, place: Place | None) -> dict[str, Any]:
    return unpack_units((records.get(basemap.KIND) or {}).get(PART), place)


def units_part(
    update: Update, records: Records, paths: Sequence[Path], settings: Settings, shape: tuple[int, int]
) -> tuple[basemap.Parts, Request]:
    """The units of these files, and what there is to report. New names get a row on the Units sheet.

    They replace the earlier units, unless the import is to keep what is there.
    """
    from xl_buffel.gis.basemap_import import pack_units, read_units  # Loads the GIS libraries.

    request = Request(paths[0].name, LAYERS["road_distance"], settings, shape)
    place = request.require_place()
    found: dict[str, Any] = {}
    for path in paths:
        request.name = path.name
        found |= read_units(path, request)
    new_names = set(map(name_key, found))
    others = {name: each for name, each in kept_units(records, place).items() if name_key(name) not in new_names}
    if settings.import_keep:
        found = others | found
    elif others:
        request.warnings.append(f"This replaced the units from before. To have both: {option('keep', 'yes')}.")
    if len(found) > MAX_UNITS:
        raise InputError(f"That makes {len(found):,} units, over the limit of {MAX_UNITS}. Merge some in a GIS.")
    table = read_entries(update.book, UNITS)
    on_sheet = {name_key(table.value(down, UNIT) or "") for down in table.rows} if table else set()
    rows: list[EntryRow] = [{UNIT: name} for name in found if name_key(name) not in on_sheet]
    sheet = append_rows(update, UNITS, table, rows).body.sheet
    request.report.append(
        f"The report now has totals by unit. On the sheet {sheet}, each can have least and most hours."
    )
    return {PART: pack_units(found, request)}, request
