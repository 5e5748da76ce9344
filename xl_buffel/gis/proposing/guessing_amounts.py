"""A first guess at the columns that say how much there is: amounts, and the sizes of patches and plots."""

import itertools
import re
from dataclasses import replace

from xl_buffel.cells import quoted
from xl_buffel.gis.crs import squeeze
from xl_buffel.gis.headings import spaced
from xl_buffel.gis.kinds import Measure
from xl_buffel.gis.meaning import measures, species
from xl_buffel.gis.proposing.draft import Clues
from xl_buffel.gis.proposing.guessing import word_set
from xl_buffel.gis.recipe import STAND_IN, ColumnMeaning, Role
from xl_buffel.gis.request import METERS_PER_FOOT, Request

KINDS = {
    "density": {"density", "dens", "densidad", "plantsm2", "plantsperm2", "population", "capacity"},
    "cover": {"cover", "cov", "percentcov", "percentcover", "pctcover", "pctcov", "coverage", "cobertura"},
    "class": {"abundance", "infestation", "infestationlevel"},
    "count": {"count", "plants", "individuals", "numplants", "stems", "clumps", "tussocks", "plantas"},
}
"""The words that name each of `measures.AMOUNT_KINDS`."""

_NOT_OURS = {"land", "landcover", "native", "shrub", "tree", "rock", "litter", "bare", "soil", "cloud", "ground"}
_NOT_OURS |= {"id", "photo", "photos", "satellite", "sat", "point", "bag", "bags", "seed", "seeds", "date"}
_CODED = {"class", "code", "rank", "category", "rating", "scale", "score", "blanquet", "daubenmire", "domin"}
_SCALE = re.compile(r"(?<![\d.])(?:[01] ?(?:-|–|to) ?(?:[2-9]|10)(?![\d.]| ?c?m\b)|\d ?= ?[a-z])")
"""A few steps, as in "1-5" or "1=low"."""
_RESCALED = re.compile(
    r"\b(?:hundreds|thousands?|millions?|log|ln|sqrt|1?0{2,}s|x ?10+\b(?! ?[a-z])|10+ ?(?:plants|stems))"
)
_COVER_RUN_TOGETHER = re.compile("(pct|perc|percent|can|canopy)?cov(er)?(pct|perc|percent|class|cls)?")
_REMOVED = {"pulled", "removed", "dug"}
_DEAD = {"dead", "killed"}
_AFTERWARD = {"left", "remaining", "after", "post", "missed", "survivors", "surviving"}
_PLAIN = set().union(*KINDS.values()) | word_set(
    "percent pct perc share fraction proportion per the num number total est estimate estimated approx avg average "
    "mean found seen observed counted live living plant stem canopy foliar visual weed target species square meter "
    "meters feet foot hectare acre plot quadrat level perc coverperc coverpercent covpct coverpct perccover perccov "
    "how many much about cvr dnsty"
)
"""Words that leave an amount as it is. Any other in its heading may mean that it is something else."""
_MAY_BE_AMOUNT = {"amount", "quantity", "qty", "value", "n", "number", "num", "total", "severity", "score", "level"}
_MAY_BE_AMOUNT |= {"rating", "intensity", "extent", "canopy", "infested", "percent", "pct", "%", "cantidad"}
_AREA = re.compile(r"area|size|acre|hectare|patch|extent|footprint|superficie|^(sq)?(m2?|ft2?|ha|ac)$")
_PLOT = re.compile(r"plot|quadrat|transect|belt|frame|sampl|parcela")
_INFESTED = re.compile(r"infest|patch|^net|stand|occupied")
_OTHER_GROUND = re.compile(
    r"gross|search|survey|shape|buffer|parcel|propert|cell|pixel|leaf|basal|crew|file|study|mgmt|manage"
)
_SIDES = re.compile(r"[\d.,]+ ?[x×] ?[\d.,]+")
PER_AREA = "amount, plants per AREA"
"""Refused if pasted as it is, since any area given here would be a guess."""
_SPANS = ("diameter", "radius", "length", "width")


