"""A first guess at one column's meaning, from its heading, the unit that it states, and its contents together.

Each guess returns a meaning, or None if the column is not of its kind. `proposal.py` tries them in turn.
"""

import re
from dataclasses import replace

from xl_buffel import dates
from xl_buffel.cells import quoted
from xl_buffel.dates import day_of, is_date, year_of
from xl_buffel.gis.headings import spaced
from xl_buffel.gis.meaning import measures, species, states
from xl_buffel.gis.proposing.draft import Clues
from xl_buffel.gis.recipe import EXCEPT, FILLED, FLAG, GENUS, IN_NOTES, STAND_IN, ColumnMeaning, Role
from xl_buffel.gis.tracks import FOLDER


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


FREE_TEXT = word_set("notes note comments comment remarks description desc cmt notas observaciones")
EARLIER = re.compile(r"(?i)first|initial|orig|prev|^pre(?!s)|before")
"""In the heading of what a record held before its latest visit."""
_LABELS = word_set("name title label waypoint folder")
_SPECIES = word_set(
    "species sciname comname scientific scientificname commonname commonnam vernacularname taxon spp genussp "
    "speciesname especie latin"
)
_OTHER_PLANTS = word_set(
    "host associated assoc other native nearby orig original verbatim previous site project density count richness "
    "key rank url"
)
_SURROUNDINGS = word_set("dominant habitat vegetation veg community cover")
_YEARS = word_set("year fy yr obsyr obsyear surveyyear ano season")
_DATES = word_set("date time timestamp datetime obsdate eventdate observedon fecha surveydate")
_OF_LOOKING = word_set("survey surveyed obs observed observation event visit visited sample sampled mapped found seen")
_OF_TREATING = word_set(
    "treat treated treatment spray sprayed work worked pulled completed accomplished application applied applic"
)
_PAPERWORK = word_set(
    "ent entered entry up updated review acc modified edited edit identified next due planned built zone plan "
    "scheduled proposed expires expiration expiry exported awarded approved verified follow followup retreat"
)
_EDITED = re.compile(r"(date|last)(mod|edit|upd|chang|rev)|(mod|edit|update|change|rev)(date|dt|time)")
_STRUCK_OUT = word_set("canceled cancelled cancel void voided deleted duplicate aborted postponed exclude excluded")
_UPLOADED = word_set("created creation upload uploaded submitted submission sync synced")
_ACCURACY = word_set("accuracy uncertainty precision hacc coordacc epe precisionm")
_NOT_ACROSS = word_set("vertical vert v z elevation elev altitude depth id identification date time count cover taxon")
_PRESENCE = word_set("presence present detected found occstatus occurrence presencia pa")
_TREATED = word_set("treated sprayed pulled finished done completed complete managestat tratado")
_STATUS = word_set("status state stat result outcome action progress estado")
_VERDICT = word_set("condition verification verified review validity qa qc")
_NOT_A_METHOD = _DATES | word_set(
    "id no number status area cost gps location survey next goal objective reason result priority recommended"
)
_LETTERS = re.compile(r"[^\W\d_]{3}")
_MOST_STATES = 200
"""A column with more different values than this is no list of choices."""


def accuracy(clues: Clues) -> ColumnMeaning | None:
    """Guess whether a column says how far off a position may be."""
    if clues.words == {"centroid"} or clues.words & {"obscured", "geoprivacy"}:
        return clues.column(Role.ACCURACY, FLAG)
    is_error = clues.words & {"error", "err", "acc"} and clues.words & {"gps", "position", "horizontal", "h", "m", "ft"}
    if not (clues.words & _ACCURACY or is_error) or clues.words & _NOT_ACROSS or not clues.is_numeric:
        return None
    if area := measures.square_meters_in(clues.heading):
        return clues.column(Role.ACCURACY, measures.area_name(area))
    return clues.column(Role.ACCURACY, measures.length_name(measures.meters_in(clues.heading) or 1))


def is_paperwork(clues: Clues) -> bool:
    """Whether a heading is about planning or editing a record, and not about the field work."""
    return bool(clues.words & _PAPERWORK or _EDITED.search(clues.name))


