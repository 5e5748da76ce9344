"""A plan's blocks in the ledger: numbering them, noting that they went out, and keeping them for a reprint."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from xl_buffel.errors import InputError
from xl_buffel.ledger.events import Issued
from xl_buffel.ledger.ground import Frame
from xl_buffel.ledger.ledger import with_plan
from xl_buffel.ledger.methods import KnownMethod
from xl_buffel.planning.plan import Reason
from xl_buffel.planning.work_order import Block, WorkCell, WorkOrder
from xl_buffel.workbook.reading.inputs import Inputs
from xl_buffel.workbook.reading.logbook import Logbook, season_of_plan
from xl_buffel.workbook.update import Update
from xl_buffel.workbook.writing.ledger import keep_ledger

Blocks = tuple[Block, ...]


def issue_blocks(logbook: Logbook, order: WorkOrder) -> tuple[WorkOrder, list[str]]:
    """Add a new plan's blocks to the ledger. Returns the plan with the numbers to print, and what to say of those."""
    store, ids = logbook.store, dict(zip(order.settings.method_names, logbook.method_ids, strict=True))
    new = [_issued(block, order, logbook, ids[block.method]) for block in (*order.blocks, *order.reserve)]
    earlier = {block.number: block for block in store.issued if block.season == logbook.year}
    store.issued, first = with_plan(store.issued, logbook.year, new)
    logbook.changed()

    def numbered(blocks: Blocks) -> Blocks:
        return tuple(replace(block, number=block.number + first - 1) for block in blocks)

    notes = []
    if any((old := earlier.get(n)) and old.ground.key != block.ground.key for n, block in enumerate(new, first)):
        notes.append(
            "Block numbers now mean other ground than in the last plan, which was never exported or logged. If crews "
            "have that plan, take back your change and plan again, or log their work by row and column."
        )
    elif first > 1 and first not in earlier:
        notes.append(f"This plan's blocks start at {first}. The numbers that crews already have keep their ground.")
    return replace(order, blocks=numbered(order.blocks), reserve=numbered(order.reserve)), notes


def _issued(block: Block, order: WorkOrder, logbook: Logbook, method: str) -> Issued:
    frame = logbook.store.frame
    cells, shares, hours, density = np.transpose(
        [(cell.row * frame.shape[1] + cell.column, cell.share, cell.hours, cell.density) for cell in block.cells]
    )
    plants, is_reserve = density * shares * order.settings.cell_size**2, block.number > len(order.blocks)
    return Issued(block.number, logbook.year, frame.ground(cells, shares), method, hours, plants, is_reserve=is_reserve)


def hand_out(inputs: Inputs) -> list[str]:
    """Note that the saved plan was exported or printed. Returns a warning if the workbook cannot be written."""
    logbook = inputs.logbook
    if logbook.plan is None or not logbook.store.hand_out(season_of_plan(logbook.plan), datetime.date.today()):
        return []
    try:
        update = Update(logbook.book)
        keep_ledger(update, logbook)
        logbook.records.write(update)
        update.commit(inputs=inputs)
    except InputError as error:
        return [
            f"The workbook could not note that crews have these block numbers, so a new plan may reuse them. {error}"
        ]
    return update.warnings


def pack_blocks(order: WorkOrder, method_ids: Sequence[str]) -> list[dict[str, Any]]:
    ids = dict(zip(order.settings.method_names, method_ids, strict=True))
    return [
        {
            **{key: getattr(block, key) for key in ("number", "crew", "why", "day")},
            "method": ids[block.method],
            "cells": [list(vars(cell).values()) for cell in block.cells],
            "is_reserve": index >= len(order.blocks),
        }
        for index, block in enumerate((*order.blocks, *order.reserve))
    ]


def unpack_blocks(packed: Sequence[dict[str, Any]], methods: Sequence[KnownMethod]) -> tuple[Blocks, Blocks]:
    """The planned blocks, and the reserve."""
    names = {method.id: method.name for method in methods}

    def block(kept: dict[str, Any]) -> Block:
        cells = tuple(WorkCell(row, column, Reason(reason), *rest) for row, column, reason, *rest in kept["cells"])
        return Block(kept["number"], kept["crew"], cells, names[kept["method"]], kept["why"], kept["day"])

    planned, reserve = (tuple(block(each) for each in packed if each["is_reserve"] == flag) for flag in (False, True))
    return planned, reserve


def as_issued(order: WorkOrder, issued: Mapping[int, Issued], frame: Frame) -> WorkOrder:
    """A plan of an earlier release, which kept only its blocks' cells, with its cells in those blocks again."""
    everything = (*order.blocks, *order.reserve)
    cells = {cell.row * frame.shape[1] + cell.column: (cell, block) for block in everything for cell in block.cells}
    first = max((number for number in issued if number % 100 == 1 and number - 1 not in issued), default=1)
    planned: list[Block] = []
    reserve: list[Block] = []
    for number in sorted(each for each in issued if each >= first):
        own = set(frame.cells(issued[number].ground).tolist())
        if found := [pair for cell, pair in cells.items() if cell in own]:
            block = replace(found[0][1], number=number, cells=tuple(cell for cell, _ in found))
            (planned if found[0][1].number <= len(order.blocks) else reserve).append(block)
    is_whole = sum(len(block.cells) for block in planned) == len(order.cells)
    return replace(order, blocks=tuple(planned), reserve=tuple(reserve)) if is_whole else order