def amount(clues: Clues) -> ColumnMeaning | None:
    """Guess whether a column says how much buffelgrass there is, and in what unit."""
    own, heading = clues.words, clues.heading
    if own & _NOT_OURS and not clues.names_the_plant:
        return None
    subject = [word for word in spaced(heading).split() if not any(word in names for names in KINDS.values())]
    if not clues.names_the_plant and any(map(species.is_plant, [*subject, *map("".join, itertools.pairwise(subject))])):
        return None
    kind = kind_named(clues)
    rest = own - _REMOVED - {"no", "num", "number", "total", "of", "qty", clues.name}
    is_tally = own & _REMOVED and (not rest or (clues.names_the_plant and len(rest) == 1))
    if clues.about_treating and is_tally and clues.is_numeric and not clues.is_yes_or_no:
        kind = "count"
    stated, per = measures.amount_unit(heading), measures.counted_per(heading)
    if own & {"population", "pop"} and own & {"count", "size", "number", "num", "estimate"} and not per:
        return clues.column(Role.AMOUNT, "count", STAND_IN) if "density" not in own and clues.is_numeric else None
    if kind is None:
        return _unnamed_amount(clues, stated, per)
    is_area = own & {"area", "size"} or (measures.square_meters_in(heading) and kind == "class" and not per)
    is_area = is_area or (own & {"acre", "acres", "ha"} and kind == "cover" and not per)
    if is_area and not own & {"plants", "density"} and not (stated and stated.kind == "cover"):
        return None
    return replace(_qualified(amount_of_kind(clues, kind), clues), year=clues.year)


def kind_named(clues: Clues) -> str | None:
    """Which of KINDS a heading names, in a word of its own or run together with others."""
    if kind := next((kind for kind, names in KINDS.items() if clues.words & names), None):
        return kind
    # Databases shorten a word by dropping its vowels, as in "EST_CVR".
    if "dnsty" in clues.words or re.match("(plants|stems|dens|count).*(m2|sqm|ha|acre|ft2)$", clues.name):
        return "density"
    return "cover" if "cvr" in clues.words or _COVER_RUN_TOGETHER.fullmatch(clues.name) else None


def _qualified(column: ColumnMeaning, clues: Clues) -> ColumnMeaning:
    """Allow for the other words in an amount's heading, such as "dead" or "thousands"."""
    own, text = clues.words, spaced(clues.heading)
    if clues.about_treating:
        late = "seems to count plants after treating, and the log takes those found before, so it was not used"
        return clues.column(Role.NOT_USED, caution=late) if own & _AFTERWARD else column
    if own & _DEAD and not own & {"live", "living", "alive"}:
        doubt = "seems to count dead plants, and only live ones are mapped"
        return replace(column, rank=2 * STAND_IN, doubt=doubt, offers=(Role.NOT_USED, column.meaning))
    if column.doubt or column.unit.endswith("class"):
        return column
    if _RESCALED.search(text):
        return column.asking("seems to be rescaled; 1,000 plants/ha is 1 plant per 10 m2", PER_AREA)
    if not clues.names_the_plant and (strange := [w for w in re.findall("[a-z]{3,}", text) if w not in _PLAIN]):
        if column.unit == "density" and len(clues.numbers) > 1 and set(clues.numbers) <= set(range(6)):
            return replace(column, unit="density class")  # which is asked about
        return replace(column, caution=f"was read as plain {column.unit}, since {quoted(strange[0])} is not understood")
    return column


