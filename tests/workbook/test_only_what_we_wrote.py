"""What a manager typed is kept, or backed up and named. What was left on our cells does not spoil what we write."""

import datetime
import re

import numpy as np
import pytest
from openpyxl.worksheet.table import Table

from tests.support.books import (
    as_json,
    backup_named,
    change,
    editing,
    load,
    named,
    ok,
    parts,
    planned,
    refused,
    rewrite_parts,
    shown,
    type_in,
    write_grid,
)
from xl_buffel.cells import Percent
from xl_buffel.model.layers import LAYERS
from xl_buffel.workbook.adapter import AddSheet, Formula
from xl_buffel.workbook.books.file_book import BACKUP_FOLDER, FileBook
from xl_buffel.workbook.layout.inputs import Entry, entry_sheet
from xl_buffel.workbook.layout.slots import Column, ReportSheet, head
from xl_buffel.workbook.layout.slots import Table as Slot
from xl_buffel.workbook.reports.filling import fill_report
from xl_buffel.workbook.template.skeleton import blank_sheet
from xl_buffel.workbook.update import Update
from xl_buffel.workbook.writing.input_writing import write_layer
from xl_buffel.workbook.xlsx import package

POPULATION = "xl/worksheets/sheet3.xml"
LIST = ReportSheet("list", "List", (9, 9), (*head("List", "List"), Slot("rows", (Column("Name"), Column("Size")))))
NOTES = entry_sheet("Notes", "buffel_notes", "For notes.", (Entry("Note", text=True),), 10)


def fill_list(book, rows):
    update = Update(FileBook(book))
    fill_report(update, LIST, {"finding": "Found."}, {"rows": rows})
    update.commit()
    return "\n".join(update.warnings)


def test_a_sheet_that_nobody_touched_is_rewritten_without_a_word(book):
    for command in (["plan"], ["forecast"], ["plan", "--set", "labor_hours=30"], ["forecast", "--set", "rule=1"]):
        assert "backup" not in ok(command[0], book, *command[1:])
    assert not (book.parent / BACKUP_FOLDER).exists()


@pytest.mark.parametrize(("place", "row"), [("List!B10", 10), ("List!A12", 12), ("List!A2", 2)])
def test_any_output_sheet_backs_up_what_was_typed_over_it(book, place, row):
    fill_list(book, [["a", 1 / 3], ["b", 2]])
    type_in(book, place, [[7.25]])
    said = fill_list(book, [["a", 1 / 3], ["b", 2], ["c", 3]])
    assert f"What you typed on List, in row {row}, was cleared" in said
    assert shown(backup_named(said), place) == [[7.25]]
    assert fill_list(book, [["d", 4]]) == ""


def test_renumbering_a_layer_does_not_make_its_cells_look_typed(book):
    ok("plan", book)
    ok("restore", book)
    assert "What you typed" not in ok("plan", book, "--set", "labor_hours=20")


def test_sorting_a_list_or_saving_fewer_digits_is_not_typing(book):
    fill_list(book, [["a", 1 / 3], ["b", 2]])
    type_in(book, "List!A10", [["b", 2], ["a", 0.333333333333333]])
    assert fill_list(book, [["c", 3]]) == ""


def test_a_note_beside_a_list_stays_and_is_named_once_its_row_changes(book):
    fill_list(book, [["a", 1], ["b", 2]])
    type_in(book, "List!C11", [["bees"]])
    assert fill_list(book, [["z", 1], ["b", 2]]) == ""
    assert "Your notes on List (C11) stayed" in fill_list(book, [["b", 2], ["z", 1]])
    assert shown(book, "List!C11") == [["bees"]]


def test_any_input_table_is_backed_up_before_an_entry_is_replaced(book):
    def write(text):
        update = Update(FileBook(book))
        update.write(update.open_table(NOTES), [[text]])
        return update.commit()

    assert [write("ours"), write("ours again")] == [None, None]
    type_in(book, "Notes!A5", [["mine"]])
    assert shown(write("ours"), "Notes!A5") == [["mine"]]


def test_plan_and_advance_name_what_they_clear_from_the_crew_list(book):
    for command in ("plan", "advance"):
        ok("plan", book)
        cell = named(book, "extent_crew_list").at(2, 7)
        type_in(book, cell, [[7.25]])
        said = ok(command, book)
        assert f"What you typed on Crew list, in row {cell.top}," in said
        assert shown(backup_named(said), cell) == [[7.25]]


