"""The largest problems accepted. Each is well above real use, and is checked before memory is spent."""

from xl_buffel.errors import InputError

MAX_CELLS = 1_000_000
MAX_SIDE = 2_000
MAX_YEARS = 200
MAX_RESOURCES = 8
MAX_FUNDING_SOURCES = 100
MAX_METHODS = 6
MAX_PEOPLE = 500
MAX_DAYS = 5_000
MAX_SCENARIOS = 8
MAX_SURVEYS = 200
MAX_SURVEYED_CELLS = 30_000_000
"""Surveys times cells. All are held in memory at once."""
MAX_UNPACKED_BYTES = 1_000_000_000
MAX_PART_BYTES = 150_000_000


def check_grid_size(rows: int, columns: int) -> None:
    if rows < 1 or columns < 1:
        raise InputError(f"A grid of {rows} × {columns} cells is empty. Use at least 1 row and 1 column.")
    if rows * columns > MAX_CELLS or max(rows, columns) > MAX_SIDE:
        raise InputError(
            f"A grid of {rows:,} × {columns:,} cells is over the limit of {MAX_CELLS:,} cells and {MAX_SIDE:,} a side. "
            "Use a larger cell size, or split the area between workbooks."
        )
