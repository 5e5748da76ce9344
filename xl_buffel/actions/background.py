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
from xl_buffel.workbook.state.steps import begin_step, end_step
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
    records, label = Records(book), _PARTS[name]
    is_kept = name in basemap.kept_names(records)
    if path is None:
        if not is_kept:
            raise InputError(f"There is nothing to remove: this workbook does not keep {label}.")
        drawn, report, warnings = [basemap.BasemapPart(name, None)], [], []
        step, finding = f"Removing {label}", f"Removed {label} from the field pack."
    else:
        ui.progress(f"Reading {path.name}...")
        found, request = read_parts(name, path, settings, structure.shape)
        drawn, report, warnings = (
            [basemap.BasemapPart(*each) for each in found.items()],
            request.report,
            request.warnings,
        )
        if is_kept and name in found and not settings.import_keep:
            warnings.append(f"This replaced {label} from before. To have both: {option('keep', 'yes')}.")
        step, finding = f"Adding {path.name} to the field pack", f"The field pack now shows {label} of {path.name}."
        if name not in (AERIAL, "washes", "boundary") and settings.travel != "distance":
            finding += " Crews' routes allow for that from the next plan on."
    record = begin_step(book, records, step)
    record["basemap"] = basemap.keep(records, drawn, add=settings.import_keep)
    update = Update(book)
    end_step(update, records, record)
    return import_steps.finish(update, records, finding, report, warnings)
