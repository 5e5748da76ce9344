"""Columns that the recipe does not use. Those that could change much are asked about, and the rest are shown."""

import re
from collections.abc import Mapping
from dataclasses import replace

from xl_buffel.dates import is_date
from xl_buffel.gis.answers import EXCEPT, FILLED, Role, pastable
from xl_buffel.gis.crs import squeeze
from xl_buffel.gis.features import Features
from xl_buffel.gis.meaning import measures, states
from xl_buffel.gis.meaning.header import holds_position
from xl_buffel.gis.meaning.recipe import IN_NOTES, ColumnMeaning, Recipe, columns_flag, with_samples
from xl_buffel.gis.proposing.guessing import FREE_TEXT, Clues, is_paperwork
from xl_buffel.gis.request import Request, listed

OTHER_WORK = re.compile(
    r"(?i)\W*((pre|post)\W?treat\w*\W+|weed |site )?(re\W?)?(monitor|survey|inventor|mapp|scout|inspect|observ|assess|"
    r"recon|check|plann|plan$|schedul|propos|pending|draft|request|cancel|postpon|abort|void|reject|train(ing)?$|"
    r"seeding|planting|reveg|trail (work|maint)|fenc|meeting|outreach|educat|travel|admin|rained|not |no (work|treat))"
)
"""How the name of an activity or a status starts, when it is no treatment that was done."""

_PLANT_CODE = re.compile(r"[A-Z]{4,5}\d{0,2}|[A-Z]{6,7}|[A-Z]{3}[ _][A-Z]{3}")
_BINOMIAL = re.compile(
    r"[A-Z][a-z]+(us|um|a|is|on|x|o|e|s) (spp?\.?|[a-z]{3,}(us|um|a|is|ii|ens|ans|x|des|ense|ale|are))\b.*"
)
_OF_A_PLANT = re.compile(
    r"weed|plant|target|pest(?!icid)|invasive|tax(on|a)|specie|^spp?(code|id)?$|symbol|organism|^tsn"
)
_OF_A_SIZE = re.compile(
    r"radius|diam|acre|hectare|sq(ft|m)|extent|^(gross)?(area|size)$|^(patch)?(length|width|buffer(m|ft)?)$"
)
_OF_A_COUNT = re.compile(r"count|cnt|num|qty|stem|adult|matur|seedling|juvenil|clump|tuft|pop")
_OF_AN_AMOUNT = re.compile(rf"cov|dens|abund|midp|{_OF_A_COUNT.pattern}")
_MOST_CHOICES, _SHOWN = 25, 6


def _spare(recipe: Recipe, clues: Mapping[str, Clues]) -> list[ColumnMeaning]:
    unused = (column for column in recipe.columns if column.role == Role.NOT_USED and clues[column.heading].values)
    return [column for column in unused if not (column.is_answered or column.reason or column.doubt or column.caution)]


def with_doubts_about_leftovers(recipe: Recipe, clues: Mapping[str, Clues], request: Request) -> Recipe:
    """Ask where a role is empty beside a column that could fill it."""
    for check in (_species, _other_work, _year, _size, _amount):
        found = (check(column, clues[column.heading], recipe, request) for column in _spare(recipe, clues))
        recipe = recipe.changed(*filter(None, found))
    return recipe


