"""Every setting, declared once. The Settings sheet, its checks, `--set` and the reference page come from here."""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from xl_buffel.model.limits import MAX_PEOPLE, MAX_YEARS
from xl_buffel.model.methods import CREW, Method, checked_methods
from xl_buffel.model.setting_spec import UNLIMITED, SettingSpec, check_fields, specs_of
from xl_buffel.model.setting_spec import declare as _setting

ACRE_WIDTH = 63.615
MODELS = ("paper", "field")
RULES = ("1", "2", "3", "4", "lookahead")
RULE_NAMES = {
    "1": "least damage now",
    "2": "current and potential damage",
    "3": "follow-up, then least damage now",
    "4": "follow-up, then current and potential damage",
    "lookahead": "least damage over the horizon",
}

PLAN = "This year's plan"
WEIGHTS = "What to protect"
PLACE = "Place on the ground"
STUDIES = "Forecasts and studies"
IMPORTS = "Importing files"
BIOLOGY = "Spread, growth and damage"
FIELD = "The field model"
EFFORT = "Hours and dollars per acre"
DAYS = "Crew days"
TUNING = "Rules and solver"
SCENARIOS = "Scenarios"
TREATMENT = "Walking and treating"
OUTLOOK = "Other years"
MODEL = "Which model"
RESEARCH_GROUPS = (MODEL, FIELD, BIOLOGY, TUNING, STUDIES)
"""These are hidden while research is switched off."""
GROUPS = (PLAN, WEIGHTS, DAYS, IMPORTS, TREATMENT, EFFORT, OUTLOOK, PLACE, *RESEARCH_GROUPS, SCENARIOS)
"""In the order of the Settings sheet."""


def rule_label(rule: str | None) -> str:
    return "No treatment" if rule is None else "Look-ahead" if rule == "lookahead" else f"Rule {rule}"


def _paper(default: Any, label: str, unit: str, help: str, **limits: Any) -> Any:
    return _setting(default, BIOLOGY, label, unit, f"Paper's model only. {help}", model="paper", **limits)


def _field(default: float, label: str, unit: str, help: str, **limits: Any) -> Any:
    return _setting(default, FIELD, label, unit, help, model="field", since=2, **limits)


def _years(default: Any, group: str, label: str, unit: str, help: str) -> Any:
    return _setting(default, group, label, unit, help, kind="whole", minimum=1, maximum=MAX_YEARS, python_range=_COUNT)


def _calendar_year(default: int | None, group: str, label: str, help: str) -> Any:
    return _setting(default, group, label, "year", help, kind="whole", minimum=1, maximum=9999, python_range=UNLIMITED)


def _text(group: str, label: str, help: str) -> Any:
    return _setting(None, group, label, "", help, kind="text")


_COUNT = (1, math.inf)
_POSITIVE = (1e-9, 1e9)
_WEIGHT_HELP = "Only the proportions between weights matter. 0 leaves the resource out."