def test_cells_outside_the_mask_stay_exactly_and_replaced_formulas_are_named(book):
    odd = ["2.5 (est.)", datetime.datetime(2027, 5, 1), Percent(0.25), 0.08, 0.5]
    type_in(book, "Population!D8", [odd], {(0, 3): Formula("=0.04*2"), (0, 4): Formula("=1/2")})
    update, only = Update(FileBook(book)), np.zeros((6, 8), dtype=bool)
    only[0, 4] = True
    write_layer(update, LAYERS["population"], np.full((6, 8), 3.0), only)
    update.commit("import")
    (row,) = shown(book, "Population!D8:H8")
    assert (row, type(row[2])) == ([*odd[:4], 3], Percent)
    assert FileBook(book).formulas(named(book, "layer_population")) == {(0, 3): Formula("=0.04*2")}
    assert update.warnings[0].startswith("Population!H8 held a formula, now replaced")


def test_a_percent_or_date_format_gives_way_to_a_number_and_undo_brings_it_back(book, tmp_path):
    odd = [Percent(0.25), datetime.datetime(2027, 5, 1, 6, 30)]
    type_in(book, "Population!D8", [[*odd, Percent(1)]])
    type_in(book, "Population!F8", [[None]])
    ok("import", book, f"population={write_grid(tmp_path / 'n.csv', [[0.3] * 8] * 6)}")
    assert [(type(value), value) for value in shown(book, "Population!D8:F8")[0]] == [(float, 0.3)] * 3
    ok("undo", book)
    assert [(type(value), value) for value in shown(book, "Population!D8:E8")[0]] == [(type(v), v) for v in odd]


def test_last_years_filter_hides_nothing_and_a_table_keeps_true_headers(book):
    fill_list(book, [["a", 1], ["b", 2]])
    with editing(book) as workbook:
        sheet = workbook["List"]
        sheet["A9"] = "Mine"
        table = Table(displayName="Mine", ref="A9:B11")
        sheet.add_table(table)
        table._initialise_columns()
        table.tableColumns[0].name, table.tableColumns[1].name = "Mine", "Size"
        table.autoFilter.add_filter_column(1, ["2"])
        sheet.row_dimensions[10].hidden = sheet.row_dimensions[12].hidden = True
    fill_list(book, [["a", 1], ["b", 2], ["c", 3]])
    sheet = load(book)["List"]
    assert not any(sheet.row_dimensions[row].hidden for row in (10, 11, 12))
    assert sheet.tables["Mine"].autoFilter.filterColumn == []
    assert [column.name for column in sheet.tables["Mine"].tableColumns] == ["Name", "Size"]


@pytest.mark.parametrize("rows_inserted", [0, 3])
def test_undo_gives_back_formulas_only_if_what_they_read_is_where_it_was(book, rows_inserted):
    change(book, AddSheet("Survey", blank_sheet(NOTES, "Survey")))
    type_in(book, "Survey!A5", [[0.5], [2]])
    links = {(0, 0): Formula("=Survey!A5"), (1, 0): Formula("=Survey!A6")}
    type_in(book, "Population!D8", [[0.5], [2]], links)
    ok("advance", book, "--yes")
    type_in(book, "Survey!A5", [[None]] * rows_inserted + [[0.5], [2]])
    assert ("values back but not its formulas" in ok("undo", book)) == bool(rows_inserted)
    assert shown(book, "Population!D8:D9") == [[0.5], [2]]
    assert FileBook(book).formulas(named(book, "layer_population")) == ({} if rows_inserted else links)


def format_down(book, rows):
    empty = b"".join(b'<row r="%d"><c r="D%d" s="1"/><c r="E%d" s="1"/></row>' % (n, n, n) for n in rows)
    rewrite_parts(book, {POPULATION: parts(book)[POPULATION].replace(b"</sheetData>", empty + b"</sheetData>")})
    return empty


def test_formatting_far_down_is_kept_without_being_parsed(book, monkeypatch):
    clean = planned(book)
    empty = format_down(book, range(14, 60_000))
    type_in(book, "Population!A30000", [["a note"]])
    parsed, parse = [], package.Package.parse
    monkeypatch.setattr(package.Package, "parse", lambda self, *part: parsed.append(len(part[1])) or parse(self, *part))
    assert as_json("plan", book) == clean
    ok("advance", book)
    assert max(parsed) < len(empty) / 4
    assert len(re.findall(rb'<c r="E\d{3,}" s="1"/>', parts(book)[POPULATION])) == 60_000 - 100
    assert shown(book, "Population!A30000") == [["a note"]]


def test_a_sheet_that_is_too_large_is_called_by_its_tab(book, monkeypatch):
    monkeypatch.setattr(package, "MAX_PART_BYTES", len(format_down(book, range(14, 20_000))))
    assert "the sheet Population unpacks to more than the limit" in refused("check", book)


def test_a_name_too_long_for_its_backup_is_refused_with_the_cause(book):
    assert "shorter name" in refused("set", book.rename(book.with_stem("L" * 215)), "wage=20")
