"""A first recipe for a file. The user's word comes first, then a known source's, then each column's own clues."""

import math
import re
from collections.abc import Callable
from dataclasses import replace

from xl_buffel import dates
from xl_buffel.cells import quoted
from xl_buffel.gis.crs import squeeze
from xl_buffel.gis.features import MERGED, Features, is_void
from xl_buffel.gis.meaning import measures
from xl_buffel.gis.meaning.measures import amount_kind
from xl_buffel.gis.meaning.selection import PARENT, date_columns
from xl_buffel.gis.proposing import guessing, guessing_amounts, labor
from xl_buffel.gis.proposing.draft import Clues, Draft
from xl_buffel.gis.proposing.guessing_amounts import KINDS, PER_AREA
from xl_buffel.gis.proposing.placing import position_columns
from xl_buffel.gis.proposing.sources import find_heading
from xl_buffel.gis.recipe import (
    ENCLOSING,
    FLAG,
    OUTLINES,
    POSITION_DETAILS,
    POSITION_UNITS,
    SCIENTIFIC,
    SKIP_BLANKS,
    STAND_IN,
    ColumnMeaning,
    Role,
    headings_key,
    parse_meaning,
)
from xl_buffel.gis.request import Request
from xl_buffel.ledger.application import Field, read_heading

Guess = Callable[[Clues], ColumnMeaning | None]

_ANSWERED, _FROM_SOURCE = -2.0, -1.0
"""Ranks, ahead of any guess."""
_OF_LABOR = (Field.TIME, Field.PEOPLE, Field.VOLUNTEER_HOURS)
"""The fields of the application record that bear on the hours too."""
_STATISTICS = ("n", "sd", "se", "std", "stdev", "var", "cv", "ci")
_UNIT_WORDS = {"unit", "units", "uom"}
_UNIT_READERS: dict[Role, Callable[[str], object]] = {
    Role.AMOUNT: measures.unit_of_plants,
    Role.PATCH: measures.patch_unit,
    Role.PLOT: measures.patch_unit,
    Role.HOURS: measures.hours_in,
}


def propose(features: Features, request: Request, is_table: bool = False, key: str | None = None) -> Draft:
    """Give each of a file's columns a meaning, and then choose among columns that have the same role.

    A table's positions are in its columns. Those of any other file are in its shapes.
    """
    draft = Draft(features, key or headings_key(request.target, features.columns), request)
    told = _from_source(draft) | _from_answers(draft)
    known = {name: column for name, column in told.items() if column.role != Role.POSITION or column.unit == "block"}
    if is_table:
        known |= position_columns(features, told, request)
    draft.columns = tuple(known.get(name) or _as_before(_guess(own, draft), draft) for name, own in draft.clues.items())
    _apply_field_option(draft)
    _apply_units_option(draft)
    _find_unit_columns(draft)
    for role in (Role.SPECIES, Role.PATCH, Role.PLOT, Role.HOURS, Role.METHOD):
        _drop_stand_ins(draft, draft.of(role))
    _choose_dates(draft)
    _choose_amounts(draft)
    _choose_plots(draft)
    if any(draft.about(column).names_the_plant for column in draft.of(Role.AMOUNT)):
        # "BGCover" is buffelgrass in every record, whatever plant a column that is not headed as species names.
        draft.drop(column for column in draft.of(Role.SPECIES) if column.rank > STAND_IN)
    for column in draft.of(Role.SPECIES):
        if not column.unit and draft.about(column).words & {"scientific", "sci", "latin"}:
            draft.put(replace(column, unit=SCIENTIFIC))
    return draft


def _guesses(request: Request) -> list[Guess]:
    """The guesses to try on each column, in order, for this kind of import."""
    kind, amounts = request.kind, guessing_amounts
    usual: list[Guess] = [guessing.accuracy, guessing.struck_out, guessing.date, guessing.state, guessing.plant_name]
    if kind.is_about_treating:
        return [amounts.share, *usual, labor.guess, amounts.area_treated, amounts.amount, guessing.method_or_notes]
    if kind.amount == "plants":
        return [guessing.accuracy, amounts.share, amounts.amount, *usual[1:], amounts.size]
    return [lambda clues: amounts.layer_value(clues, request), *usual] if kind.amount == "value" else usual


