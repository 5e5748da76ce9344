"""Release 1.0.0's way to start the Treated sheet from a plan. The sheet now follows the ledger."""

import numpy as np

from xl_buffel.model.landscape import Mask
from xl_buffel.workbook.changes import Changes
from xl_buffel.workbook.reading.methods import TREATED_NAME, read_treated
from xl_buffel.workbook.state.records import PlanRecord, flat
from xl_buffel.workbook.writing.input_writing import write_treated

NAME = TREATED_NAME


def start_treated_as_plan(update: Changes, planned: Mask, earlier: PlanRecord | None) -> None:
    """Mark the planned cells, unless the sheet holds anything but the earlier plan's."""
    sheet = read_treated(update.book, (planned.shape[0], planned.shape[1]))
    marked = sheet.grid > 0
    if not sheet.problems and flat(marked) in ([], earlier and earlier["cells"]):
        write_treated(update, planned)
    elif sheet.problems or not np.array_equal(marked, planned):
        update.warnings.append(f"The {sheet.area.sheet} sheet holds your own entries, so it was left as it is.")
