"""One worksheet's XML: read and replace cells, and leave everything else on it alone."""

import bisect
import functools
import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from math import isfinite

from lxml import etree

from xl_buffel.cells import CellValue
from xl_buffel.errors import InputError
from xl_buffel.workbook.adapter import Formula, Rows, Write, blank_rows
from xl_buffel.workbook.area import Area, column_letters, column_number
from xl_buffel.workbook.xlsx import formulas, rows, values
from xl_buffel.workbook.xlsx.package import Element, child, ensure_child, to_markup

_DIGITS = "0123456789"
_STAND_IN = re.compile(rb"lifted (\d+)(?=</row>)")
"""The text that keeps the place of a row's cells while the rest of the sheet is turned into markup."""
_TRUE = ("1", "true")
_BEFORE_VALIDATIONS = (
    "sheetData", "sheetCalcPr", "sheetProtection", "protectedRanges", "scenarios", "autoFilter", "sortState",
    "dataConsolidate", "customSheetViews", "mergeCells", "phoneticPr", "conditionalFormatting",
)  # fmt: skip


class Sheet:
    """A worksheet. Each row's cells are either in the tree under `root`, or held as text, as `rows.py` explains."""

    def __init__(
        self,
        name: str,
        root: Element,
        decoder: values.Decoder,
        lifted: Mapping[int, rows.PlainRow],
        texts: Mapping[int, bytes] | None = None,
    ) -> None:
        """Open a sheet from its parsed XML, and the `texts` that `rows.lift_text_rows` took out before the parsing.

        With `texts`, only `markup` gives the whole sheet. `lifted` is from `rows.lift_plain_rows`, which only callers
        of release 1.0.0 use. A sheet with such rows is only for reading.
        """
        self._decoded: dict[int, tuple[Sequence[int], Sequence[CellValue]]] = {
            number: (range(first, first + len(numbers)), numbers) for number, (first, numbers) in lifted.items()
        }
        """The columns and values of the rows that have been read outside the tree."""
        self._texts = dict(texts or {})
        self._writes_text = texts is not None and root.prefix is None
        self._edited: dict[int, dict[int, str]] = {}
        """The tails, by column, of the text rows that have been opened for editing."""
        self.name = name
        self.root = root
        self.lost_formulas = False
        self._decoder = decoder
        self._reader = rows.RowReader(decoder)
        self._namespace = f"{{{etree.QName(root).namespace}}}"
        self._data = root.find("{*}sheetData")
        if self._data is None:
            raise ValueError(f"the sheet {name} has no cells")
        self._rows: dict[int, Element] = {}
        number = 0
        for row in self._data.iterfind("{*}row"):
            number = int(row.get("r") or number + 1)
            if not row.get("r"):
                row.set("r", str(number))
            if number in self._rows:
                raise ValueError(f"the sheet {name} has row {number} twice")
            self._rows[number] = row
        self._numbers = sorted(self._rows)
        self._column_styles = [
            (int(column.get("min")), int(column.get("max")), column.get("style"))
            for column in root.iterfind("{*}cols/{*}col")
        ]

    @property
    def protected(self) -> bool:
        protection = self.root.find("{*}sheetProtection")
        return protection is not None and protection.get("sheet") in _TRUE

    def _cells(self, row: Element) -> Iterator[tuple[int, Element]]:
        column = 0
        for cell in row.iterchildren(f"{self._namespace}c"):
            address = cell.get("r")
            if address:
                column = column_number(address.rstrip(_DIGITS))
            else:
                column += 1
                cell.set("r", f"{column_letters(column)}{row.get('r')}")
            yield column, cell

    def _in_tree(self, number: int) -> Element:
        """The row's element, with its cells in it even if they were held as text."""
        row = self._row(number)
        if number in self._edited:
            self._texts[number] = rows.joined(number, self._edited.pop(number))
        if number in self._texts:
            row.extend(self._parsed_row(row, self._texts[number]))
            del self._texts[number]
        return row

    def _parsed_row(self, row: Element, cells: bytes) -> Element:
        """Parse the markup of cells that belong in this row."""
        prefixes = "".join(f' xmlns:{prefix}="{name}"' for prefix, name in row.nsmap.items() if prefix)
        try:
            return etree.fromstring(f'<row xmlns="{self._namespace[1:-1]}"{prefixes}>{cells.decode()}</row>')
        except etree.XMLSyntaxError:
            raise ValueError(f"the sheet {self.name} is not well-formed XML") from None

    def _tails(self, number: int) -> dict[int, str] | None:
        """The row's cells as text to edit, by column. None if they must be edited in the tree."""
        if number in self._texts:
            columns, tails = rows.split(self._texts[number])
            if not (columns and rows.are_usual(tails)):
                return None
            self._edited[number] = dict(zip(columns, tails, strict=True))
            del self._texts[number]
        elif self._writes_text and number not in self._edited and not len(self._row(number)):
            self._edited[number] = {}
        return self._edited.get(number)

    @contextmanager
    def _editing(self, number: int, in_tree: bool = False) -> Iterator[dict[int, str | Element]]:
        """A row's cells by column, to change at will. Each is a tail or, if the row is `in_tree`, may be an element."""
        self._row(number).attrib.pop("spans", None)
        self._decoded.pop(number, None)
        if not in_tree and (tails := self._tails(number)) is not None:
            yield tails
            return
        row = self._in_tree(number)
        cells = dict(self._cells(row))
        yield cells
        tails = {column: cell for column, cell in cells.items() if isinstance(cell, str)}
        cells.update(zip(sorted(tails), self._parsed_row(row, rows.joined(number, tails)), strict=True))
        row[:] = [cells[column] for column in sorted(cells)]

    def markup(self) -> bytes:
        """The whole sheet, once it has been edited."""
        texts = self._texts | {number: rows.joined(number, tails) for number, tails in self._edited.items() if tails}
        for number in texts:
            self._rows[number].text = f"lifted {number}"
        markup, found = _STAND_IN.subn(lambda stand_in: texts[int(stand_in[1])], to_markup(self.root))
        if found != len(texts):
            raise ValueError(f"the rows of the sheet {self.name} cannot be told apart")
        return markup

    def _row_numbers(self, area: Area) -> list[int]:
        return self._numbers[bisect.bisect_left(self._numbers, area.top) : bisect.bisect(self._numbers, area.bottom)]

    def read(self, area: Area) -> Rows:
        found, left, right = blank_rows(area), area.left, area.right
        for number in self._row_numbers(area):
            row = found[number - area.top] = [None] * area.columns
            columns, cells = self._values(number, area)
            start, stop = bisect.bisect_left(columns, left), bisect.bisect(columns, right)
            if start < stop and columns[stop - 1] - columns[start] < stop - start:  # With no gap, one step does it.
                row[columns[start] - left : columns[stop - 1] - left + 1] = cells[start:stop]
            else:
                for index in range(start, stop):
                    row[columns[index] - left] = cells[index]
        return found

    def _values(self, number: int, area: Area) -> tuple[Sequence[int], Sequence[CellValue]]:
        """The columns, in order, and the values of a row's cells. Those outside the area may be left out."""
        if found := self._decoded.get(number) or (number in self._texts and self._reader.read(self._texts[number])):
            return self._decoded.setdefault(number, found)
        cells = dict(self._cells(self._in_tree(number)))
        columns = sorted(column for column in cells if area.left <= column <= area.right)
        return columns, [self._decoder.value(cells[column]) for column in columns]

    def _formula_cells(self) -> Iterator[tuple[Area, Element]]:
        for formula in list(self._data.iter(f"{self._namespace}f")):
            cell = formula.getparent()
            if cell.get("r") is None:
                list(self._cells(cell.getparent()))
            yield self._area(cell.get("r")), formula

    def _area(self, a1: str) -> Area:
        area = Area.from_range(self.name, a1)
        if area is None:
            raise ValueError(f"{a1} on the sheet {self.name} is not a cell address")
        return area

    def _unshare(self, area: Area) -> None:
        """Spell out the filled-down formulas that touch the area. Each is stored only once for its whole group."""
        shared = [(cell, formula) for cell, formula in self._formula_cells() if formula.get("t") == "shared"]
        touched = {formula.get("si") for cell, formula in shared if cell.overlaps(area)}
        originals = {formula.get("si"): (formula.text, cell.a1) for cell, formula in shared if formula.text}
        for cell, formula in shared:
            if formula.get("si") in touched:
                formula.text = formulas.moved(*originals[formula.get("si")], cell.a1)
                for attribute in ("t", "si", "ref"):
                    formula.attrib.pop(attribute, None)

    def formulas(self, area: Area) -> dict[tuple[int, int], Formula]:
        self._unshare(area)
        return {
            (cell.top - area.top, cell.left - area.left): Formula(
                formulas.shown(formula.text),
                array=self._area(formula.get("ref")).shape if formula.get("t") == "array" else None,
                spills=formula.getparent().get("cm") is not None,
                stored=formula.text,
            )
            for cell, formula in self._formula_cells()
            if formula.text and cell.overlaps(area)
        }

    def merged(self, area: Area) -> list[Area]:
        ranges = (self._area(merge.get("ref")) for merge in self.root.iterfind("{*}mergeCells/{*}mergeCell"))
        return [merge for merge in ranges if merge.overlaps(area)]

    def clear(self, area: Area) -> None:
        self._unshare(area)
        for cell, formula in self._formula_cells():
            filled = self._area(formula.get("ref")) if formula.get("t") == "array" else cell
            if filled.overlaps(area):
                if not area.contains(filled):
                    raise InputError(
                        f"The array formula in {filled} lies partly in {area}, which must be rewritten. "
                        "Move the formula, or replace it with its values."
                    )
                self.lost_formulas = True
        styles = self._styles_by_column(area)
        for number in self._row_numbers(area):
            row_style = _own_style(self._rows[number])
            with self._editing(number) as cells:
                for column in [column for column in cells if column in styles]:
                    style = _style_of(cells.pop(column)) or "0"
                    if style != (row_style or styles[column] or "0"):  # A cell stays only for a format of its own.
                        cells[column] = f"{_style_attribute(style)}/>"

    def write(self, change: Write, spill_metadata: str | None) -> None:
        area, given = change.area, change.formulas or {}
        self.clear(area)
        styles, special = self._styles_by_column(area), self._decoder.special_styles
        rows_with_formulas = {down for down, _ in given}
        tail_of = functools.lru_cache(maxsize=None, typed=True)(self._tail)  # The words of a long list repeat.
        for down, contents in enumerate(change.rows):
            has_formulas = down in rows_with_formulas
            if not has_formulas and all(value is None for value in contents):
                continue
            with self._editing(area.top + down, in_tree=has_formulas) as cells:
                row_style = _own_style(self._rows[area.top + down])
                for column, value in enumerate(contents, area.left):
                    formula = given.get((down, column - area.left)) if has_formulas else None
                    if value is None and formula is None:
                        continue
                    style = _style_of(cells[column]) if column in cells else row_style or styles[column]
                    if formula:
                        element = formulas.encode(formula, area.at(down, column - area.left))
                        spill = spill_metadata if formula.spills else None
                        cells[column] = self._tail(value, style, styles[column], element, spill)
                    elif (type(value) is float or type(value) is int) and style not in special and isfinite(value):
                        # Most cells are plain numbers, and this is a third of the work of the general way.
                        cells[column] = f"{_style_attribute(style)}><v>{repr(value).removesuffix('.0')}</v></c>"
                    else:
                        cells[column] = tail_of(value, style, styles[column])
        self._cover(area)

    def _tail(
        self, value: CellValue, style: str | None, column_style: str | None, formula: str = "", spill: str | None = None
    ) -> str:
        """A cell's markup after its address. `formula` is its <f> element, and `spill` marks it as one that spills."""
        attributes, inner = values.encode(self._decoder.as_stored(value), is_result=bool(formula))
        attributes += _style_attribute(self._decoder.style_for(value, style, column_style))
        if spill:
            attributes += f' cm="{spill}"'
        return f"{attributes}>{formula}{inner}</c>"

    def paste(self, area: Area, donor: Element) -> None:
        """Take over the cells and drop-downs of a sheet that `cells_to_paste` prepared."""
        for cell in list(donor.iter("{*}c")):
            place = self._area(cell.get("r"))
            with self._editing(place.top, in_tree=True) as cells:
                cells[place.left] = cell
        for old in self.root.findall("{*}dataValidations/{*}dataValidation"):
            old.set(
                "sqref", " ".join(a1 for a1 in old.get("sqref", "").split() if Area.from_range(self.name, a1) != area)
            )
            if not old.get("sqref"):
                old.getparent().remove(old)
        for validation in list(donor.iter("{*}dataValidation")):
            validations = ensure_child(self.root, "dataValidations", _BEFORE_VALIDATIONS)
            validations.append(validation)
            validations.set("count", str(len(validations)))
        self._cover(area)

    def show_rows(self, area: Area) -> None:
        for number in self._row_numbers(area):
            self._rows[number].attrib.pop("hidden", None)

    def set_row_height(self, area: Area, height: float) -> None:
        for number in range(area.top, area.bottom + 1):
            row = self._row(number)
            if height:
                row.attrib.pop("hidden", None)
                row.attrib.update({"ht": f"{height:g}", "customHeight": "1"})
            else:
                row.set("hidden", "1")

    def set_column_width(self, area: Area, width: float) -> None:
        """Set the width of the area's columns. A file describes them in runs, which are split and keep their format."""
        columns = ensure_child(self.root, "cols", ("sheetPr", "dimension", "sheetViews", "sheetFormatPr"))
        runs = [(int(run.get("min")), int(run.get("max")), dict(run.attrib)) for run in columns]
        cuts = {area.left, area.right + 1, *(edge for first, last, _ in runs for edge in (first, last + 1))}
        columns.clear()
        for start, end in itertools.pairwise(sorted(cuts)):
            described = next((attributes for first, last, attributes in runs if first <= start <= last), {})
            if area.left <= start <= area.right:
                described = described | {"width": f"{width:g}", "customWidth": "1", "hidden": "0"}
            if described:
                child(columns, "col", **described | {"min": str(start), "max": str(end - 1)})

    def _row(self, number: int) -> Element:
        if number not in self._rows:
            row = etree.SubElement(self._data, self._namespace + "row", {"r": str(number)})
            position = bisect.bisect(self._numbers, number)
            if position < len(self._numbers):
                self._rows[self._numbers[position]].addprevious(row)
            self._numbers.insert(position, number)
            self._rows[number] = row
        return self._rows[number]

    def _styles_by_column(self, area: Area) -> dict[int, str | None]:
        styles: dict[int, str | None] = dict.fromkeys(range(area.left, area.right + 1))
        for first, last, style in self._column_styles:
            styles.update(dict.fromkeys(range(max(first, area.left), min(last, area.right) + 1), style))
        return styles

    def _cover(self, area: Area) -> None:
        """Widen the sheet's stated dimension to take in the area, since streaming readers trust it."""
        dimension = self.root.find("{*}dimension")
        if dimension is not None:
            stated = Area.from_range(self.name, dimension.get("ref", "")) or area
            dimension.set("ref", stated.joined(area).a1)


@functools.cache
def _style_attribute(style: str | None) -> str:
    return f' s="{int(style)}"' if style else ""


def _style_of(cell: str | Element) -> str | None:
    return rows.style_in(cell.partition(">")[0]) if isinstance(cell, str) else cell.get("s")


def _own_style(row: Element) -> str | None:
    return row.get("s") if row.get("customFormat") in _TRUE else None
