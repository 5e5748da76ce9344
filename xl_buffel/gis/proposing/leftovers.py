"""Columns that the recipe does not use. Those that could change much are asked about, and the rest are shown."""

import re

from xl_buffel.dates import is_date
from xl_buffel.gis.meaning import measures, states
from xl_buffel.gis.meaning.header import holds_position
from xl_buffel.gis.proposing.draft import Clues, Draft
from xl_buffel.gis.proposing.guessing import FREE_TEXT, is_paperwork
from xl_buffel.gis.recipe import (
    EXCEPT,
    FILLED,
    IN_NOTES,
    ColumnMeaning,
    Role,
    columns_flag,
    pastable,
)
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
_NOT_ITS_NAME = re.compile("stage|phen|height|size|cond|host|nativ|assoc|dom")
_OF_A_SIZE = re.compile(
    r"radius|diam|acre|hectare|sq(ft|m)|extent|^(gross)?(area|size)$|^(patch)?(length|width|buffer(m|ft)?)$"
)
_OF_A_COUNT = re.compile(r"count|cnt|num|qty|stem|adult|matur|seedling|juvenil|clump|tuft|pop")
_OF_AN_AMOUNT = re.compile(rf"cov|dens|abund|midp|{_OF_A_COUNT.pattern}")
_MOST_CHOICES, _SHOWN = 25, 6


def _spare(draft: Draft) -> list[ColumnMeaning]:
    """The unused columns that nothing accounts for. A known source's download has none."""
    kind, source = draft.kind, draft.source
    if not kind.is_about_weeds or (source and not source.is_a_form and not kind.is_about_treating):
        return []
    unused = (column for column in draft.columns if column.role == Role.NOT_USED and draft.about(column).values)
    return [column for column in unused if not (column.is_answered or column.reason or column.doubt or column.caution)]


def ask_about_leftovers(draft: Draft) -> None:
    """Ask where a role is empty beside a column that could fill it."""
    for column in _spare(draft):
        clues = draft.about(column)
        if _may_be_species(clues, draft):
            ask_if_species(draft, column)
        elif (
            asked := _other_work(column, clues) or _year(column, clues, draft) or _size_or_amount(column, clues, draft)
        ):
            draft.put(asked)


def _may_be_species(clues: Clues, draft: Draft) -> bool:
    if any(each.unit != IN_NOTES for each in draft.of(Role.SPECIES)) or clues.is_yes_or_no or clues.words & FREE_TEXT:
        return False
    if any(draft.about(each).names_the_plant for each in draft.of(Role.AMOUNT, Role.PRESENCE)):
        return False
    texts, name = [str(cell).strip() for cell in clues.values], clues.name
    is_about_plants = bool(_OF_A_PLANT.search(name)) and not _NOT_ITS_NAME.search(name)
    if clues.is_numeric:
        return is_about_plants and bool(re.search("id$|code|^tsn|key$", name)) and 1 < len(texts) < clues.records
    are_codes = all(map(_PLANT_CODE.fullmatch, texts)) and (name == "code" or not clues.is_beside_the_point)
    are_codes = are_codes and (name == "code" or any(text[-1].isdigit() or len(text) == 4 for text in texts))
    are_names = all(map(_BINOMIAL.fullmatch, texts)) and (name == "name" or not clues.is_beside_the_point)
    return are_codes or are_names or (is_about_plants and len(texts) > 1 and "id" not in clues.words)


def ask_if_species(draft: Draft, column: ColumnMeaning) -> None:
    ours = draft.about(column).names[0]
    doubt = f"may name the species, and none of its values is a name for {ours} that is known here"
    draft.ask(column, doubt, Role.SPECIES, f"species, ITS CODE as {ours}", Role.NOT_USED)