def _species(column: ColumnMeaning, clues: Clues, recipe: Recipe, request: Request) -> ColumnMeaning | None:
    if any(each.unit != IN_NOTES for each in recipe.of(Role.SPECIES)) or clues.is_yes_or_no or clues.words & FREE_TEXT:
        return None
    if any(replace(clues, heading=each.heading).names_the_plant for each in recipe.of(Role.AMOUNT, Role.PRESENCE)):
        return None
    texts, name = [str(cell).strip() for cell in clues.values], squeeze(column.heading)
    is_about_plants = _OF_A_PLANT.search(name) and not re.search(
        "stage|phen|height|size|cond|host|nativ|assoc|dom", name
    )
    if clues.is_numeric:
        is_likely = is_about_plants and re.search("id$|code|^tsn|key$", name) and 1 < len(texts) < clues.records
    else:
        are_codes = all(map(_PLANT_CODE.fullmatch, texts)) and (name == "code" or not clues.is_beside_the_point)
        are_codes = are_codes and (name == "code" or any(text[-1].isdigit() or len(text) == 4 for text in texts))
        are_names = all(map(_BINOMIAL.fullmatch, texts)) and (name == "name" or not clues.is_beside_the_point)
        is_likely = are_codes or are_names or (is_about_plants and len(texts) > 1 and "id" not in clues.words)
    if not is_likely:
        return None
    return as_species(column, clues)


def as_species(column: ColumnMeaning, clues: Clues) -> ColumnMeaning:
    doubt = f"may name the species, and none of its values is a name for {clues.names[0]} that is known here"
    return column.asking(doubt, Role.SPECIES, f"species, ITS CODE as {clues.names[0]}", Role.NOT_USED)


def other_work_in(column: ColumnMeaning, clues: Clues) -> ColumnMeaning | None:
    """The question for a column of choices, some of which are no treatment."""
    if len(clues.values) > _MOST_CHOICES or clues.words & FREE_TEXT:
        return None
    others = [
        cell
        for cell in clues.values
        if (OTHER_WORK.match(str(cell)) or states.says(cell, states.NOT_DONE)) and len(str(cell).split()) <= 4
    ]
    if not others:
        return None
    doubt = f"holds {listed(others, 4)}, which may be no treatment that was done"
    return column.asking(doubt, f"keep, {EXCEPT}{'|'.join(pastable(str(cell)) for cell in others)}", Role.NOT_USED)


def _other_work(column: ColumnMeaning, clues: Clues, _: Recipe, request: Request) -> ColumnMeaning | None:
    if not request.kind.is_about_treating:
        return None
    if clues.is_yes_or_no and clues.any_says(states.YES) and OTHER_WORK.match(column.heading):
        is_a_step = re.search("monitored|surveyed|mapped|check|inspected", squeeze(column.heading))
        yeses = "|".join(pastable(str(cell)) for cell in clues.values if states.says(cell, states.YES))
        doubt = "may mark rows that are no treatment that was done"
        return None if is_a_step else column.asking(doubt, f"keep, {EXCEPT}{yeses}", Role.NOT_USED)
    is_mixed = clues.is_yes_or_no and clues.any_says(states.YES) and clues.any_says(states.NO)
    if is_mixed and clues.words & {"actual", "active", "valid", "approved", "final", "confirmed", "performed"}:
        return column.asking("may mark the rows that count", f"keep, {FILLED}", Role.NOT_USED)
    is_about_later = re.search("follow|next|recommend|future|need|source|origin|form", squeeze(column.heading))
    return None if is_about_later or clues.is_beside_the_point else other_work_in(column, clues)


def _year(column: ColumnMeaning, clues: Clues, recipe: Recipe, request: Request) -> ColumnMeaning | None:
    is_undated = request.kind.keeps_years_apart and not recipe.of(Role.DATE, Role.START, Role.FIX)
    if is_undated and _holds_years(clues) and not clues.is_beside_the_point:
        return column.asking("may be the year", Role.DATE, Role.NOT_USED)
    return None


def _holds_years(clues: Clues) -> bool:
    return clues.is_numeric and all(number.is_integer() and 1990 <= number <= 2060 for number in clues.numbers or [0.0])


