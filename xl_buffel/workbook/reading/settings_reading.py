"""Read the Settings, Scenarios, Yearly limits and Cover classes sheets, and values typed on the command line."""

import dataclasses
import difflib
import functools
from collections.abc import Mapping
from typing import Any

from xl_buffel.cells import CellValue, UnreadableError, is_blank, tidy, to_word
from xl_buffel.errors import InputError
from xl_buffel.layer_cells import Locate
from xl_buffel.model.cover import CoverTable
from xl_buffel.model.setting_spec import SettingSpec
from xl_buffel.model.settings import SETTINGS, Settings, weight_spec
from xl_buffel.workbook.adapter import Book, Rows
from xl_buffel.workbook.area import Area
from xl_buffel.workbook.layout import inputs as layout
from xl_buffel.workbook.reading.layer_reading import stale_formulas
from xl_buffel.workbook.reading.position import position_warnings
from xl_buffel.workbook.reading.structure import Structure
from xl_buffel.workbook.setting_rows import names_as_seen

YEARLY_KEYS = ("labor_hours", "budget_dollars")

_DENSITY = SettingSpec("density", None, "", "plants/m²", "", "")
_PERCENT = SettingSpec("cover", 0.0, "", "percent cover", "", "", maximum=100)


def setting_specs(structure: Structure) -> dict[str, SettingSpec]:
    own = (weight_spec(spec.key, spec.label) for spec in structure.own_resources)
    return {**SETTINGS, **{spec.key: spec for spec in own}}


def read_settings(book: Book, structure: Structure) -> tuple[Settings, list[str], list[str]]:
    """The settings, with defaults in place of what cannot be read, then the problems and the warnings."""
    names = names_as_seen(book)
    specs = setting_specs(structure)
    areas = {key: area for key in specs if (area := names.get(layout.setting_name(key)))}
    values: dict[str, Any] = {}
    problems: list[str] = []
    warnings: list[str] = []
    for sheet in dict.fromkeys(area.sheet for area in areas.values()):
        here = {key: area for key, area in areas.items() if area.sheet == sheet}
        whole = functools.reduce(Area.joined, here.values())
        rows = read_table(book, whole)
        warnings += stale_formulas(book, whole)
        for key, area in here.items():
            spec, found = specs[key], []
            for down in range(area.rows if spec.is_list else 1):
                cell = rows[area.top - whole.top + down][area.left - whole.left]
                if not (spec.is_list and is_blank(cell)):
                    found += _parse(spec, cell, area.locate(down, 0), problems)
            if spec.is_list and isinstance(book.read(area.at(area.rows, 0))[0][0], float):
                problems.append(
                    f"{area.locate(area.rows, 0)} is below the list, which holds {area.rows} values. Clear it."
                )
            try:
                values[key] = spec.parse_list(found) if spec.is_list else found[0] if found else spec.default
            except UnreadableError as error:
                problems.append(f"{area} {error}. {spec.remedy}.")
    if limits := names.get(layout.YEARLY_LIMITS):
        values |= parse_yearly_limits(read_table(book, limits.at(0, 0, limits.rows, 3)), limits.locate, problems)
    settings = with_values(Settings(), values)
    if not problems:
        warnings += position_warnings(book, structure.areas.values(), settings)
    return settings, problems, warnings


def read_table(book: Book, area: Area) -> Rows:
    if area.rows * area.columns > 100_000:
        raise InputError(f"{area} is far larger than our table there. Delete the rows or columns inserted into it.")
    return book.read(area)


def _parse(spec: SettingSpec, value: CellValue, place: str, problems: list[str]) -> list[Any]:
    try:
        return [spec.parse(value)]
    except UnreadableError as error:
        problems.append(f"{place} {error}. {spec.remedy}.")
        return []


