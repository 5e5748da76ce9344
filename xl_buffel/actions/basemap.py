"""Keeping the field pack's background in the workbook's records, in step with imports and their undo."""

from collections.abc import Mapping, Sequence

import numpy as np

from xl_buffel.gis.basemap import parts
from xl_buffel.gis.basemap.parts import Basemap, Packed
from xl_buffel.gis.kinds import kind_of_import
from xl_buffel.gis.place import Place
from xl_buffel.gis.request import Boundary, Imported
from xl_buffel.model.layers import LayerSpec
from xl_buffel.workbook.state.records import Records
from xl_buffel.workbook.state.steps import begin_step, end_step
from xl_buffel.workbook.update import Update

KIND = "basemap"

Parts = Mapping[str, Packed | None]
"""Parts of the basemap by name. None stands for one that is not to be there."""


def parts_of(spec: LayerSpec, imported: Imported, place: Place | None) -> Parts:
    """What a file that filled a layer also adds to the maps."""
    if imported.terrain is not None:
        return {parts.TERRAIN: parts.pack_terrain(imported.terrain)}
    name = kind_of_import(spec, "layer", elevation=False).drawn_as
    if name is None or not imported.shapes or place is None:
        return {}
    if name == "roads":
        # However far off the nearest road is, the pack gives directions from it.
        reach = max(parts.MARGIN_METERS, float(np.nanmax(imported.grid)))
        return parts.pack_ways(imported.shapes, place, reach)
    return {name: parts.pack_lines(imported.shapes, place)}


def boundary_part(boundary: Boundary) -> Parts:
    return {"boundary": parts.pack_lines([boundary.area], boundary.place)}


def keep(records: Records, drawn: Parts, afresh: bool = False, add: bool = False) -> dict[str, Packed | None]:
    """Store parts, and return those that changed as they were before, for `put_back`.

    `afresh` drops all other parts, for a grid that is placed anew. `add` joins new parts to those already kept.
    Trails that come with roads are always joined to those kept before.
    """
    if not drawn and not afresh:
        return {}
    before: dict[str, Packed] = records.get(KIND) or {}
    after = {} if afresh else dict(before)
    for name, content in drawn.items():
        joins = name in after and (add or (name == "trails" and "roads" in drawn))
        if content is None:
            after.pop(name, None)
        else:
            after[name] = parts.joined(after[name], content) if joins else content
    records.replace(KIND, after or None)
    return {name: before.get(name) for name in {**before, **after} if before.get(name) != after.get(name)}


def put_back(records: Records, replaced: Parts | None) -> None:
    """Undo `keep`, given what it returned."""
    if replaced:
        restored = {**(records.get(KIND) or {}), **replaced}
        records.replace(KIND, {name: part for name, part in restored.items() if part is not None} or None)


def keep_as_step(update: Update, records: Records, what: str, drawn: Parts, add: bool = False) -> None:
    """Store parts in a step of their own, which Undo can take back."""
    step = begin_step(update.book, records, what)
    step["basemap"] = keep(records, drawn, add=add)
    end_step(update, records, step)


def read(records: Records, place: Place | None, shape: tuple[int, int], leave_out: Sequence[str] = ()) -> Basemap:
    kept = {name: part for name, part in (records.get(KIND) or {}).items() if name not in leave_out}
    return parts.unpack(kept, place, shape)