def _guess(clues: Clues, draft: Draft) -> ColumnMeaning:
    kind = draft.kind
    if clues.heading in (OUTLINES, ENCLOSING):
        return ColumnMeaning(clues.heading, reason="stands for the file's polygons")
    if not clues.values:
        # "NA" is no value, but it may be a note or a method's name.
        in_a_log = guessing.method_or_notes if any(draft.features.columns[clues.heading]) else labor.left_blank
        return (kind.is_log and in_a_log(clues)) or guessing.left_blank(clues)
    applied = read_heading(clues.heading) if kind.is_about_treating else None
    if applied and applied.field not in _OF_LABOR and not labor.counts_people(clues):
        return ColumnMeaning(clues.heading, reason="is part of the application record")
    found = [column for guess in _guesses(draft.request) if (column := guess(clues))]
    fits = {*kind.roles, Role.NOT_USED, *([Role.AMOUNT] if kind.amount == "value" else [])}
    unused = ColumnMeaning(clues.heading, reason="matters only to a log" if found and kind.is_about_treating else "")
    return next((column for column in found if column.role in fits), unused)


def _as_before(guess: ColumnMeaning, draft: Draft) -> ColumnMeaning:
    """Let the recipe that last ran for these headings settle what this file's own values leave open."""
    kept = draft.request.answers.proposed.get(draft.key, {}).get(squeeze(guess.heading))
    if kept is None or guess.reason:
        return guess
    before = parse_meaning(kept[0], guess.heading, kept[1])
    is_open = guess.role == before.role and guess.unit in ("", "cover") and before.unit != ""
    return before if is_open or (guess.role == Role.NOT_USED and not guess.caution) else guess


def _from_source(draft: Draft) -> dict[str, ColumnMeaning]:
    """The meanings of the columns that a known source declares."""
    source, kind, clues = draft.source, draft.kind, draft.clues
    if source is None:
        return {}
    columns: dict[str, ColumnMeaning] = {}
    for order, (name, meaning) in enumerate(source.meanings.items()):
        heading = find_heading(name, clues)
        if heading is None or heading in columns:
            continue
        column = parse_meaning(meaning, heading, _FROM_SOURCE + order / 1000)
        if column.role == Role.NOT_USED and kind.is_about_treating and re.search("(?i)treat|_tr$|trt", name):
            continue  # A survey has no use for it, but a log may.
        if column.role == Role.NOT_USED or not (clues[heading].values or column.role == Role.NOTES):
            columns[heading] = ColumnMeaning(heading, reason=f"is not needed in a file from {source.name}")
        elif column.role in kind.roles:
            # A column that the user added to the download may hold a better amount, so amounts are not put first.
            is_stand_in = column.role == Role.AMOUNT or (column.role == Role.PATCH and kind.is_about_treating)
            rank = STAND_IN + 0.1 + order / 1000 if is_stand_in else column.rank
            waived_by = find_heading(source.waived_by[name], clues) if name in source.waived_by else None
            columns[heading] = replace(column, rank=rank, waived_by=waived_by)
    if source.is_complete and kind.is_about_treating:
        return {heading: ColumnMeaning(heading, reason="is kept as it is") for heading in clues} | columns
    return columns


def _from_answers(draft: Draft) -> dict[str, ColumnMeaning]:
    """The meanings that the user gave, with any year or unit that they leave to the heading."""
    request, columns = draft.request, {}
    is_undated = not any(clues.words & {"date", "year"} for clues in draft.clues.values())
    for heading, meaning in sorted(request.answers_for(draft.clues, draft.key).items()):
        column, clues = parse_meaning(meaning, heading, _ANSWERED), draft.clues[heading]
        if column.role in (Role.AMOUNT, Role.HOURS) and draft.kind.keeps_years_apart and is_undated:
            column = replace(column, year=column.year or clues.year)
        unit = column.unit or _stated_unit(column.role, clues, request)
        columns[heading] = _checked(replace(column, unit=unit, is_answered=True), request)
    return columns


