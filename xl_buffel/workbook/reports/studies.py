"""The studies' sheets. Each writer returns its finding and the title of its sheet."""

import math
from collections.abc import Mapping, Sequence

from xl_buffel.model.damage import exposure
from xl_buffel.model.field.model import CLEAR_CHANCE
from xl_buffel.model.landscape import SKIP, Landscape
from xl_buffel.model.layers import RESOURCES
from xl_buffel.model.models import model_class, model_for
from xl_buffel.model.settings import Settings, growth_in_words, rule_label
from xl_buffel.phrases import counted, listed
from xl_buffel.planning.cautions import out_of_reach
from xl_buffel.planning.forecast import Forecast
from xl_buffel.planning.reach import treatable, untreatable_acres
from xl_buffel.planning.studies.compare import Comparison
from xl_buffel.planning.studies.eradication import EradicationTable
from xl_buffel.planning.studies.labor import LaborStudy
from xl_buffel.planning.studies.rapid_response import Response
from xl_buffel.workbook.changes import Changes
from xl_buffel.workbook.layout import outputs
from xl_buffel.workbook.layout.slots import ReportSheet
from xl_buffel.workbook.reading.inputs import Inputs
from xl_buffel.workbook.reports import wording
from xl_buffel.workbook.reports.filling import Headed, Row, Written, fill_report
from xl_buffel.workbook.reports.wording import amount

_NOTHING_TO_ERADICATE = "There is no buffelgrass to eradicate."
_DELAY_LOOKS_CHEAPER = (
    "Waiting looks cheaper here, but these costs are discounted and leave out the damage done meanwhile. "
    "Compare the total hours too."
)


def study_source(inputs: Inputs, *facts: str) -> str:
    """The source line, which names the model if it is not the paper's."""
    settings = inputs.settings
    if model_class(settings).learns_biology:
        facts = (f"field model, in which a thin stand {growth_in_words(settings.field_growth_rate)}", *facts)
    return wording.source(inputs, *facts)


def _sweeps(settings: Settings) -> list[str]:
    sweeps = f"crews also sweep unlikely cells, until plants and seed are {CLEAR_CHANCE:.0%} sure to be gone"
    return [sweeps] if model_class(settings).counts_whole_plants else []


def methods_in_words(settings: Settings) -> list[str]:
    """For a study whose hours are Crew's alone."""
    added = [f"{method.name} ({counted(method.labor_hours, 'hour')} a year)" for method in settings.methods]
    return [f"besides Crew, {listed(added)}"] if added else []


def untreatable_in_words(landscape: Landscape, settings: Settings) -> str:
    """The infested ground that a budget study counts apart, or nothing if there is none."""
    acres = untreatable_acres(landscape, settings)
    reasons = {"skipped": 'marked "skip" on Overrides', "out_of_reach": "out of every method's reach"}
    parts = [f"{counted(acres[key], 'infested acre')} {reason}" for key, reason in reasons.items() if acres[key]]
    if not parts:
        return ""
    exposed = exposure(landscape, settings)
    apart = exposed.index(landscape.population * ~treatable(landscape, settings))
    share = wording.percent(wording.share(apart, exposed.index(landscape.population)) or 0)
    return (
        f"Counted apart: {listed(parts)}, with {share} of today's damage. No budget changes that damage, so it "
        "does not decide the hours needed. Seed from there is still counted where it lands."
    )


def write_study(
    update: Changes,
    spec: ReportSheet,
    inputs: Inputs,
    finding: str,
    facts: Sequence[str],
    tables: Mapping[str, Sequence[Row] | Headed],
    warnings: Sequence[str] = (),
) -> Written:
    texts = {
        "title": wording.titled(spec.title, inputs.settings),
        "finding": finding,
        "source": study_source(inputs, *facts),
    }
    return Written(finding, fill_report(update, spec, texts, tables, warnings))


def _outcomes(forecasts: Mapping[str, Forecast], untreated: Forecast) -> list[Row]:
    return [
        [
            label,
            f.total_damage,
            wording.cut(untreated.total_damage, f.total_damage),
            f.damage[-1],
            sum(f.hours),
            sum(f.dollars),
            f.eradication_year or "no",
        ]
        for label, f in forecasts.items()
    ]


