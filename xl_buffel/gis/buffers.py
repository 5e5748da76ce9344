"""Marking on Overrides every cell that a shape or its buffer touches, such as no-treat and no-spray ground."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from xl_buffel.cells import UnreadableError, quoted, to_number, to_word
from xl_buffel.errors import InputError
from xl_buffel.gis.features import LINE, POINT, POLYGON, Shapes, objects, on_grid, project, single_parts
from xl_buffel.gis.files import quiet
from xl_buffel.gis.knots import without_knots
from xl_buffel.gis.parts import read_records
from xl_buffel.gis.recipe import Answers
from xl_buffel.gis.request import Imported, Request
from xl_buffel.gis.to_grid.overlay import touched_cells
from xl_buffel.model import overrides
from xl_buffel.model.landscape import Grid
from xl_buffel.model.layers import LayerSpec
from xl_buffel.model.overrides import NO_SPRAY, SKIP, TREAT
from xl_buffel.model.settings import Settings
from xl_buffel.phrases import counted

MAX_BUFFER_METERS = 10_000

_STRETCH_STEPS = 50
_STEPS_IN_A_QUARTER_CIRCLE = 16
# A buffer's arcs are drawn as chords. This much more keeps each chord outside the true distance.
_CHORD_ALLOWANCE = 1 / math.cos(math.pi / 4 / _STEPS_IN_A_QUARTER_CIRCLE)


def import_marks(
    paths: Sequence[Path],
    spec: LayerSpec,
    settings: Settings,
    earlier: Grid,
    value: str | None,
    buffer: str | None,
    answers: Answers | None = None,
) -> Imported:
    """Give one mark to the cells that these files' shapes touch. Cells that stay as in `earlier` are left blank."""
    word, meters = _word(value, spec), _meters(buffer)
    shape = earlier.shape[0], earlier.shape[1]
    request = Request("", spec, settings, shape, answers=answers or Answers(), purpose="marks")
    with quiet():
        shapes = np.concatenate([_shapes_in(path, request, meters) for path in paths])
        buffers = _buffered(shapes, meters) if meters else shapes
        touched = touched_cells(buffers, request.require_place())
    code, names = spec.words[word], settings.method_names
    grid = np.full(earlier.shape, np.nan)
    for old in np.unique(np.nan_to_num(earlier[touched])).astype(int).tolist():
        if (new := _combined(old, code, len(names))) != old:
            grid[touched & (np.nan_to_num(earlier) == old)] = new

    reach = f"within {meters:g} m of" if meters else "touched by"
    request.report.append(f'Gave "{word}" to {counted(touched.sum(), "cell")} {reach} {counted(len(shapes), "shape")}.')
    if overrides.is_no_spray(code):
        by_hand = ", ".join(name for number, name in enumerate(names, 1) if overrides.permits(code, number))
        request.report.append(f"Only work by hand may go there: {by_hand or 'add a method such as Volunteers'}.")
    if kept := int((touched & (earlier < 0) & (grid != code) & (earlier != code)).sum()):
        request.report.append(f"Kept the earlier restriction in {counted(kept, 'cell')}.")
    if replaced := int(((earlier > 0) & (grid < 0)).sum()):
        request.warnings.append(f'{counted(replaced, "cell")} marked for treatment on Overrides became "{word}".')
    outlines = [shapely.union_all(buffers), *shapes] if meters else shapes
    return replace(request.result(grid), shapes=tuple(outlines) if code < 0 else ())


def _buffered(shapes: Shapes, meters: float) -> Shapes:
    """A line is buffered in short stretches, since the work grows with the times that one piece crosses itself."""
    stretches = [
        shapely.LineString(points[start : start + _STRETCH_STEPS + 1])
        for points in map(shapely.get_coordinates, single_parts(shapes, LINE)[0])
        for start in range(0, len(points) - 1, _STRETCH_STEPS)
    ]
    pieces = np.concatenate([objects(stretches), *(single_parts(shapes, each)[0] for each in (POINT, POLYGON))])
    return np.asarray(shapely.buffer(pieces, meters * _CHORD_ALLOWANCE, quad_segs=_STEPS_IN_A_QUARTER_CIRCLE))


def _word(value: str | None, spec: LayerSpec) -> str:
    if spec.key != "overrides":
        raise InputError(f"--value and --buffer are for overrides alone. Import {spec.label} without them.")
    if value is None:
        raise InputError(f"Say what the buffer is for: add --value skip, or --value {NO_SPRAY}.")
    if to_word(value) not in spec.words:
        raise InputError(
            f"--value holds {quoted(value)}. Use skip, {NO_SPRAY}, or another word of the Overrides sheet."
        )
    return to_word(value)


def _meters(buffer: str | None) -> float:
    try:
        meters = to_number(buffer.strip().removesuffix("m")) if buffer else 0.0
    except UnreadableError:
        meters = -1
    if not 0 <= meters <= MAX_BUFFER_METERS:
        raise InputError(f"The buffer holds {quoted(buffer)}. Enter meters from 0 to {MAX_BUFFER_METERS:,}.")
    return meters


def _shapes_in(path: Path, request: Request, meters: float) -> Shapes:
    request.name = path.name
    place = request.require_place()
    if (found := read_records(path, request)) is None:
        raise InputError(f"{path.name} is a grid. A value or a buffer needs points, lines or polygons.")
    near = on_grid(found.features, project(found.features, place.crs), place, request, meters)
    return np.asarray(shapely.make_valid(without_knots(near.shapes)))


def _combined(old: int, new: int, methods: int) -> int:
    """The code of a cell that had one mark and gets another. No restriction is ever lifted."""
    if old in (0, TREAT) or new == SKIP or (old > 0 and new > 0):
        return new
    numbers = range(1, methods + 1)
    before, now = ({number for number in numbers if overrides.permits(code, number)} for code in (old, new))
    if old > 0:
        return old if before <= now else new
    if new > 0 or old == SKIP or before < now or (before == now and overrides.is_no_spray(old)):
        return old
    return new if now <= before else overrides.forbid(set(numbers) - (before & now))
