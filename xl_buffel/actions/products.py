"""Add a herbicide to Products, with the Work log's columns for it, and check new work against its yearly limit."""

from collections.abc import Mapping, Sequence

from xl_buffel.actions.outcome import ABSENT, Outcome, Ui
from xl_buffel.cells import quoted, tidy
from xl_buffel.errors import InputError
from xl_buffel.ledger.application import Field, read_heading
from xl_buffel.ledger.products import name_key
from xl_buffel.workbook.adapter import Book
from xl_buffel.workbook.changes import Preview
from xl_buffel.workbook.layout.field_sheets import WORK_LOG
from xl_buffel.workbook.layout.inputs import Entry
from xl_buffel.workbook.layout.report import PRODUCT, PRODUCTS
from xl_buffel.workbook.reading.entries import read_entries
from xl_buffel.workbook.reading.inputs import Inputs, read_frame
from xl_buffel.workbook.reading.tables import read_products
from xl_buffel.workbook.update import Update
from xl_buffel.workbook.writing.entries import append_rows, with_columns

_KEYS = {column.header.lower().replace(" ", "_"): column for column in PRODUCTS.columns if column != PRODUCT}


def add_product(book: Book, ui: Ui = ABSENT, name: str = "", assignments: Mapping[str, str] | None = None) -> Outcome:
    read_frame(book)
    name, given = tidy(name), {key.strip().lower(): text for key, text in (assignments or {}).items()}
    if not name:
        raise InputError("Give the product's name, as on its label.")
    if name_key(name) in (name_key(product.name) for product in read_products(book)):
        raise InputError(f"{quoted(name)} is on the sheet {PRODUCTS.title} already. Change its row there.")
    if unknown := [key for key in given if key not in _KEYS]:
        raise InputError(f"A product has no key {quoted(unknown[0])}. Use {', '.join(_KEYS)}.")
    update = Update(book)
    row = {PRODUCT: name, **{_KEYS[key]: text for key, text in given.items()}}
    sheet = append_rows(update, PRODUCTS, read_entries(book, PRODUCTS), [row]).body.sheet
    read_products(Preview(update))  # Refuses a value that cannot be read, before anything is written.
    message = f"Added {name} to the sheet {sheet}. Fill in the rest of its row from the label."
    if added := _add_columns_to_type_in(update):
        message += f"\nThe Work log has new columns, all optional: {', '.join(added)}."
    update.commit()
    return Outcome(message, tuple(update.warnings), sheet=sheet)


def _add_columns_to_type_in(update: Update) -> list[str]:
    """With the first product only, so that columns which the manager deletes stay deleted."""
    log = read_entries(Preview(update), WORK_LOG)
    if log is None or update.book.names().get(PRODUCTS.name):
        return []
    present = {heading.field for heading in map(read_heading, log.own_columns) if heading}
    wanted = [str(field) for field in Field if field not in (*present, Field.VOLUNTEER_HOURS)]
    with_columns(update, WORK_LOG, log, [Entry(heading, optional=True) for heading in wanted])
    return wanted


def warnings_of_limits(inputs: Inputs, years: Sequence[int]) -> list[str]:
    """Warnings of herbicide that went over its yearly limit in these years.

    A fault on Products is only a warning here, since it is no reason to refuse a log.
    """
    try:
        products = read_products(inputs.logbook.book)
    except InputError as error:
        return [f"The yearly limits were not checked. {error}"]
    if not any(product.limit for product in products):
        return []
    from xl_buffel.gis.report.herbicide import limit_warnings  # Loads the GIS libraries.
    from xl_buffel.gis.report.program import Program

    program = Program(inputs.ledger, inputs.settings, products)
    return [text for year in years for text in limit_warnings(program.year(year))]
