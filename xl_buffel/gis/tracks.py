"""GPS tracks. A reader gives each fix as a record, so that filters apply to each, and those kept are joined again."""

import datetime
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from xl_buffel.cells import CellValue
from xl_buffel.gis.crs import transform
from xl_buffel.gis.features import Features, objects
from xl_buffel.gis.place import Place
from xl_buffel.gis.request import Request
from xl_buffel.phrases import counted

# A GPS that is switched off joins its last fix to its next with a line that nobody walked.
TRACK_GAP = datetime.timedelta(minutes=10)
SECONDS = "seconds"
"""The extra of a joined track: for each vertex, the time until the next one, or spent there if it stands alone."""
FOLDER = "folder"
"""The column that a reader adds for the folder that holds each item, whose name may be its species."""

_NIGHT = datetime.timedelta(hours=8)
_UNSET_CLOCK = re.compile(r"\s*(0001-|1899-12-3|190[04]-01-01|1969-12-31|1970-01-0|1980-01-0[56]|1989-12-3)")
"""The days from which computers and GPS units count. They are written where there is no time."""
_STOP_METERS, _STOP_HOURS, _DOUBTFUL_STOP_HOURS = 20, 0.75, 2
_SEGMENT, _STEP, _MOMENT = "segment", "step", "moment"


@dataclass(frozen=True)
class Fix:
    """One position that a GPS recorded, with its time in ISO text."""

    x: float
    y: float
    time: str = ""
    data: Mapping[str, CellValue] = field(default_factory=dict)


@dataclass(frozen=True)
class Item:
    """One feature of a file: a shape, or the segments of a track, with its attributes."""

    shape: Any
    data: Mapping[str, CellValue]
    segments: Sequence[Sequence[Fix]] = ()


def features_of(items: Sequence[Item], crs: str | None) -> Features:
    """Make a record of each item's shape, and of each fix of its track."""
    shapes: list[Any] = []
    records, facts = [], []
    segment = 0
    for number, item in enumerate(items, 1):
        if item.shape is not None or not any(item.segments):
            shapes.append(item.shape)
            is_unset = _UNSET_CLOCK.match(str(item.data.get("time")))
            records.append({**item.data, "time": None} if is_unset else item.data)
            facts.append((number, -1, 0, math.nan))
        for fixes in item.segments:
            segment += 1
            shapes.extend(shapely.points(np.reshape([(fix.x, fix.y) for fix in fixes], (-1, 2))))
            # A fix with no time has the date of the one before it.
            times = ["" if _UNSET_CLOCK.match(fix.time) else fix.time for fix in fixes]
            time = next(filter(None, times), "")
            for step, fix in enumerate(fixes):
                time = times[step] or time
                records.append({**item.data, **fix.data, **({"time": time or None} if time or fix.time else {})})
                facts.append((number, segment, step, _moment(fix.time)))
    features = Features.build(shapes, crs, records)
    if not segment:
        return features
    numbers, segments, steps, moments = np.array(facts).reshape(-1, 4).T
    return replace(features, numbers=numbers.astype(int), extras={_SEGMENT: segments, _STEP: steps, _MOMENT: moments})


def as_fixes(features: Features, segments: NDArray[np.int64], moments: NDArray[np.float64]) -> Features:
    """A table's rows, in order of time, as GPS fixes. `segments` count from 1, and `moments` are seconds since 1970."""
    return features.noting(**{_SEGMENT: segments, _STEP: np.arange(len(features)), _MOMENT: moments})


def has_fixes(features: Features) -> bool:
    return _SEGMENT in features.extras


def _moment(time: str) -> float:
    """Seconds since 1970, or NaN. A time with no zone is taken as Greenwich's."""
    try:
        moment = datetime.datetime.fromisoformat(time.strip())
        return moment.replace(tzinfo=moment.tzinfo or datetime.UTC).timestamp()
    except (ValueError, OverflowError):
        return math.nan


