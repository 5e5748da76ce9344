"""From a file's records to a recipe that is free of doubt, and on to running it."""

from dataclasses import replace

import numpy as np
import shapely

from xl_buffel.cells import quoted
from xl_buffel.errors import InputError
from xl_buffel.gis.crs import squeeze
from xl_buffel.gis.features import Features, usable
from xl_buffel.gis.meaning.positions import locate
from xl_buffel.gis.meaning.records import FileRecords, in_grid_system, run, translated
from xl_buffel.gis.meaning.selection import NEAR, dating_columns, select
from xl_buffel.gis.proposing import labor, leftovers, rows
from xl_buffel.gis.proposing.doubts import ask_what_is_unclear
from xl_buffel.gis.proposing.draft import Draft
from xl_buffel.gis.proposing.guessing import in_order
from xl_buffel.gis.proposing.placing import check_positions
from xl_buffel.gis.proposing.proposal import propose
from xl_buffel.gis.proposing.sources import source_of
from xl_buffel.gis.recipe import ENCLOSING, OUTLINES, ColumnMeaning, Role, columns_flag, headings_key, parse_answers
from xl_buffel.gis.request import Request, listed, option
from xl_buffel.phrases import counted

_NEAR_METERS, _UNUSED_SHOWN = 200, 60
_REMEMBERED = (Role.DATE, Role.SPECIES, Role.PRESENCE, Role.STATUS, Role.AMOUNT, Role.JOB, Role.FIX)
"""The roles that a column's values can decide, so that the next file's values might leave them open."""


def understand(
    features: Features,
    request: Request,
    is_table: bool = False,
    key: str | None = None,
    link: ColumnMeaning | None = None,
) -> FileRecords:
    """Propose a recipe and run it. Raises ColumnQuestion if a column that could change the result is unclear.

    After a related sheet was joined, `key` is that of the file's own headings, and `link` is the column that tied them.
    """
    key = key or headings_key(request.target, features.columns)
    request.report.insert(0, f"Read {request.name}: {counted(len(features), 'record')}.")
    if is_table:
        draft = propose(features, request, is_table, key)
        check_positions(draft)
        features = locate(features, draft, request)
    features = _placed_records(features, is_table, request)
    if is_table and OUTLINES not in features.columns:
        draft.look_at(features)
    else:
        draft = propose(features, request, is_table, key)
    draft.put(*filter(None, [link]))
    _settle(draft)
    if any(column.doubt for column in draft.columns):
        raise draft.question()
    _keep_answers(draft)
    _keep_guesses(draft)
    _describe(draft)
    request.answers.latest = draft.finished()
    return run(request.answers.latest, features, request)


def _placed_records(features: Features, is_table: bool, request: Request) -> Features:
    """The records that have a place, each noted as near the grid or not.

    A line of a log may name only a block. One that names nothing is refused later, by its number.
    """
    kind, source = request.kind, source_of(features.columns)
    names_blocks = source is not None and "position, block" in source.meanings.values()
    if kind.is_log and not is_table and features.systems[0] and names_blocks:
        # Survey123 gives a record with no place an empty shape, or the point 0, 0.
        is_nowhere = np.abs(np.nan_to_num(shapely.bounds(features.shapes))).max(axis=1) < 1e-6
        features = replace(features, shapes=np.where(is_nowhere, np.array(None), features.shapes))
    elif not (is_table and kind.is_log):
        features = usable(features, request)
    if kind.amount == "plants":
        features = rows.with_outline_columns(features)
    placed, reach = in_grid_system(features, request).shapes, kind.reach_meters or _NEAR_METERS
    is_near = shapely.dwithin(placed, shapely.box(*request.frame.bounds), reach) | shapely.is_missing(features.shapes)
    return features.noting(**{NEAR: is_near})


