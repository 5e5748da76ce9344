"""Rows that are held as text read and change exactly as they do when the XML parser has them."""

import datetime
import io
import random
import zipfile

import openpyxl
import pytest
from lxml import etree

from xl_buffel.cells import ErrorValue, Percent
from xl_buffel.errors import InputError
from xl_buffel.workbook.adapter import Clear, Formula, Write
from xl_buffel.workbook.area import Area
from xl_buffel.workbook.xlsx import package
from xl_buffel.workbook.xlsx import rows as lifting
from xl_buffel.workbook.xlsx.document import Document

PART = "xl/worksheets/sheet1.xml"
WHOLE = Area("Sheet", 1, 1, 14, 8)
VALUES = [None, None, 1, 2.5, -1e-9, True, "a < b & c", " é ", "_x0041_", "=1+1", "two\r\nlines", "&lt;", Percent(0.5),
          datetime.datetime(2027, 3, 4), ErrorValue("#N/A"), float("inf")]  # fmt: skip
ROWS = (
    '<row r="1"><c r="A1" t="inlineStr"><is><t>&amp;lt; &quot;x&quot;</t></is></c><c r="C1" s="1"/></row>'
    '<row r="2"><c r="B2" t="inlineStr"><is><r><t>two </t></r><r><t>fonts</t></r></is></c></row>'
    '<row r="3"><c r="A3"><f>1+1</f><v>2</v></c><c r="B3" t="b"><v>1</v></c></row><row r="4"/>'
    '<row r="5"><c r="A5" s="1"><v>46450</v></c><c><v>7</v></c></row>'
    '<row r="6"><c r="A6" t="inlineStr"><is><t>&#233;&#128;\r\nx</t></is></c></row>'
    '<row r="8" spans="1:4"><c r="A8" t="str"><v>_x0041_</v></c><c r="D8" t="n" s="1"><v>46450</v></c></row>'
    '<row r="9"><c r="A9"><v>1</v></c>\n<c r="B9" vm="1" t="e"><v>#VALUE!</v></c></row>'
)


def workbook(markup=ROWS, declaration="", encoding="utf-8"):
    blank, saved, stream = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    blank.active["A1"] = datetime.date(2027, 1, 1)  # So that style 1 is a date.
    blank.save(saved)
    sheet = f'<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"><sheetData>{markup}'
    sheet = f"{declaration}{sheet}</sheetData></worksheet>".encode(encoding)
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, sheet if name == PART else old.read(name))
    return stream.getvalue()


def some_edits(seed):
    luck, edits = random.Random(seed), []
    for _ in range(6):
        area = Area("Sheet", luck.randint(1, 10), luck.randint(1, 5), luck.randint(1, 4), luck.randint(1, 3))
        rows = [luck.choices(VALUES, k=area.columns) for _ in range(area.rows)]
        edits.append(luck.choice([Clear(area), Write(area, rows), Write(area, rows, {(0, 0): Formula("=2+2")})]))
    return edits


def before_and_after(edits):
    book = Document(workbook(), "book.xlsx")
    before = book.read(WHOLE)
    book.apply(edits)
    sheet = etree.fromstring(zipfile.ZipFile(io.BytesIO(book.content)).read(PART))
    cells = [(cell.tag, dict(cell.attrib), cell.text) for cell in sheet.iter("{*}c", "{*}v", "{*}t", "{*}f")]
    return repr(before), repr(book.read(WHOLE)), cells


@pytest.mark.parametrize("seed", range(15))
def test_text_and_tree_agree(seed, monkeypatch):
    as_text = before_and_after(some_edits(seed))
    monkeypatch.setattr(lifting, "lift_text_rows", lambda xml: (xml, None))
    assert as_text == before_and_after(some_edits(seed))


