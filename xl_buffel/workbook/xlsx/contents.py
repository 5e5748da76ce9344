"""The workbook part: its sheets, its defined names, and when it recalculates."""

from xl_buffel.workbook.area import Area
from xl_buffel.workbook.xlsx.package import RELATIONSHIP, Element, Package, child, ensure_child

_BEFORE_NAMES = ("sheets", "functionGroups", "externalReferences")


class Contents:
    def __init__(self, package: Package) -> None:
        self.package = package
        part = package.related("", "officeDocument")
        if part is None or not part.endswith(".xml"):
            raise package.damaged("it has no worksheets in XML")
        self.part = part
        self._root = package.xml(part)
        self._sheets = self._root.find("{*}sheets")
        if self._sheets is None:
            raise package.damaged("it has no sheets")
        worksheets = {link.id: link.part for link in package.relationships(part) if link.kind == "worksheet"}
        self.sheet_parts = {
            sheet.get("name", ""): worksheets[link]
            for sheet in self._sheets
            for attribute, link in sheet.items()
            if attribute.endswith("}id") and link in worksheets
        }
        package.tabs = {part: name for name, part in self.sheet_parts.items()}

    def sheet_names(self) -> list[str]:
        return [sheet.get("name", "") for sheet in self._sheets.iterfind("{*}sheet")]

    def _defined(self, sheet: str | None) -> list[Element]:
        scope = None if sheet is None else str(self.sheet_names().index(sheet))
        names = self._root.iterfind("{*}definedNames/{*}definedName")
        return [name for name in names if name.get("localSheetId") == scope]

    def definitions(self, sheet: str | None = None) -> dict[str, str]:
        """The names of one sheet, or with None those of the whole workbook."""
        return {name.get("name", ""): name.text or "" for name in self._defined(sheet)}

    def areas(self) -> dict[str, Area | None]:
        spelling = {name.casefold(): name for name in self.sheet_parts}
        areas: dict[str, Area | None] = {}
        for name, text in self.definitions().items():
            area = Area.from_reference(text)
            sheet = area and spelling.get(area.sheet.casefold())
            areas[name.lower()] = Area(sheet, area.top, area.left, *area.shape) if area and sheet else None
        return areas

    def define(self, name: str, text: str | None, sheet: str | None = None) -> None:
        """Add or change a defined name, or with None delete it."""
        found = next((each for each in self._defined(sheet) if each.get("name", "").lower() == name.lower()), None)
        if found is None:
            found = child(ensure_child(self._root, "definedNames", _BEFORE_NAMES), "definedName")
            found.set("name", name)
            if sheet is not None:
                found.set("localSheetId", str(self.sheet_names().index(sheet)))
        found.text = text
        if text is None:
            found.getparent().remove(found)

    def add_sheet(self, name: str, part: str, hidden: bool) -> None:
        number = 1 + max(int(sheet.get("sheetId", 0)) for sheet in self._sheets)
        sheet = child(self._sheets, "sheet", sheetId=str(number))
        sheet.set("name", name)
        if hidden:
            sheet.set("state", "hidden")
        sheet.set(f"{{{RELATIONSHIP}}}id", self.package.relate(self.part, f"{RELATIONSHIP}/worksheet", part))
        self.sheet_parts[name] = part

    def replace_sheet(self, name: str, part: str) -> None:
        self.package.remove(self.part, self.sheet_parts[name])
        self._tab(name).set(f"{{{RELATIONSHIP}}}id", self.package.relate(self.part, f"{RELATIONSHIP}/worksheet", part))
        self.sheet_parts[name] = part
        for built_in in (each for each in self.definitions(name) if each.startswith("_xlnm.")):
            self.define(built_in, None, name)
        self.drop_calculation_chain()

    def show_sheet(self, name: str) -> None:
        self._tab(name).attrib.pop("state", None)

    def hide_sheet(self, name: str) -> None:
        tab, position = self._tab(name), str(self.sheet_names().index(name))
        is_active = any(view.get("activeTab", "0") == position for view in self._root.iter("{*}workbookView"))
        if not is_active and tab.get("state", "visible") == "visible":
            tab.set("state", "hidden")

    def _tab(self, name: str) -> Element:
        return self._sheets.findall("{*}sheet")[self.sheet_names().index(name)]

    @property
    def counts_days_from_1904(self) -> bool:
        """Whether Excel's option for the date system of early Macs is on."""
        return any(each.get("date1904") in ("1", "true") for each in self._root.iterfind("{*}workbookPr"))

    @property
    def calculation_is_incomplete(self) -> bool:
        calculation = self._root.find("{*}calcPr")
        return calculation is not None and calculation.get("calcCompleted") in ("0", "false")

    def recalculate_on_open(self, inputs_changed: bool) -> None:
        calculation = ensure_child(self._root, "calcPr", (*_BEFORE_NAMES, "definedNames"))
        calculation.set("fullCalcOnLoad", "1")
        if inputs_changed:
            calculation.set("calcCompleted", "0")

    def drop_calculation_chain(self) -> None:
        """Drop the order of calculation. Excel rebuilds it, but calls a file corrupt if it lists a lost formula."""
        chain = self.package.related(self.part, "calcChain")
        if chain:
            self.package.remove(self.part, chain)

    def store(self) -> None:
        self.package.write_xml(self.part, self._root)
