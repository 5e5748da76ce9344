"""What each method does in this year's plan, what more of it would buy, and what losing it would cost."""

from collections.abc import Sequence

from xl_buffel.model.settings import Settings
from xl_buffel.phrases import counted
from xl_buffel.planning.methods.worth import MethodWorth
from xl_buffel.workbook.changes import Changes
from xl_buffel.workbook.layout.methods import BY_METHOD
from xl_buffel.workbook.layout.outputs import frame_name
from xl_buffel.workbook.reports import wording
from xl_buffel.workbook.reports.filling import Row, fill_report
from xl_buffel.workbook.reports.wording import amount

_NOTICEABLE = 0.001


def worth_in_words(worth: MethodWorth, settings: Settings) -> str:
    hours = f"{worth.hours:,.1f} of {counted(worth.hours_available, 'hour')}"
    used = f"{counted(worth.cells * settings.cell_acres, 'acre')} in {hours}"
    more = "would hardly lower this year's damage"
    if worth.damage_removed >= _NOTICEABLE:
        dollars = f"for ${worth.extra_dollars:,.0f} more" if worth.extra_dollars >= 0.5 else "at no added cost"
        more = f"would take {amount(worth.damage_removed)} off the damage index, {dollars}"
    without = "hardly be higher this year"
    if worth.damage_without >= _NOTICEABLE:
        without = f"be {amount(worth.damage_without)} higher"
    return f"{worth.name}: {used}. 100 more hours {more}. Without it, the index would {without}."


def write_by_method(
    update: Changes, worths: Sequence[MethodWorth], settings: Settings, finding: str, source: str
) -> None:
    if not worths:
        return clear_by_method(update)
    acres = settings.cell_acres
    rows: list[Row] = [
        [
            *(each.name, each.cells * acres, each.hours, each.hours_available, each.dollars),
            *(each.extra_cells * acres, each.extra_dollars, each.damage_removed, each.damage_without),
        ]
        for each in worths
    ]
    texts = {
        "title": wording.titled(f"Plan by method {settings.year}", settings),
        "finding": finding,
        "source": f"Each what-if plans the year again, with the other methods filling in. {source}",
        **{f"method_{number}": worth_in_words(each, settings) for number, each in enumerate(worths)},
    }
    fill_report(update, BY_METHOD, texts, {"methods": rows})


def clear_by_method(update: Changes) -> None:
    """Blank the sheet of results by method, if the workbook has it."""
    if update.names.get(frame_name(BY_METHOD)):
        fill_report(update, BY_METHOD)