def test_dates_are_read_and_written_as_excel_shows_them_when_it_counts_from_1904():
    made, stream = openpyxl.Workbook(), io.BytesIO()
    made.epoch = openpyxl.utils.datetime.MAC_EPOCH
    made.active.append([datetime.datetime(2027, 3, 4), datetime.time(7, 30)])
    made.save(stream)
    book = Document(stream.getvalue(), "book.xlsx")
    assert book.read(WHOLE)[0][:2] == [datetime.datetime(2027, 3, 4), datetime.datetime(1899, 12, 30, 7, 30)]
    book.apply([Write(WHOLE.at(1, 0, 1, 2), [[datetime.date(2028, 8, 9), datetime.time(6)]])])
    written = openpyxl.load_workbook(io.BytesIO(book.content)).active[2]
    assert [cell.value for cell in written] == [datetime.datetime(2028, 8, 9), datetime.time(6)]


def test_only_whole_rows_of_bare_numbers_are_lifted_as_such():
    cells = ('<c r="B{0}"><v>1.5</v></c><c r="C{0}"><v>2</v></c>', '<c r="A{0}"><v>1</v></c><c r="C{0}"><v>2</v></c>')
    xml = "".join(f'<row r="{number}">{each.format(number)}</row>' for number, each in enumerate(cells, 1)).encode()
    left, lifted = lifting.lift_plain_rows(xml, set())
    assert lifted == {1: (2, [1.5, 2])} and left.startswith(b'<row r="1"></row><row r="2"><c r="A2">')


def test_a_sheet_in_another_encoding_is_read_in_it():
    rows = '<row r="1"><c r="A1" t="inlineStr"><is><t>Ã©</t></is></c></row>'
    content = workbook(rows, '<?xml version="1.0" encoding="ISO-8859-1"?>', "latin-1")
    assert Document(content, "book.xlsx").read(WHOLE)[0][0] == "Ã©"


@pytest.mark.parametrize("rows", ['<row r="1"><c r="A1"><v>1</c></row>', '<row r="1"><c r="A1"/></row>' * 2])
def test_a_broken_row_is_refused(rows):
    with pytest.raises(InputError, match="not a readable Excel workbook"):
        Document(workbook(rows), "book.xlsx").read(WHOLE)


def test_a_part_that_is_copied_as_packed_comes_out_whole():
    old, new = (zipfile.ZipFile(io.BytesIO(each)) for each in (workbook(), package.Package(workbook(), "").to_bytes()))
    assert new.testzip() is None
    assert [new.read(name) for name in (PART, "xl/styles.xml")] == [old.read(name) for name in (PART, "xl/styles.xml")]
    assert new.getinfo(PART).compress_size == old.getinfo(PART).compress_size


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        ('<c r="A1"><v>1</v></c><c r="C1"><v>3</v></c>', [1, None, 3]),
        ('<c r="A1"><v>1</v></c><c r="B1" t="b"><v>1</v></c>', [1, True, None]),
        ('<c r="A1"><v>1</v></c><c r="B1" t=\'b\' s="0"><v>1</v></c>', [1, True, None]),
        ('<c r="A1"><v>1</v></c><c r="B1" s="1"><v>2</v></c>', [1, datetime.datetime(1900, 1, 1), None]),
        ('<c r="A1"><v>1</v></c><c r="B1"><v></v></c><c r="C1"><v>3</v></c>', [1, None, 3]),
        ('<c r="A1"><v>1</v></c><c r="C1"><v>3</v></c><c r="B1"><v>2</v></c>', [1, 2.0, 3]),
        ('<c r="A1"><v>1</v></c><c r="B1" t="e"><v>1</v></c>', [1, ErrorValue("1"), None]),
        ('<c r="A1"><v>1E-3</v></c><c r="B1"><v>1e999</v></c>', [0.001, ErrorValue("#NUM!"), None]),
        ('<c r="A1"><v>1</v></c><c r="B1"/><c r="C1" t="n"><v>3</v></c>', [1, None, 3]),
    ],
)
def test_a_row_of_digits_is_not_always_a_row_of_plain_numbers(cells, values):
    row = Document(workbook(f'<row r="1">{cells}</row>'), "book.xlsx").read(WHOLE)[0][:3]
    assert (row, type(row[1])) == (values, type(values[1]))
