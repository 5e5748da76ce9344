"""Whether the grid still lies where it did: under its own corner, and under the years that were recorded on it."""

import itertools
import math
from collections.abc import Iterable, Iterator
from typing import Any

from xl_buffel.ledger.ground import Frame
from xl_buffel.model.settings import Settings
from xl_buffel.workbook.adapter import Book
from xl_buffel.workbook.area import Area
from xl_buffel.workbook.reading.structure import Structure
from xl_buffel.workbook.state.records import Records
from xl_buffel.workbook.state.store import Store

KIND = "ground"
"""The record of the grid that past years lie on. Without one, the next write takes the grid as it then is."""
_PLACE_KEYS = ("cell_size", "crs", "corner_easting", "corner_northing")


def _is_placed(settings: Settings) -> bool:
    return all(getattr(settings, key) is not None for key in _PLACE_KEYS)


def note_position(records: Records, shape: tuple[int, int], settings: Settings) -> None:
    """Take this as the grid on which the years so far were recorded."""
    records.replace(KIND, {"shape": list(shape), **{key: getattr(settings, key) for key in _PLACE_KEYS}})


def changes_since_history(records: Records, shape: tuple[int, int], settings: Settings) -> str | None:
    """A message, if the grid has changed since its past years were recorded.

    Placing a grid that had no place is no change.
    """
    if not records.count("year"):
        return None
    then: dict[str, Any] = records.notes(KIND) or {"shape": records.get("year")["shape"]}
    changes = [f"{key} was {then[key]}" for key in _PLACE_KEYS if _differs(then.get(key), getattr(settings, key))]
    if tuple(then["shape"]) != shape:
        changes.insert(0, "it had {} rows and {} columns".format(*then["shape"]))
    if not changes:
        return None
    return f"The grid has changed since its past years were recorded ({', '.join(changes)}), so they no longer line up."


def _differs(then: Any, now: Any) -> bool:
    if isinstance(then, float | int) and now is not None:
        return not math.isclose(then, now, abs_tol=1e-3)
    return then is not None and str(then).casefold() != str(now).casefold()


def corner_after_deletions(book: Book, layer: Area, settings: Settings) -> dict[str, float]:
    """The settings that put the grid's corner back on its ground after deletions along an edge.

    Labels that start at 3 show that two rows or columns were deleted along the north or west edge.
    """
    if not _is_placed(settings):
        return {}
    row, column = _first_labels(book, layer)
    cells_moved = {"corner_northing": 1 - row, "corner_easting": column - 1}
    return {key: getattr(settings, key) + cells * settings.cell_size for key, cells in cells_moved.items() if cells}


def follow_the_grid(store: Store, book: Book, structure: Structure) -> Frame:
    """Keep the ledger on its ground when rows or columns were deleted by hand. Returns the frame that it had.

    Deletions at an edge show in the labels. After a cut inside, no cell can be trusted to be where it was, so the grid
    is taken for other land until the cut is undone.
    """
    before, layer = store.frame, next(iter(structure.areas.values()), None)
    if layer is None or structure.shape == before.shape:
        return before
    if is_cut_inside(book, layer) or any(frame.shape == structure.shape for frame in store.earlier_frames):
        frames = [*store.earlier_frames, before]
        fresh = max(frames, key=lambda frame: frame.top).elsewhere(structure.shape)
        store.frame, store.shown = next((each for each in frames if each.shape == structure.shape), fresh), {}
        store.earlier_frames = [each for each in frames if each != store.frame]
        return store.frame
    row, column = _first_labels(book, layer)
    down, across = row - store.first_labels[0], column - store.first_labels[1]
    store.move_to(Frame(structure.shape, before.top + down, before.left + across))
    store.first_labels = row, column
    return before


def is_cut_inside(book: Book, layer: Area) -> bool:
    """Whether rows or columns were inserted or deleted between the edges, which no corner can make up for."""
    labels = zip(_labels(book, layer), layer.shape, strict=True)
    return any(each and not len(each) == count == each[-1] - each[0] + 1 for each, count in labels)


def _first_labels(book: Book, layer: Area) -> tuple[int, int]:
    """The labels of a layer's first row and column, which are 1 unless some were deleted."""
    rows, columns = _labels(book, layer)
    return max([1, *rows[:1]]), max([1, *columns[:1]])


def _labels(book: Book, layer: Area) -> Iterator[list[int]]:
    """The numbers beside a layer's rows, then above its columns. None count where a paste or a sort spoiled them."""
    for strip in (layer.at(0, -1, layer.rows), layer.at(-1, 0, 1, layer.columns)):
        cells = [] if 1 in (layer.top, layer.left) else itertools.chain(*book.read(strip))
        numbers = [value for value in cells if isinstance(value, float | int)]
        is_sound = all(number % 1 == 0 for number in numbers) and all(a < b for a, b in itertools.pairwise(numbers))
        yield list(map(int, numbers)) if is_sound else []


def position_warnings(book: Book, layers: Iterable[Area], settings: Settings) -> list[str]:
    """Warnings that the grid no longer lies where its corner, or its past years, say that it does."""
    layer, warnings = next(iter(layers), None), []
    if layer is None:
        return []
    if corner := corner_after_deletions(book, layer, settings):
        moves = " and ".join(f"{key} to {value:.10g}" for key, value in corner.items())
        warnings.append(
            "Rows or columns were deleted at the grid's north or west edge, so its corner no longer fits and every "
            f"coordinate is off. Leave the corner as it is, and click Fix > Restore sheets (xl-buffel restore) "
            f"to move {moves}."
        )
    if _is_placed(settings) and is_cut_inside(book, layer):
        warnings.append(
            "Rows or columns were inserted or deleted inside a placed grid, so the cells south or east of them have "
            "the wrong coordinates. Undo that, or go back to a backup. To leave cells out, clear their capacity."
        )
    if change := changes_since_history(Records(book), layer.shape, settings):
        warnings.append(f"{change} Change it back, or click Fix > Restore sheets (xl-buffel restore) to accept that.")
    return warnings
