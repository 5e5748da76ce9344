"""The ledger's work as shapes with their attributes: the log row by row, or the ground that was treated."""

import datetime
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import shapely

from xl_buffel.cells import CellValue, ErrorValue, Percent
from xl_buffel.gis.features import Shapes, objects
from xl_buffel.gis.place import Place
from xl_buffel.gis.report.footprints import ALL_OF_AN_OUTLINE
from xl_buffel.gis.request import SQUARE_METERS_PER_ACRE
from xl_buffel.gis.writers.plan_table import Table
from xl_buffel.ledger.events import Basis, Worked
from xl_buffel.ledger.jobs import Job, jobs_of
from xl_buffel.ledger.ledger import Ledger


def treatments(ledger: Ledger, year: int) -> list[Worked]:
    """The rows that treated, and for each method the cells that were only marked. What a plan assumed is left out."""
    season = ledger.season(year)
    found = [row for row in season.rows if row.treats]
    for number, method in enumerate(ledger.method_ids, 1):
        if (cells := np.flatnonzero((season.methods == number) & ~season.logged & ~season.assumed)).size:
            found.append(Worked(0, year, ledger.frame.ground(cells), method, Basis.MARKED))
    return found


def shapes_of(rows: Sequence[Worked], ledger: Ledger, place: Place) -> Shapes:
    """A polygon for each row, in the grid's system, without any cells that a row of 0 hours took out of it."""
    jobs = {year: _treating_jobs_by_cell(ledger.season(year).rows, ledger) for year in {row.season for row in rows}}
    shapes = objects(list(_whole_shapes(rows, ledger, place)))
    for index, row in enumerate(rows):
        if row.treats and row.basis == Basis.LOGGED and (cells := _left_out(row, jobs[row.season], ledger)):
            rest = shapely.difference(shapes[index], shapely.union_all(_strips(np.array(cells), 0, 1, place)))
            shapes[index] = rest if rest.area else shapes[index]
    return shapes


def _treating_jobs_by_cell(rows: Sequence[Worked], ledger: Ledger) -> dict[int, list[Job]]:
    found = defaultdict(list)
    for job in jobs_of(rows, ledger.cover_of):
        for cell in job.cover if job.hours != 0 else ():
            found[cell].append(job)
    return found


def _left_out(row: Worked, jobs: dict[int, list[Job]], ledger: Ledger) -> list[int]:
    """The row's cells that no job of its method and time treated, since a row of 0 hours took them out."""
    day = row.date.toordinal() if row.date else None

    def is_its_own(job: Job) -> bool:
        return job.method == row.method and (day is None or job.first_day <= day <= job.last_day)

    return [cell for cell in ledger.cover_of(row.ground) if not any(map(is_its_own, jobs.get(cell, ())))]


def _whole_shapes(rows: Sequence[Worked], ledger: Ledger, place: Place) -> Iterator[Any]:
    """Each row's outline, or else its cells.

    Nobody knows which part of a cell a share of it was. It is drawn as a strip of the right area, beside the strips
    of the season's earlier rows, so that their union has the right area too.
    """
    drawn: dict[tuple[int, int], float] = defaultdict(float)
    whole_cells: dict[bytes, Any] = {}
    grid = shapely.box(*place.bounds)
    for row in rows:
        outline = shapely.make_valid(shapely.from_wkt(row.ground.outline), method="structure")
        if outline and row.ground.size * place.cell_size**2 >= ALL_OF_AN_OUTLINE * outline.intersection(grid).area:
            yield outline
        elif (key := row.ground.key) in whole_cells:
            yield whole_cells[key]
        else:
            cover = ledger.cover_of(row.ground)
            starts = [min(drawn[row.season, cell], 1 - share) for cell, share in cover.items()]
            for cell, share in cover.items():
                drawn[row.season, cell] += share if row.treats else 0
            shares = np.array(list(cover.values()))
            shape = shapely.union_all(_strips(np.array(list(cover), dtype=int), np.array(starts), shares, place))
            if (shares == 1).all():
                whole_cells[key] = shape
            yield shape


def _strips(cells: Any, starts: Any, shares: Any, place: Place) -> Any:
    """A strip of each cell, by flat index. Its start from the west side and its width are shares of the cell."""
    rows, columns = np.divmod(cells, place.columns)
    west, north = place.centers(rows - 0.5, columns - 0.5 + starts)
    east, south = place.centers(rows + 0.5, columns - 0.5 + starts + shares)
    return shapely.box(west, south, east, north)


def table_of(rows: Sequence[Worked], shapes: Shapes, ledger: Ledger, method_names: Sequence[str]) -> Table:
    names = dict(zip(ledger.method_ids, method_names, strict=True))
    table: Table = {
        "Year": [row.season for row in rows],
        "Date": [_plain(row.date) for row in rows],
        "Method": [names[row.method] for row in rows],
        "Crew": [row.crew for row in rows],
        "Hours": [row.hours for row in rows],
        "Plants found": [row.plants for row in rows],
        "Plan block": [row.block for row in rows],
        "Map acres": [round(shape.area / SQUARE_METERS_PER_ACRE, 4) for shape in shapes],
        "Basis": [str(row.basis) for row in rows],
    }
    own = {heading.casefold() for heading in table}
    for heading in dict.fromkeys(heading for row in rows for heading in row.details):
        if heading.casefold() not in own:
            table[heading] = [_plain(row.details.get(heading)) for row in rows]
    return table


def _plain(cell: CellValue) -> float | str | None:
    """A cell as a number or as text, which every format can hold."""
    if isinstance(cell, Percent):
        return f"{100 * cell:.10g}%"
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        return cell.date().isoformat()
    if isinstance(cell, datetime.date | datetime.time):
        return cell.isoformat()
    if isinstance(cell, ErrorValue):
        return cell.text
    return cell if isinstance(cell, float | int | str) else None
