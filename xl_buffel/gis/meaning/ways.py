"""Which lines of a road file a truck can drive, which are trails, and where it can park."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from xl_buffel.cells import quoted
from xl_buffel.gis.crs import squeeze
from xl_buffel.gis.features import LINE, Features, Shapes, is_void
from xl_buffel.gis.headings import words
from xl_buffel.gis.recipe import Role, parse_meaning
from xl_buffel.gis.request import Request, listed, option
from xl_buffel.phrases import counted


class WayKind(IntEnum):
    """What a line or a point is to a truck. Apart from UNUSED, each is named as its part of the basemap is."""

    UNUSED = 0
    ROADS = 1
    TRAILS = 2
    PARKING = 3


class Way(NamedTuple):
    kind: WayKind
    shape: Any


@dataclass(frozen=True)
class Sign:
    """Values that tell a record's kind. Both are lists of patterns, for text cut down to its letters and digits."""

    kind: WayKind
    headings: str
    values: str
    only_beside: str | None = None
    """A heading that the file must also have."""


# A shapefile cuts headings to ten letters, so the longer ones are matched by their start.
_OPENSTREETMAP = "highway fclass"
_CLASS = f"{_OPENSTREETMAP} folder (.*(road|rd|route|rte|feat|feature|line|way|poi|use|func))?(type|class|category|use)"
_STATUS = ".*status routestat"
_FOREST_SERVICE_LEVEL = "opermaint.* operationa.*"
_BLM_CLASS = "planasset.* planmode.* obsrverou.*"

SIGNS = (
    Sign(
        WayKind.UNUSED,
        f"{_STATUS} {_CLASS} {_FOREST_SERVICE_LEVEL}",
        ".*(decommission|abandon|obliterat|proposed|planned|unbuilt|notbuilt).* (under)?construction razed removed "
        "dismantled future paper(street|road)? de pl",
    ),
    Sign(WayKind.UNUSED, "isextant", "false no"),  # National Park Service
    Sign(
        WayKind.UNUSED,
        f"{_CLASS} trltype",
        "raceway platform elevator corridor watertrail ferry(route)? rail(road|way)",
    ),
    Sign(WayKind.UNUSED, "mtfcc", r"[hklpr]\d{4}"),  # TIGER's streams, fences, pipelines, boundaries and railways
    Sign(WayKind.PARKING, f"amenity {_CLASS}", "parking(lot|area|space)? trailhead pull(out|off)"),
    Sign(WayKind.PARKING, "lotname lottype", ".+"),
    Sign(
        WayKind.TRAILS,
        _CLASS,
        "(foot|bike|cycle|bridle|walk|side)(path|way|walk|trail) path steps stairs stairway pedestrian viaferrata "
        "singletrack nonmotorized.* (hiking|horse|pack|social|multiuse|shareduse)?(trail|path)s? hiking",
    ),
    Sign(WayKind.TRAILS, "mtfcc", "s17[12]0 s18[123]0"),  # TIGER's walkways, stairs, and winter, bike and bridle paths
    Sign(WayKind.TRAILS, "trl(name|status|class|use|type|feattype|feattyp) trail(no|class|type|cn)", ".+"),
    Sign(WayKind.TRAILS, _BLM_CLASS, ".*trail non(motor|mechan).* .*singletrack atv utv oversnow.* .*impassable.*"),
    Sign(WayKind.TRAILS, "planallow.*", "mtc(atvutv)?only"),  # BLM: only vehicles narrower than a truck
    # A road that is closed to vehicles can still be walked. One that is only private is open to the land's own crews.
    Sign(WayKind.TRAILS, _FOREST_SERVICE_LEVEL, "10? 1basic.*"),
    Sign(WayKind.TRAILS, f"{_STATUS} {_CLASS} planohvr.*", "(temporarily|permanently)?closed.* disused impassable"),
    Sign(WayKind.TRAILS, "motorvehi(cle)? motorcar vehicle access drivable driveable", "no n false"),
    Sign(WayKind.ROADS, "highway", ".+"),
    Sign(
        WayKind.UNUSED, "waterway railway power barrier building natural landuse aerialway manmade", "[a-z]+", "highway"
    ),
)
"""The first sign that fits a record decides. A line that none fits is a road."""