def _settle(draft: Draft) -> None:
    """Decide what takes several columns or rows to tell, and put a doubt on whatever stays unclear."""
    kind, near = draft.kind, translated(draft.features.where(draft.features.extras[NEAR]), draft)
    is_open = not (draft.source and draft.source.is_complete)
    leftovers.ask_about_leftovers(draft)
    # Only a point has a size drawn about it, and a log's row and column mean the whole cell.
    has_points = (shapely.get_type_id(near.shapes) == shapely.GeometryType.POINT).any()
    if not has_points or (kind.is_about_treating and draft.places_by("row")):
        sizes = [c for c in draft.columns if c.role == Role.PATCH or (c.offers and c.offers[0].startswith(Role.PATCH))]
        draft.drop(sizes, "gives way to each record's own ground")
    if kind.is_log and is_open:
        labor.settle_hours(draft)
    # A column keeps to one order of day and month, whether it was guessed, answered or known from its source.
    draft.put(*(in_order(each, draft.about(each)) for each in dating_columns(draft.features, draft) if not each.doubt))
    try:  # These would count, as far as the recipe can tell yet.
        counting = select(near, draft, draft.request.unheard(), keep_undated=True) if len(near) else near
    except InputError:
        counting = near.where(np.zeros(len(near), dtype=bool))
    if len(counting) and is_open and Role.JOB in kind.roles:
        rows.settle_jobs(draft, counting)
    if kind.is_log:
        labor.settle_zeros(draft, counting)
    ask_what_is_unclear(draft, near, counting)


def _keep_answers(draft: Draft) -> None:
    """Hand the user's answers to the workbook, and say which of them were given earlier or fit no column."""
    request, headings = draft.request, {clues.name for clues in draft.clues.values()}
    answers, given = request.answers_for(draft.clues, draft.key), parse_answers(request.settings.import_columns)
    if unknown := [name for name in given if squeeze(name) not in headings]:
        request.warnings.append(f"{request.name} has no column {listed(unknown)}. It has {listed(draft.clues, 25)}.")
    if earlier := [heading for heading in answers if squeeze(heading) not in map(squeeze, given)]:
        request.report.append(
            f"Went by your earlier answers about {listed(earlier, 25)}. To change them: {option('columns')}."
        )
    before = request.answers.by_headings.get(draft.key, {})
    absent = {name: meaning for name, meaning in before.items() if squeeze(name) not in headings}
    request.answers.by_headings[draft.key] = absent | answers


def _keep_guesses(draft: Draft) -> None:
    """Hand the guesses to the workbook. What an option chose for this once, or what drew a warning, is not kept."""
    settings, proposed = draft.request.settings, draft.request.answers.proposed
    if settings.import_field or settings.import_units or settings.import_species:
        return
    sure = [column for column in draft.guessed(*_REMEMBERED) if not column.caution]
    resolved = [replace(column, unit="percent cover") if column.unit == "cover" else column for column in sure]
    proposed.pop(draft.key, None)  # The workbook keeps the most recent.
    proposed[draft.key] = {squeeze(each.heading): (each.meaning, each.rank) for each in resolved}


def _describe(draft: Draft) -> None:
    """Account for every column in the report."""
    request = draft.request
    if draft.kind.reach_meters:  # The columns that sort roads are named by the step that sorts them.
        return
    columns = [column for column in draft.columns if column.heading not in (OUTLINES, ENCLOSING) or column.is_answered]
    if draft.source:
        request.report.append(f"Knew it by its columns as from {draft.source.name}.")
    if used := [column for column in columns if column.role != Role.NOT_USED]:
        meanings = (f"{quoted(each.heading)} as {each.role}{f' ({each.how})' if each.how else ''}" for each in used)
        request.report.append(f"Columns used: {', '.join(meanings)}.")
    if unused := [column.heading for column in columns if column.role == Role.NOT_USED]:
        label = "Other columns, kept as they are" if draft.kind.is_log else "Columns not used"
        request.report.append(f"{label}: {listed(unused, _UNUSED_SHOWN)}.")
    request.warnings += [
        f"In {request.name}, {quoted(column.heading)} {column.caution}. If that is wrong, correct the recipe: "
        f"{columns_flag({column.heading: (*column.offers, Role.NOT_USED)[0]})}."
        for column in columns
        if column.caution
    ]
    leftovers.warn_of_leftovers(draft)