def amount_of_kind(clues: Clues, kind: str) -> ColumnMeaning:
    """The meaning of a column of amounts. A unit in its heading outweighs the kind that its name suggests."""
    stated, per = measures.amount_unit(clues.heading), measures.counted_per(clues.heading)
    # A column named for the plant shuts out all others, as "BGCover" does "TotalCover".
    rank = 0.1 if clues.names_the_plant else STAND_IN
    if scale := measures.cover_scale(clues.heading):
        return clues.column(Role.AMOUNT, f"{scale} class", rank)
    is_coded = clues.words & _CODED or re.search("(class|cls)$", clues.name) or _SCALE.search(spaced(clues.heading))
    if is_coded and not (stated and stated.kind == "cover" and measures.says_percent(clues.heading)):
        return clues.column(Role.AMOUNT, "class" if kind == "class" else f"{kind} class", rank)
    if measures.says_percent(clues.heading):
        return clues.column(Role.AMOUNT, "percent cover", rank)
    if stated and stated.kind == "share":
        return clues.column(Role.AMOUNT, "share of cover", rank)
    if kind == "cover":
        in_area = measures.square_meters_in(clues.heading) in (1, METERS_PER_FOOT**2) and not per
        column = clues.column(Role.AMOUNT, "cover", rank)
        return column.asking("states an area, not a percentage", Role.NOT_USED, "percent cover") if in_area else column
    if stated and (area := measures.square_meters_in(clues.heading)):
        return clues.column(Role.AMOUNT, f"plants/{measures.area_name(area)}", rank)
    if per or (kind == "count" and _PLOT.search(clues.name)):
        return clues.column(Role.AMOUNT, "count", rank).asking(
            f"is per {per or 'plot'}, which is no known area", PER_AREA
        )
    if measures.meters_in(clues.heading) or measures.square_meters_in(clues.heading):
        return clues.column(Role.AMOUNT, "", rank).asking("states a unit that is not plants per area", PER_AREA)
    return clues.column(Role.AMOUNT, kind, rank)


def _unnamed_amount(clues: Clues, stated: measures.AmountUnit | None, per: str | None) -> ColumnMeaning | None:
    """Guess at a column of numbers whose heading names no kind of amount."""
    own = clues.words - {clues.name} or clues.words
    if not clues.is_numeric and not clues.has_percent:
        return None
    if clues.names_the_plant and stated and (per or stated.kind != "density"):
        return amount_of_kind(clues, "density")
    if per and stated and own & {"n", "no", "number", "num"}:
        return amount_of_kind(clues, "density")
    is_about_amount = own <= _MAY_BE_AMOUNT | {"of", "found", "observed", "est", "estimated", "avg", "mean"}
    if (clues.names_the_plant and not _AREA.search(clues.name)) or (own & _MAY_BE_AMOUNT and is_about_amount):
        units = ("percent cover", "count") if clues.has_percent or clues.seems_cover else ("count", "percent cover")
        column = clues.column(Role.AMOUNT, "", 2 * STAND_IN, year=clues.year)
        offers = (column.meaning_in(unit) for unit in units)
        return column.asking("may be an amount of plants, in an unknown unit", *offers, Role.NOT_USED)
    return None


def size(clues: Clues) -> ColumnMeaning | None:
    """Guess whether a column gives the size of the patch that the plants fill, or of the plot that was searched."""
    name, own = clues.name, clues.words
    span = next((span for span in _SPANS if span in own or (span == "diameter" and "diam" in own)), None)
    area, length = measures.square_meters_in(clues.heading), measures.meters_in(clues.heading)
    is_plot, is_infested = bool(_PLOT.search(name)), bool(_INFESTED.search(name))
    if own & {"id", "no", "number", "name", "code", "per", "unit", "units"} or measures.says_percent(clues.heading):
        return None
    if is_plot and not span and all(_states_sides_or_area(cell) for cell in clues.values):
        column = clues.column(Role.PLOT)
        if all(map(measures.square_meters_in, clues.values)):
            return column
        areas = "|".join(f"{cell} as {cell} m" for cell in clues.values)
        return column.asking("states no unit in its cells", f"plot size, m2, {areas}")
    if span:
        bare = len(own - {name}) <= 2 and length is not None and length > 0.3
        if not (is_plot or is_infested or bare) or name.startswith("shape"):
            return None
    elif not (_AREA.search(name) or (area and (is_plot or is_infested))) or name in ("patch", "m", "ft"):
        return None
    if not clues.is_numeric:
        caution = "holds no areas, so each point stands for its whole cell"
        return clues.column(Role.NOT_USED, caution=caution) if "size" in own and not is_plot else None
    if _OTHER_GROUND.search(name) and not is_infested:
        if "gross" in name:
            return clues.column(Role.NOT_USED, caution="takes in bare ground too, so it was not used as a patch's size")
        is_searched = area and re.search("search|survey", name)
        return clues.column(Role.PLOT, measures.area_name(area), STAND_IN) if area and is_searched else None
    if "plant" in own:
        return None
    role = Role.PLOT if is_plot else Role.PATCH
    if span and length:
        return clues.column(role, f"{measures.length_name(length)} {span}", 0.2 + _SPANS.index(span) / 10)
    rank = 0.1 if is_infested or is_plot else 2 * STAND_IN if re.search("treat|spray", name) else STAND_IN
    caution = "was taken for the size of each patch" if rank > STAND_IN else ""
    if area:
        return clues.column(role, measures.area_name(area), rank, caution=caution)
    doubt = "states a length, which may be a width or stand for an area" if length else "states no unit of area"
    units = [f"{measures.length_name(length)} {way}" for way in _SPANS[:2]] if length else ["m2", "acres", "ft2"]
    are_whole = all(number.is_integer() for number in clues.numbers)
    if not length and max(clues.numbers, default=0) < 20 and (clues.about_treating or not are_whole):
        units = ["acres", "hectares", "m2"]
    return clues.column(role, "", rank).asking(doubt, *(f"{role}, {unit}" for unit in units), Role.NOT_USED)


