"""Which records count, by their species, date, accuracy and status. Each that is skipped is accounted for."""

import datetime
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xl_buffel import dates
from xl_buffel.cells import CellValue, quoted, tidy
from xl_buffel.gis.crs import squeeze
from xl_buffel.gis.features import Features, is_void, objects
from xl_buffel.gis.meaning import species, states
from xl_buffel.gis.meaning.columns import each_cell
from xl_buffel.gis.meaning.numbers import radii_in, read_shares, read_sizes
from xl_buffel.gis.recipe import (
    EXCEPT,
    FILLED,
    FLAG,
    GENUS,
    IN_NOTES,
    SCIENTIFIC,
    SKIP_BLANKS,
    STAND_IN,
    ColumnMeaning,
    Recipe,
    Role,
    columns_flag,
)
from xl_buffel.gis.request import NothingToUse, Request, listed, option
from xl_buffel.gis.tracks import FOLDER
from xl_buffel.model.landscape import Mask

ACCURACY_METERS = 100
"""A position that is less sure than this, and than a cell's width, could lie in any of many cells."""
HOURS, NEAR, PARENT, NONE_OF_OURS = "person-hours", "near the grid", "parent row", "none of ours"
"""Extras of a record. The last two are for the rows of a related sheet."""
LOOKED = "only looked at"
"""The extra of a log's record that counts plants which were not treated."""


def select(features: Features, recipe: Recipe, request: Request, keep_undated: bool = False) -> Features:
    for step in (_filtered, of_species, _standing, *([] if keep_undated else [_dated]), of_year, exactly_placed):
        features = step(features, recipe, request)
    return features


def leave_out(features: Features, skipped: Mask, why: str, request: Request, warn: bool = False) -> Features:
    """The records that are not skipped. The report names those that are, with their hours."""
    if not skipped.any():
        return features
    if skipped.all():
        raise NothingToUse(
            f"{request.name} is left with only records {why}. Use another file. If that column means something "
            f"else: {option('columns')}."
        )
    near = features.extras.get(NEAR)
    if near is not None and near.any() and not (near & ~skipped).any() and request.kind.is_about_weeds:
        raise NothingToUse(f"All that {request.name} has on the grid is {features.name_records(near)} {why}.")
    hours = np.nansum(features.extras[HOURS][skipped]) if HOURS in features.extras else 0
    lost = f" That leaves out {hours:,.6g} hours." if hours else ""
    (request.warnings if warn else request.report).append(f"Skipped {features.name_records(skipped)} {why}.{lost}")
    return features.where(~skipped)


def wanted_names(request: Request) -> tuple[str, ...]:
    """The names of the species whose records count. Empty if any will do."""
    wanted = request.settings.import_species or request.kind.species
    return species.names_for(wanted) if wanted else ()


def matching(features: Features, column: ColumnMeaning) -> Mask:
    """The records that a column's unit asks for: "Done|Partly done", "except Canceled", or "filled"."""
    cells = features.columns[column.heading]
    if column.unit in ("", FILLED):
        return ~each_cell(cells, lambda cell: is_void(cell) or states.says(cell, states.NO))
    listed_words = {states.key_of(word) for word in column.unit.removeprefix(EXCEPT).split("|")}
    return each_cell(cells, lambda cell: states.key_of(cell) in listed_words) != column.unit.startswith(EXCEPT)


def _filtered(features: Features, recipe: Recipe, request: Request) -> Features:
    for column in recipe.of(Role.KEEP):
        skipped = ~matching(features, column)
        held = Counter("blank" if is_void(cell) else cell for cell in features.columns[column.heading][skipped])
        why = f"where {quoted(column.heading)} is {_tally(held, 8)}"
        features = leave_out(features, skipped, why, request, warn=not column.is_answered)
    return features


