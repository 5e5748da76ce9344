"""One recipe for a file. The user's word comes first, then a known source's, then each column's own clues."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import replace

from xl_buffel import dates
from xl_buffel.cells import quoted
from xl_buffel.gis.answers import POSITION_DETAILS, POSITION_UNITS, SKIP_BLANKS, Role, parse_answers
from xl_buffel.gis.crs import squeeze
from xl_buffel.gis.features import MERGED, Features, is_void
from xl_buffel.gis.headings import words
from xl_buffel.gis.meaning import measures
from xl_buffel.gis.meaning.columns import values_by_heading
from xl_buffel.gis.meaning.header import answers_for, key_for
from xl_buffel.gis.meaning.measures import amount_kind
from xl_buffel.gis.meaning.recipe import ENCLOSING, FLAG, OUTLINES, SCIENTIFIC, STAND_IN, ColumnMeaning, Recipe
from xl_buffel.gis.meaning.selection import PARENT, date_columns, wanted_names
from xl_buffel.gis.proposing import guessing, guessing_amounts, labor
from xl_buffel.gis.proposing.guessing import Clues
from xl_buffel.gis.proposing.guessing_amounts import KINDS, PER_AREA
from xl_buffel.gis.proposing.placing import position_columns
from xl_buffel.gis.proposing.sources import Source, find_heading, source_of
from xl_buffel.gis.request import Request, listed, option
from xl_buffel.ledger.application import Field, read_heading

_ANSWERED, _FROM_SOURCE = -2.0, -1.0
_ONE_RANK_ONLY = (Role.SPECIES, Role.PATCH, Role.PLOT, Role.HOURS, Role.METHOD)
"""The roles in which a stand-in is dropped when there is a better column, rather than filling its gaps."""
_OF_LABOR = (Field.TIME, Field.PEOPLE, Field.VOLUNTEER_HOURS)
"""The fields of the application record that bear on the hours too."""
_STATISTICS = ("n", "sd", "se", "std", "stdev", "var", "cv", "ci")
_UNIT_READERS: dict[Role, Callable[[str], object]] = {
    Role.AMOUNT: measures.unit_of_plants,
    Role.PATCH: measures.patch_unit,
    Role.PLOT: measures.patch_unit,
    Role.HOURS: measures.hours_in,
}


def clues_in(features: Features, key: str, request: Request) -> dict[str, Clues]:
    names, about_treating = wanted_names(request), request.kind.is_about_treating
    return {
        heading: Clues(heading, values, features.decimal, names, about_treating, len(features))
        for heading, values in values_by_heading(features, key, request).items()
    }


def propose(features: Features, request: Request, is_table: bool = False, key: str | None = None) -> Recipe:
    """Guess a recipe that gives each of a file's columns a meaning.

    A table's positions are in its columns. Those of any other file are in its shapes.
    """
    key = key or key_for(features.columns, request)
    clues = clues_in(features, key, request)
    source = source_of(clues)
    told = _from_source(source, clues, request) | _from_answers(key, clues, request)
    columns = {h: column for h, column in told.items() if column.role != Role.POSITION or column.unit == "block"}
    if is_table:
        columns |= position_columns(features, told, request)
    kept = request.answers.proposed.get(key, {})
    for heading in clues.keys() - columns.keys():
        columns[heading] = _as_before(_guess(clues[heading], features, request), kept.get(squeeze(heading)))
    recipe = Recipe(tuple(columns[heading] for heading in clues), key, source.name if source else None)
    recipe = _with_unit_columns(_with_chosen_amount(recipe, features, clues, request), clues, request)
    for role in _ONE_RANK_ONLY:
        recipe = _best_only(recipe, recipe.of(role))
    recipe = _with_dates(recipe, features, request)
    recipe = _with_plots(_with_best_amounts(recipe, features, request), clues)
    if any(clues[column.heading].names_the_plant for column in recipe.of(Role.AMOUNT)):
        # "BGCover" is buffelgrass in every record, whatever plant a column that is not headed as species names.
        recipe = recipe.changed(*(column.unused() for column in recipe.of(Role.SPECIES) if column.rank > STAND_IN))
    latin = [c for c in recipe.of(Role.SPECIES) if not c.unit and words(c.heading) & {"scientific", "sci", "latin"}]
    return recipe.changed(*(replace(column, unit=SCIENTIFIC) for column in latin))


def _guess(clues: Clues, features: Features, request: Request) -> ColumnMeaning:
    if clues.heading in (OUTLINES, ENCLOSING):
        return ColumnMeaning(clues.heading, reason="stands for the file's polygons")
    if not clues.values:
        if request.kind.is_log and any(features.columns[clues.heading]):  # "NA" may be a note, or a method's name
            return guessing.method_or_notes(clues) or guessing.left_blank(clues)
        return (request.kind.is_log and labor.left_blank(clues)) or guessing.left_blank(clues)
    applied = read_heading(clues.heading) if request.kind.is_about_treating else None
    if applied and applied.field not in _OF_LABOR and not labor.counts_people(clues):
        return ColumnMeaning(clues.heading, reason="is part of the application record")
    found = [column for guess in _guesses(request) if (column := guess(clues))]
    fits = {*request.kind.roles, Role.NOT_USED, *([Role.AMOUNT] if request.kind.amount == "value" else [])}
    unused = ColumnMeaning(
        clues.heading, reason="matters only to a log" if found and request.kind.is_about_treating else ""
    )
    return next((column for column in found if column.role in fits), unused)


def _as_before(guess: ColumnMeaning, kept: tuple[str, float] | None) -> ColumnMeaning:
    """Let the recipe that last ran for these headings settle what this file's own values leave open."""
    if kept is None or guess.reason:
        return guess
    before = ColumnMeaning.meant(guess.heading, *kept)
    is_open = guess.role == before.role and guess.unit in ("", "cover") and before.unit != ""
    return before if is_open or (guess.role == Role.NOT_USED and not guess.caution) else guess


