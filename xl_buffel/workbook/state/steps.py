"""A step within the year that Undo can take back: an import, a survey, a log, or adopting what was learned."""

from collections.abc import Sequence

from xl_buffel.workbook.adapter import Book
from xl_buffel.workbook.changes import Changes, Preview
from xl_buffel.workbook.state import snapshots
from xl_buffel.workbook.state.records import ImportRecord, Records

LAST_DONE = "last_done"
"""The kind of record that names something done since the last step, which Undo does not take back."""


def forget_steps(records: Records) -> None:
    """Leave Undo no step to take back. The steps of one year cannot be undone in another."""
    for kind in ("import", LAST_DONE):
        records.replace(kind, None)


def begin_step(
    book: Book, records: Records, what: str, names: Sequence[str] = (), kinds: Sequence[str] = ()
) -> ImportRecord:
    """The undo record of a step that may change the cells of these defined `names`, and these `kinds` of record.

    `what` begins the sentence "... is undone." Pass the result to `end_step` once the changes are gathered.
    """
    return ImportRecord(
        what=what,
        step=what,
        shape_before=None,
        snapshots=[snapshots.take(book, name) for name in names if book.names().get(name)],
        written={},
        plan=None,
        records={kind: records.all(kind) for kind in kinds},
    )


def end_step(update: Changes, records: Records, step: ImportRecord) -> None:
    """Note which cells the step changes and to what, so that Undo puts back those alone."""
    if not step["shape_before"]:
        book = Preview(update)
        step["after"] = {each["name"]: snapshots.changes_since(each, book) for each in step["snapshots"]}
        step["snapshots"] = [each for each in step["snapshots"] if step["after"][each["name"]]]
    records.push("import", step)
    records.replace(LAST_DONE, None)