def area_treated(clues: Clues) -> ColumnMeaning | None:
    """Guess whether a column gives the ground that was treated, and not what was planned or surveyed, or a rate."""
    name = clues.name
    if re.search("plan|propos|rate|cost|gal|oz|lbs?$|plot|gross|survey|search|monitor", name) or "/" in clues.heading:
        return None
    is_done = re.search("treat|spray|trt|accomp|complet|pulled|worked", name)
    column = size(replace(clues, heading="area") if is_done and "units" in name else clues)
    if column is None or column.role != Role.PATCH or (column.doubt and not is_done):
        return None
    is_loose = not is_done and _INFESTED.search(name)
    caution = "was taken for the area treated" if is_loose else ""
    return replace(column, heading=clues.heading, rank=0.1 if is_done else column.rank + STAND_IN, caution=caution)


def share(clues: Clues) -> ColumnMeaning | None:
    """Guess whether a column gives the part of a record's ground that was treated, or that is infested."""
    stated, name = measures.amount_unit(clues.heading), clues.name
    subject = "treat|trt|tr$|spray|complete|pulled|done|finished" if clues.about_treating else "infest|occupied"
    is_about_ground = re.search(subject, name) and not re.search("cov|pre|post", name)
    if not (stated and stated.kind in ("cover", "share") and is_about_ground):
        return None
    is_share = stated.kind == "share" and max(clues.numbers, default=0) <= 1
    return clues.column(Role.SHARE, "0 to 1" if is_share else "percent")


def _states_sides_or_area(cell: object) -> bool:
    return isinstance(cell, str) and bool(_SIDES.fullmatch(cell.strip()) or measures.square_meters_in(cell))


def layer_value(clues: Clues, request: Request) -> ColumnMeaning | None:
    """Guess whether a column holds the values of a layer such as slope, by the layer's name or its words."""
    spec = request.spec
    name = squeeze(spec.key)
    is_named = clues.words & {name, name.removesuffix("s")} or clues.name in (f"{name}pct", f"{name}deg")
    if is_named or (spec.words and {squeeze(str(cell)) for cell in clues.values} <= set(spec.words)):
        return layer_value_in(clues, request.kind.measure)
    return None


def layer_value_in(clues: Clues, measure: Measure) -> ColumnMeaning:
    """The meaning of a column that holds a layer's values, with the unit that its heading states."""
    unit = ""
    if measure == "slope":
        unit = measures.slope_unit(clues.heading) or ""
    elif measures.says_percent(clues.heading) and measure in ("share", "capacity"):
        unit = "percent cover"
    elif measure == "capacity" and (area := measures.square_meters_in(clues.heading)):
        unit = f"plants/{measures.area_name(area)}"
    return clues.column(Role.AMOUNT, unit)