def _guesses(request: Request) -> list[Callable[[Clues], ColumnMeaning | None]]:
    kind, amounts = request.kind, guessing_amounts
    usual: list[Callable[[Clues], ColumnMeaning | None]]
    usual = [guessing.accuracy, guessing.struck_out, guessing.date, guessing.state, guessing.plant_name]
    if kind.is_about_treating:
        return [amounts.share, *usual, labor.labor, amounts.area_treated, amounts.amount, guessing.method_or_notes]
    if kind.amount == "plants":
        return [guessing.accuracy, amounts.share, amounts.amount, *usual[1:], amounts.size]
    return [lambda clues: amounts.layer_value(clues, request), *usual] if kind.amount == "value" else usual


def _from_source(source: Source | None, clues: Mapping[str, Clues], request: Request) -> dict[str, ColumnMeaning]:
    columns: dict[str, ColumnMeaning] = {}
    for order, (name, meaning) in enumerate(source.meanings.items() if source else ()):
        heading = find_heading(name, clues)
        if not source or heading is None or heading in columns:
            continue
        column = ColumnMeaning.meant(heading, meaning, _FROM_SOURCE + order / 1000)
        if column.role == Role.NOT_USED and request.kind.is_about_treating and re.search("(?i)treat|_tr$|trt", name):
            continue  # A survey has no use for it, but a log may.
        if column.role == Role.NOT_USED or not (clues[heading].values or column.role == Role.NOTES):
            columns[heading] = column.unused(f"is not needed in a file from {source.name}")
        elif column.role in request.kind.roles:
            # A column that the user added to the download may hold a better amount, so amounts are not put first.
            is_stand_in = column.role == Role.AMOUNT or (column.role == Role.PATCH and request.kind.is_about_treating)
            rank = STAND_IN + 0.1 + order / 1000 if is_stand_in else column.rank
            waived_by = find_heading(source.waived_by[name], clues) if name in source.waived_by else None
            columns[heading] = replace(column, rank=rank, waived_by=waived_by)
    if source and source.is_complete and request.kind.is_about_treating:
        return {heading: ColumnMeaning(heading, reason="is kept as it is") for heading in clues} | columns
    return columns