def join_tracks(features: Features, request: Request, years: NDArray[np.int64] | None = None) -> Features:
    """Join fixes into one record for each track and day, broken wherever a fix was dropped or recording stopped."""
    if _SEGMENT not in features.extras or not (is_fix := features.extras[_SEGMENT] > 0).any():
        return features
    years = np.zeros(len(features), dtype=int) if years is None else years
    segments, steps, moments = (features.extras[name] for name in (_SEGMENT, _STEP, _MOMENT))
    waits = np.diff(moments)
    follows = (np.diff(segments) == 0) & (np.diff(steps) == 1) & (np.diff(years) == 0)
    is_gap = np.abs(waits) > TRACK_GAP.total_seconds()
    # A tracker that reports only now and then has nothing but gaps, and its line stays whole within a day's work.
    is_sparse = ~np.isin(segments[1:], segments[1:][follows & ~is_gap])
    joins = follows & (~is_gap | (is_sparse & (np.abs(waits) < _NIGHT.total_seconds())))
    seconds = np.append(np.where(joins, np.where(is_gap, np.nan, np.abs(waits)), 0), 0)

    # A day ends with a night's rest. Midnight would not do, as a GPS keeps Greenwich time.
    timed = np.flatnonzero(~np.isnan(moments))
    days = np.searchsorted(
        timed[1:][np.abs(np.diff(moments[timed])) >= _NIGHT.total_seconds()], range(len(years)), "right"
    )

    runs: dict[tuple[int, int, int], list[NDArray[np.int64]]] = {}
    for run in np.split(np.arange(len(features)), np.flatnonzero(~joins) + 1):
        if is_fix[run[0]]:
            runs.setdefault((features.numbers[run[0]], years[run[0]], days[run[-1]]), []).append(run)
            _name_long_stops(features, run, request)
    # One fix alone on its day is from a GPS that was switched on for a moment.
    moving = {key[:2] for key, own in runs.items() if any(len(run) > 1 for run in own)}
    runs = {key: own for key, own in runs.items() if key[:2] not in moving or any(len(run) > 1 for run in own)}
    shapes, times, keep, used = features.shapes.copy(), objects([None] * len(features)), ~is_fix, 0
    for own in runs.values():
        walked = [run for run in own if len(run) > 1] or own
        parts = [path(shapely.get_coordinates(features.shapes[run])) for run in walked]
        first = walked[0][0]
        shapes[first], keep[first] = parts[0] if len(parts) == 1 else shapely.GeometryCollection(parts), True
        times[first] = np.concatenate(
            [seconds[run] if part.length else [seconds[run].sum()] for run, part in zip(walked, parts, strict=True)]
        )
        used += sum(map(len, walked))
    alone = f", and skipped {is_fix.sum() - used:,} that stand alone" if is_fix.sum() > used else ""
    request.report.append(
        f"Joined {used:,} of the records, which are GPS fixes, into {counted(len(runs), 'track')}{alone}."
    )
    return replace(features, shapes=shapes, extras={SECONDS: times}).where(keep)


def _name_long_stops(features: Features, run: NDArray[np.int64], request: Request) -> None:
    """Say where an unbroken run of fixes stayed in one place, since a GPS may have been left recording there."""
    moments = features.extras[_MOMENT][run]
    run, moments = run[~np.isnan(moments)], moments[~np.isnan(moments)]
    if not len(run) or np.ptp(moments) < _STOP_HOURS * 3600 or request.place is None:
        return
    x, y = transform(features.systems[run[0]], request.place.crs, *shapely.get_coordinates(features.shapes[run]).T)
    # The mean of each minute's fixes is steadier than any one of them.
    _, firsts, minute, counts = np.unique(moments // 60, return_index=True, return_inverse=True, return_counts=True)
    spots = np.column_stack([np.bincount(minute, each) / counts for each in (x, y)]).tolist()
    arrived = 0
    for now in range(1, len(spots) + 1):
        if now < len(spots) and math.dist(spots[now], spots[arrived]) <= _STOP_METERS:
            continue
        start = moments[firsts[arrived]]
        if (hours := (moments[firsts[now - 1]] - start) / 3600) >= _STOP_HOURS:
            (request.warnings if hours >= _DOUBTFUL_STOP_HOURS else request.report).append(
                f"{request.name} has a long stop: the GPS stayed in one place for {hours:,.1f} hours, "
                f"{_where(spots[arrived], request.place)}, from {start // 3600 % 24:02.0f}:{start // 60 % 60:02.0f} "
                "UTC. If it was only left recording there, those are no hours of work."
            )
        arrived = now


def _where(spot: Sequence[float], place: Place) -> str:
    x, y = spot
    row, column = (place.north - y) // place.cell_size + 1, (x - place.west) // place.cell_size + 1
    return f"in R{row:.0f}C{column:.0f}" if 1 <= row <= place.rows and 1 <= column <= place.columns else "off the grid"


def path(points: Any) -> Any:
    """A line through some points, or a point if they never move."""
    points = np.asarray(points, dtype=float)
    return shapely.Point(points[0]) if (points == points[0]).all() else shapely.LineString(points)
