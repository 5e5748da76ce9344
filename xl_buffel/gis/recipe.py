"""A recipe gives each column of a file one meaning. It is plain data: `proposing` makes it, and `meaning` runs it."""

import hashlib
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum

from xl_buffel.cells import quoted, tidy
from xl_buffel.errors import InputError
from xl_buffel.gis.crs import squeeze


class Role(StrEnum):
    """What a column is for: the name that users give it, and what it does in plain words."""

    effect: str

    def __new__(cls, name: str, effect: str = "") -> "Role":
        role = str.__new__(cls, name)
        role._value_, role.effect = name, effect
        return role

    NOT_USED = "not used", "Does not change the result"
    POSITION = "position", "Places the record"
    ACCURACY = "accuracy", "Skips a record whose position is too rough"
    DATE = "date", "Dates the record"
    KEEP = "keep", "Keeps only some rows"
    SPECIES = "species", "Skips other species"
    PRESENCE = "presence", "Says whether plants were found"
    AMOUNT = "amount", "Says how much there is"
    PATCH = "patch size", "Is drawn as a round patch about the point"
    PLOT = "plot size", "Divides the count"
    SHARE = "share", "Is the part of the ground that was treated or infested"
    SEARCHED = "searched ground", "Marks ground that was searched, and is clean but for the other records"
    STATUS = "treatment status", "Says whether the work was done"
    HOURS = "hours", "Adds to the hours"
    PEOPLE = "crew size", "Multiplies the hours"
    START = "start time", "Starts the hours"
    END = "end time", "Ends the hours"
    BREAK = "time off", "Is taken off the hours"
    FIX = "time of fix", "Joins the rows into a GPS track"
    JOB = "job", "Joins several rows into one job"
    CREW = "crew", "Names who worked"
    METHOD = "method", "Names the method"
    NOTES = "notes", "Is kept as a note"
    UNIT = "unit of", "Gives the unit of another column"
    LINK = "related sheet", "Ties each row to its rows on another sheet"


POSITION_UNITS = ("latitude", "longitude", "easting", "northing", "coordinates", "row", "column", "block")
POSITION_DETAILS = ("latitude south", "longitude west", "x", "y", "datum", "zone")
AMOUNT_UNITS = ("plants/m²", "plants/acre", "count", "percent cover", "share of cover", "class")
FILL_DOWN, SKIP_BLANKS, FILLED, EXCEPT = "fill down", "skip blanks", "filled", "except "
ROW_FOR_EACH, NAMES, DAYS, AVERAGED = "one row for each", "names", "days", ", averaged"
ZERO_IS = ", 0 is "
ZERO_IS_UNKNOWN, ZERO_IS_NOT_TREATED = f"{ZERO_IS}unknown", f"{ZERO_IS}not treated"
"""Either may follow a unit of hours. Some files write 0 where nobody kept the time."""
FLAG = "flag"
"""The unit of an accuracy that only says whether a position is inexact. The words that say so may follow it."""
IN_NOTES, GENUS, SCIENTIFIC = "in notes", "genus", "scientific name"
"""Units of a species column: it holds other things too, only each name's first word, or the name that decides."""
OUTLINES, ENCLOSING = "Every outline", "Enclosing outlines"
"""Columns that are added to a file of polygons, so that a recipe can speak of them."""
USUAL_UNITS = (
    *AMOUNT_UNITS,
    *("Daubenmire class", "m²", "ft²", "acres", "hectares", "m diameter", "minutes", "percent"),
    *("day first", FILL_DOWN, FILLED, *POSITION_UNITS),
)
"""What a drop-down offers, within Excel's 255 characters. Any other unit may be typed."""
FORGET = "automatic"
"""In place of a role, this drops an answer that was remembered."""
STAND_IN = 1.0
"""The rank of a column that is used only for want of a better one."""

_SHORT_FORMS = {
    **dict.fromkeys((*POSITION_UNITS, *POSITION_DETAILS), Role.POSITION),
    **dict.fromkeys((*AMOUNT_UNITS, "density", "cover"), Role.AMOUNT),
}
_OTHER_NAMES = {
    **dict.fromkeys(("unused", "ignore"), Role.NOT_USED),
    **dict.fromkeys(("share treated", "share infested"), Role.SHARE),
    **{"status": Role.STATUS, "year": Role.DATE, "area treated": Role.PATCH},
}


@dataclass(frozen=True)
class ColumnMeaning:
    heading: str
    role: Role = Role.NOT_USED
    unit: str = ""
    rank: float = 0.0
    """Among columns of one role, the lowest comes first. A whole step down is only a stand-in."""
    year: int = 0
    """For a table with a column for each year."""
    words: str = ""
    """What to read some of its words as: "Chemical as Spray|Manual as Pull"."""
    unit_column: str | None = None
    """A column that gives each record's unit."""
    waived_by: str | None = None
    """This column does not count for a record that fills that one."""
    is_answered: bool = False
    doubt: str = ""
    """What must be asked before the recipe runs, as the rest of a sentence that starts with its heading."""
    offers: tuple[str, ...] = ()
    """Ready answers to the doubt, the likeliest first."""
    asked_with: str = ""
    """Columns that have the same heading here are one question, and list their offers in step."""
    caution: str = ""
    """As `doubt`, for what calls only for a warning."""
    reason: str = ""
    """As `doubt`, for why it is safe to leave the column unused."""

    @property
    def how(self) -> str:
        """The unit, year and word map, as they are written after the role."""
        return ", ".join(filter(None, (self.unit, f"in {self.year}" if self.year else "", self.words)))

    @property
    def meaning(self) -> str:
        """The text that `parse_meaning` reads."""
        return ", ".join(filter(None, (self.role, self.how)))

    def meaning_in(self, unit: str) -> str:
        return replace(self, unit=unit).meaning

    def asking(self, doubt: str, *offers: str) -> "ColumnMeaning":
        return replace(self, doubt=doubt, offers=offers)

    def warning(self, caution: str, *offers: str) -> "ColumnMeaning":
        return replace(self, caution=caution, offers=offers)