def _stated_unit(role: Role, clues: Clues, request: Request) -> str:
    """The unit in a column's heading, if any, for an answer that gives only a role."""
    if role in (Role.PATCH, Role.PLOT) and (area := measures.square_meters_in(clues.heading)):
        return measures.area_name(area)
    if role == Role.ACCURACY and (meters := measures.meters_in(clues.heading)):
        return measures.length_name(meters)
    if role == Role.AMOUNT and not request.kind.is_about_weeds:
        return guessing_amounts.layer_value_in(clues, request.kind.measure).unit
    guessed = (guess(clues) for guess in _guesses(request))
    return next((c.unit for c in guessed if c and c.role == role != Role.SPECIES and not c.doubt), "")


def _checked(column: ColumnMeaning, request: Request) -> ColumnMeaning:
    """An answer, with a doubt if its unit will not do."""
    unit, role = column.unit, column.role
    fits, wanted = True, [""]
    if role == Role.POSITION:
        fits, wanted = unit.casefold() in (*POSITION_UNITS, *POSITION_DETAILS), list(POSITION_UNITS)
    elif role in (Role.PATCH, Role.PLOT):
        fits, wanted = measures.patch_unit(unit) is not None, ["m2", "acres", "m diameter"]
    elif role == Role.AMOUNT and request.kind.amount == "plants":
        fits, wanted = measures.unit_of_plants(unit) is not None, ["count", "percent cover", "plants per 25 m2"]
    elif role == Role.AMOUNT and request.kind.measure == "slope":
        fits, wanted = not unit or measures.slope_unit(unit) is not None, ["degrees", "percent"]
    elif role == Role.ACCURACY:
        is_size = bool(measures.meters_in(unit) or measures.square_meters_in(unit))
        fits, wanted = not unit or unit.startswith(FLAG) or is_size, ["m", "ft"]
    elif role in (Role.HOURS, Role.BREAK):
        fits, wanted = measures.hours_in(unit or "hours") is not None, ["hours", "minutes", "days of 8 hours"]
    elif role not in {*request.kind.roles, Role.NOT_USED, Role.AMOUNT, Role.NOTES}:
        return ColumnMeaning(column.heading, is_answered=True, caution=f"cannot serve as {role} in this kind of import")
    if fits:
        return column
    if "AREA" in unit:
        return column.asking("needs a unit with a size in place of AREA, such as plants per 25 m2", PER_AREA)
    instead = f", not {quoted(unit)}" if unit else ""
    return column.asking(f"needs a unit such as {', '.join(wanted)}{instead}", *(f"{role}, {each}" for each in wanted))


def _apply_field_option(draft: Draft) -> None:
    """Take the values from the one column that the option "Value column" names."""
    kind = draft.kind
    heading = draft.features.chosen_column(draft.request) if kind.amount != "none" or kind.is_about_treating else None
    if heading is None:
        return
    chosen, clues = next(column for column in draft.columns if column.heading == heading), draft.clues[heading]
    if kind.amount == "none":
        chosen = ColumnMeaning(heading, Role.STATUS, is_answered=True)
    elif chosen.role != Role.AMOUNT and kind.amount == "plants":
        chosen = guessing_amounts.amount_of_kind(clues, guessing_amounts.kind_named(clues) or "density")
    elif chosen.role != Role.AMOUNT:
        chosen = guessing_amounts.layer_value_in(clues, kind.measure)
    elif not chosen.unit and not chosen.is_answered and chosen.rank >= 2 * STAND_IN:
        chosen = guessing_amounts.amount_of_kind(clues, "density")
    draft.drop(draft.of(chosen.role), "was not chosen")
    draft.put(replace(chosen, doubt="") if chosen.unit == "class" else chosen)


