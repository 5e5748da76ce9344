"""What is on screen: which of our tabs show, and which rows of Settings. Nothing here changes a value.

With research on, every sheet appears when it is first used. With it off, a manager sees only the year's own sheets.
"""

import itertools
from typing import TypeGuard

from xl_buffel.model.settings import RESEARCH_GROUPS, SETTINGS
from xl_buffel.workbook.adapter import Change, HideSheet, SetRowHeight, ShowSheet, Write
from xl_buffel.workbook.area import Area
from xl_buffel.workbook.changes import Changes, Preview
from xl_buffel.workbook.layout import tabs
from xl_buffel.workbook.layout.inputs import RESEARCH_OFF, SETTINGS_TABLE, row_height, setting_name
from xl_buffel.workbook.layout.outputs import TREATMENT_MAP, frame_name


def research_is_on(update: Changes) -> bool:
    return update.names.get(RESEARCH_OFF) is None


def switch_research(update: Changes, on: bool) -> None:
    _show_research_settings(update, on)
    if not on:
        update.name(RESEARCH_OFF, update.area(SETTINGS_TABLE))
        update.changes += map(HideSheet, _titles(update, tabs.ON_REQUEST | tabs.PASSING | tabs.RESEARCH))
    elif RESEARCH_OFF in update.names:
        update.drop_name(RESEARCH_OFF)


def _show_research_settings(update: Changes, shown: bool) -> None:
    """Show or hide their rows, wherever they now are. A heading goes when all its settings go."""
    table = update.area(SETTINGS_TABLE)
    cells = ((update.names.get(setting_name(key)), spec) for key, spec in SETTINGS.items())
    settings = {cell.top: spec for cell, spec in cells if cell and table.contains(cell)}
    heights = {row: row_height(spec) for row, spec in settings.items() if spec.group in RESEARCH_GROUPS}
    for row, (label,) in enumerate(Preview(update).values(table.at(0, 0, table.rows)), table.top):
        below = list(itertools.takewhile(settings.__contains__, itertools.count(row + 1)))
        is_heading = isinstance(label, str) and label.startswith(tuple(RESEARCH_GROUPS))
        if is_heading and all(each in heights for each in below):
            heights.setdefault(row, row_height(str(label)))
    for row, height in sorted(heights.items()):
        update.changes.append(SetRowHeight(Area(table.sheet, row, table.left), height if shown else 0))


def arrange_tabs(update: Changes) -> None:
    """Show the sheets that this update uses. With research off, keep some back, and let a plan put others away."""
    filled = [spec for spec, has_result in update.outputs.items() if has_result]
    used = [update.area(frame_name(spec)).sheet for spec in filled]
    for name, bringers in tabs.BROUGHT_BY.items():
        if area := update.names.get(name):
            rows = (row for edit in update.edits(area.sheet) if _is_entry(edit, area) for row in edit.rows)
            if any(spec in filled for spec in bringers) or any(any(row) for row in rows):
                used.append(area.sheet)
    kept_back = [] if research_is_on(update) else _titles(update, tabs.ON_REQUEST)
    update.changes += [ShowSheet(title) for title in used if title not in kept_back]
    update.changes += [HideSheet(title) for title in update.added_sheets if title in kept_back]
    if TREATMENT_MAP in filled and not research_is_on(update):
        update.changes += map(HideSheet, _titles(update, tabs.PASSING))


def _titles(update: Changes, sheets: dict[str, str]) -> list[str]:
    """Those that are there under our own title. Under any other, a sheet is the user's."""
    return [title for name, title in sheets.items() if (area := update.names.get(name)) and area.sheet == title]


def _is_entry(edit: Change, area: Area) -> TypeGuard[Write]:
    """Whether an edit writes in the area, and not just the labels and headings above it and to its left."""
    return isinstance(edit, Write) and edit.area.top >= area.top and edit.area.left >= area.left