def _other_work(column: ColumnMeaning, clues: Clues) -> ColumnMeaning | None:
    """Ask about a column that may tell treatments that were done from plans, surveys and other work."""
    if not clues.about_treating:
        return None
    yeses = clues.that_say(states.YES) if clues.is_yes_or_no else ""
    if yeses and OTHER_WORK.match(column.heading):
        is_a_step = re.search("monitored|surveyed|mapped|check|inspected", clues.name)
        doubt = "may mark rows that are no treatment that was done"
        return None if is_a_step else column.asking(doubt, f"keep, {EXCEPT}{yeses}", Role.NOT_USED)
    is_about_counting = clues.words & {"actual", "active", "valid", "approved", "final", "confirmed", "performed"}
    if yeses and clues.any_says(states.NO) and is_about_counting:
        return column.asking("may mark the rows that count", f"keep, {FILLED}", Role.NOT_USED)
    is_about_later = re.search("follow|next|recommend|future|need|source|origin|form", clues.name)
    if is_about_later or clues.is_beside_the_point or len(clues.values) > _MOST_CHOICES or clues.words & FREE_TEXT:
        return None
    choices = [str(cell) for cell in clues.values if len(str(cell).split()) <= 4]
    if others := [text for text in choices if OTHER_WORK.match(text) or states.says(text, states.NOT_DONE)]:
        doubt = f"holds {listed(others, 4)}, which may be no treatment that was done"
        return column.asking(doubt, f"keep, {EXCEPT}{'|'.join(map(pastable, others))}", Role.NOT_USED)
    return None


def _year(column: ColumnMeaning, clues: Clues, draft: Draft) -> ColumnMeaning | None:
    is_undated = draft.kind.keeps_years_apart and not draft.of(Role.DATE, Role.START, Role.FIX)
    if is_undated and _holds_years(clues) and not clues.is_beside_the_point:
        return column.asking("may be the year", Role.DATE, Role.NOT_USED)
    return None


def _holds_years(clues: Clues) -> bool:
    return clues.is_numeric and all(number.is_integer() and 1990 <= number <= 2060 for number in clues.numbers or [0.0])


def _size_or_amount(column: ColumnMeaning, clues: Clues, draft: Draft) -> ColumnMeaning | None:
    """Ask about a column of numbers or classes, where no other gives the size of a patch or the amount of plants."""
    answer = _ready_answer(clues, draft.request)
    is_other = re.search("plan|plant|crown|basal|canopy|shape|per|rate|search|survey|nozzle|stem", clues.name)
    is_a_size = clues.is_numeric and _OF_A_SIZE.search(clues.name) and not is_other and "patch" in answer
    if is_a_size and not draft.of(Role.PATCH, Role.PLOT):
        offers = dict.fromkeys((answer, answer.replace(" m ", " ft "), Role.NOT_USED))
        return column.asking("may be the size of each patch", *offers)
    if draft.kind.amount != "plants" or draft.of(Role.AMOUNT) or clues.is_beside_the_point or clues.is_yes_or_no:
        return None
    is_classes = any(states.key_of(cell) in ("low", "high", "trace", "moderate", "medium") for cell in clues.values)
    if not (clues.is_numeric or is_classes or clues.has_percent) or _holds_years(clues):
        return None
    answer = "amount, class" if is_classes else answer
    other = answer.replace("count", "percent cover") if "count" in answer else answer.replace("percent cover", "count")
    is_likely = is_classes or not clues.is_numeric or _OF_AN_AMOUNT.search(clues.name) or clues.year
    offers = dict.fromkeys((answer, other, Role.NOT_USED) if is_likely else (Role.NOT_USED, answer, other))
    return column.asking("may be the amount of plants, which no other column gives", *offers)


def _ready_answer(clues: Clues, request: Request) -> str:
    """The likeliest meaning of a column, if it has one."""
    name = clues.name
    if all(map(holds_position, clues.values[:20])):
        return "position, coordinates"
    if all(map(is_date, clues.values[:20])) or (_holds_years(clues) and not clues.year):
        return Role.DATE
    if not (clues.is_numeric or clues.has_percent) or clues.is_yes_or_no:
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


def warn_of_leftovers(draft: Draft) -> None:
    """Warn once of the columns of numbers, choices, dates or shapes that nothing accounts for."""
    left = [own for own in map(draft.about, _spare(draft)) if not (own.is_beside_the_point or own.words & FREE_TEXT)]
    if draft.of(Role.DATE):
        left = [own for own in left if not is_paperwork(own)]
    if not left:
        return
    request = draft.request
    left.sort(key=lambda own: (not own.is_numeric, len(own.values) == 1))
    flags = [(own, columns_flag({own.heading: _ready_answer(own, request)})) for own in left[:_SHOWN]]
    shown = [f"{own.with_samples}, as in {flag}" for own, flag in flags]
    more = f"; and {listed((own.heading for own in left[_SHOWN:]), 30)}" if left[_SHOWN:] else ""
    request.warnings.append(
        f"Some columns of {request.name} did not change the result. If one should, correct the recipe: "
        f"{'; '.join(shown)}{more}."
    )
