"""Module paths and names of earlier releases, which keep working after the code has moved."""

import importlib
import sys
from collections.abc import Sequence
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

_PACKAGE = "xl_buffel."

MOVES: dict[str, tuple[str, ...]] = {
    "gis.amounts": ("gis.meaning.amounts", "retired.gis_records"),
    "gis.bare_grid": ("gis.to_grid.bare_grid",),
    "gis.boundary": ("gis.to_grid.boundary",),
    "gis.column_names": ("gis.headings",),
    "gis.coordinate_columns": ("gis.meaning.coordinate_columns",),
    "gis.delimited": ("gis.readers.delimited", "gis.files", "cells"),
    "gis.excel_file": ("gis.readers.excel_file",),
    "gis.field_pack": ("gis.writers.field_pack",),
    "gis.geotiff": ("gis.writers.geotiff",),
    "gis.map_style": ("gis.writers.map_style", "gis.writers.pdf_page", "retired.maps"),
    "gis.overlay": ("gis.to_grid.overlay",),
    "gis.pdf_map": ("gis.writers.pdf_map", "retired.maps"),
    "gis.pdf_page": ("gis.writers.pdf_page", "retired.maps"),
    "gis.phone_map": ("gis.writers.phone_map",),
    "gis.plan_table": ("gis.writers.plan_table",),
    "gis.plan_vectors": ("gis.writers.plan_vectors",),
    "gis.raster_file": ("gis.readers.raster_file",),
    "gis.raster_import": ("gis.to_grid.raster_import", "retired.gis_records"),
    "gis.raster_values": ("gis.to_grid.raster_values",),
    "gis.record_filters": ("gis.meaning.selection", "gis.meaning.species", "retired.gis_records"),
    "gis.resample": ("gis.to_grid.resample",),
    "gis.slope": ("gis.to_grid.slope",),
    "gis.survey": ("retired.gis_records",),
    "gis.table": ("gis.meaning.table", "retired.gis_records"),
    "gis.units": ("gis.meaning.units",),
    "gis.vector_file": ("gis.readers.vector_file", "retired.gis_records"),
    "gis.vector_import": ("gis.to_grid.vector_import", "gis.kinds", "retired.gis_records"),
    "gis.work_areas": ("gis.writers.work_areas",),
    "gis.xml_file": ("gis.readers.xml_file", "gis.tracks", "retired.gis_records"),
    "model.cells": ("cells",),
    "model.damage": ("model.damage", "model.paper.model"),
    "model.layers": ("model.layers", "layer_cells"),
    "model.spread": ("model.paper.spread", "retired.paper_year"),
    "planning.lookahead.search": ("planning.lookahead.search", "retired.paper_year"),
    "workbook.file_book": ("workbook.books.file_book",),
    "workbook.input_writing": ("workbook.writing.input_writing",),
    "workbook.inputs": ("workbook.reading.inputs",),
    "workbook.layer_reading": ("workbook.reading.layer_reading",),
    "workbook.layout.outputs": ("workbook.layout.outputs", "workbook.layout.slots"),
    "workbook.live_book": ("workbook.books.live_book",),
    "workbook.live_cells": ("retired.live_cells",),
    "workbook.records": ("workbook.state.records",),
    "workbook.reports.plan": ("workbook.reports.plan", "retired.sheets"),
    "workbook.reports.wording": ("workbook.reports.wording", "retired.sheets"),
    "workbook.saving": ("workbook.books.saving",),
    "workbook.settings_reading": ("workbook.reading.settings_reading",),
    "workbook.snapshots": ("workbook.state.snapshots",),
    "workbook.structure": ("workbook.reading.structure",),
    "workbook.treated": ("retired.treated_marks", "workbook.writing.input_writing", "workbook.reading.methods"),
    "workbook.xlsx.plain_rows": ("workbook.xlsx.rows",),
}
"""For each released path: the module that it now stands for, then any others that took some of its names."""


class _MovedLoader(Loader):
    def __init__(self, homes: Sequence[str], in_place: Loader | None) -> None:
        """`in_place` loads a module that has kept its path and lost only some names."""
        self._home, *self._others = (_PACKAGE + home for home in homes)
        self._in_place = in_place

    def exec_module(self, module: ModuleType) -> None:
        if self._in_place:
            self._in_place.exec_module(module)
        else:
            # Python hands the importer whatever it finds here afterward, so both paths give one module.
            sys.modules[module.__name__] = importlib.import_module(self._home)
        vars(sys.modules[self._home]).setdefault("__getattr__", self._moved_name)

    def _moved_name(self, name: str) -> Any:
        for other in map(importlib.import_module, () if name.startswith("_") else self._others):
            if name in vars(other):
                return vars(other)[name]
        raise AttributeError(f"module {self._home!r} has no attribute {name!r}")


class MovedFinder(MetaPathFinder):
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        released = name.removeprefix(_PACKAGE)
        if released == name or released not in MOVES:
            return None
        homes = MOVES[released]
        spec = (PathFinder.find_spec(name, path) if homes[0] == released else None) or ModuleSpec(name, None)
        spec.loader = _MovedLoader(homes, spec.loader)
        return spec