def _lines(forecasts: Mapping[str, Forecast], resource: str | None = None) -> list[Row]:
    paths = {label: f.damage_by_resource.get(resource) if resource else f.damage for label, f in forecasts.items()}
    return [[label, *path] for label, path in paths.items() if path]


def write_comparison(update: Changes, inputs: Inputs, study: Comparison, warnings: Sequence[str]) -> Written:
    settings = inputs.settings
    forecasts = {rule_label(None): study.untreated, **{rule_label(rule): f for rule, f in study.by_rule.items()}}
    totals: list[Row] = [
        [inputs.label(key), *(sum(f.damage_by_resource[key]) for f in forecasts.values())]
        for key in study.untreated.damage_by_resource
    ]
    tables: dict[str, Sequence[Row] | Headed] = {
        "rules": _outcomes(forecasts, study.untreated),
        "resources": Headed(["Total damage to", *forecasts], totals),
        "combined": _lines(forecasts),
        **{spec.key: _lines(forecasts, spec.key) for spec in RESOURCES},
    }
    finding = _best_rule(study, settings)
    facts = (wording.horizon_in_words(settings), wording.limits_in_words(settings), *methods_in_words(settings))
    for resource in inputs.structure.own_resources:
        lines = _lines(forecasts, resource.key)
        sums = {str(label): math.fsum(forecasts[str(label)].damage_by_resource[resource.key]) for label, *_ in lines}
        least = min(sums, key=sums.__getitem__, default=None)
        own = (
            f"{least} leaves the least damage to {resource.label}."
            if least
            else "Buffelgrass cannot reach this resource."
        )
        write_study(update, outputs.compare_sheet_for(resource), inputs, own, facts, {"damage": lines})
    return write_study(update, outputs.COMPARE, inputs, finding, facts, tables, warnings)


def _best_rule(study: Comparison, settings: Settings) -> str:
    best = study.best_rules
    result = study.by_rule[best[0]]
    cut = wording.cut(study.untreated.total_damage, result.total_damage)
    if not cut:
        return "No rule changes the damage on this landscape, with these limits."
    names = listed([rule_label(rule) for rule in best])
    ending = f", and eradicates in year {result.eradication_year}" if result.eradication_year else ""
    return (
        f"{names} {'is' if len(best) == 1 else 'tie for'} best for this landscape: {wording.percent(cut)} less total "
        f"damage over {counted(settings.horizon_years, 'year')} than no treatment{ending}."
    )


def write_labor(update: Changes, inputs: Inputs, study: LaborStudy, warnings: Sequence[str]) -> Written:
    settings = inputs.settings
    forecasts = {rule_label(None): study.untreated, **{counted(h, "hour"): f for h, f in study.by_hours.items()}}
    when = "today's level" if settings.start_year == 1 else f"its level in year {settings.start_year}"
    apart = untreatable_in_words(inputs.landscape, settings)
    where = " on the ground that can be treated" if apart else ""
    goal = f"damage{where} at {when} (index {amount(study.level)}) through year {settings.horizon_years}"
    if settings.start_year > settings.horizon_years:
        finding = "Treatment starts after the horizon ends, so labor makes no difference."
    elif study.holding_hours is None:
        finding = f"No amount of labor holds {goal}: plants come back faster than one treatment a year kills them."
    elif settings.methods:
        others = listed(list(settings.method_names[1:]))
        finding = f"Beside {others}, it takes about {counted(study.holding_hours, 'crew hour')} a year to hold {goal}."
    elif study.holding_hours == 0:
        finding = f"No labor is needed to hold {goal}."
    else:
        finding = f"It takes about {counted(study.holding_hours, 'hour')} a year to hold {goal}."
    facts = (
        rule_label(settings.rule),
        wording.horizon_in_words(settings),
        "the same hours every year, no dollar limit",
        *methods_in_words(settings),
    )
    tables = {"levels": _outcomes(forecasts, study.untreated), "damage": _lines(forecasts)}
    return write_study(update, outputs.LABOR, inputs, f"{finding} {apart}".strip(), facts, tables, warnings)


def teams_for(hours: float, settings: Settings) -> int:
    return math.ceil(hours / settings.team_hours)