def _size(column: ColumnMeaning, clues: Clues, recipe: Recipe, request: Request) -> ColumnMeaning | None:
    name = squeeze(column.heading)
    is_other = re.search("plan|plant|crown|basal|canopy|shape|per|rate|search|survey|nozzle|stem", name)
    if recipe.of(Role.PATCH, Role.PLOT) or not (clues.is_numeric and _OF_A_SIZE.search(name)) or is_other:
        return None
    offer = ready_answer(clues, request)
    offers = dict.fromkeys((offer, offer.replace(" m ", " ft "), Role.NOT_USED))
    return column.asking("may be the size of each patch", *offers) if "patch" in offer else None


def _amount(column: ColumnMeaning, clues: Clues, recipe: Recipe, request: Request) -> ColumnMeaning | None:
    if request.kind.amount != "plants" or recipe.of(Role.AMOUNT) or clues.is_beside_the_point or clues.is_yes_or_no:
        return None
    is_classes = any(states.key_of(cell) in ("low", "high", "trace", "moderate", "medium") for cell in clues.values)
    if not (clues.is_numeric or is_classes or any("%" in str(cell) for cell in clues.values)):
        return None
    if _holds_years(clues):
        return None
    answer = "amount, class" if is_classes else ready_answer(clues, request)
    other = answer.replace("count", "percent cover") if "count" in answer else answer.replace("percent cover", "count")
    is_likely = is_classes or not clues.is_numeric or _OF_AN_AMOUNT.search(squeeze(column.heading)) or clues.year
    offers = (answer, other, Role.NOT_USED) if is_likely else (Role.NOT_USED, answer, other)
    return column.asking("may be the amount of plants, which no other column gives", *dict.fromkeys(offers))


def ready_answer(clues: Clues, request: Request) -> str:
    """The likeliest meaning of a column, if it has one."""
    name = squeeze(clues.heading)
    if all(map(holds_position, clues.values[:20])):
        return "position, coordinates"
    if all(map(is_date, clues.values[:20])) or (_holds_years(clues) and not clues.year):
        return Role.DATE
    if not (clues.is_numeric or any("%" in str(cell) for cell in clues.values)) or clues.is_yes_or_no:
        return f"keep, {pastable(str(clues.values[0]))[:40]}"
    if area := measures.square_meters_in(clues.heading):
        return f"patch size, {measures.area_name(area)}"
    if re.search("(area|size)$", name):
        return f"patch size, {'m2' if max(clues.numbers, default=0) >= 20 else 'acres'}"
    if span := re.search("radius|diam|length|width|buffer", name):
        length = measures.length_name(measures.meters_in(clues.heading) or 1)
        return f"patch size, {length} { {'diam': 'diameter', 'buffer': 'radius'}.get(span[0], span[0]) }"
    if request.kind.is_log and (size := measures.hours_in(clues.heading)):
        return "hours, hours" if size == 1 else "hours, minutes"
    is_cover = clues.seems_cover and not (request.kind.is_log or _OF_A_COUNT.search(name))
    answer = "amount, percent cover" if is_cover else "amount, count"
    return f"{answer}, in {clues.year}" if clues.year else answer


def warn_of_leftovers(recipe: Recipe, features: Features, clues: Mapping[str, Clues], request: Request) -> None:
    """Warn once of the columns of numbers, choices, dates or shapes that nothing accounts for."""
    left = [clues[column.heading] for column in _spare(recipe, clues)]
    left = [own for own in left if not own.is_beside_the_point and not own.words & FREE_TEXT]
    if recipe.of(Role.DATE):
        left = [own for own in left if not is_paperwork(own)]
    left = sorted(left, key=lambda own: (not own.is_numeric, len(own.values) == 1))
    if not left:
        return
    shown = [
        f"{with_samples(features, own.heading)}, as in {columns_flag({own.heading: ready_answer(own, request)})}"
        for own in left[:_SHOWN]
    ]
    more = f"; and {listed((own.heading for own in left[_SHOWN:]), 30)}" if left[_SHOWN:] else ""
    request.warnings.append(
        f"Some columns of {request.name} did not change the result. If one should, correct the recipe: "
        f"{'; '.join(shown)}{more}."
    )