def date(clues: Clues) -> ColumnMeaning | None:
    """Guess whether a column dates the record. The surer it is to be the day in the field, the lower its rank."""
    own, name = clues.words, clues.name
    if name in (dates.MONTH, dates.DAY) and all(map(dates.month_of, clues.values)):
        return clues.column(Role.DATE, name, 0.9)
    if clues.heading == FOLDER or is_paperwork(clues) or own & {"years", "spent", "hours", "minutes"}:
        return None
    is_named = own & (_YEARS | _DATES) or re.search("date$|^date|dt$", name)
    is_of_a_visit = own & (_OF_LOOKING | _OF_TREATING) and any(map(is_date, clues.values))
    if not (is_named or is_of_a_visit or all(map(is_date, clues.values))) or not any(map(year_of, clues.values)):
        return None
    ours, theirs = (_OF_TREATING, _OF_LOOKING) if clues.about_treating else (_OF_LOOKING, _OF_TREATING)
    if own & {"fiscal", "fy", "budget", "water"}:
        return clues.column(Role.DATE, rank=1.5, caution="gave the year, though it may start in the autumn before")
    is_of_other_work = own & (theirs - {"event", "visit"}) and not own & ours
    if own & _UPLOADED:
        rank = 2 * STAND_IN
    elif EARLIER.search(name) or is_of_other_work or not (is_named or own & ours or name == "today"):
        rank = STAND_IN
    else:  # A day outranks a bare year, and the two are rivals if they disagree.
        rank = 0.1 if own & ours else 0.25 if own & {*_YEARS, "timestamp"} else 0.2
    return in_order(clues.column(Role.DATE, rank=rank), clues)


def in_order(column: ColumnMeaning, clues: Clues) -> ColumnMeaning:
    """The column with the order of day, month and year that its values show, unless it states one already."""

    def with_order(order: str) -> ColumnMeaning:
        return replace(column, unit=", ".join(filter(None, (order, column.unit))))

    written = [match for cell in clues.values if (match := dates.THREE_NUMBERS.match(str(cell).strip()))]
    if not written or dates.order_in(column.unit):
        return column
    if any(int(match[3]) > 12 for match in written):
        return with_order(dates.MONTH_FIRST)
    if not any(int(match[1]) > 12 or match[2] == "." for match in written):
        return column
    by_day, by_year = ([day_of(m[0], order) for m in written] for order in (dates.DAY_FIRST, dates.YEAR_FIRST))
    may_be_years = all(len(match[4]) == 2 and int(match[1]) < 40 for match in written) and all(by_year)
    if may_be_years and max(by_year) - min(by_year) <= max(by_day) - min(by_day):
        offers = [with_order(order).meaning for order in (dates.YEAR_FIRST, dates.DAY_FIRST)]
        return column.asking("may start with the year or with the day", *(offers if written[1:] else offers[::-1]))
    return with_order(dates.DAY_FIRST)


def plant_name(clues: Clues) -> ColumnMeaning | None:
    """Guess whether a column names the species: by its heading, or with less trust by the names in it."""
    own, texts = clues.words, [cell for cell in clues.values if isinstance(cell, str) and _LETTERS.search(cell)]
    if own & _OTHER_PLANTS and not (own & {"other"} and own & _SPECIES and spaced(clues.heading).endswith(" other")):
        return None
    if own == {"genus"}:
        return clues.column(Role.SPECIES, GENUS, 0.2)
    is_a_name = not (clues.is_numeric or clues.all_say(states.YES, states.NO))
    if own & _SPECIES and not own & (FREE_TEXT | _SURROUNDINGS) and is_a_name:
        return clues.column(Role.SPECIES, rank=STAND_IN if "guess" in own else 0.1)
    holds_ours = any(species.is_name(cell, clues.names) for cell in texts)
    if own & FREE_TEXT:
        return clues.column(Role.SPECIES, IN_NOTES, 3 * STAND_IN) if holds_ours else None
    is_other = species.is_plant if own & {"plant", "weed", "target", "invasive"} else species.is_weed
    if not holds_ours and (own & _SURROUNDINGS or not clues.names or not any(map(is_other, texts))):
        return None
    if own & _LABELS and not own & {"plant", "weed", "common", "sci", "target", "invasive"}:
        return clues.column(Role.SPECIES, IN_NOTES, 3 * STAND_IN)
    return clues.column(Role.SPECIES, rank=(2 if holds_ours or own & {"target", "weed"} else 4) * STAND_IN)


