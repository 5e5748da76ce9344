"""A proposal for files in which a row is not one event: jobs over several rows, related sheets and search areas."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np
import shapely

from xl_buffel.cells import quoted
from xl_buffel.dates import is_date
from xl_buffel.errors import InputError
from xl_buffel.gis.crs import squeeze
from xl_buffel.gis.features import POLYGON, Features, objects
from xl_buffel.gis.meaning import states
from xl_buffel.gis.meaning.columns import distinct
from xl_buffel.gis.meaning.numbers import Numbers
from xl_buffel.gis.meaning.records import group_numbers, joined, place_and_date
from xl_buffel.gis.meaning.selection import PARENT
from xl_buffel.gis.proposing.draft import Draft
from xl_buffel.gis.proposing.guessing import FREE_TEXT
from xl_buffel.gis.proposing.labor import PEOPLE, PRODUCT
from xl_buffel.gis.proposing.leftovers import ask_if_species
from xl_buffel.gis.recipe import ENCLOSING, OUTLINES, ROW_FOR_EACH, ColumnMeaning, Role, parse_meaning
from xl_buffel.gis.request import Request, listed
from xl_buffel.gis.tracks import has_fixes
from xl_buffel.model.landscape import Mask
from xl_buffel.phrases import counted

_JOB_NAME = re.compile(r"((treat|trt|job|activity|appl|event|workorder|ticket|report|record)\w*|^)(id|no|num|number)$")
_SIZE_CLASS = re.compile(r"stage|^age|(size|height|age)class|cohort|strat")
_KEY = re.compile(r"id$|key$|index$|^(plot|site|point|patch|job|quadrat|station)(no|number|name|code)?$")
_OF_INTEREST = re.compile(r"spec|taxon|weed|plant|cover|dens|count|hours|hrs|minutes|herbicid|product|chemical")


def settle_jobs(draft: Draft, counting: Features) -> None:
    """Decide whether several rows belong together.

    Rows that share a place and a date may be one job with a row for each product, or one plot by size of plant.
    """
    if draft.of(Role.JOB, Role.FIX) or PARENT in counting.extras or has_fixes(counting):
        return
    spare, visits = draft.guessed(Role.NOT_USED), list(zip(*place_and_date(counting, draft), strict=True))
    if not draft.kind.is_log:
        return _ask_about_one_spot(draft, [column for column in spare if _varies(counting, column, visits)])
    names = [column for column in spare if _JOB_NAME.search(squeeze(column.heading))]
    names = [column for column in names if len(draft.about(column).values) < len(counting)]
    for product in (c for c in spare if PRODUCT.search(squeeze(c.heading)) and not draft.about(c).is_numeric):
        for name in names:
            if _varies(counting, product, counting.columns[name.heading].tolist()):
                return draft.put(ColumnMeaning(name.heading, Role.JOB))
        if _varies(counting, product, visits):
            return draft.put(ColumnMeaning(product.heading, Role.JOB, ROW_FOR_EACH))
    _ask_about_repeated_hours(draft, counting, names, visits)


def _varies(features: Features, column: ColumnMeaning, keys: Sequence[object]) -> bool:
    """Whether a column differs between rows that have the same key."""
    return len(set(zip(keys, features.columns[column.heading].tolist(), strict=True))) > len(set(keys))


def _ask_about_one_spot(draft: Draft, varying: list[ColumnMeaning]) -> None:
    """Ask about unused columns that differ between a survey's rows at one spot: sizes of plants, or else species."""
    amounts = draft.of(Role.AMOUNT)
    if sizes := [column for column in varying if _SIZE_CLASS.search(squeeze(column.heading))]:
        if draft.of(Role.PLOT) or any(column.unit != "count" for column in amounts):  # Bare counts add up anyway.
            doubt = "differs between rows at one spot, whose amounts may add up, and are otherwise averaged"
            draft.ask(sizes[0], doubt, f"job, {ROW_FOR_EACH}", Role.NOT_USED)
    elif not (draft.of(Role.SPECIES) or any(draft.about(column).names_the_plant for column in amounts)):
        for column in varying:
            own = draft.about(column)
            is_choice = not (own.is_numeric or own.is_yes_or_no or own.is_beside_the_point or own.words & FREE_TEXT)
            if is_choice and not (column.doubt or any(map(is_date, own.values[:5]))):
                return ask_if_species(draft, column)