def _from_answers(key: str, clues: Mapping[str, Clues], request: Request) -> dict[str, ColumnMeaning]:
    answers, given = answers_for(clues, request, key), parse_answers(request.settings.import_columns)
    if unknown := [name for name in given if squeeze(name) not in map(squeeze, clues)]:
        request.warnings.append(f"{request.name} has no column {listed(unknown)}. It has {listed(clues, 25)}.")
    if earlier := [heading for heading in answers if squeeze(heading) not in map(squeeze, given)]:
        request.report.append(
            f"Went by your earlier answers about {listed(earlier, 25)}. To change them: {option('columns')}."
        )
    if answers or key in request.answers.by_headings:
        before = request.answers.by_headings.get(key, {})
        absent = {name: meaning for name, meaning in before.items() if squeeze(name) not in map(squeeze, clues)}
        request.answers.by_headings[key] = absent | answers
    columns = {}
    for heading in sorted(answers):
        column = replace(ColumnMeaning.meant(heading, answers[heading], _ANSWERED), is_answered=True)
        is_undated = not any(words(name) & {"date", "year"} for name in clues)
        if column.role in (Role.AMOUNT, Role.HOURS) and request.kind.keeps_years_apart and is_undated:
            column = replace(column, year=column.year or clues[heading].year)
        column = replace(column, unit=column.unit or _stated_unit(column.role, clues[heading], request))
        columns[heading] = _checked(column, request)
    return columns


def _stated_unit(role: Role, clues: Clues, request: Request) -> str:
    """For an answer that gives only a role: the unit in the column's heading, if any."""
    if role in (Role.PATCH, Role.PLOT) and (area := measures.square_meters_in(clues.heading)):
        return measures.area_name(area)
    if role == Role.ACCURACY and (meters := measures.meters_in(clues.heading)):
        return measures.length_name(meters)
    if role == Role.AMOUNT and not request.kind.is_about_weeds:
        return guessing_amounts.layer_value_in(clues, request.kind.measure).unit
    guessed = (guess(replace(clues, heading="Date") if role == Role.DATE else clues) for guess in _guesses(request))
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


def _with_chosen_amount(recipe: Recipe, features: Features, clues: Mapping[str, Clues], request: Request) -> Recipe:
    """Apply the options "Value column" and "Units of the values"."""
    units = request.settings.import_units
    has_values = request.kind.amount != "none" or request.kind.is_about_treating
    if has_values and (heading := features.chosen_column(request)):
        chosen = next(column for column in recipe.columns if column.heading == heading)
        if request.kind.amount == "none":
            chosen = ColumnMeaning(heading, Role.STATUS, is_answered=True)
        elif chosen.role != Role.AMOUNT and request.kind.amount == "plants":
            own = words(heading)
            kind = next((kind for kind, names in KINDS.items() if own & names), "density")
            chosen = guessing_amounts.amount_of_kind(clues[heading], kind)
        elif chosen.role != Role.AMOUNT:
            chosen = guessing_amounts.layer_value_in(clues[heading], request.kind.measure)
        elif not chosen.unit and not chosen.is_answered and chosen.rank >= 2 * STAND_IN:
            chosen = guessing_amounts.amount_of_kind(clues[heading], "density")
        chosen = replace(chosen, doubt="") if chosen.unit == "class" else chosen
        recipe = recipe.changed(*(column.unused("was not chosen") for column in recipe.of(chosen.role)), chosen)
    if request.kind.amount == "plants" and units in KINDS:
        amounts = [column for column in recipe.of(Role.AMOUNT) if column.rank < 2 * STAND_IN] or recipe.of(Role.AMOUNT)
        fitting = [column for column in amounts if column.unit and amount_kind(column.unit) == units]
        forced = [replace(column, unit=units, doubt="", is_answered=units != "cover") for column in amounts]
        # "density" does not overrule a heading's "per acre", but it settles that bare numbers are plants.
        fitting = [
            replace(column, doubt="", is_answered=column.is_answered or units == "density") for column in fitting
        ]
        recipe = recipe.changed(*(column.unused() for column in recipe.of(Role.AMOUNT)), *(fitting or forced))
    return recipe