def parse_yearly_limits(rows: Rows, locate: Locate, problems: list[str]) -> dict[str, float]:
    """The table of yearly limits, keyed as on the command line: labor_hours.2028."""
    values: dict[str, float] = {}
    for down, (year_cell, *limits) in enumerate(rows):
        if all(map(is_blank, limits)):
            continue
        for year in _parse(SETTINGS["year"], year_cell, locate(down, 0), problems):
            for across, (key, cell) in enumerate(zip(YEARLY_KEYS, limits, strict=False), 1):
                for limit in [] if is_blank(cell) else _parse(SETTINGS[key], cell, locate(down, across), problems):
                    if values.setdefault(f"{key}.{year}", limit) != limit:
                        problems.append(f"{locate(down, across)} is a second limit for {year}. Keep only one.")
    return values


def parse_assignments(assignments: Mapping[str, str], specs: Mapping[str, SettingSpec]) -> dict[str, Any]:
    """Values typed as KEY=VALUE. labor_hours.2028 sets one year's limit."""
    values: dict[str, Any] = {}
    problems = []
    for typed, text in assignments.items():
        key, dot, year = typed.strip().lower().replace("-", "_").partition(".")
        if key not in specs or (dot and not (key in YEARLY_KEYS and year.isdecimal() and 0 < len(year) <= 4)):
            close = difflib.get_close_matches(key, specs, 1)
            advice = f"Did you mean {close[0]}?" if close else "The keys are in the last column of the Settings sheet."
            problems.append(f'There is no setting "{typed}". {advice}')
            continue
        try:
            blank_year = dot and is_blank(text)
            values[f"{key}.{int(year)}" if dot else key] = None if blank_year else specs[key].parse_text(text)
        except UnreadableError as error:
            problems.append(f"The value given for {typed} {error}. {specs[key].remedy}.")
    if problems:
        raise InputError(*problems)
    return values


def with_values(settings: Settings, values: Mapping[str, Any]) -> Settings:
    yearly = dict(zip(YEARLY_KEYS, (dict(settings.yearly_hours), dict(settings.yearly_dollars)), strict=True))
    standard, weights = {}, {}
    for name, value in values.items():
        key, _, year = name.partition(".")
        if year and value is None:
            yearly[key].pop(int(year), None)
        elif year:
            yearly[key][int(year)] = value
        elif key in SETTINGS:
            standard[key] = value
        else:
            weights[key.removeprefix("weight_")] = value
    hours, dollars = yearly.values()
    return dataclasses.replace(settings, **standard, yearly_hours=hours, yearly_dollars=dollars).with_weights(weights)


def read_cover(book: Book) -> tuple[CoverTable, list[str]]:
    names = book.names()
    percents, classes, unrecorded = (
        names.get(name) for name in (layout.COVER_BY_PERCENT, layout.COVER_BY_CLASS, layout.COVER_UNRECORDED)
    )
    if not (percents and classes and unrecorded):
        return CoverTable(), []  # The structure has already reported it.
    problems: list[str] = []
    by_percent = _pairs(book, percents, _PERCENT, problems)
    if len(by_percent) < 2 and not problems:
        problems.append(f"{percents} needs two rows or more, such as 0 with 0 and 100 with 6.")
    by_class = _pairs(book, classes, dataclasses.replace(_PERCENT, kind="text", label="the class"), problems)
    default = _parse(_DENSITY, book.read(unrecorded.at(0, 0))[0][0], str(unrecorded), problems)
    return CoverTable(tuple(sorted(by_percent)), tuple(by_class), default[0] if default else None), problems


def _pairs(book: Book, area: Area, spec: SettingSpec, problems: list[str]) -> list[tuple[Any, float]]:
    pairs: dict[str, tuple[Any, float]] = {}
    for down, (left, right) in enumerate(read_table(book, area.at(0, 0, area.rows, 2))):
        if is_blank(left) and is_blank(right):
            continue
        if spec is _PERCENT and isinstance(left, str):
            left = tidy(left).removesuffix("%")
        keys = _parse(spec, left, area.locate(down, 0), problems)
        densities = _parse(dataclasses.replace(_DENSITY, default=0.0), right, area.locate(down, 1), problems)
        for pair in zip(keys, densities, strict=False):
            if pairs.setdefault(to_word(pair[0]), pair)[1] != pair[1]:
                problems.append(f"{area.locate(down, 0)} is in the table twice. Keep only one.")
    return list(pairs.values())
