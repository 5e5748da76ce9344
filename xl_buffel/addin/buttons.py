"""The Buffel tab. Each button's id is the action that its click hands to Python."""

from collections.abc import Iterable, Iterator

from lxml import etree
from lxml.builder import E

from xl_buffel import catalog
from xl_buffel.ribbon import GROUPS, Button

NAMESPACE = "http://schemas.microsoft.com/office/2009/07/customui"
ACTION_IDS = tuple(catalog.BUTTONS)


def ribbon_xml() -> bytes:
    groups = (
        E.group(*_elements(buttons), id=f"buffel_group_{number}", label=label)
        for number, (label, buttons) in enumerate(GROUPS.items())
    )
    ribbon = E.ribbon(E.tabs(E.tab(*groups, id="buffel_tab", label="Buffel")))
    root = E.customUI(ribbon, xmlns=NAMESPACE, onLoad="BuffelLoaded")
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8", standalone=True)


def _elements(buttons: Iterable[Button]) -> Iterator[etree._Element]:
    for button in buttons:
        if button.heading:
            yield E.menuSeparator(id=f"buffel_{button.id}_heading", title=button.heading)
        looks = {"label": button.label, "imageMso": button.icon, "screentip": button.label, "supertip": button.tip}
        if button.large:
            looks["size"] = "large"
        if button.menu:
            yield E.menu(*_elements(button.menu), id=f"buffel_{button.id}_menu", **looks)
        else:
            yield E.button({"id": f"buffel_{button.id}", **looks, "tag": button.id, "onAction": "BuffelRibbon"})
