"""How little a manager meets: the tabs, the rows of Settings, and buttons named as the ribbon has them."""

import re
import shutil
from pathlib import Path

import pytest

from tests.support.books import change, load, ok, parts, refused, shown, type_in, visible_tabs
from xl_buffel import actions
from xl_buffel.addin.dispatch import Click, perform
from xl_buffel.catalog import ACTIONS
from xl_buffel.model.settings import SETTINGS
from xl_buffel.ribbon import WAY_TO
from xl_buffel.workbook.adapter import AddSheet, SetName, ShowSheet
from xl_buffel.workbook.area import Area
from xl_buffel.workbook.books.file_book import FileBook
from xl_buffel.workbook.layout import inputs as layout
from xl_buffel.workbook.layout import tabs
from xl_buffel.workbook.template.skeleton import blank_sheet

DOZEN = [
    "site_name", "year", "rule", "labor_hours", "budget_dollars", "crews",
    "weight_saguaro", "weight_building", "weight_riparian", "crew_size", "day_hours", "season_days",
]  # fmt: skip


@pytest.fixture
def site(tmp_path):
    actions.new(tmp_path / "site.xlsx", (2, 3), "field")
    return tmp_path / "site.xlsx"


def rows_showing(book):
    """The key of each setting, and the text of each heading."""
    sheet = load(book)["Settings"]
    rows = (row for row in sheet.iter_rows(min_row=layout.FIRST_ROW) if not sheet.row_dimensions[row[0].row].hidden)
    return [row[4].value or row[0].value for row in rows if row[0].value]


def click(book, button, file="", answer=""):
    return perform(Click(button, str(file), answer), FileBook(book), actions.Ui())


def test_settings_opens_on_a_dozen_and_research_brings_the_rest(site):
    at_first = rows_showing(site)
    assert [row for row in at_first if row in SETTINGS][:12] == DOZEN
    assert not {"model", "seed_distance", "time_limit", "import_species", "The field model"} & set(at_first)
    assert "Research is on" in ok("research", site)
    rows = rows_showing(site)
    assert {key for key in SETTINGS if key not in rows} == {
        key for key, spec in SETTINGS.items() if spec.is_list or key.startswith("import_")
    }
    assert len(set(rows)) == len(rows)
    assert not any("continued" in row for row in rows)
    ok("research", site, "off")
    assert rows_showing(site) == at_first
    assert "neither on nor off" in refused("research", site, "maybe")


def test_the_papers_example_opens_with_research_on(book):
    assert {"model", "growth_rate"} <= set(rows_showing(book))


def test_an_older_workbook_can_switch_research_off_and_keeps_the_users_own_sheet_and_notes(tmp_path):
    old = Path(shutil.copy(Path(__file__).with_name("format_1_used.xlsm"), tmp_path))
    ok("research", old, "off")
    rows = rows_showing(old)
    assert {"kill_rate", "wage", "Hours agreed with the county in March"} <= set(rows)
    assert not {"growth_rate", "seed_distance"} & set(rows)
    assert {"Work log", "Seed bank"} <= set(visible_tabs(old))
    assert "Priority map" not in visible_tabs(old)


def test_a_plan_hides_only_our_passing_sheets_and_leaves_open_what_was_asked_for(site):
    help_moved = SetName(layout.HELP, Area("My notes", 1, 1))
    mine = AddSheet("My notes", blank_sheet(layout.HELP_SHEET, "My notes"))
    change(site, mine, help_moved, ShowSheet("Overrides"), ShowSheet("Import report"))
    ok("plan", site)
    assert {"My notes", "Overrides"} <= set(visible_tabs(site))
    assert "Import report" not in visible_tabs(site)


def test_a_plan_puts_away_methods_and_products_and_the_sheets_menu_finds_them(site):
    ok("add-method", site, "Volunteers")
    ok("add-product", site, "Roundup Pro")
    assert {"Methods", "Products"} <= set(visible_tabs(site))
    ok("plan", site)
    assert len(visible_tabs(site)) == 12
    assert [click(site, button).sheet for button in ("show_methods", "show_products")] == ["Methods", "Products"]


def test_each_sheet_that_is_kept_back_has_its_entry_in_the_sheets_menu(site):
    entries = {entry.label: entry for entry in ACTIONS["show_sheet"].menu}
    for name, title in tabs.ON_REQUEST.items():
        assert entries[title].dialog.values(None)["name"] == name
    assert click(site, "show_overrides").sheet == "Overrides"


def test_a_doubtful_cell_is_told_of_by_check_and_plan_and_stays_on_no_sheet(book):
    type_in(book, "Population!D8", [[500]])
    commands = ("check", "plan", "forecast", "advance")
    assert [ok(command, book).count("above capacity") for command in commands] == [1, 1, 0, 0]
    assert not any(b"above capacity" in part for part in parts(book).values())


def test_messages_name_a_button_by_its_menu():
    in_menus = "|".join(re.escape(way.partition(" > ")[2]) for way in WAY_TO.values() if " > " in way)
    stale = re.compile(rf"\b[Cc]lick (?:{in_menus}|Export|Print map|New workbook|Undo import)\b")
    sources = (path.read_text(encoding="utf-8") for path in Path(actions.__file__).parents[1].rglob("*.py"))
    assert [found for source in sources for found in stale.findall(source)] == []


def test_on_the_command_line_an_option_that_was_set_stays(site, tmp_path):
    file = tmp_path / "seen.csv"
    file.write_text("row,column,species,plants/m2\n2,2,natal grass,3\n")
    ok("set", site, "import_species=natal grass")
    ok("import", site, f"population={file}")
    assert shown(site, "setting_import_species") == [["natal grass"]]