def state(clues: Clues) -> ColumnMeaning | None:
    """Guess whether a column tells presence or treatment status.

    One column may tell both, as "Positive, Negative, Treated" does.
    """
    own = clues.words
    if len(clues.values) > _MOST_STATES and not own & (_PRESENCE | _TREATED | {"status"}):
        return None
    if clues.heading == FOLDER:  # people name folders too freely for more than a plant's name to count
        return None
    if own & (FREE_TEXT | _DATES | _YEARS) or own & {"native", "seeds", "seed", "flowers", "previously", "before"}:
        return None
    yes_or_no = clues.any_says(states.YES, states.NO) and (not clues.is_numeric or clues.all_say(states.YES, states.NO))
    subject = own - _PRESENCE - {clues.name, "is", "was", "any", "y", "n", "yes", "no", "or", "absent"}
    is_ours = clues.names_the_plant or subject <= {"plant", "plants", "species", "weed", "target", "absence", "p", "a"}
    is_about_seeing = own & _PRESENCE or (clues.names_the_plant and own & _OF_LOOKING)
    if is_about_seeing and is_ours and (yes_or_no or not clues.is_numeric):
        return clues.column(Role.PRESENCE)
    if clues.names_the_plant and yes_or_no and not clues.is_numeric and not own & _TREATED:
        return clues.column(Role.KEEP, FILLED) if clues.about_treating else clues.column(Role.PRESENCE)
    if own in ({"absent"}, {"absence"}) and yes_or_no:
        return clues.column(Role.PRESENCE, "no|n|false|0")
    is_treated = own & _TREATED or (own & {"treatment"} and clues.all_say(states.YES, states.NO))
    if clues.name == "treated" or (is_treated and yes_or_no and not measures.amount_unit(clues.heading)):
        return None if measures.square_meters_in(clues.heading) else clues.column(Role.STATUS)
    is_status = own & _STATUS or is_treated or (clues.about_treating and own & {"activity", "task"})
    is_status = is_status or (own & _VERDICT and subject - _VERDICT <= {"plant", "stand", "record", "patch"})
    treating, finding = (states.DONE, states.NOT_DONE), (states.PRESENT, states.ABSENT, states.GONE, states.VOID)
    if clues.any_says(*treating) and (is_status or clues.all_say(*treating, *finding, states.UNKNOWN)):
        return clues.column(Role.STATUS)
    # Under "Control action", "None" is no treatment, and not no plants.
    if is_status and any(states.says(cell, *finding) and not states.says(cell, states.NONE) for cell in clues.values):
        return clues.column(Role.PRESENCE)
    if clues.all_say(states.PRESENT, states.ABSENT) and not clues.all_say(states.NONE):
        doubt, offers = "says present or absent, but not of what", (Role.PRESENCE, Role.NOT_USED)
        return None if species.is_plant(clues.heading) else clues.column(Role.PRESENCE, doubt=doubt, offers=offers)
    if telling := [cell for cell in clues.values if states.says(cell, states.VOID, states.GONE)]:
        caution = f"holds {quoted(min(telling))}, which was not taken to rule out a record"
        return clues.column(Role.NOT_USED, caution=caution)
    is_plain_status = "status" in own and subject <= {"status", "job", "work", "task", "treatment", "order", "activity"}
    if is_plain_status and clues.about_treating and len(clues.values) > 1:
        return clues.column(Role.STATUS)
    return None


def struck_out(clues: Clues) -> ColumnMeaning | None:
    """Guess whether a column of yes and no, such as "Canceled", rules its rows out."""
    if not (clues.words & _STRUCK_OUT and len(clues.words) <= 3 and clues.is_yes_or_no):
        return None
    if yeses := clues.that_say(states.YES):
        return clues.column(Role.KEEP, EXCEPT + yeses)
    return ColumnMeaning(clues.heading, reason="is never yes")


def method_or_notes(clues: Clues) -> ColumnMeaning | None:
    own = clues.words
    if own & FREE_TEXT:
        return clues.column(Role.NOTES)
    if own & {"method", "treatment", "trt", "technique", "metodo"} and not (own & _NOT_A_METHOD or clues.is_numeric):
        return clues.column(Role.METHOD, rank=0.1 if "method" in own else STAND_IN)
    return None


def left_blank(clues: Clues) -> ColumnMeaning:
    """The meaning of a column with nothing in it, which matters where a form left it to be filled in."""
    if clues.about_treating and clues.name in ("treated", "done"):
        return ColumnMeaning(clues.heading, caution="is blank throughout, so every record counts as treated")
    if clues.about_treating and clues.words & _DATES and clues.words & {"completed", "accomplished"}:
        return clues.column(Role.KEEP, FILLED)
    return ColumnMeaning(clues.heading, reason="is blank")
