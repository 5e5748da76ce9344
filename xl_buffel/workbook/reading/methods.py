"""The Methods sheet, and the sheets whose cells name methods: Treated and Overrides."""

from collections.abc import Sequence
from dataclasses import astuple, replace

import numpy as np

from xl_buffel.cells import is_blank
from xl_buffel.errors import InputError
from xl_buffel.ledger.methods import KnownMethod, by_any_name, in_use, recognized
from xl_buffel.model.layers import TREATED, LayerSpec, overrides_spec, treated_spec
from xl_buffel.model.limits import MAX_METHODS
from xl_buffel.model.methods import CREW, NO_LIMITS, Method, name_problem
from xl_buffel.model.overrides import OverrideWords
from xl_buffel.workbook.adapter import Book
from xl_buffel.workbook.area import Area
from xl_buffel.workbook.layout.inputs import layer_name
from xl_buffel.workbook.layout.methods import KEYS, METHODS, NAME, PARTY_COLUMNS
from xl_buffel.workbook.reading.entries import read_entries
from xl_buffel.workbook.reading.layer_reading import Layer, read_layer
from xl_buffel.workbook.reading.structure import wrong_size
from xl_buffel.workbook.state.records import Records
from xl_buffel.workbook.state.store import load_methods

TREATED_NAME = layer_name(TREATED)


def read_methods(book: Book) -> tuple[tuple[Method, ...], list[str]]:
    """The methods on the rows that can be read, and the problems of the other rows."""
    try:
        table = read_entries(book, METHODS)
    except InputError as error:
        return (), list(error.problems)
    if table is None:
        return (), []
    methods: list[Method] = []
    for down in table.rows:
        if all(is_blank(table.raw(down, column)) for column in (NAME, *KEYS.values())):
            continue
        name = table.value(down, NAME, required=True)
        values = {key: table.value(down, column, required=key not in NO_LIMITS) for key, column in KEYS.items()}
        values |= {key: table.value(down, column) for key, column in PARTY_COLUMNS.items()}
        if name is None:
            continue
        if problem := name_problem(name, [CREW, *(method.name for method in methods)]):
            table.problems.append(f"{table.place(down, NAME)}: {problem}")
        elif len(methods) + 1 >= MAX_METHODS:
            table.refuse(down, NAME, f"is over the limit of {MAX_METHODS} methods, counting {CREW}", "Clear its row")
        else:
            methods.append(Method(name, **{key: value for key, value in values.items() if value is not None}))
    return tuple(methods), table.problems


def known_methods(records: Records, added: Sequence[Method]) -> list[KnownMethod]:
    """All the methods that the workbook has ever had, with their present names."""
    figures = [repr(astuple(method)[1:]) for method in added]
    return recognized(load_methods(records), [(CREW, ""), *zip((each.name for each in added), figures, strict=True)])


def with_methods(spec: LayerSpec, book: Book) -> LayerSpec:
    """Let Treated or Overrides name the workbook's methods, by old names too. Any other layer stays as it is."""
    if spec.key not in (TREATED.key, "overrides"):
        return spec
    added = read_methods(book)[0]
    names = [CREW, *(method.name for method in added)]
    known = by_any_name(known_methods(Records(book), added)) if added else {}
    former = {name: each.row + 1 for name, each in known.items() if each.row and name != each.name.casefold()}
    if spec.key == TREATED.key:
        return replace(treated_spec(names), words={**treated_spec(names).words, **former})
    return replace(overrides_spec(names), words=OverrideWords(names, former))


def read_treated(book: Book, shape: tuple[int, int], spec: LayerSpec | None = None) -> Layer:
    """Read the Treated sheet as method numbers, or in the codes of `spec`. A deleted sheet reads as empty."""
    area, spec = book.names().get(TREATED_NAME), spec or with_methods(TREATED, book)
    if area is not None and area.shape == shape:
        return read_layer(book, spec, area)
    problems = [f"{wrong_size(area, shape)} Or delete this sheet and plan again."] if area else []
    return Layer(spec, Area(TREATED.label, 1, 1, *shape), np.full(shape, np.nan), problems)


def marks_spec(methods: Sequence[KnownMethod]) -> LayerSpec:
    """The Treated sheet with 1 for the first of `methods`: codes that outlast any change to Methods."""
    codes = {name: 1 + methods.index(method) for name, method in by_any_name(methods).items()}
    return replace(treated_spec([method.name for method in in_use(methods)]), words={**TREATED.words, **codes})
