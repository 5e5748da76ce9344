"""Which row of Settings holds which setting. Sorting moves the rows but leaves their defined names behind."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache

from xl_buffel.cells import to_word
from xl_buffel.model.settings import GROUPS, SETTINGS
from xl_buffel.workbook.adapter import Book
from xl_buffel.workbook.area import Area
from xl_buffel.workbook.layout import inputs as layout

_ROWS_BELOW = 50
_MOST_CELLS = 100_000
_word = lru_cache(maxsize=1000)(to_word)
_PREFIX = layout.setting_name("")


@dataclass
class Moves:
    """By defined name, the cells that the manager sees as a setting's, where the name points elsewhere."""

    certain: dict[str, Area | None] = field(default_factory=dict)
    """None is for a setting whose row now belongs to another."""
    label_moved: dict[str, Area] = field(default_factory=dict)
    """The label has moved without its key, so the value may not have moved with it."""


def names_as_seen(book: Book) -> dict[str, Area | None]:
    """The workbook's defined names, with each setting's on the row that bears its label."""
    return {**book.names(), **find_moves(book, book.names()).certain}


def find_moves(book: Book, names: Mapping[str, Area | None]) -> Moves:
    moves, table = Moves(), names.get(layout.SETTINGS_TABLE)
    if table is None or (table.bottom + _ROWS_BELOW) * table.columns > _MOST_CELLS:
        return moves
    window = book.read(Area(table.sheet, 1, table.left, table.bottom + _ROWS_BELOW, table.columns))
    labels, keys = (
        {number: _word(row[across]) for number, row in enumerate(window, 1) if isinstance(row[across], str)}
        for across in (0, -1)
    )
    expected = _labels(names)
    headings = (_word(group + ending) for group in GROUPS for ending in ("", ", continued"))  # as format 2 has them
    ours = {*expected.values(), *headings}
    on_table = [cell for name in expected if (cell := names.get(name)) and cell.sheet == table.sheet]
    columns = [cell.left for cell in on_table] or [table.left + 1]
    column = max(columns, key=columns.count)
    for name, label in expected.items():
        cell, key = names.get(name), name.removeprefix(_PREFIX)
        if cell and (cell.sheet, cell.left) != (table.sheet, column):
            continue  # Cut and pasted elsewhere, and the name went with it.
        row = cell.top if cell else 0
        if labels.get(row) == label:
            continue
        by_label = [number for number, text in labels.items() if text == label]
        # A label in the user's own words leaves the key to go by. Another setting's label, or a gap, does not.
        wrong = ours - {label} | ({""} if by_label else set())
        by_key = [number for number, text in keys.items() if text == key and labels.get(number, "") not in wrong]
        if row in by_key:
            continue
        if len(by_key) == 1 or (name == layout.FORMAT and len(by_label) == 1):
            moves.certain[name] = Area(table.sheet, (by_key or by_label)[0], column)
        elif len(by_label) == 1 and name in names:
            moves.label_moved[name] = Area(table.sheet, by_label[0], column)
        elif labels.get(row) in ours:
            moves.certain[name] = None
    return moves


def _labels(names: Mapping[str, Area | None]) -> dict[str, str]:
    """Each setting's label, by defined name. A resource of the user's own is labeled as its sheet was first titled."""
    labels = {layout.FORMAT: layout.FORMAT_LABEL}
    for name, area in names.items():
        weight = layout.setting_name(f"weight_{name.removeprefix('layer_')}")
        if area and name.startswith("layer_") and weight in names:
            labels[weight] = area.sheet
    labels |= {layout.setting_name(key): spec.label for key, spec in SETTINGS.items() if not spec.is_list}
    return {name: _word(label) for name, label in labels.items()}