def _with_unit_columns(recipe: Recipe, clues: Mapping[str, Clues], request: Request) -> Recipe:
    """Find the unit of columns whose heading states none.

    A column such as "Area units" gives each record's unit. So may each cell itself, as in "100 sq m".
    """
    told = {squeeze(column.unit): column.heading for column in recipe.of(Role.UNIT)}
    spare = [c.heading for c in recipe.of(Role.NOT_USED) if words(c.heading) & {"unit", "units", "uom"}]
    for column in recipe.columns:
        is_chosen = column.role == Role.AMOUNT and request.settings.import_units == column.unit
        if is_chosen or column.role not in _UNIT_READERS:
            continue
        parse = _UNIT_READERS[column.role]
        partner = told.get(squeeze(column.heading))
        for heading in spare if partner is None and column.unit in ("", *KINDS) else ():
            subject = words(heading) - {"unit", "units", "uom", "of", squeeze(heading)}
            if subject <= words(column.heading) and any(parse(str(cell)) for cell in clues[heading].values):
                partner = heading
        if partner:
            served = replace(column, unit_column=partner, doubt="")
            recipe = recipe.changed(served, ColumnMeaning(partner, Role.UNIT, column.heading))
        elif column.role == Role.HOURS:
            continue
        elif not column.unit and all(isinstance(cell, str) and parse(cell) for cell in clues[column.heading].values):
            recipe = recipe.changed(replace(column, doubt=""))
        elif not column.unit and not column.doubt and column.role != Role.AMOUNT:
            recipe = recipe.changed(
                column.asking("states no unit of area", *(f"{column.role}, {u}" for u in ("m2", "acres")))
            )
    return recipe


def _best_only(recipe: Recipe, columns: list[ColumnMeaning]) -> Recipe:
    return recipe.changed(*(c.unused() for c in columns if math.floor(c.rank) > math.floor(columns[0].rank)))


def _with_dates(recipe: Recipe, features: Features, request: Request) -> Recipe:
    """Keep only the best dates.

    Where planned and finished work share a table, the finished has its date filled in.
    """
    recipe = _best_only(recipe, date_columns(recipe))
    columns = date_columns(recipe)
    if len(recipe.of(Role.DATE)) - len(columns) == 1 or not columns:
        parts = [c for c in recipe.of(Role.DATE) if c.unit in (dates.MONTH, dates.DAY) and not c.is_answered]
        recipe = recipe.changed(*(column.unused() for column in parts))
    for column in (column for column in columns[:1] if not column.is_answered):
        own, is_blank = words(column.heading), any(map(is_void, features.columns[column.heading]))
        has_plans = any(words(heading) & {"planned", "scheduled", "proposed", "due"} for heading in features.columns)
        is_of_treating = own & {"treated", "sprayed", "treatment"}
        is_of_finishing = own & {"completed", "accomplished"} or has_plans or (is_of_treating and columns[1:])
        if request.kind.is_about_treating and is_blank and is_of_finishing and not recipe.of(Role.STATUS):
            unit = ", ".join(filter(None, (column.unit, SKIP_BLANKS)))
            return recipe.changed(replace(column, unit=unit), *(each.unused() for each in columns[1:]))
        if request.kind.is_about_treating and is_blank and is_of_treating and not recipe.of(Role.STATUS):
            caution = "is blank in some records, which count as treated all the same"
            return recipe.changed(replace(column, caution=caution, offers=(f"{column.meaning}, {SKIP_BLANKS}",)))
        matters = request.kind.keeps_years_apart or request.settings.import_year is not None
        if column.rank >= STAND_IN and matters and not column.caution:
            return recipe.changed(replace(column, caution="gave the year, but may not be the date of the field work"))
    return recipe