def of_species(features: Features, recipe: Recipe, request: Request) -> Features:
    """Keep the species that the user names, or else the one that the layer is about."""
    wanted, names, columns = request.settings.import_species, wanted_names(request), recipe.of(Role.SPECIES)
    if not columns:
        if wanted and request.kind.is_about_weeds:
            request.warnings.append(f"{request.name} has no species column, so every record was kept.")
        return features
    own_names = np.full(len(features), "", dtype=object)
    for column in reversed(columns):
        found = each_cell(features.columns[column.heading], lambda c: "" if is_void(c) else tidy(str(c)), object)
        own_names = np.where(found != "", found, own_names)
    ours, others = _named(features, columns, names), np.zeros(len(features), dtype=bool)
    for cells in (features.columns[column.heading] for column in columns):
        is_plant = each_cell(cells, species.is_plant)
        own_names = np.where(is_plant & ~others & (columns[0].unit == IN_NOTES), cells, own_names)
        others |= is_plant
    if columns[0].unit == IN_NOTES:
        # A record's own title outweighs the name of its folder.
        ours &= ~others | _named(features, [column for column in columns if column.heading != FOLDER], names)
        keep = ours | ~others
    else:
        # A crew's log names its target only now and then, and so may a column that is not headed as species.
        blanks_count = request.kind.is_about_treating or columns[0].rank > STAND_IN
        keep = ours | ((own_names == "") & blanks_count)
        keep |= each_cell(own_names, lambda name: states.says(name, states.ABSENT))
    label = quoted(wanted) if wanted else names[0] if names else ""
    keep |= searched_records(features, recipe)
    if not ours.any() and not (keep.any() and columns[0].unit == IN_NOTES) and not keep.all():
        present = Counter(own_names[~keep & (own_names != "")])
        is_usual = not wanted and request.kind.is_about_weeds
        if is_usual and len(present) == 1 and not others.any():  # it may be the crew's own word for buffelgrass
            request.warnings.append(
                f"The records are of {listed(present)}, which is not a name for buffelgrass that is known here. They "
                "were read as buffelgrass all the same."
            )
            request.of_another_species = True
            return features
        if not (is_usual and keep.any()):
            return _without_the_species(features, present, label, request)
    if columns[0].unit == IN_NOTES and (unsure := keep & ~ours & (own_names != "")).any():
        request.warnings.append(
            f"{quoted(columns[0].heading)} names {label} in some records only. The others were kept too: "
            f"{_tally(Counter(own_names[unsure]), 8)}. If it is the species column: "
            f"{columns_flag({columns[0].heading: Role.SPECIES})}."
        )
    if PARENT in features.extras and request.kind.amount == "plants":
        # A plot whose related sheet lists only other plants was looked at, and had none of ours.
        parents = features.extras[PARENT]
        bare = np.append(True, np.diff(parents) != 0) & ~np.isin(parents, parents[keep])
        features, keep = features.noting(**{NONE_OF_OURS: bare}), keep | bare
    skipped = Counter(name or "unnamed" for name in own_names[~keep])
    is_plain = ours.any() and "unnamed" not in skipped and columns[0].rank <= STAND_IN
    why = f"of other species than {label}, by {quoted(columns[0].heading)}: {_tally(skipped)}"
    return leave_out(features, ~keep, why, request, not is_plain or any(map(species.may_be_buffelgrass, skipped)))


def _named(features: Features, columns: list[ColumnMeaning], names: tuple[str, ...]) -> Mask:
    """Records that any column names as ours, unless their scientific name is another plant's."""
    ours, refuted = np.zeros((2, len(features)), dtype=bool)
    for column in columns if names else ():
        cells = features.columns[column.heading]
        for genus in (each for each in columns if each.unit == GENUS and each != column):
            whole = objects([f"{a} {b}" for a, b in zip(features.columns[genus.heading], cells, strict=True)])
            ours |= each_cell(whole, lambda cell: species.mentions(cell, names))
        says_so = each_cell(cells, lambda cell: species.mentions(cell, names))
        ours |= says_so
        if names == species.BUFFELGRASS and column.unit == SCIENTIFIC:
            refuted |= ~says_so & each_cell(cells, species.is_weed)
    return ours & ~refuted


def _without_the_species(features: Features, present: Counter[str], label: str, request: Request) -> Features:
    wanted = request.settings.import_species
    if request.kind.is_about_weeds or (wanted and request.kind.amount == "weight"):
        held = listed(name for name, _ in present.most_common())
        raise NothingToUse(f"{request.name} has no record of {label}. It holds {held}. {option('species')}.")
    if len(present) > 1:
        request.warnings.append(f"Every species was kept: {_tally(present, 8)}. To keep one: {option('species')}.")
    return features


def _tally(names: Counter[Any], shown: int = 30) -> str:
    ranked = sorted(names, key=lambda name: (-names[name], str(name)))
    text = ", ".join(f"{quoted(name)} ({names[name]:,})" for name in ranked[:shown])
    return text if len(ranked) <= shown else f"{text} and {len(ranked) - shown:,} more"


def date_columns(recipe: Recipe) -> list[ColumnMeaning]:
    """The columns of dates, without those that hold only the month or the day."""
    return [column for column in recipe.of(Role.DATE) if column.unit not in (dates.MONTH, dates.DAY)]


def dating_columns(features: Features, recipe: Recipe) -> list[ColumnMeaning]:
    """The columns that can date a record: those of dates, and then those of times that come with a date."""
    stamps = [c for c in recipe.of(Role.START, Role.FIX) if any(map(dates.is_stamp, features.columns[c.heading][:50]))]
    return [*date_columns(recipe), *stamps]


