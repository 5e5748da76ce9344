"""The year's report, and the two tables that it draws on: Products and Units. Each is added on first use."""

from xl_buffel.model.limits import MAX_FUNDING_SOURCES, MAX_METHODS, MAX_YEARS
from xl_buffel.workbook.layout.inputs import Entry, accepting, entry_sheet
from xl_buffel.workbook.layout.slots import (
    DOLLARS,
    GAP,
    TENTHS,
    Chart,
    Column,
    ReportSheet,
    Slot,
    Table,
    Text,
    head,
    label_column,
)

MAX_PRODUCTS, MAX_UNITS, PLACES_LISTED = 100, 200, 25
_MOST_GROUPS = 7 + MAX_METHODS + MAX_UNITS + MAX_FUNDING_SOURCES
_ACRES = "[=0]0.0;[<0.05]0.000;#,##0.0"
_TEXT = "General"

PRODUCT = Entry("Product", 26, text=True)
EPA_NUMBER = Entry("EPA number", 14, number_format="@", text=True)
INGREDIENT = Entry("Active ingredient", 20, text=True)
PERCENT_ACTIVE = Entry("Percent active", 10)
ACID = Entry("Acid", 13)
YEARLY_LIMIT = Entry("Yearly limit", 14)

PRODUCTS = entry_sheet(
    "Products",
    "buffel_products",
    "Each herbicide once, from its label. All but the name is optional. Acid is in pounds a gallon, or type 360 g/L, "
    "or 75% for a dry product. Yearly limit is in pounds of acid an acre, or type 6.7 kg/ha, or 8 qt/acre of the "
    "product. The report warns where the Work log passes it.",
    (PRODUCT, EPA_NUMBER, INGREDIENT, PERCENT_ACTIVE, ACID, YEARLY_LIMIT),
    MAX_PRODUCTS,
)

UNIT = Entry("Unit", 34, typed=False, text=True)
LEAST_HOURS = Entry("Least hours", 14, accepting("Least hours", maximum=1e9))
MOST_HOURS = Entry("Most hours", 14, accepting("Most hours", maximum=1e9))

UNITS = entry_sheet(
    "Units",
    "buffel_units",
    "The management units that you imported. To steer this year's plan, give a unit its least or most person-hours, "
    "all methods together. Blank is no limit.",
    (UNIT, LEAST_HOURS, MOST_HOURS),
    2 * MAX_UNITS,  # The rows of units that an import replaced stay.
)


def _section(key: str, capacity: int, *number_formats: str) -> tuple[Slot, ...]:
    """Its title, headers and note come with the figures."""
    columns = (label_column(""), *(Column("", number_format) for number_format in number_formats))
    table = Table(key, columns, capacity, header_height=20)
    return Text("heading", key=f"{key}_title", new_page=key == "change"), table, Text("note", key=f"{key}_note"), GAP


REPORT = ReportSheet(
    "report",
    "Report",
    (30, 14, 14, 16, 15, 16, 18),
    (
        *head("The year's report", "Report > Year's report"),
        *_section("ground", 7, _ACRES, _TEXT),
        *_section("effort", _MOST_GROUPS, _ACRES, TENTHS, TENTHS, DOLLARS, _TEXT, _TEXT),
        *_section("products", MAX_PRODUCTS, _TEXT, _TEXT, _TEXT, _TEXT),
        *_section("plan", 2, TENTHS, TENTHS, TENTHS),
        *_section("change", 3, _ACRES, _TEXT, "0.000", "0.000", _TEXT),
        *_section("waiting", PLACES_LISTED, _ACRES, _TEXT, _TEXT, _TEXT, _TEXT),
        *_section("trend", MAX_YEARS, _ACRES, TENTHS, DOLLARS, _ACRES, _ACRES, _ACRES),
        Chart("trend", "Acres, year by year (no bar if not recorded)", "Year", "Acres", bars=(1, 5), height=200),
    ),
    shows=None,
    hides_empty=True,
)  # fmt: skip