def _with_best_amounts(recipe: Recipe, features: Features, request: Request) -> Recipe:
    of_another = {squeeze(each.heading) + ending for each in recipe.of(Role.AMOUNT) for ending in _STATISTICS}
    statistics = [c for c in recipe.of(Role.AMOUNT) if squeeze(c.heading) in of_another and not c.is_answered]
    recipe = recipe.changed(*(column.unused() for column in statistics))
    amounts = recipe.of(Role.AMOUNT)
    if request.kind.amount == "count":
        others = [c for c in amounts if (amount_kind(c.unit) != "count" or c.doubt) and not c.is_answered]
        caution = "is no count of plants, so it was not logged" if len(others) == len(amounts) else ""
        covers = [
            c.unused("is kept as it is")
            for c in others
            if amount_kind(c.unit) == "cover" or (c.offers and "cover" in c.offers[0])
        ]
        recipe = recipe.changed(*(ColumnMeaning(c.heading, caution=caution) for c in others), *covers)
    if PARENT in features.extras and any(MERGED + column.heading not in features.extras for column in amounts):
        totals = [c for c in amounts if MERGED + c.heading in features.extras and not c.is_answered]
        recipe = recipe.changed(*(column.unused("gives way to the related sheet") for column in totals))
    dated = [column for column in recipe.of(Role.AMOUNT, Role.HOURS) if column.year and not column.is_answered]
    if any(column.year == request.settings.import_year for column in dated):
        others = [column for column in dated if column.year != request.settings.import_year]
        recipe = recipe.changed(*(column.unused("is of another year") for column in others))
    elif date_columns(recipe) and len({column.year for column in dated}) == 1:
        recipe = recipe.changed(*(replace(column, year=0) for column in dated))
    recipe = _best_only(recipe, recipe.of(Role.AMOUNT))
    if request.kind.amount != "plants":
        return recipe
    # Rivals of a kind that only fills the gaps of a better one are passed over, not asked about.
    by_kind = [found for kind in KINDS if (found := [c for c in recipe.of(Role.AMOUNT) if amount_kind(c.unit) == kind])]
    for columns in by_kind[1:]:
        rivals = len({(column.rank, column.year) for column in columns}) < len(columns)
        recipe = recipe.changed(*(c.unused() for c in columns if (rivals or c.doubt) and not c.is_answered))
    return _with_share_infested(recipe)


def _with_share_infested(recipe: Recipe) -> Recipe:
    """A share infested thins out a cover that is stated for the infested ground. By itself it may be the cover."""
    for column in (column for column in recipe.of(Role.SHARE) if not column.is_answered):
        if not recipe.of(Role.AMOUNT):
            return recipe.changed(
                column.asking("may be the cover of plants", "amount, percent cover", str(column.meaning))
            )
        if any("infest" in patch.heading.lower() for patch in recipe.of(Role.PATCH)):
            return recipe.changed(column.unused("is already in the infested area"))
    return recipe


def _with_plots(recipe: Recipe, clues: Mapping[str, Clues]) -> Recipe:
    """Use the size of a plot only beside a count, which it turns into a density."""
    if any(words(column.heading) & {"plot", "quadrat"} for column in recipe.of(Role.NOT_USED)):
        caution = "was taken for the size of each plot, not of a patch"
        plain = [c for c in recipe.of(Role.PATCH) if c.rank == STAND_IN and words(c.heading) & {"area", "size"}]
        recipe = recipe.changed(*(replace(column, role=Role.PLOT, caution=caution) for column in plain))
    if recipe.of(Role.PATCH):  # no other column then needs a warning that it was passed over for a patch's size
        passed_over = [c for c in recipe.of(Role.NOT_USED) if c.caution and guessing_amounts.size(clues[c.heading])]
        recipe = recipe.changed(*(column.unused() for column in passed_over))
    counts = [column for column in recipe.of(Role.AMOUNT) if amount_kind(column.unit) == "count"]
    if not counts:
        return recipe.changed(
            *(
                ColumnMeaning(c.heading, caution=c.caution, reason="matters only to a count")
                for c in recipe.of(Role.PLOT)
            )
        )
    if recipe.of(Role.PLOT):
        return recipe.changed(*(replace(column, doubt="") for column in counts if column.unit == "count"))
    beside = {word for column in recipe.of(Role.NOT_USED) for word in words(column.heading)}
    is_used = (
        len(counts) == len(recipe.of(Role.AMOUNT))
        and not recipe.of(Role.PATCH)
        and not clues[counts[0].heading].about_treating
    )
    for column in (c for c in counts if is_used and c.unit == "count" and not (c.is_answered or c.doubt)):
        if beside & {"quadrat", "frame", "transect", "subplot"}:
            recipe = recipe.changed(column.asking("may be a count in a sample of no stated size", PER_AREA, "count"))
        elif "plot" in beside:
            caution = "was read as all the plants there are, and not as a sample from a plot"
            recipe = recipe.changed(replace(column, caution=caution, offers=(PER_AREA,)))
    return recipe
