"""A proposal for files in which a row is not one event: jobs over several rows, related sheets and search areas."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import shapely

from xl_buffel.cells import quoted
from xl_buffel.dates import is_date
from xl_buffel.errors import InputError
from xl_buffel.gis.answers import ROW_FOR_EACH, Role, parse_meaning
from xl_buffel.gis.crs import squeeze
from xl_buffel.gis.features import POLYGON, Features, objects
from xl_buffel.gis.meaning import states
from xl_buffel.gis.meaning.columns import distinct
from xl_buffel.gis.meaning.header import answers_for
from xl_buffel.gis.meaning.hours import Numbers
from xl_buffel.gis.meaning.jobs import group_numbers, place_and_date
from xl_buffel.gis.meaning.recipe import ENCLOSING, OUTLINES, ColumnMeaning, Recipe
from xl_buffel.gis.meaning.reshaping import joined
from xl_buffel.gis.meaning.selection import PARENT
from xl_buffel.gis.proposing.guessing import FREE_TEXT, Clues
from xl_buffel.gis.proposing.labor import PEOPLE, PRODUCT
from xl_buffel.gis.proposing.leftovers import as_species
from xl_buffel.gis.request import Request, counted, listed
from xl_buffel.gis.tracks import has_fixes

_JOB_NAME = re.compile(r"((treat|trt|job|activity|appl|event|workorder|ticket|report|record)\w*|^)(id|no|num|number)$")
_SIZE_CLASS = re.compile(r"stage|^age|(size|height|age)class|cohort|strat")
_KEY = re.compile(r"id$|key$|index$|^(plot|site|point|patch|job|quadrat|station)(no|number|name|code)?$")
_OF_INTEREST = re.compile(r"spec|taxon|weed|plant|cover|dens|count|hours|hrs|minutes|herbicid|product|chemical")


def with_jobs(recipe: Recipe, features: Features, clues: Mapping[str, Clues], request: Request) -> Recipe:
    """Decide whether several rows belong together.

    Rows that share a place and a date may be one job with a row for each product, or one plot by size of plant.
    """
    if recipe.of(Role.JOB, Role.FIX) or PARENT in features.extras or has_fixes(features):
        return recipe
    spare = [column for column in recipe.of(Role.NOT_USED) if not column.is_answered]
    visits = list(zip(*place_and_date(features, recipe), strict=True))
    if not request.kind.is_log:
        sizes = [c for c in spare if _SIZE_CLASS.search(squeeze(c.heading)) and _varies(features, c, visits)]
        for column in spare if not (sizes or recipe.of(Role.SPECIES)) else ():
            own = clues[column.heading]
            is_choice = not (own.is_numeric or own.is_yes_or_no or own.is_beside_the_point or own.words & FREE_TEXT)
            names_plant = any(clues[each.heading].names_the_plant for each in recipe.of(Role.AMOUNT))
            is_dated = any(map(is_date, own.values[:5]))
            if is_choice and not (names_plant or is_dated or column.doubt) and _varies(features, column, visits):
                return recipe.changed(as_species(column, own))
        is_mean = recipe.of(Role.PLOT) or any(column.unit != "count" for column in recipe.of(Role.AMOUNT))
        doubt = "differs between rows at one spot, whose amounts may add up, and are otherwise averaged"
        return recipe.changed(*(c.asking(doubt, f"job, {ROW_FOR_EACH}", Role.NOT_USED) for c in sizes[:1] if is_mean))
    names = [column for column in spare if _JOB_NAME.search(squeeze(column.heading))]
    names = [column for column in names if len(clues[column.heading].values) < len(features)]
    for column in spare:
        if PRODUCT.search(squeeze(column.heading)) and not clues[column.heading].is_numeric:
            for name in names:
                if _varies(features, column, features.columns[name.heading].tolist()):
                    return recipe.changed(ColumnMeaning(name.heading, Role.JOB))
            if _varies(features, column, visits):
                return recipe.changed(ColumnMeaning(column.heading, Role.JOB, ROW_FOR_EACH))
    return _with_repeated_hours(recipe, features, spare, names, visits, request)


def _varies(features: Features, column: ColumnMeaning, keys: Sequence[object]) -> bool:
    """Whether a column differs between rows that have the same key."""
    return len(set(zip(keys, features.columns[column.heading].tolist(), strict=True))) > len(set(keys))


def _with_repeated_hours(
    recipe: Recipe,
    features: Features,
    spare: list[ColumnMeaning],
    names: list[ColumnMeaning],
    visits: list[tuple],
    request: Request,
) -> Recipe:
    hours = np.nan_to_num(Numbers(features).person_hours(recipe))
    who = [c for c in recipe.of(Role.CREW, Role.NOT_USED) if c.role == Role.CREW or PEOPLE.search(squeeze(c.heading))]
    same = list(zip(hours.tolist(), *(features.columns[column.heading].tolist() for column in who), strict=True))

    def repeats(keys: Sequence[object]) -> tuple[np.ndarray, list[int]]:
        groups = group_numbers(zip(keys, same, strict=True))
        return (np.bincount(groups)[groups] > 1) & (hours > 0), groups.tolist()

    def asking(column: ColumnMeaning, which: np.ndarray, answer: str) -> Recipe:
        doubt = f"may show that {features.name_records(which)} repeat the hours of one job, which would count once"
        return recipe.changed(column.asking(doubt, answer, Role.NOT_USED))

    for column in names:
        jobs = list(zip(features.columns[column.heading].tolist(), (visit[1:] for visit in visits), strict=True))
        if (which := repeats(jobs)[0]).any() and (which == (np.bincount(g := group_numbers(jobs))[g] > 1)).all():
            return asking(column, which, Role.JOB)
    which, groups = repeats(visits)
    if which.any():
        is_declined = any(c.is_answered and _varies(features, c, groups) for c in recipe.of(Role.NOT_USED))
        for column in (*recipe.of(Role.METHOD), *spare):
            is_serial = len(distinct(features.columns[column.heading])) == len(features) > 3
            if not is_serial and not is_declined and _varies(features, column, groups):
                return asking(column, which, f"job, {ROW_FOR_EACH}")
        if not any(_varies(features, column, groups) for column in recipe.of(Role.NOTES, Role.AMOUNT)):
            request.warnings.append(
                f"In {request.name}, {features.name_records(which)} repeat a place, a date and hours. Each was counted."
            )
    return recipe


def with_related_sheet(
    features: Features, titles: Sequence[str], read: Callable[[str], Features | None], request: Request
) -> tuple[Features, ColumnMeaning | None]:
    """Joined with the sheet whose rows each name a row of this one, as a form's repeats do. Also, the key column."""
    answers = answers_for(features.columns, request)
    told = {heading: parse_meaning(text) for heading, text in answers.items()}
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
        return features, column.asking(
            "ties it to several other sheets, of which one can be read", *offers, Role.NOT_USED
        )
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
    """An outline is enclosing if it holds a much smaller shape, or is about as large as one that does."""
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
