"""A workbook file held in memory, read and changed in the adapter's terms."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

from xl_buffel.errors import InputError
from xl_buffel.model.limits import MAX_PART_BYTES
from xl_buffel.workbook import adapter
from xl_buffel.workbook.adapter import Change, Clear, Formula, PasteCells, Rows, Write
from xl_buffel.workbook.area import Area
from xl_buffel.workbook.xlsx import rows
from xl_buffel.workbook.xlsx.contents import Contents
from xl_buffel.workbook.xlsx.graft import cells_to_paste, graft
from xl_buffel.workbook.xlsx.package import Element, Package
from xl_buffel.workbook.xlsx.sheet import Sheet
from xl_buffel.workbook.xlsx.values import Decoder

_CellEdit = Write | Clear | adapter.SetRowHeight | adapter.SetColumnWidth | adapter.ShowRows | PasteCells
_INPUT_NAMES = ("layer_", "setting_", "yearly_limits")
_FORMULA = re.compile(rb"f>(?<=[/:]f>)")
_BYTES_KEPT_OPEN = 100_000_000
"""An action comes back to some sheets several times. This much of their XML bounds the memory that they take."""
_BULK_OF_A_TREE = 5
"""How many times as much memory XML takes when it is parsed as when its rows are lifted."""
_STRICT_NAMESPACE = b"http://purl.oclc.org/ooxml/"


class Document:
    """A Book that is never saved. FileBook adds the saving."""

    def __init__(self, content: bytes, name: str) -> None:
        self.name = name
        self._load(content)

    def _load(self, content: bytes) -> None:
        self.content = content
        self._package = Package(content, self.name)
        with self._faults_as_damage():
            self._contents = Contents(self._package)
            self._decoder = Decoder(self._contents)
            self._names = self._contents.areas()
        self._open_sheets: dict[str, Sheet] = {}
        self._bytes_open = 0

    @contextmanager
    def _faults_as_damage(self) -> Iterator[None]:
        """Report nonsense in well-formed XML, such as a word where a row number belongs, as a damaged file."""
        try:
            yield
        except (ValueError, TypeError, LookupError, OverflowError) as error:
            raise self._package.damaged(f"it holds something that Excel does not write ({error})") from error

    def _sheet(self, name: str) -> Sheet:
        """A sheet to read. It stays open until the next write, or until too many are."""
        if name not in self._open_sheets:
            if self._bytes_open > _BYTES_KEPT_OPEN:
                self._open_sheets, self._bytes_open = {}, 0
            part = self._contents.sheet_parts[name]
            in_use, _ = rows.set_aside(self._package.markup(part))
            markup, texts = rows.lift_text_rows(in_use)
            self._open_sheets[name] = Sheet(name, self._package.parse(part, markup), self._decoder, {}, texts)
            self._bytes_open += len(in_use) + _BULK_OF_A_TREE * len(markup)
        return self._open_sheets[name]

    @property
    def formulas_may_be_stale(self) -> bool:
        return self._contents.calculation_is_incomplete

    def sheet_names(self) -> list[str]:
        return self._contents.sheet_names()

    def names(self) -> Mapping[str, Area | None]:
        return self._names

    def read(self, area: Area) -> Rows:
        with self._faults_as_damage():
            return self._sheet(area.sheet).read(area)

    values = read

    def formulas(self, area: Area) -> dict[tuple[int, int], Formula]:
        with self._faults_as_damage():
            is_open = area.sheet in self._open_sheets
            if not is_open and not _FORMULA.search(self._package.markup(self._contents.sheet_parts[area.sheet])):
                return {}
            return self._sheet(area.sheet).formulas(area)

    def merged(self, area: Area) -> list[Area]:
        with self._faults_as_damage():
            return self._sheet(area.sheet).merged(area)

    def apply(self, changes: Sequence[Change], backup: str | None = None) -> str | None:
        before = self.content
        try:
            with self._faults_as_damage():
                self._edit(changes)
            after = self._package.to_bytes()
            copy = self._keep(after, backup)
        except BaseException:
            self._load(before)
            raise
        self._load(after)
        return copy

    def _keep(self, content: bytes, backup: str | None) -> str | None:
        """Store the new content, and return the path of the backup if one was made."""
        return None

    def _edit(self, changes: Sequence[Change]) -> None:
        if _STRICT_NAMESPACE in self._package.read(self._contents.part):
            raise InputError(f"{self.name} is a Strict Open XML file. In Excel, save it as an ordinary .xlsm or .xlsx.")
        by_sheet: dict[str, list[_CellEdit]] = {}
        pasted: dict[Area, Element] = {}
        for change in changes:
            if isinstance(change, adapter.AddSheet):
                graft(change, self._contents)
                by_sheet.pop(change.name, None)
            elif isinstance(change, adapter.ShowSheet):
                self._contents.show_sheet(change.name)
            elif isinstance(change, adapter.HideSheet):
                self._contents.hide_sheet(change.name)
            elif isinstance(change, adapter.SetName):
                self._contents.define(change.name, change.area.reference if change.area else None)
            elif isinstance(change, adapter.SetPrintArea):
                printed = ",".join(area.reference for area in (change.area, *change.others))
                self._contents.define("_xlnm.Print_Area", printed, change.area.sheet)
            else:
                by_sheet.setdefault(change.area.sheet, []).append(change)
                if isinstance(change, PasteCells):
                    pasted[change.area] = cells_to_paste(change, self._contents)
        self._open_sheets.clear()
        self._decoder = Decoder(self._contents)  # Added sheets and pasted cells bring styles of their own.
        for name, edits in by_sheet.items():
            self._edit_sheet(name, edits, pasted)
        self._decoder.store_styles()
        self._contents.recalculate_on_open(any(map(self._changes_inputs, changes)))
        self._contents.store()

    def _edit_sheet(self, name: str, edits: list[_CellEdit], pasted: Mapping[Area, Element]) -> None:
        part, edited = self._contents.sheet_parts[name], [edit.area for edit in edits]
        markup, aside = rows.set_aside(self._package.markup(part), edited)
        markup, texts = rows.lift_text_rows(markup)
        sheet = Sheet(name, self._package.parse(part, markup), self._decoder, {}, texts)
        if sheet.protected and any(map(self._changes_inputs, edits)):
            raise InputError(f"The sheet {name} is protected. In Excel, choose Review > Unprotect Sheet and save.")
        for edit in edits:
            if isinstance(edit, Write):
                sheet.write(edit, self._spill_metadata() if edit.formulas else None)
            elif isinstance(edit, Clear):
                sheet.clear(edit.area)
            elif isinstance(edit, PasteCells):
                sheet.paste(edit.area, pasted[edit.area])
            elif isinstance(edit, adapter.ShowRows):
                lift_filters(self._package, part, sheet)
                sheet.show_rows(edit.area)
            elif isinstance(edit, adapter.SetColumnWidth):
                sheet.set_column_width(edit.area, edit.width)
            else:
                sheet.set_row_height(edit.area, edit.height)
        keep_headers_true(self._package, part, sheet, edited)
        if sheet.lost_formulas:
            self._contents.drop_calculation_chain()
        self._package.write(part, rows.put_back(sheet.markup(), aside))
        if self._package.size(part) > MAX_PART_BYTES:
            raise InputError(
                f"The sheet {name} would pass the limit of {MAX_PART_BYTES / 1e6:,.0f} MB, so nothing was written. "
                "Export the layers and import them into a new workbook, keeping this one as the archive."
            )

    def _changes_inputs(self, change: Change) -> bool:
        inputs = (area for name, area in self._names.items() if area and name.startswith(_INPUT_NAMES))
        return isinstance(change, Write | Clear) and any(map(change.area.overlaps, inputs))

    def _spill_metadata(self) -> str | None:
        """The index that marks an array formula as one that spills, if the workbook has such a mark."""
        part = self._package.related(self._contents.part, "sheetMetadata")
        return "1" if part and b"XLDAPR" in self._package.read(part) else None


def _tables(package: Package, sheet_part: str) -> Iterator[Element]:
    """The Excel Tables on a sheet. Each is stored again once the caller has changed it."""
    for link in package.relationships(sheet_part):
        if link.kind == "table":
            table = package.xml(link.part)
            yield table
            package.write_xml(link.part, table)


def lift_filters(package: Package, sheet_part: str, sheet: Sheet) -> None:
    """Lift the filters of a sheet and its Tables. The drop-down arrows stay, with nothing chosen."""

    def lift(holder: Element) -> None:
        for chosen in holder.findall("{*}autoFilter/{*}filterColumn"):
            if filtered := Area.from_range(sheet.name, chosen.getparent().get("ref", "")):
                sheet.show_rows(filtered)
            chosen.getparent().remove(chosen)

    lift(sheet.root)
    for table in _tables(package, sheet_part):
        lift(table)
    for properties in sheet.root.iterfind("{*}sheetPr"):
        properties.attrib.pop("filterMode", None)


def keep_headers_true(package: Package, sheet_part: str, sheet: Sheet, edited: Sequence[Area]) -> None:
    """Keep each header cell of a Table the same as the name of its column, or Excel calls the file corrupt."""
    for table in _tables(package, sheet_part):
        whole = Area.from_range(sheet.name, table.get("ref", ""))
        if whole is None or table.get("headerRowCount") == "0":
            continue
        columns = table.findall("{*}tableColumns/{*}tableColumn")
        for across, column in enumerate(columns):
            cell = whole.at(0, across)
            if any(map(cell.overlaps, edited)):
                ((header,),) = sheet.read(cell)
                if isinstance(header, str) and header.casefold() not in {c.get("name", "").casefold() for c in columns}:
                    column.set("name", header)
                sheet.write(Write(cell, [[column.get("name")]]), None)
