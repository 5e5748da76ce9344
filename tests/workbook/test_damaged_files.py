"""Any input gives a result or our own error, and what is over a limit is refused before it is unpacked."""

import datetime
import io
import re
import subprocess
import sys
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.books import editing, move_name, parts, planned, refused, rewrite_parts
from xl_buffel import actions
from xl_buffel.cells import ErrorValue
from xl_buffel.errors import InputError
from xl_buffel.workbook.adapter import Write
from xl_buffel.workbook.area import Area
from xl_buffel.workbook.xlsx.document import Document

READ_PARTS = ["_rels/.rels", "xl/workbook.xml", "xl/_rels/workbook.xml.rels", "xl/styles.xml", "xl/sharedStrings.xml",
              *(f"xl/worksheets/sheet{number}.xml" for number in (1, 2, 3, 4, 12))]  # fmt: skip
NONSENSE = st.sampled_from(
    ["", "0", "-1", "1e999", "nan", "x", "A0", "XFE1048577", "99999999999", "b", "d", "e", "s", "'"]
)
VALUES = st.one_of(
    st.none(), st.booleans(), st.text(max_size=8), st.floats(allow_nan=False, allow_infinity=False), st.floats(0, 2),
    st.sampled_from([1e-300, 5e-324, 1e9, 20.0, 100.0, ErrorValue("#N/A"), datetime.date(2027, 1, 2)]),
)  # fmt: skip


def plans_or_refuses(content):
    try:
        outcome = actions.plan(Document(content, "book.xlsm"))
    except InputError as error:
        assert all(problem.endswith((".", "?", "install")) for problem in error.problems)
    else:
        assert 0 <= outcome.data["damage_after"] <= outcome.data["damage_before"] < float("inf")


@pytest.mark.slow
@settings(max_examples=60)
@given(st.data())
def test_any_bytes(small_bytes, data):
    start = data.draw(st.integers(0, len(small_bytes)))
    plans_or_refuses(
        small_bytes[:start] + data.draw(st.binary(max_size=4)) + small_bytes[start + data.draw(st.integers(0, 4)) :]
    )


@pytest.mark.slow
@settings(max_examples=120)
@given(st.data())
def test_any_value_in_the_xml(small_bytes, data):
    original, stream = parts(io.BytesIO(small_bytes)), io.BytesIO()
    name = data.draw(st.sampled_from(READ_PARTS))
    spot = data.draw(st.sampled_from(list(re.finditer(rb'(?<==")[^"]*|(?<=>)[^<]+', original[name]))[:700]))
    original[name] = original[name][: spot.start()] + data.draw(NONSENSE).encode() + original[name][spot.end() :]
    with zipfile.ZipFile(stream, "w") as package:
        for part, content in original.items():
            package.writestr(part, content)
    plans_or_refuses(stream.getvalue())


@pytest.mark.slow
@settings(max_examples=120)
@given(st.data())
def test_any_value_in_any_input_cell(small_bytes, data):
    document = Document(small_bytes, "book.xlsm")
    names = sorted(name for name in document.names() if not name.startswith(("output_", "extent_")))
    areas = data.draw(st.lists(st.sampled_from(names).map(document.names().get), min_size=1, max_size=2))
    document.apply([Write(area.at(0, 0), [[data.draw(VALUES)]]) for area in areas])
    plans_or_refuses(document.content)


def test_other_ways_of_writing_the_same_xml(book):
    clean, name = planned(book), "xl/worksheets/sheet4.xml"
    xml = parts(book)[name].decode()
    # A namespace prefix, and cells that leave their addresses to be counted.
    xml = re.sub(r'<c r="[E-K]8"', "<c", xml)
    xml = re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x=").replace("<x:v>", "<!-- a --><x:v>")
    rewrite_parts(book, {name: xml.replace("UTF-8", "UTF-16").encode("utf-16")})
    assert planned(book) == clean


@pytest.mark.parametrize(
    ("content", "message"),
    [(b"", "not a readable"), (b"a,b\n1,2", "not a readable"), (b"\xd0\xcf\x11\xe0" + bytes(600), "has a password")],
)
def test_files_that_are_no_workbook(book, content, message):
    book.write_bytes(content)
    assert message in refused("plan", book)


def test_entities_are_not_expanded(book):
    xml = parts(book)["xl/workbook.xml"].partition(b"?>")[2]
    rewrite_parts(book, {"xl/workbook.xml": b'<!DOCTYPE workbook [<!ENTITY a "aaaa">]>' + xml})
    assert "declares a document type" in refused("plan", book)


def huge_names(book):
    with editing(book) as workbook:
        for name in [name for name in workbook.defined_names if name.startswith("layer_")]:
            move_name(workbook, name, Area("Population", 1, 1, 1_000_000, 16_000))
    return "limit of 1,000,000 cells"


def padded(part, megabytes, message):
    def pad(book):
        kept = {name: content for name, content in parts(book).items() if name != part}
        with zipfile.ZipFile(book, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as package:
            for name, content in kept.items():
                package.writestr(name, content)
            with package.open(part, "w") as stream:
                for _ in range(megabytes):
                    stream.write(bytes(1_000_000))
        return message

    return pad


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap needs Linux")
@pytest.mark.parametrize(
    "spoil",
    [
        huge_names,
        padded("xl/media/a.bin", 1001, "limit of 1,000 MB"),
        padded("xl/worksheets/sheet3.xml", 151, "limit of 150 MB"),
    ],
)
@pytest.mark.slow
def test_limits_are_enforced_under_a_memory_cap(book, spoil):
    message = spoil(book)
    code = (
        "import resource, sys, xl_buffel.actions.planning; from xl_buffel.cli import main; "
        "used = int(open('/proc/self/statm').read().split()[0]) * resource.getpagesize(); "
        f"resource.setrlimit(resource.RLIMIT_AS, (used + 100_000_000,) * 2); sys.exit(main(['plan', {str(book)!r}]))"
    )
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=False)
    assert result.returncode == 2
    assert message in result.stderr