_NOUNS = {WayKind.ROADS: "roads", WayKind.TRAILS: "trails, where no truck goes", WayKind.PARKING: "parking"}
_PARKING_WORDS = {"parking", "lot", "trailhead", "pullout"}


def ways_of(kinds: Iterable[float], shapes: Shapes) -> tuple[Way, ...]:
    """The shapes that are used, each with its kind."""
    return tuple(
        Way(WayKind(int(kind)), shape) for kind, shape in zip(kinds, shapes, strict=True) if kind != WayKind.UNUSED
    )


def built(features: Features, request: Request) -> Features:
    """The records, without the lines that are only planned, or gone."""
    kinds, reasons = _by_signs(features, request)
    gone = (kinds == WayKind.UNUSED) & (reasons != "")
    _report(kinds[gone], reasons[gone], request)
    return features.where(~gone)


def kinds_of(features: Features, request: Request) -> NDArray[np.int64]:
    """Each record's WayKind. The report says what was taken as what."""
    kinds, reasons = _by_signs(features, request)
    is_line, is_open = shapely.get_dimensions(features.shapes) == LINE, reasons == ""
    named = words(PurePath(request.name.partition(" in ")[0]).stem)
    kinds[is_line & is_open] = WayKind.ROADS
    if named & {"trail", "trails"} and not named & {"road", "roads", "jeep", "wd"}:
        kinds[is_line & is_open], reasons[is_line & is_open] = WayKind.TRAILS, "the file's name"
    # Among lines, a point may be a gate or a milepost, so it must say that it is parking.
    is_parking = np.full(len(features), not is_line.any())
    for heading in features.named(lambda heading: heading & {"name", "title", "maplabel"}):
        is_parking |= [bool(words(str(name)) & _PARKING_WORDS) for name in features.columns[heading]]
    kinds[~is_line & is_parking & (is_open | (kinds == WayKind.ROADS))] = WayKind.PARKING
    stray = ~is_line & (kinds != WayKind.PARKING)
    kinds[stray], reasons[stray] = WayKind.UNUSED, "points or polygons not marked as parking"
    _report(kinds, reasons, request)
    return kinds


def _by_signs(features: Features, request: Request) -> tuple[NDArray[np.int64], NDArray[np.object_]]:
    """Each record's kind, and the column and value that told it. That is "" if none did."""
    kinds, reasons = np.zeros(len(features), dtype=int), np.full(len(features), "", dtype=object)
    answers = request.answers_for(features.columns)
    unused = [heading for heading, meaning in answers.items() if parse_meaning(meaning).role == Role.NOT_USED]
    for sign in SIGNS:
        if sign.only_beside and sign.only_beside not in map(squeeze, features.columns):
            continue
        headings, values = (re.compile("|".join(patterns.split())) for patterns in (sign.headings, sign.values))
        for heading, cells in features.columns.items():
            if heading in unused or not headings.fullmatch(squeeze(heading)):
                continue
            fitting = {cell for cell in set(cells) if not is_void(cell) and values.fullmatch(squeeze(str(cell)[:100]))}
            for index in np.flatnonzero(reasons == ""):
                if cells[index] in fitting:
                    kinds[index] = sign.kind
                    reasons[index] = heading if sign.values == ".+" else f"{heading} = {cells[index]}"
    return kinds, reasons


def _report(kinds: NDArray[np.int64], reasons: NDArray[np.object_], request: Request) -> None:
    for kind in map(WayKind, np.unique(kinds)):
        told = [reason for reason, _ in Counter(reasons[kinds == kind]).most_common() if reason]
        records = counted((kinds == kind).sum(), "record")
        if kind == WayKind.UNUSED:
            request.warnings.append(
                f"Left out {records} of {request.name} as not built, or as no road or trail: {listed(told, 6)}."
            )
        else:
            request.report.append(f"Took {records} as {_NOUNS[kind]}{f', by {listed(told, 6)}' if told else ''}.")
    if example := next((reason for reason in reasons[kinds != WayKind.ROADS] if " = " in reason), None):
        answer = quoted(f"{example.partition(' = ')[0]}=not used")
        request.report.append(f"To pass over such a column: {option('columns', answer)}.")
