"""The zip of XML parts that a workbook file is, and the relationships between them."""

import io
import posixpath
import struct
import zipfile
import zlib
from collections.abc import Iterator
from typing import IO, Any, NamedTuple
from urllib.parse import unquote

from lxml import etree

from xl_buffel.errors import InputError
from xl_buffel.model.limits import MAX_PART_BYTES, MAX_UNPACKED_BYTES

Element = Any

RELATIONSHIP = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_RELATIONSHIPS_PART = "http://schemas.openxmlformats.org/package/2006/relationships"
_CONTENT_TYPES = "[Content_Types].xml"
_OLE_SIGNATURE = b"\xd0\xcf\x11\xe0"
_NEVER_SHARED = ("drawing", "chart", "table", "comments", "vmlDrawing", "threadedComment", "printerSettings")
_LARGE_PART = 300_000
"""Bytes beyond which a part is compressed quickly rather than tightly."""
_FIXED_TIME = (1980, 1, 1, 0, 0, 0)
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, ValueError, OSError)


class Relationship(NamedTuple):
    id: str
    kind: str
    """The last word of its type, such as "worksheet"."""
    part: str


def child(parent: Element, name: str, **attributes: str) -> Element:
    """Append an element in its parent's namespace."""
    return etree.SubElement(parent, etree.QName(etree.QName(parent).namespace, name), attributes)


def ensure_child(parent: Element, name: str, after: tuple[str, ...]) -> Element:
    """The named child, added if need be behind those that the schema puts before it."""
    found = parent.find(f"{{*}}{name}")
    if found is None:
        earlier = [index for index, element in enumerate(parent) if etree.QName(element).localname in after]
        found = child(parent, name)
        parent.insert(max(earlier, default=-1) + 1, found)
    return found


def to_markup(root: Element) -> bytes:
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8", standalone=True)