def _apply_units_option(draft: Draft) -> None:
    """Keep the amounts that fit the option "Units of the values". If none does, they are all read in that unit."""
    units = draft.request.settings.import_units
    if draft.kind.amount != "plants" or units not in KINDS:
        return
    amounts = [column for column in draft.of(Role.AMOUNT) if column.rank < 2 * STAND_IN] or draft.of(Role.AMOUNT)
    draft.drop(draft.of(Role.AMOUNT))
    if fitting := [column for column in amounts if column.unit and amount_kind(column.unit) == units]:
        # "density" does not overrule a heading's "per acre", but it settles that bare numbers are plants.
        draft.put(*(replace(each, doubt="", is_answered=each.is_answered or units == "density") for each in fitting))
    else:
        draft.put(*(replace(each, unit=units, doubt="", is_answered=units != "cover") for each in amounts))


def _find_unit_columns(draft: Draft) -> None:
    """Find the unit of columns whose heading states none.

    A column such as "Area units" gives each record's unit. So may each cell itself, as in "100 sq m".
    """
    told = {squeeze(column.unit): column.heading for column in draft.of(Role.UNIT)}
    spare = [clues for clues in map(draft.about, draft.of(Role.NOT_USED)) if clues.words & _UNIT_WORDS]
    for column in draft.columns:
        is_chosen = column.role == Role.AMOUNT and draft.request.settings.import_units == column.unit
        if is_chosen or column.role not in _UNIT_READERS:
            continue
        parse, own = _UNIT_READERS[column.role], draft.about(column)
        partner = told.get(own.name)
        for other in spare if partner is None and column.unit in ("", *KINDS) else ():
            subject = other.words - _UNIT_WORDS - {"of", other.name}
            if subject <= own.words and any(parse(str(cell)) for cell in other.values):
                partner = other.heading
        if partner:
            draft.put(replace(column, unit_column=partner, doubt=""), ColumnMeaning(partner, Role.UNIT, column.heading))
        elif column.unit or column.role == Role.HOURS:
            continue
        elif all(isinstance(cell, str) and parse(cell) for cell in own.values):
            draft.put(replace(column, doubt=""))
        elif not column.doubt and column.role != Role.AMOUNT:
            draft.ask(column, "states no unit of area", f"{column.role}, m2", f"{column.role}, acres")


def _drop_stand_ins(draft: Draft, columns: list[ColumnMeaning]) -> None:
    """Of columns in order of rank, drop those that are a whole step below the best."""
    draft.drop(column for column in columns if math.floor(column.rank) > math.floor(columns[0].rank))


def _choose_dates(draft: Draft) -> None:
    """Keep only the best dates. Where planned and finished work share a table, the finished has its date filled in."""
    _drop_stand_ins(draft, date_columns(draft))
    columns = date_columns(draft)
    if len(draft.of(Role.DATE)) - len(columns) == 1 or not columns:  # A month needs both its day and its year.
        draft.drop(column for column in draft.guessed(Role.DATE) if column.unit in (dates.MONTH, dates.DAY))
    if not columns or columns[0].is_answered:
        return
    best, *others = columns
    own, is_blank = draft.about(best).words, any(map(is_void, draft.features.columns[best.heading]))
    may_tell_status = draft.kind.is_about_treating and is_blank and not draft.of(Role.STATUS)
    has_plans = any(clues.words & {"planned", "scheduled", "proposed", "due"} for clues in draft.clues.values())
    is_of_treating = own & {"treated", "sprayed", "treatment"}
    if may_tell_status and (own & {"completed", "accomplished"} or has_plans or (is_of_treating and others)):
        draft.put(replace(best, unit=", ".join(filter(None, (best.unit, SKIP_BLANKS)))))
        draft.drop(others)
    elif may_tell_status and is_of_treating:
        caution = "is blank in some records, which count as treated all the same"
        draft.put(best.warning(caution, f"{best.meaning}, {SKIP_BLANKS}"))
    elif best.rank >= STAND_IN and draft.request.goes_by_year and not best.caution:
        draft.put(replace(best, caution="gave the year, but may not be the date of the field work"))