def _ask_about_repeated_hours(draft: Draft, log: Features, names: list[ColumnMeaning], visits: list[tuple]) -> None:
    """Ask about rows with the same hours and people, that also share a job's name or else a place and a date."""
    hours = np.nan_to_num(Numbers(log).person_hours(draft))
    who = [c for c in draft.of(Role.CREW, Role.NOT_USED) if c.role == Role.CREW or PEOPLE.search(squeeze(c.heading))]
    same = list(zip(hours.tolist(), *(log.columns[column.heading].tolist() for column in who), strict=True))

    def repeated(keys: Iterable[object]) -> Mask:
        groups = group_numbers(keys)
        return np.bincount(groups)[groups] > 1

    def ask(column: ColumnMeaning, which: Mask, answer: str) -> None:
        doubt = f"may show that {log.name_records(which)} repeat the hours of one job, which would count once"
        draft.ask(column, doubt, answer, Role.NOT_USED)

    for column in names:
        jobs = list(zip(log.columns[column.heading].tolist(), (visit[1:] for visit in visits), strict=True))
        which = repeated(zip(jobs, same, strict=True)) & (hours > 0)
        if which.any() and (which == repeated(jobs)).all():
            return ask(column, which, Role.JOB)
    alike = list(zip(visits, same, strict=True))
    if not (which := repeated(alike) & (hours > 0)).any():
        return
    is_declined = any(column.is_answered and _varies(log, column, alike) for column in draft.of(Role.NOT_USED))
    for column in (*draft.of(Role.METHOD), *draft.guessed(Role.NOT_USED)):
        is_serial = len(distinct(log.columns[column.heading])) == len(log) > 3
        if not is_serial and not is_declined and _varies(log, column, alike):
            return ask(column, which, f"job, {ROW_FOR_EACH}")
    if not any(_varies(log, column, alike) for column in draft.of(Role.NOTES, Role.AMOUNT)):
        draft.request.warnings.append(
            f"In {draft.request.name}, {log.name_records(which)} repeat a place, a date and hours. Each was counted."
        )


def with_related_sheet(
    features: Features, titles: Sequence[str], read: Callable[[str], Features | None], request: Request
) -> tuple[Features, ColumnMeaning | None]:
    """Join the sheet whose rows each name a row of this one, as a form's repeats do. Also returns the key column."""
    told = {heading: parse_meaning(text) for heading, text in request.answers_for(features.columns).items()}
    keys = [
        heading
        for heading, cells in features.columns.items()
        if (told[heading].role == Role.LINK if heading in told else _KEY.search(squeeze(heading)))
        and len(distinct(cells)) == len(cells)
    ]
    wanted = [squeeze(meaning.unit) for meaning in told.values() if meaning.role == Role.LINK and meaning.unit]
    found = []
    for title in (title for title in titles if keys and (not wanted or squeeze(title) in wanted)):
        sheet = read(title)
        if sheet and (wanted or any(_OF_INTEREST.search(squeeze(heading)) for heading in sheet.columns)):
            found += [(title, sheet, *link) for link in _links(features, keys, sheet)[:1]]
    if wanted and not found:
        raise InputError(
            f"{request.name} has no such sheet whose rows name those of this one. It has {listed(titles)}."
        )
    if not found:
        return features, None
    title, sheet, key, link = found[0]
    column = ColumnMeaning(key, Role.LINK, title)
    if len(found) > 1:
        offers = [f"{Role.LINK}, {each[0]}" for each in found]
        doubt = "ties it to several other sheets, of which one can be read"
        return features, column.asking(doubt, *offers, Role.NOT_USED)
    request.report.append(f"Joined {counted(len(sheet), 'row')} of the sheet {quoted(title)}, by {quoted(link)}.")
    known = set(map(states.key_of, features.columns[key]))
    if (orphans := np.array([states.key_of(cell) not in known for cell in sheet.columns[link]])).any():
        request.warnings.append(
            f"Skipped {sheet.name_records(orphans)} of {quoted(title)} with an unknown {quoted(link)}."
        )
    return joined(features, sheet, key, link), column


def _links(features: Features, keys: list[str], sheet: Features) -> list[tuple[str, str]]:
    """Pairs of a key and the column of another sheet that names it. Two columns of row numbers are no such pair."""
    pairs = []
    for key in keys:
        known = set(map(states.key_of, features.columns[key]))
        for link, cells in sheet.columns.items():
            name, values = squeeze(link), set(map(states.key_of, distinct(cells)))
            is_named = "parent" in name or (
                name.endswith(squeeze(key)) and name not in ("objectid", "id", "index", "fid")
            )
            if is_named and 2 * len(values & known) > len(values):
                pairs.append((key, link))
    return pairs


def with_outline_columns(features: Features) -> Features:
    """Add the columns OUTLINES and ENCLOSING to a file of polygons.

    An outline is enclosing if it holds a much smaller shape, or is about as large as one that does.
    """
    is_outline = shapely.get_dimensions(features.shapes) == POLYGON
    if not is_outline.any():
        return features
    columns = {**features.columns, OUTLINES: objects(["outline" if each else None for each in is_outline])}
    shapes = shapely.make_valid(features.shapes)
    areas = np.nan_to_num(shapely.area(shapes))
    outer, inner = shapely.STRtree(shapely.centroid(shapes)).query(shapes, "contains")
    if len(outer := outer[areas[outer] > 4 * areas[inner]]):
        columns[ENCLOSING] = objects(["yes" if each else None for each in areas >= areas[outer].min() / 2])
    return replace(features, columns=columns)