class Package:
    def __init__(self, content: bytes, name: str) -> None:
        self.name = name
        self._content = content
        if content.startswith(_OLE_SIGNATURE):
            raise InputError(
                f"{name} has a password or is in the old .xls format. "
                "Open it in Excel and save it as .xlsm with no password, or use the Buffel ribbon."
            )
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(content))
        except _ZIP_FAULTS:
            raise self.damaged("it is not a zip of worksheets") from None
        unpacked = sum(entry.file_size for entry in self._zip.infolist())
        if unpacked > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{name} unpacks to {unpacked / 1e6:,.0f} MB, over the limit of {MAX_UNPACKED_BYTES / 1e6:,.0f} MB. "
                "Move large sheets of your own to another workbook."
            )
        # A part's new content, or None while it is as in the zip.
        self._parts: dict[str, bytes | None] = dict.fromkeys(self._zip.namelist())
        self._found_sound: set[str] = set()
        self.tabs: dict[str, str] = {}
        """The title of each part that is a sheet, for messages."""

    def _called(self, part: str) -> str:
        return f"the sheet {self.tabs[part]}" if part in self.tabs else part

    def damaged(self, cause: str) -> InputError:
        return InputError(
            f"{self.name} is not a readable Excel workbook: {cause}. "
            "Choose an .xlsm or .xlsx file, let Excel repair this one, or go back to a backup."
        )

    def __contains__(self, part: str) -> bool:
        return part in self._parts

    def __iter__(self) -> Iterator[str]:
        return iter(list(self._parts))

    def size(self, part: str) -> int:
        if part not in self._parts:
            raise self.damaged(f"{self._called(part)} is missing")
        content = self._parts[part]
        return self._zip.getinfo(part).file_size if content is None else len(content)

    def read(self, part: str) -> bytes:
        size = self.size(part)
        content = self._parts[part]
        if content is not None:
            return content
        try:
            with self._zip.open(part) as stream:
                content = stream.read(size + 1)  # Bounded, in case the zip understates the size.
        except _ZIP_FAULTS:
            raise self.damaged(f"{self._called(part)} is corrupt") from None
        self._found_sound.add(part)
        return content

    def xml(self, part: str) -> Element:
        return self.parse(part, self.markup(part))

    def markup(self, part: str) -> bytes:
        """A part that is small enough to parse."""
        if self.size(part) > MAX_PART_BYTES:
            raise InputError(
                f"In {self.name}, {self._called(part)} unpacks to more than the limit of "
                f"{MAX_PART_BYTES / 1e6:,.0f} MB. Delete the unused rows and columns around its grid."
            )
        return self.read(part)

    def parse(self, part: str, markup: bytes) -> Element:
        parser = etree.XMLParser(resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True)
        try:
            root = etree.fromstring(markup, parser)
        except (etree.XMLSyntaxError, LookupError):
            raise self.damaged(f"{self._called(part)} is not well-formed XML") from None
        if root.getroottree().docinfo.doctype:
            raise self.damaged(f"{self._called(part)} declares a document type")
        return root

    def write(self, part: str, content: bytes) -> None:
        self._parts[part] = content

    def write_xml(self, part: str, root: Element) -> None:
        self.write(part, to_markup(root))

    def relationships(self, source: str) -> list[Relationship]:
        """The parts that `source` points to. The package itself is the source ""."""
        if _relationships_part(source) not in self:
            return []
        return [
            Relationship(link.get("Id", ""), link.get("Type", "").rpartition("/")[2], _resolve(source, link))
            for link in self.xml(_relationships_part(source)).iterfind("{*}Relationship")
            if link.get("TargetMode") != "External"
        ]

    def related(self, source: str, kind: str) -> str | None:
        return next((link.part for link in self.relationships(source) if link.kind == kind), None)

    def relate(self, source: str, type_: str, part: str, id_: str | None = None) -> str:
        name = _relationships_part(source)
        empty = f'<Relationships xmlns="{_RELATIONSHIPS_PART}"/>'
        root = self.xml(name) if name in self else etree.fromstring(empty)
        taken = {link.get("Id") for link in root}
        id_ = id_ or next(f"rId{n}" for n in range(1, len(taken) + 2) if f"rId{n}" not in taken)
        child(
            root, "Relationship", Id=id_, Type=type_, Target=posixpath.relpath(part, posixpath.dirname(source) or ".")
        )
        self.write_xml(name, root)
        return id_

    def remove(self, source: str, part: str) -> None:
        """Drop a part, its content type, the relationship to it from `source`, and the parts that only it uses."""
        for link in self.relationships(part):
            if link.kind in _NEVER_SHARED:
                self.remove(part, link.part)
        self._parts.pop(part, None)
        self._parts.pop(_relationships_part(part), None)
        for name, refers in (
            (_relationships_part(source), lambda link: _resolve(source, link) == part),
            (_CONTENT_TYPES, lambda override: override.get("PartName") == f"/{part}"),
        ):
            root = self.xml(name)
            root[:] = [element for element in root if not refers(element)]
            self.write_xml(name, root)

    def content_type(self, part: str) -> str | None:
        overrides = self.xml(_CONTENT_TYPES)
        return next((entry.get("ContentType") for entry in overrides if entry.get("PartName") == f"/{part}"), None)

    def set_content_type(self, part: str, content_type: str) -> None:
        root = self.xml(_CONTENT_TYPES)
        root[:] = [entry for entry in root if entry.get("PartName") != f"/{part}"]
        child(root, "Override", PartName=f"/{part}", ContentType=content_type)
        self.write_xml(_CONTENT_TYPES, root)

    def save(self, stream: IO[bytes]) -> None:
        """Write the zip, which is the same at any time of day. A part that has not changed stays as it was packed."""
        with zipfile.ZipFile(stream, "w") as output:
            for part in self:
                entry = zipfile.ZipInfo(part, _FIXED_TIME)
                entry.create_system = 0
                if self._parts[part] is None and self._zip.getinfo(part).compress_type == zipfile.ZIP_DEFLATED:
                    self._copy_packed(entry, output, stream)
                else:
                    level = 1 if self.size(part) > _LARGE_PART else 6
                    output.writestr(entry, self.read(part), zipfile.ZIP_DEFLATED, level)

    def _copy_packed(self, entry: zipfile.ZipInfo, output: zipfile.ZipFile, stream: IO[bytes]) -> None:
        """Add a part without compressing it again. `zipfile` has no call for that, so this does what its own do."""
        if entry.filename not in self._found_sound:
            self.read(entry.filename)  # This refuses a part that is corrupt.
        old = self._zip.getinfo(entry.filename)
        # A local header has 30 bytes, ending in the lengths of the name and extra field after it (APPNOTE 4.3.7).
        start = old.header_offset + 30 + sum(struct.unpack_from("<2H", self._content, old.header_offset + 26))
        entry.compress_type, entry.CRC = old.compress_type, old.CRC
        entry.compress_size, entry.file_size = old.compress_size, old.file_size
        entry.header_offset, entry.external_attr = stream.tell(), 0o600 << 16
        stream.write(entry.FileHeader() + self._content[start : start + old.compress_size])
        output.filelist.append(entry)
        output.start_dir = stream.tell()

    def to_bytes(self) -> bytes:
        stream = io.BytesIO()
        self.save(stream)
        return stream.getvalue()


def _relationships_part(source: str) -> str:
    folder, name = posixpath.split(source)
    return posixpath.join(folder, "_rels", f"{name}.rels")


def _resolve(source: str, link: Element) -> str:
    target = unquote(link.get("Target", ""))
    return posixpath.normpath(posixpath.join("/", posixpath.dirname(source), target)).lstrip("/")