@dataclass(frozen=True)
class Settings:
    """Everything but the map layers. A value out of range raises InputError.

    >>> Settings(rule=4, labor_hours=800).rule
    '4'
    """

    # fmt: off
    site_name: str | None = _text(PLAN, "Site name", "Printed on maps and lists.")
    year: int = _calendar_year(2027, PLAN, "This year", "The year of the Population sheet. Advance year moves it on.")
    rule: str = _setting(
        "4", PLAN, "Rule", "",
        "lookahead: least damage over the horizon. 1: least damage now. 2: also weighs potential damage. "
        "3 and 4: as 1 and 2, after following up last year's cells.",
        kind="choice", choices=RULES)
    labor_hours: float = _setting(
        400.0, PLAN, "Crew hours", "hours a year",
        "Of all people together. For a year that differs, use Sheets > Yearly limits.", python_range=UNLIMITED)
    budget_dollars: float | None = _setting(
        None, PLAN, "Budget", "$ a year", "Covers wages and materials. Blank means that only hours limit the plan.",
        maximum=1e12, python_range=UNLIMITED)
    crews: int = _setting(
        1, PLAN, "Crews", "crews", "The work is shared among this many crews, with balanced hours.",
        kind="whole", minimum=1, maximum=50, python_range=_COUNT)

    weight_saguaro: float = _setting(1.0, WEIGHTS, "Saguaro", "weight", _WEIGHT_HELP)
    weight_building: float = _setting(1.0, WEIGHTS, "Building", "weight", _WEIGHT_HELP)
    weight_riparian: float = _setting(1.0, WEIGHTS, "Riparian", "weight", _WEIGHT_HELP)

    cell_size: float = _setting(
        ACRE_WIDTH, PLACE, "Cell width", "m", "63.615 m makes each cell one acre.", minimum=1, maximum=10_000,
        python_range=_POSITIVE)
    crs: str | None = _text(
        PLACE, "Coordinate system", "A projected system in meters, such as EPSG:26912. Blank if the grid has no place.")
    corner_easting: float | None = _setting(
        None, PLACE, "West edge", "m", "Easting of the grid's north-west corner.", minimum=-1e8, maximum=1e8)
    corner_northing: float | None = _setting(
        None, PLACE, "North edge", "m", "Northing of the grid's north-west corner.", minimum=-1e8, maximum=1e8)

    horizon_years: int = _years(30, OUTLOOK, "Horizon", "years", "How far forecasts and look-ahead reach.")
    start_year: int = _years(
        1, STUDIES, "First treated year", "1 = this year", "Forecasts leave the years before this one untreated.")
    forecast_year: int = _years(10, STUDIES, "Forecast map year", "1 = this year", "The year that Forecast map shows.")
    forecast_treated: bool = _setting(
        True, STUDIES, "Forecast with treatment", "", "Whether Forecast map follows the rule.", kind="yes_no")
    history_year: int | None = _calendar_year(
        None, OUTLOOK, "History map year", "The past year that History map shows. Blank means last year.")
    team_hours: float = _setting(
        400.0, STUDIES, "Hours per team", "hours a year", "For Rapid response.", minimum=1, python_range=_POSITIVE)
    discount_rate: float = _setting(0.04, STUDIES, "Discount rate", "a year", "For Rapid response.", maximum=1)

    import_species: str | None = _text(IMPORTS, "Species", "Keep only survey records with this name.")
    import_year: int | None = _calendar_year(None, IMPORTS, "Survey year", "Keep only survey records of this year.")
    import_field: str | None = _text(
        IMPORTS, "Value column", "The column or attribute to read. Blank looks for density, then cover.")
    import_layer: str | None = _text(
        IMPORTS, "Layer or sheet in the file", "Needed only when the file holds several.")
    import_band: int | None = _setting(
        None, IMPORTS, "Raster band", "", "Needed only when a raster has several.",
        kind="whole", minimum=1, maximum=10_000)
    import_units: str | None = _setting(
        None, IMPORTS, "Units of the values", "",
        "meters or feet for heights and distances; density, cover or count for plants; degrees or percent for slope. "
        "Blank goes by the file.",
        kind="choice", choices=("meters", "feet", "density", "cover", "count", "degrees", "percent"))
    import_keep: bool = _setting(
        False, IMPORTS, "Keep other cells", "",
        "yes: cells that the file does not cover keep their values, as a partial survey needs.", kind="yes_no")
    import_crs: str | None = _text(
        IMPORTS, "File's coordinate system", "For a file that does not state its own, such as EPSG:26912.")

    growth_rate: float = _paper(
        1.0, "Growth rate", "a year", "The intrinsic rate r.", maximum=20, python_range=(-20, 20))
    dispersal_decay: float = _paper(
        1.0, "Dispersal decay", "per acre width", "Higher keeps seed nearer home.", maximum=100, python_range=UNLIMITED)
    normalize_dispersal: bool = _paper(
        True, "Dispersal conserves plants", "", "yes: the nine dispersal weights sum to 1.", kind="yes_no")
    establishment_density: float = _paper(
        0.0, "Establishment density", "plants/m²",
        "A clean cell stays clean below this. One plant per acre is 0.00025.")
    kill_rate: float = _setting(0.9, TREATMENT, "Kill rate", "share", "Killed by one treatment.", maximum=1)
    eradication_density: float = _paper(
        1e-5, "Eradication density", "plants/m²", "At or below this, one treatment clears a cell.")
    damage_decay: float = _setting(
        1.0, BIOLOGY, "Damage decay", "per acre width", "Higher means less harm to neighboring cells.", maximum=100,
        python_range=UNLIMITED)

    hours_fixed: float = _setting(0.5, EFFORT, "Hours: fixed", "hours", "The default fits the paper.")
    hours_per_density: float = _setting(6.5, EFFORT, "Hours: density", "per plant/m²", "The default fits the paper.")
    hours_per_degree: float = _setting(0.1, EFFORT, "Hours: slope", "per degree", "The default fits the paper.")
    hours_per_meter: float = _setting(0.006, EFFORT, "Hours: road distance", "per m", "The default fits the paper.")
    cost_fixed: float = _setting(0.31, EFFORT, "Cost: fixed", "$", "From the paper's Equation 6.")
    cost_per_density: float = _setting(2.91, EFFORT, "Cost: density", "$ per plant/m²", "From Equation 6.")
    cost_per_degree: float = _setting(0.19, EFFORT, "Cost: slope", "$ per degree", "From Equation 6.")
    cost_per_meter: float = _setting(0.04, EFFORT, "Cost: road distance", "$ per m", "From Equation 6.")
    wage: float = _setting(18.5, EFFORT, "Wage", "$ an hour", "Added to the cost for each crew hour.")

    consecutive_years: int = _years(3, TUNING, "Years in a row", "years", "How long a cell is followed up.")
    current_damage_weight: float = _setting(
        0.5, TUNING, "Weight on current damage", "share", "Rules 2 and 4 give the rest to potential damage.", maximum=1)
    time_limit: float = _setting(
        20.0, TUNING, "Solver time limit", "seconds", "For each knapsack. Past it, the best plan found is used.",
        minimum=0.001, maximum=3600, python_range=UNLIMITED)

    labor_levels: tuple[float, ...] = _setting(
        (400.0, 800.0, 1200.0, 1600.0, 2000.0), SCENARIOS, "Labor levels", "hours a year",
        "The yearly hours that the command xl-buffel labor compares.", python_range=UNLIMITED)
    response_starts: tuple[int, ...] = _years(
        (1, 3, 5, 9, 13, 17), SCENARIOS, "Rapid response starts", "1 = this year",
        "The start years that Rapid response compares.")
    eradication_hours: tuple[float, ...] = _setting(
        (800.0, 1200.0, 1600.0), SCENARIOS, "Eradication hours", "hours a year",
        "The yearly hours in the Eradication table.", python_range=UNLIMITED)
    eradication_starts: tuple[int, ...] = _years(
        (1, 5), SCENARIOS, "Eradication starts", "1 = this year", "The start years in the Eradication table.")
    # fmt: on

    own_weights: Mapping[str, float] = field(default_factory=dict)
    """Weights of the resources that the user added, by layer key."""
    yearly_hours: Mapping[int, float] = field(default_factory=dict)
    """By calendar year. These replace `labor_hours`."""
    yearly_dollars: Mapping[int, float] = field(default_factory=dict)

    # Released fields keep their positions, so new ones go at the end. The sheet sorts them into their groups.
    # fmt: off
    model: str = _setting(
        "paper", MODEL, "Model", "",
        "field: for your own land, with whole plants and a seed bank. paper: the 2014 paper's, for its studies.",
        kind="choice", choices=MODELS, since=2)
    max_slope: float | None = _setting(
        None, TREATMENT, "Steepest slope for crews", "degrees",
        "Crew is sent to no steeper cell. Blank means any slope.", maximum=90, since=2)
    field_growth_rate: float = _field(
        0.3, "Growth of a thin stand", "a year",
        "Assumed. 0.1 doubles in 7 years, 0.3 in 2.3 years and 0.7 in 1 year. 0 is stable, and below 0 shrinks.",
        minimum=-3, maximum=3)
    plant_survival: float = _field(
        0.9, "Plant survival", "share", "Assumed. Untreated plants that live another year.", maximum=1)
    seed_carryover: float = _field(
        0.35, "Seed carry-over", "share", "Assumed. The part of the seed bank that lasts another year.", maximum=0.95)
    seed_distance: float = _field(
        15.0, "Seed distance", "m", "Assumed. How far most seed travels, on average.", minimum=0.1, maximum=10_000)
    jump_share: float = _field(
        0.003, "Long jumps", "share", "Assumed. The part of the seed that is carried far.", maximum=1)
    jump_distance: float = _field(
        200.0, "Long jump distance", "m", "Assumed. How far that seed travels, on average.",
        minimum=0.1, maximum=100_000)
    weather_spread: float = _field(
        0.5, "Wet and dry years", "log scale",
        "Assumed. For ranges: at 0.5, one year in six sets over 1.6 times the usual seed.", maximum=3)
    check_chance: float = _field(
        0.05, "Chance worth a visit", "share", "No crew is sent to a cell that is less likely to hold a plant.",
        maximum=0.95)
    import_columns: str | None = _setting(
        None, IMPORTS, "Meaning of columns", "",
        "Only if asked, such as: Size = patch size, m2; Notes = not used. Remembered for the same headings.",
        kind="text", since=2)
    runs: int = _setting(
        200, OUTLOOK, "Runs", "runs", "How many possible futures the budget page tries. More are slower, and steadier.",
        kind="whole", minimum=1, maximum=10_000, model="field", since=2)
    random_seed: int = _setting(
        1, STUDIES, "Random seed", "", "The same number gives the same ranges. Change it for other luck.",
        kind="whole", maximum=999_999_999, model="field", since=2)
    dry_season_chance: float = _setting(
        0.0, OUTLOOK, "Seasons too dry to spray", "share",
        "For ranges: at 0.1, nothing is treated in the driest year in ten.", maximum=1, model="field", since=2)
    survey_every: int = _setting(
        3, OUTLOOK, "Years between surveys", "years", "Ranges assume a survey of the whole site this often.",
        kind="whole", minimum=1, maximum=MAX_YEARS, model="field", since=2)
    survey_hours: float = _setting(
        40.0, STUDIES, "Survey hours", "hours", "The time that Where to look may fill.", model="field", since=2)
    survey_pace: float = _setting(
        0.5, STUDIES, "Survey pace", "hours an acre", "Assumed. For Where to look, with the walk to get there.",
        minimum=0.001, maximum=1000, model="field", since=2)
    # fmt: on
    methods: tuple[Method, ...] = ()
    """Those that the user added. Crew is not among them: it takes its values from the settings above."""
    # fmt: off
    travel: str = _setting(
        "distance", TREATMENT, "Travel", "",
        "walking: plan crew days on foot over the terrain. distance: go by the straight line to a road. "
        "auto: walking, once elevation and roads are imported.",
        kind="choice", choices=("auto", "walking", "distance"), since=3)
    crew_size: int = _setting(
        4, DAYS, "People in a crew", "people", "Crew hours count each person: 4 people for 8 hours use 32.",
        kind="whole", minimum=1, maximum=MAX_PEOPLE, since=3)
    day_hours: float = _setting(
        8.0, DAYS, "Length of a day", "hours", "From leaving the truck to getting back to it, without breaks.",
        minimum=0.1, maximum=24, since=3)
    season_days: int | None = _setting(
        None, DAYS, "Days in the season", "days", "The most that each crew can go out. Blank means no limit.",
        kind="whole", minimum=1, maximum=366, since=3)
    walking_pace: float = _setting(
        1.0, TREATMENT, "Walking pace", "× standard", "At 1, level ground takes 5 km/h on a trail and 3 km/h off it.",
        minimum=0.05, maximum=5, since=3)
    follow_up_first: bool = _setting(
        False, TREATMENT, "Follow up first", "",
        "yes: any rule goes back to last year's ground before it takes on more.", kind="yes_no", since=3)
    # fmt: on

    def __post_init__(self) -> None:
        check_fields(self, SETTINGS)
        object.__setattr__(self, "methods", checked_methods(self.methods))
        for key, weight in self.own_weights.items():
            weight_spec(key, key).checked(weight)
        for key, yearly in (("labor_hours", self.yearly_hours), ("budget_dollars", self.yearly_dollars)):
            for year, limit in yearly.items():
                dataclasses.replace(SETTINGS["year"], key=f"A year of the yearly {key}").checked(year)
                dataclasses.replace(SETTINGS[key], key=f"{key} for {year}").checked(limit)

    @cached_property
    def all_methods(self) -> tuple[Method, ...]:
        """Crew, then the added methods: method number n is at index n - 1. Crew's dollars come from Eq. 6 instead."""
        crew = Method(
            CREW, self.kill_rate, labor_hours=self.labor_hours, max_slope=self.max_slope, season_days=self.season_days
        )
        return crew, *self.methods

    @property
    def method_names(self) -> tuple[str, ...]:
        return CREW, *(method.name for method in self.methods)

    @property
    def cell_acres(self) -> float:
        return (self.cell_size / ACRE_WIDTH) ** 2

    def follows_up(self, rule: str) -> bool:
        """Whether this rule goes back to last year's ground first."""
        return self.follow_up_first or rule in ("3", "4")

    def weight(self, resource: str) -> float:
        return self.own_weights.get(resource, getattr(self, f"weight_{resource}", 1.0))

    def with_weights(self, weights: Mapping[str, float]) -> "Settings":
        standard: dict[str, Any] = {f"weight_{k}": w for k, w in weights.items() if f"weight_{k}" in SETTINGS}
        own = {key: weight for key, weight in weights.items() if f"weight_{key}" not in SETTINGS}
        return dataclasses.replace(self, **standard, own_weights={**self.own_weights, **own})

    def limits(self, years_ahead: int = 0) -> tuple[float, float | None]:
        """The hours and dollars available that many years from now. None means no dollar limit."""
        year = self.year + years_ahead
        return self.yearly_hours.get(year, self.labor_hours), self.yearly_dollars.get(year, self.budget_dollars)


SETTINGS = {spec.key: spec for spec in sorted(specs_of(Settings).values(), key=lambda spec: GROUPS.index(spec.group))}


def ignored_settings(settings: Settings) -> list[SettingSpec]:
    """The settings that were changed from their defaults, though the chosen model does not use them."""
    unused = (spec for spec in SETTINGS.values() if spec.model not in (None, settings.model))
    return [spec for spec in unused if getattr(settings, spec.key) != spec.default]


def growth_in_words(rate: float) -> str:
    """A yearly growth rate as a manager would say it.

    >>> growth_in_words(0.3), growth_in_words(0), growth_in_words(-0.05)
    ('doubles in about 2.3 years', 'stays about the same', 'halves in about 14 years')
    """
    if abs(rate) < math.log(2) / 99:
        return "stays about the same"
    years = f"{math.log(2) / abs(rate):.2g}"
    return f"{'doubles' if rate > 0 else 'halves'} in about {years} year{'' if years == '1' else 's'}"


def weight_spec(resource: str, label: str) -> SettingSpec:
    return dataclasses.replace(SETTINGS["weight_saguaro"], key=f"weight_{resource}", label=label)