def _from_dates(features: Features, recipe: Recipe, read: Callable[..., int]) -> NDArray[np.int64]:
    found = np.zeros(len(features), dtype=int)
    for column in dating_columns(features, recipe):
        order = dates.order_in(column.unit)
        found = np.where(found > 0, found, each_cell(features.columns[column.heading], partial(read, order=order), int))
    return found


def years_of(features: Features, recipe: Recipe) -> NDArray[np.int64]:
    """Each record's year, or 0."""
    return _from_dates(features, recipe, dates.year_of)


def days_of(features: Features, recipe: Recipe) -> NDArray[np.int64]:
    """Each record's day as `date.toordinal()`, or 0. It may lie in the next year, as a season runs on."""
    days, years = _from_dates(features, recipe, dates.day_of), years_of(features, recipe)
    parts = {column.unit: features.columns[column.heading] for column in recipe.of(Role.DATE)}
    if dates.MONTH in parts and dates.DAY in parts:
        months, in_month = (each_cell(parts[unit], dates.month_of, int) for unit in (dates.MONTH, dates.DAY))
        days = np.where(days > 0, days, np.array(list(map(dates.ordinal, years, months, in_month)), dtype=int))
    apart = each_cell(days, lambda day: day and datetime.date.fromordinal(day).year, int) - years
    return np.where(np.abs(apart) <= (0 if any(column.year for column in recipe.columns) else 1), days, 0)


def _dated(features: Features, recipe: Recipe, request: Request) -> Features:
    """Leave out the records that have no date and need one.

    Beside dated records, a survey's undated ones belong to no year, unless --year leaves only one.
    """
    years, columns = years_of(features, recipe), date_columns(recipe)
    if not (years.any() and columns):
        return features
    has_one_year = request.settings.import_year is not None and len(set(years.tolist()) - {0}) == 1
    is_survey = request.kind.keeps_years_apart and not request.kind.is_log
    if (is_survey and not has_one_year) or any(SKIP_BLANKS in column.unit for column in columns):
        return leave_out(features, years == 0, f"with no date in {quoted(columns[0].heading)}", request, warn=True)
    return features


def of_year(features: Features, recipe: Recipe, request: Request) -> Features:
    wanted, years, kind = request.settings.import_year, years_of(features, recipe), request.kind
    if wanted is None:
        return features
    if not years.any():
        if kind.is_about_weeds and not kind.keeps_years_apart:
            request.warnings.append(f"{request.name} has no year or date column, so every record was kept.")
        return features
    heading = quoted((date_columns(recipe) or recipe.of(Role.START, Role.FIX))[0].heading)
    if not ((years == wanted) | ((years == 0) & kind.keeps_years_apart)).any():
        fault = (
            f"{request.name} has no such record from {wanted}. Its column {heading} gives "
            f"{listed(sorted(set(years.tolist()) - {0}, reverse=True), 12)}."
        )
        if kind.is_about_weeds:
            raise NothingToUse(f"{fault} {option('year')}.")
        request.warnings.append(f"{fault} Every record was kept.")
        return features
    other = (years != wanted) & (years != 0)
    features = leave_out(
        features, other, f"from other years than {wanted}, by {heading}", request, not kind.is_about_weeds
    )
    undated = years[~other] == 0
    if not kind.keeps_years_apart:
        return leave_out(features, undated, "with no readable year", request, warn=True)
    if undated.any():
        request.warnings.append(f"Took {features.name_records(undated)} with no date to be from {wanted}.")
    return features


def warn_of_years(years: NDArray[np.int64], request: Request) -> None:
    if len(found := set(years.tolist()) - {0}) > 1:
        request.warnings.append(
            f"Records from {min(found)} to {max(found)} were combined. To keep one year: {option('year')}."
        )


def exactly_placed(features: Features, recipe: Recipe, request: Request) -> Features:
    """Leave out positions that are only a county's middle, were moved for privacy, or are too unsure."""
    limit = max(ACCURACY_METERS, request.settings.cell_size)
    positions = {column.heading for column in recipe.of(Role.POSITION)}
    for column in recipe.of(Role.ACCURACY):
        cells = features.columns[column.heading]
        if column.unit.startswith(FLAG):
            if own_words := column.unit.removeprefix(FLAG).strip():
                inexact = matching(features, replace(column, unit=own_words))
            else:
                inexact = each_cell(cells, lambda cell: states.says(cell, states.YES, states.INEXACT))
            why = "whose position is hidden, rough or only the middle of a county"
        else:
            inexact = radii_in(features, column) > limit
            why = f"whose position may be over {limit:g} m off"
        if column.waived_by in positions:
            inexact &= each_cell(features.columns[str(column.waived_by)], is_void)
        features = leave_out(features, inexact, f"{why}, by {quoted(column.heading)}", request, warn=True)
    return features