def _choose_amounts(draft: Draft) -> None:
    """Keep the amounts that this kind of import can use, of the year that is wanted, and the best of those."""
    of_another = {squeeze(each.heading) + ending for each in draft.of(Role.AMOUNT) for ending in _STATISTICS}
    draft.drop(column for column in draft.guessed(Role.AMOUNT) if squeeze(column.heading) in of_another)
    amounts, extras = draft.of(Role.AMOUNT), draft.features.extras
    if draft.kind.amount == "count":
        _keep_only_counts(draft)
    if PARENT in extras and any(MERGED + column.heading not in extras for column in amounts):
        totals = [column for column in amounts if MERGED + column.heading in extras and not column.is_answered]
        draft.drop(totals, "gives way to the related sheet")
    dated, wanted = [c for c in draft.guessed(Role.AMOUNT, Role.HOURS) if c.year], draft.request.settings.import_year
    if any(column.year == wanted for column in dated):
        draft.drop((column for column in dated if column.year != wanted), "is of another year")
    elif date_columns(draft) and len({column.year for column in dated}) == 1:
        draft.put(*(replace(column, year=0) for column in dated))
    _drop_stand_ins(draft, draft.of(Role.AMOUNT))
    if draft.kind.amount != "plants":
        return
    # Rivals of a kind that only fills the gaps of a better one are passed over, not asked about.
    by_kind = [found for kind in KINDS if (found := [c for c in draft.of(Role.AMOUNT) if amount_kind(c.unit) == kind])]
    for columns in by_kind[1:]:
        are_rivals = len({(column.rank, column.year) for column in columns}) < len(columns)
        draft.drop(column for column in columns if (are_rivals or column.doubt) and not column.is_answered)
    # A share infested thins out a cover that is stated for the infested ground. By itself it may be the cover.
    for share in draft.guessed(Role.SHARE)[:1]:
        if not draft.of(Role.AMOUNT):
            draft.ask(share, "may be the cover of plants", "amount, percent cover", share.meaning)
        elif any("infest" in patch.heading.lower() for patch in draft.of(Role.PATCH)):
            draft.drop([share], "is already in the infested area")


def _keep_only_counts(draft: Draft) -> None:
    """Set aside a log's other amounts, with a warning if that leaves none. Its cover stays on record as it is."""
    others = [column for column in draft.guessed(Role.AMOUNT) if amount_kind(column.unit) != "count" or column.doubt]
    caution = "is no count of plants, so it was not logged" if others == draft.of(Role.AMOUNT) else ""
    for column in others:
        if amount_kind(column.unit) == "cover" or (column.offers and "cover" in column.offers[0]):
            draft.drop([column], "is kept as it is")
        else:
            draft.put(ColumnMeaning(column.heading, caution=caution))


def _choose_plots(draft: Draft) -> None:
    """Use the size of a plot only beside a count, which it turns into a density."""
    if any(draft.about(column).words & {"plot", "quadrat"} for column in draft.of(Role.NOT_USED)):
        caution = "was taken for the size of each plot, not of a patch"
        plain = [c for c in draft.of(Role.PATCH) if c.rank == STAND_IN and draft.about(c).words & {"area", "size"}]
        draft.put(*(replace(column, role=Role.PLOT, caution=caution) for column in plain))
    if draft.of(Role.PATCH):  # No other column then needs a warning that it was passed over for a patch's size.
        draft.drop(
            each for each in draft.of(Role.NOT_USED) if each.caution and guessing_amounts.size(draft.about(each))
        )
    counts = [column for column in draft.of(Role.AMOUNT) if amount_kind(column.unit) == "count"]
    bare = [column for column in counts if column.unit == "count"]
    if not counts:
        reason = "matters only to a count"
        draft.put(*(ColumnMeaning(each.heading, caution=each.caution, reason=reason) for each in draft.of(Role.PLOT)))
    elif draft.of(Role.PLOT):
        draft.put(*(replace(column, doubt="") for column in bare))
    elif counts == draft.of(Role.AMOUNT) and not draft.of(Role.PATCH) and not draft.kind.is_about_treating:
        beside = {word for column in draft.of(Role.NOT_USED) for word in draft.about(column).words}
        for column in (column for column in bare if not (column.is_answered or column.doubt)):
            if beside & {"quadrat", "frame", "transect", "subplot"}:
                draft.ask(column, "may be a count in a sample of no stated size", PER_AREA, "count")
            elif "plot" in beside:
                caution = "was read as all the plants there are, and not as a sample from a plot"
                draft.put(column.warning(caution, PER_AREA))