def write_rapid_response(
    update: Changes, inputs: Inputs, responses: Sequence[Response], warnings: Sequence[str]
) -> Written:
    settings, first, last = inputs.settings, responses[0], responses[-1]
    rows: list[Row] = [
        [
            f"Year {r.start_year}",
            r.peak_hours,
            teams_for(r.peak_hours, settings),
            r.years_of_treatment if r.eradicated else "never",
            sum(r.hours),
            r.discounted_wages,
            r.discounted_wages - first.discounted_wages,
        ]
        for r in responses
    ]
    if not first.hours:
        finding = _NOTHING_TO_ERADICATE
    elif not first.eradicated:
        finding = "Even treating every infested cell every year does not eradicate, at this kill rate and growth rate."
    else:
        delay = (
            f"; waiting until year {last.start_year} makes it ${last.discounted_wages:,.0f}"
            if last is not first
            else ""
        )
        finding = (
            f"Starting in year {first.start_year}, eradication takes {counted(first.years_of_treatment, 'year')}, "
            f"up to {counted(teams_for(first.peak_hours, settings), 'team')} and ${first.discounted_wages:,.0f} in "
            f"discounted wages{delay}."
        )
    if first.eradicated and last.discounted_wages < first.discounted_wages:
        warnings = (*warnings, _DELAY_LOOKS_CHEAPER)
    paths = {
        f"Start in year {r.start_year}": [h if y >= r.start_year else None for y, h in enumerate(r.hours, 1)]
        for r in responses
    }
    tables: dict[str, Sequence[Row]] = {
        "starts": rows,
        "hours": [[label, *path] for label, path in paths.items()],
        "teams": [[label, *(h and h / settings.team_hours for h in path)] for label, path in paths.items()],
    }
    facts = (
        "Crew treats every infested cell every year, whatever the limits and overrides",
        *_sweeps(settings),
        f"teams of {counted(settings.team_hours, 'hour')}",
        f"wages of ${settings.wage:,.2f} an hour, discounted to this year at {100 * settings.discount_rate:g}%",
    )
    return write_study(update, outputs.RAPID_RESPONSE, inputs, finding, facts, tables, warnings)


def write_eradication(update: Changes, inputs: Inputs, table: EradicationTable, warnings: Sequence[str]) -> Written:
    horizon = counted(inputs.settings.horizon_years, "year")
    most = max(map(table.successes, table.rules))
    leaders = [rule_label(rule) for rule in table.rules if table.successes(rule) == most]
    cheapest = min((s for s, years in table.years.items() if any(years.values())), default=None)
    model = model_for(inputs.settings, inputs.landscape.capacity)
    if model.is_clear(model.state_of(inputs.landscape)):
        finding = _NOTHING_TO_ERADICATE
    elif cheapest is None:
        land = inputs.landscape
        spared = out_of_reach(land, inputs.settings) | (model.present(land.population) & (land.overrides == SKIP))
        finding = f"No rule eradicates within {horizon} in any of these scenarios: " + (
            f"{wording.acres(spared, inputs.settings)} with plants are skipped, or out of every method's reach."
            if spared.any()
            else "try more hours in Scenarios, or a longer horizon."
        )
    else:
        verb = "eradicates" if len(leaders) == 1 else "eradicate"
        finding = (
            f"{listed(leaders)} {verb} in {most} of {len(table.years)} "
            f"scenarios, and the least labor that works is {counted(cheapest.hours, 'hour')} a year "
            f"from year {cheapest.start_year}."
        )
    rows: list[Row] = [
        [
            inputs.label(scenario.resource),
            scenario.hours,
            scenario.start_year,
            *(year or "no" for year in years.values()),
        ]
        for scenario, years in table.years.items()
    ]
    tables: dict[str, Sequence[Row] | Headed] = {
        "rules": [[rule_label(rule), table.successes(rule), len(table.years)] for rule in table.rules],
        "scenarios": Headed(["All weight on", "Hours a year", "Start year", *map(rule_label, table.rules)], rows),
    }
    facts = (
        f"the table gives the year in which the last plant goes, within {horizon}",
        *_sweeps(inputs.settings),
        "no dollar limit",
        *methods_in_words(inputs.settings),
    )
    return write_study(update, outputs.ERADICATION, inputs, finding, facts, tables, warnings)