@dataclass
class Recipe:
    columns: tuple[ColumnMeaning, ...] = ()
    key: str = ""
    """What the workbook keeps it under: the `headings_key` of its file."""
    first_values: Mapping[str, str] = field(default_factory=dict)
    """By heading, a few values to show beside each column."""

    def of(self, *roles: Role) -> list[ColumnMeaning]:
        """The columns with these roles, in the order in which a record tries them, whatever their order in the file."""
        return sorted((each for each in self.columns if each.role in roles), key=lambda each: (each.rank, each.heading))

    def places_by(self, *units: str) -> bool:
        """Whether a column of positions has one of these units, such as "row" or "block"."""
        return any(column.unit in units for column in self.of(Role.POSITION))


@dataclass
class Answers:
    """The workbook's recipes, each under its `headings_key`. An import adds to them."""

    by_headings: dict[str, dict[str, str]] = field(default_factory=dict)
    """The meanings that the user gave."""
    proposed: dict[str, dict[str, tuple[str, float]]] = field(default_factory=dict)
    """The meanings that were proposed and then run, each with its rank."""
    latest: Recipe = field(default_factory=Recipe)
    """The recipe of this import's last file."""


class ColumnQuestion(InputError):
    """A file cannot be read until the user says what some columns mean."""

    def __init__(self, *problems: str, recipe: Recipe | None = None) -> None:
        super().__init__(*problems)
        self.recipe = recipe or Recipe()


def parse_meaning(text: str, heading: str = "", rank: float = 0.0) -> ColumnMeaning:
    """Read a column's meaning as a user writes it. Raises ValueError if it names no role.

    >>> [parse_meaning(text).meaning for text in ("Patch size, sq ft", "latitude", "count, in 2024, few as 3")]
    ['patch size, sq ft', 'position, latitude', 'amount, count, in 2024, few as 3']
    """
    text, words, _ = [*re.split(r",([^,]* as .*)", text, maxsplit=1), "", ""][:3]
    text, year, _ = [*re.split(r", ?in (\d{4}) *$", text), "0", ""][:3]
    first, unit = (tidy(part) for part in [*re.split("[,:]", text, maxsplit=1), ""][:2])
    name = first.casefold().replace("_", " ").replace("-", " ")
    if name in _SHORT_FORMS:
        name, unit = _SHORT_FORMS[name], f"{name} {unit}".strip()
    return ColumnMeaning(heading, _OTHER_NAMES.get(name) or Role(name), unit, rank, int(year), tidy(words))


def parse_answers(text: str | None) -> dict[str, str]:
    """Each heading's meaning, from text such as "Size = patch size, m2; Notes = not used"."""
    answers = {}
    for part in filter(tidy, re.split(r"[;\n]", text or "")):
        heading, _, meaning = map(tidy, part.rpartition("="))
        try:
            if meaning.casefold() != FORGET:
                parse_meaning(meaning)
        except ValueError:
            heading = ""
        if not heading:
            raise InputError(
                f"{quoted(part)} does not give a column's meaning. Write it like Size=patch size, m2. "
                f"The roles are {', '.join(Role)}."
            )
        answers[heading.strip('"')] = meaning
    return answers


def columns_flag(meanings: Mapping[str, str]) -> str:
    """The flag that gives these headings these meanings, ready to paste."""
    return '--columns "{}"'.format("; ".join(f"{pastable(heading)}={meaning}" for heading, meaning in meanings.items()))


def without_columns_flags(text: str) -> str:
    """A message for someone in Excel, who answers on a sheet and cannot pass a flag.

    >>> without_columns_flags('Try --columns "Size=patch size, m2".')
    'Try "Size" as "patch size, m2". To do so, change Sheets > Import recipe and click Import > Run recipe.'
    """

    def in_words(flag: re.Match[str]) -> str:
        return ", ".join('"{}" as "{}"'.format(*answer.split("=", 1)) for answer in flag[1].split("; "))

    plain = re.sub(r'--columns "([^";=]+=[^";]+(?:; [^";=]+=[^";]+)*)"', in_words, text)
    return text if plain == text else f"{plain} To do so, change Sheets > Import recipe and click Import > Run recipe."


def pastable(text: str) -> str:
    """A heading or a word without the signs that a shell or `parse_answers` would act on. It matches all the same."""
    return tidy(re.sub(r'["$`\\!;=|]', " ", text))


def headings_key(target: str, headings: Iterable[str]) -> str:
    """A key that is equal for files with the same headings, in any order, that go to the same layer."""
    names = sorted(squeeze(heading) for heading in headings if not heading.startswith("(column "))
    return hashlib.sha256("\n".join([target, *names]).encode(errors="replace")).hexdigest()[:16]
