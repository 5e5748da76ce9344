"""Copy a sheet or cells that we built, with styles and charts, into a workbook that may have been saved by anything."""

import copy
import itertools
import re

from xl_buffel.workbook.adapter import AddSheet, PasteCells
from xl_buffel.workbook.area import Area
from xl_buffel.workbook.xlsx.contents import Contents
from xl_buffel.workbook.xlsx.package import RELATIONSHIP, Element, Package, child, ensure_child

_STYLE_ORDER = ("numFmts", "fonts", "fills", "borders", "cellStyleXfs", "cellXfs", "cellStyles", "dxfs")
_FIRST_CUSTOM_FORMAT = 164


def graft(change: AddSheet, target: Contents) -> None:
    donor = Contents(Package(change.donor, "The blank sheet"))
    source = donor.sheet_parts[change.name]
    sheet = donor.package.xml(source)
    assert sheet.find(".//{*}c[@t='s']") is None, "openpyxl writes text inline, so no string table needs merging"
    for view in sheet.iterfind("{*}sheetViews/{*}sheetView"):
        view.attrib.pop("tabSelected", None)  # Two selected sheets would be edited as a group.
    _adopt_styles(sheet, donor, target)
    if change.replaces:
        _inherit_code_name(sheet, target.package.xml(target.sheet_parts[change.name]))
    donor.package.write_xml(source, sheet)
    part = _copy_part(source, donor.package, target.package)
    if change.replaces:
        target.replace_sheet(change.name, part)
    else:
        target.add_sheet(change.name, part, change.hidden)
    for name, text in donor.definitions(change.name).items():
        target.define(name, text, change.name)


def _inherit_code_name(sheet: Element, old: Element) -> None:
    """Give a sheet the code name of the one that it replaces, which ties it to its module in the macros."""
    for properties in old.iterfind("{*}sheetPr[@codeName]"):
        ensure_child(sheet, "sheetPr", ()).set("codeName", properties.get("codeName"))


def cells_to_paste(change: PasteCells, target: Contents) -> Element:
    """The donor's sheet, cut down to the source's cells and drop-downs, moved into place, in the target's styles."""
    donor = Contents(Package(change.donor, "The blank sheet"))
    (part,) = donor.sheet_parts.values()
    sheet = donor.package.xml(part)
    down, across = change.area.top - change.source.top, change.area.left - change.source.left
    for tag, attribute in (("c", "r"), ("dataValidation", "sqref")):
        for element in list(sheet.iter(f"{{*}}{tag}")):
            place = Area.from_range(change.source.sheet, element.get(attribute))
            if place and change.source.contains(place):
                element.set(attribute, place.at(down, across, *place.shape).a1)
            else:
                element.getparent().remove(element)
    _adopt_styles(sheet, donor, target)
    return sheet


def _copy_part(source: str, donor: Package, target: Package) -> str:
    taken = {name.lower() for name in target}
    candidates = (re.sub(r"\d*\.xml$", f"{number}.xml", source) for number in itertools.count(1))
    part = next(name for name in candidates if name.lower() not in taken)
    target.write(part, donor.read(source))
    target.set_content_type(part, donor.content_type(source) or "application/xml")
    for link in donor.relationships(source):
        target.relate(part, f"{RELATIONSHIP}/{link.kind}", _copy_part(link.part, donor, target), link.id)
    return part


def _adopt_styles(sheet: Element, donor: Contents, target: Contents) -> None:
    """Append the sheet's styles to the target's, whose own keep their numbers."""
    donor_part, part = (book.package.related(book.part, "styles") for book in (donor, target))
    if donor_part is None or part is None:
        raise target.package.damaged("it has no styles")
    theirs, ours = donor.package.xml(donor_part), target.package.xml(part)
    adopted: dict[tuple[str, str], str] = {}

    def collection(name: str) -> Element:
        return ensure_child(ours, name, _STYLE_ORDER[: _STYLE_ORDER.index(name)])

    def number_format(number: str) -> str:
        declared = theirs.find(f"{{*}}numFmts/{{*}}numFmt[@numFmtId='{number}']")
        if declared is None:
            return number
        formats = collection("numFmts")
        free = max([_FIRST_CUSTOM_FORMAT - 1, *(int(each.get("numFmtId")) for each in ours.iter("{*}numFmt"))]) + 1
        child(formats, "numFmt", numFmtId=str(free), formatCode=declared.get("formatCode"))
        formats.set("count", str(len(formats)))
        return str(free)

    def adopt(name: str, index: str) -> str:
        if (name, index) not in adopted:
            item = copy.deepcopy(theirs.find(f"{{*}}{name}")[int(index)])
            if name == "cellXfs":
                for attribute, parts in (("fontId", "fonts"), ("fillId", "fills"), ("borderId", "borders")):
                    item.set(attribute, adopt(parts, item.get(attribute, "0")))
                item.set("numFmtId", number_format(item.get("numFmtId", "0")))
            items = collection(name)
            items.append(item)
            items.set("count", str(len(items)))
            adopted[name, index] = str(len(items) - 1)
        return adopted[name, index]

    for tag, attribute, name in (
        ("c", "s", "cellXfs"),
        ("row", "s", "cellXfs"),
        ("col", "style", "cellXfs"),
        ("cfRule", "dxfId", "dxfs"),
    ):
        for element in sheet.iter(f"{{*}}{tag}"):
            if element.get(attribute) is not None:
                element.set(attribute, adopt(name, element.get(attribute)))
    target.package.write_xml(part, ours)
