"""Add to the field pack's background what no layer brings with it, or take a part away."""

from collections.abc import Mapping
from pathlib import Path

from xl_buffel.actions import basemap, import_steps
from xl_buffel.actions.asking import asks_on_recipe_sheet
from xl_buffel.actions.outcome import ABSENT, Outcome, Ui
from xl_buffel.errors import InputError
from xl_buffel.gis.basemap.parts import AERIAL, LINES, TERRAIN
from xl_buffel.gis.basemap_import import read_parts
from xl_buffel.gis.request import option
from xl_buffel.workbook.adapter import Book
from xl_buffel.workbook.state.records import Records
from xl_buffel.workbook.update import Update

_PARTS = {**{name: f"the {name}" for name in (*LINES, TERRAIN)}, AERIAL: "the aerial picture"}


@asks_on_recipe_sheet
def background(
    book: Book,
    ui: Ui = ABSENT,
    part: str = AERIAL,
    path: Path | None = None,
    overrides: Mapping[str, str] | None = None,
    remove: bool = False,
) -> Outcome:
    """Keep a file's shapes or picture as a part of the basemap, or remove that part. No layer changes."""
    name = part.strip().lower()
    if name not in _PARTS:
        raise InputError(f'The background has no part "{part}". Choose from {", ".join(_PARTS)}.')
    if remove == (path is not None):
        raise InputError("Give either a file or --remove.")
    structure, settings = import_steps.read_options(book, overrides)
    records, update, label = Records(book), Update(book), _PARTS[name]
    is_kept = name in (records.get(basemap.KIND) or {})
    if path is None:
        if not is_kept:
            raise InputError(f"There is nothing to remove: this workbook does not keep {label}.")
        basemap.keep_as_step(update, records, f"Removing {label}", {name: None})
        return import_steps.finish(update, records, f"Removed {label} from the field pack.", [], [])
    ui.progress(f"Reading {path.name}...")
    drawn, request = read_parts(name, path, settings, structure.shape)
    if is_kept and name in drawn and not settings.import_keep:
        request.warnings.append(f"This replaced {label} from before. To have both: {option('keep', 'yes')}.")
    basemap.keep_as_step(update, records, f"Adding {path.name} to the field pack", drawn, add=settings.import_keep)
    finding = f"The field pack now shows {label} of {path.name}."
    if name not in (AERIAL, "washes", "boundary") and settings.travel != "distance":
        finding += " Crews' routes allow for that from the next plan on."
    return import_steps.finish(update, records, finding, request.report, request.warnings)
