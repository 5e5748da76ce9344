"""What each kind of import takes from a file, declared once."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from xl_buffel.gis.recipe import Role
from xl_buffel.model.layers import LayerSpec

ROAD_REACH_METERS = 50_000

Measure = Literal["plants", "capacity", "share", "slope", "height", "distance", "marks"]

_OF_ANY_RECORD = frozenset(
    {Role.POSITION, Role.ACCURACY, Role.DATE, Role.SPECIES, Role.PRESENCE, Role.STATUS, Role.UNIT, Role.KEEP}
)
_OF_PLANTS = _OF_ANY_RECORD | {Role.AMOUNT, Role.PATCH, Role.PLOT, Role.SHARE, Role.SEARCHED, Role.JOB, Role.LINK}
_OF_TREATING = _OF_ANY_RECORD | {Role.METHOD, Role.PATCH, Role.SHARE}
_OF_LABOR = {Role.HOURS, Role.PEOPLE, Role.START, Role.END, Role.BREAK, Role.FIX, Role.CREW}
_COVER_OR_COUNT = {"percent": "cover", "cover": "cover", "count": "count"}


@dataclass(frozen=True)
class Kind:
    roles: frozenset[Role] = _OF_ANY_RECORD
    """The roles that can change the result."""
    amount: Literal["plants", "count", "value", "weight", "none"] = "value"
    """What a column of amounts holds: plants in any unit, a count of them, the layer's own value, or a weight that
    is read only from a column that the user names."""
    species: str | None = "buffelgrass"
    """Whose records count. None takes any."""
    is_about_weeds: bool = False
    """If so, --species and --year are meant for it, and columns that are left over are looked into."""
    is_about_treating: bool = False
    keeps_years_apart: bool = False
    is_log: bool = False
    """Its rows are jobs, which may name only a block."""
    reads_absence: bool = False
    """Whether "none found" is a result. Otherwise such a record is skipped."""
    reach_meters: float = 0
    """How far off the grid a record still matters."""
    conversions: Mapping[str, str] = field(default_factory=dict)
    """For each choice of --units that calls for converting this layer, the unit to convert from."""
    measure: Measure = "marks"
    """What the file's values measure, which sets their units and how a cell takes them."""
    geometry: str = ""
    """Line or Polygon, if that tells which of a file's layers is meant."""
    gpx_parts: tuple[str, ...] = ("waypoints", "tracks", "routes")
    """A GPS saves all that it holds in one file: the day's tracks, and also the waypoints that led there."""
    most_rows: int = 1_000_000
    drawn_as: str | None = None
    """The part of the basemap that keeps its shapes."""


_POPULATION = Kind(
    _OF_PLANTS,
    "plants",
    is_about_weeds=True,
    reads_absence=True,
    conversions=_COVER_OR_COUNT,
    measure="plants",
    gpx_parts=("waypoints",),
)
_TREATED = Kind(_OF_TREATING, "none", is_about_weeds=True, is_about_treating=True, gpx_parts=("tracks",))
_RESOURCE = Kind(amount="weight", species=None, conversions=_COVER_OR_COUNT, measure="share")
_ROADS = Kind(
    amount="none",
    species=None,
    reach_meters=ROAD_REACH_METERS,
    conversions={"feet": "feet"},
    measure="distance",
    geometry="Line",
    gpx_parts=("tracks", "routes"),
    drawn_as="roads",
)
_KINDS = {
    "population": _POPULATION,
    "survey": replace(_POPULATION, keeps_years_apart=True),
    "treated": _TREATED,
    "work": replace(
        _TREATED,
        roles=_OF_TREATING | _OF_LABOR | {Role.AMOUNT, Role.NOTES, Role.JOB, Role.LINK},
        amount="count",
        keeps_years_apart=True,
        is_log=True,
        reads_absence=True,
        most_rows=100_000,  # Twice what the Work log holds, since some rows may be left out.
    ),
    "capacity": Kind(conversions=_COVER_OR_COUNT, measure="capacity", geometry="Polygon"),
    "slope": Kind(species=None, conversions={"percent": "percent"}, measure="slope"),
    "elevation": Kind(species=None, measure="height"),
    "road_distance": _ROADS,
    "marks": _ROADS,  # No-treat shapes too matter by their position alone, and even from beyond the grid.
    "overrides": Kind(drawn_as="exclusions"),
    "riparian": replace(_RESOURCE, drawn_as="washes"),
    "saguaro": replace(_RESOURCE, species="saguaro"),
}


def kind_of_import(spec: LayerSpec, purpose: str, elevation: bool) -> Kind:
    if purpose != "layer":
        return _KINDS[purpose]
    return _KINDS.get("elevation" if elevation else spec.key, _RESOURCE if spec.is_fraction else Kind())