def _saying(features: Features, columns: list[ColumnMeaning], *kinds: states.Words) -> Mask:
    found = np.zeros(len(features), dtype=bool)
    for column in columns:
        found |= each_cell(features.columns[column.heading], lambda cell: states.says(cell, *kinds))
    return found


def absent_records(features: Features, recipe: Recipe) -> Mask:
    """Records that say that the plant was looked for and not found."""
    absent = _saying(features, recipe.of(Role.STATUS), states.ABSENT, states.GONE)
    absent &= ~_saying(features, recipe.of(Role.STATUS), states.NONE)  # no treatment, not no plants
    absent |= _saying(features, [c for c in recipe.of(Role.SPECIES) if c.unit != IN_NOTES], states.ABSENT)
    absent |= features.extras.get(NONE_OF_OURS, False)
    for column in recipe.of(Role.PRESENCE):
        filled = ~each_cell(features.columns[column.heading], is_void)
        if column.unit == "filled if absent":
            absent |= filled
        elif column.unit:
            absent |= filled & ~matching(features, column)
        else:
            absent |= _saying(features, [column], states.ABSENT, states.GONE, states.NO, states.LETTER_A)
    return absent


def searched_records(features: Features, recipe: Recipe) -> Mask:
    """Records that are ground which was searched, and no patch of plants."""
    searched = np.zeros(len(features), dtype=bool)
    for column in recipe.of(Role.SEARCHED):
        searched |= matching(features, column)
    return searched


def gone_records(features: Features, recipe: Recipe) -> Mask:
    return _saying(features, [*recipe.of(Role.STATUS), *recipe.of(Role.PRESENCE)], states.GONE)


def _standing(features: Features, recipe: Recipe, request: Request) -> Features:
    """Leave out the records that their presence or status rules out for this kind of import."""
    kind, statuses = request.kind, recipe.of(Role.STATUS)
    void = _saying(features, recipe.of(Role.STATUS, Role.PRESENCE), states.VOID)
    features = leave_out(features, void, "marked as not surveyed or not valid", request)
    if kind.is_about_treating:
        features = _treated(features, recipe, request)
    if not kind.reads_absence and not (kind.is_about_treating and statuses):
        absent = absent_records(features, recipe) & ~_saying(features, recipe.of(Role.PRESENCE), states.GONE)
        features = leave_out(features, absent, "marked absent", request)
    return features


def methods_named(features: Features, column: ColumnMeaning, request: Request) -> NDArray[np.int64]:
    """The number of the workbook's method that each record names in a column, or 0."""
    numbers = request.spec.words
    return each_cell(features.columns[column.heading], lambda cell: numbers.get(tidy(str(cell)).casefold(), 0), int)


def method_named(cell: CellValue, request: Request) -> str | None:
    """The workbook's method that a log's word names, in full or cut short. With no methods given, the word itself."""
    word = tidy(str(cell))
    exact = [name for name in request.methods if squeeze(name) == squeeze(word)]
    if exact or is_void(cell):
        return exact[0] if exact else None
    begun = [name for name in request.methods if name.casefold().startswith(word.casefold())]
    return word if not request.methods else begun[0] if len(begun) == 1 else None


def _treated(features: Features, recipe: Recipe, request: Request) -> Features:
    """Keep the records of treatment: each needs one status that says treated, and none that says it was not."""
    statuses, methods = recipe.of(Role.STATUS), recipe.of(Role.METHOD)
    plain = [column for column in statuses if not column.unit]
    done = _saying(features, plain, states.YES, states.DONE) | (not statuses)
    for column in statuses:
        done |= matching(features, column) if column.unit else methods_named(features, column, request) > 0
    done &= ~_saying(features, [*plain, *methods], states.NO, states.NOT_DONE, states.NONE)
    worked = np.nan_to_num(features.extras.get(HOURS, np.zeros(len(features)))) > 0
    shares, areas = read_shares(features, recipe, request), read_sizes(features, recipe, Role.PATCH)
    looked = _saying(features, [*plain, *methods], states.NO, states.NONE, states.ONLY_LOOKED) | (shares == 0)
    looked &= _saying(features, recipe.of(Role.AMOUNT) if request.kind.is_log else [], states.ANY_NUMBER)
    # Where sightings and treatments share a table, only the treatments state a share or an area.
    unstated = (np.isnan(shares) & (shares > 0).any()) | ((areas == 0) & (areas > 0).any())
    none = ((shares == 0) | (unstated & ~worked & (not statuses))) & ~looked
    headings = listed(column.heading for column in statuses or methods)
    features = leave_out(
        features.noting(**{LOOKED: looked}), ~done & ~looked, f"not marked as treated in {headings}", request
    )
    headings = listed(column.heading for column in recipe.of(Role.SHARE, Role.PATCH))
    return leave_out(features, none[done | looked], f"with nothing treated, by {headings}", request, warn=True)
