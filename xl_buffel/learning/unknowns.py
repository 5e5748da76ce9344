"""What a site's records cannot teach, and what records would, in a manager's words."""

from collections.abc import Iterator, Mapping, Sequence

from xl_buffel.learning.biology import FEWEST_CELLS
from xl_buffel.learning.hours import FEWEST_JOBS
from xl_buffel.learning.parameters import GROWTH, JUMP_SHARE, KILL_RATE, SEED_DISTANCE, SURVIVAL, Parameter
from xl_buffel.learning.timeline import Timeline
from xl_buffel.model.methods import CREW
from xl_buffel.model.models import model_class
from xl_buffel.model.settings import Settings

_BIOLOGY = "Growth and spread"
_TO_MEASURE_KILL = "count the plants in some cells before treating them, and again a few weeks after, with the dates."
TOO_LITTLE_OVERLAP = (
    f"{_BIOLOGY} cannot be learned yet: no survey looks again at {FEWEST_CELLS} or more cells with plants that were "
    "seen in an earlier year. Survey some of the same cells again."
)
FROM_STANDS_ALONE = (
    "Growth was learned from untreated stands alone. Clean or treated ground had fewer new plants than the model "
    "expects with that growth, so forecasts may overstate spread and regrowth. If buffelgrass cannot grow on some "
    "ground, set it to 0 on Capacity."
)
_REMEDIES = {
    GROWTH: "Growth shows in thin, untreated stands that are seen over several years. Full stands cannot grow, and "
    "over one year it cannot be told from the weather.",
    SEED_DISTANCE: "Seed distance shows at the edge of a stand. Survey the clean cells beside it, and record 0 where "
    "you find none.",
    JUMP_SHARE: "Long jumps show as lone plants far from any stand. Survey clean land too, and record 0 where you "
    "find none.",
}
_LIKE_REGROWTH = (
    f"a year later, a plant from buried seed looks like one that was never killed. To measure it, {_TO_MEASURE_KILL}"
)
_WHY_NOT_MEASURED = {
    SEED_DISTANCE.key: "surveys cannot tell a few seeds that go far from many that stay near. Seed traps would.",
    JUMP_SHARE.key: "surveys cannot tell many short jumps from a few long ones. Seed traps far from any stand would.",
    SURVIVAL.key: "a count cannot tell a plant that lived from one that took its place. Counting tagged plants would. "
    "Near 100%, forecasts leave out regrowth from seed, so check treated ground again.",
    KILL_RATE.key: _LIKE_REGROWTH,
}
_VARIED = {
    "hours_fixed": "easy cells with few plants",
    "hours_per_density": "dense cells",
    "hours_per_degree": "steep cells",
    "hours_per_meter": "cells far from a road",
    "walking_pace": "cells an hour's walk or more from the truck",
}


def why_not_biology(settings: Settings, timeline: Timeline) -> str | None:
    if not model_class(settings).learns_biology:
        return (
            "Under the paper's model, only hours can be learned. That model keeps the paper's growth and spread, and "
            "has no seed bank, without which a fitted kill rate would mislead. Set Model to field in Settings to "
            "learn those too."
        )
    if not timeline.survey_years:
        return f"There is no survey yet. {_BIOLOGY} are learned from surveys of the same cells in two or more years."
    if len(timeline.survey_years) == 1:
        return (
            f"There is only one survey year, {timeline.survey_years[0]}. {_BIOLOGY} are learned from change, so "
            f"survey the same cells in another year, or import an older survey. For a kill rate, {_TO_MEASURE_KILL}"
        )
    return None


def contradiction(years: Sequence[int]) -> str:
    return (
        f"The records contradict each other: no growth or spread explains the survey of "
        f"{' or of '.join(map(str, years))} from what was seen before it. Check each survey's year, units and place "
        "on the map, and that all treatments are in the Work log. Or leave out the survey that you doubt."
    )


def of_biology(unsettled: Sequence[Parameter], treatments: Mapping[str, int]) -> Iterator[str]:
    for parameter in unsettled:
        name = parameter.method_name
        if parameter.key != KILL_RATE.key:
            yield _REMEDIES[parameter]
        elif treatments[name] < FEWEST_CELLS:
            yield (
                f"The kill rate of {name} needs {FEWEST_CELLS} or more treated cells, and your records have "
                f"{treatments[name]} that were seen again. To measure it, {_TO_MEASURE_KILL}"
            )
        else:
            yield f"The kill rate of {name} cannot be told from regrowth: {_LIKE_REGROWTH}"


def of_setback(kill_rate: Parameter, expected: float, apparent: float) -> str:
    return (
        f"Ground treated by {kill_rate.method_name} came back as if {apparent:.0%} of plants had died, not "
        f"{expected:.0%}. Treatment may be failing, or seed may be refilling it. To tell which, {_TO_MEASURE_KILL}"
    )


def of_tuned(parameter: Parameter) -> str:
    return f'"{parameter.label}" was tuned for the forecast, not measured: {_WHY_NOT_MEASURED[parameter.key]}'


def of_hours(unsettled: Sequence[Parameter], jobs: Mapping[str, int]) -> Iterator[str]:
    for name in dict.fromkeys(parameter.method_name for parameter in unsettled):
        if jobs[name] < FEWEST_JOBS:
            yield (
                f"The hours of {name} need {FEWEST_JOBS} or more Work log entries with hours, for cells whose plants "
                f"were counted or surveyed. Your records have {jobs[name]}."
            )
        elif name == CREW:
            vague = [parameter for parameter in unsettled if parameter.key in _VARIED]
            yield (
                f"The Work log says little about {', '.join(parameter.label for parameter in vague)}. It would with "
                f"more {' and '.join(_VARIED[parameter.key] for parameter in vague)}, logged one by one."
            )
        else:
            yield f"The hours of {name} vary too much from entry to entry to settle its hours factor."
