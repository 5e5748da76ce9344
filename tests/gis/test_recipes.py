"""Recipes for the ways in which agencies keep logs and surveys. Each row lies in the next cell of the diagonal."""

import datetime
import re

import numpy as np
import openpyxl
import pytest
import shapely

from tests.gis.support import PLACED, SHAPE, at, box, filled, load, said, write, write_geojson
from xl_buffel.errors import InputError
from xl_buffel.gis.imports import import_survey, import_work
from xl_buffel.gis.recipe import Answers, ColumnQuestion
from xl_buffel.model.cover import CoverTable
from xl_buffel.model.settings import Settings

SPOTS = ["{1:.6f},{0:.6f}".format(*at(n + 0.5, n + 0.5, "EPSG:4326")) for n in range(4)]


@pytest.fixture
def table(tmp_path):
    def written(text, spots=range(4)):
        headings, *records = text.split("|")
        lines = [f"Lat,Lon,{headings}", *(f"{SPOTS[n]},{record}" for n, record in zip(spots, records, strict=False))]
        return write(tmp_path / "records.csv", "\n".join(lines))

    return written


def log(path, columns=None, **options):
    return import_work(path, Settings(**PLACED, year=2026, import_columns=columns), SHAPE, **options)


def survey(path, columns=None, **options):
    return import_survey(path, Settings(**PLACED, year=2026, import_columns=columns), SHAPE, CoverTable(), **options)


def answered(read, path, **options):
    """The result of pasting the first flag that the question offers."""
    with pytest.raises(ColumnQuestion) as question:
        read(path, **options)
    return read(path, re.search(r'--columns "(.*?)"', str(question.value))[1], **options)


def hours(work):
    return [entry.hours for entry in work.entries]


def by_year(looks):
    return {look.year: [round(value, 4) for value in filled(look.grid).values()] for look in looks}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Start time,End time,People|7:00,10:30,4|11:00,1:00,2", [14, 4]),
        ("Time in,Time out,Lunch (min),Workers|7:00 AM,3:30 PM,30,2", [16]),
        ("Start,End|2026-03-02T07:00:00,2026-03-02T09:15:00", [2.25]),
        ("Start time,End time,Hours,People|0700,1000,3,4", [12]),
        ("Start time,End time,Hours,People|0700,1000,12,4", [12]),
        ("NUMSTAFF,NUMVOLS,STAFFHRS,VOLHRS,TOTHRS|2,5,6,15,21|1,0,4,0,4", [21, 4]),
        ("People,Hours,Total hours|3,2,6|4,2,8", [6, 8]),
        ("Hours each,Staff,Volunteers|3,2,8", [30]),
        ("Hours 2024,Hours 2025|3,4|,5", [3, 4, 5]),
        ("Effort,Effort units|90,minutes|2,hours", [1.5, 2]),
        ("Hours,Cumulative hours|4,4|3,7", [4, 3]),
        ("Hours,Target 1,Target 2|4,fountain grass,buffelgrass|3,tamarisk,", [4]),
        ("Hours,Buffelgrass,Tamarisk|4,Y,N|3,N,Y", [4]),
        ("Hours,Minutes|2,30|1,0", [2.5, 1]),
        ("Hours,Canceled|2,no|3,yes|4,", [2, 4]),
        ("Hours,Bags,Min temp,Gallons of mix|2,3,55,12", [2]),
        ("Date planned,Date completed,Hours|2026-01-01,2026-02-01,2|2028-01-01,,9", [2]),
        ("Hours,Herbicide (oz)|0,12|3,20", [None, 3]),
        ("Start time,Stop time,# of applicators|6:00,9:00,2", [6]),
        ("Start time,Stop time,Applicator|6:00,9:00,55102", [3]),
        ("Duration (h),Duration (decimal)|03:30:00,3.5|02:15:00,2.25", [3.5, 2.25]),
        ("Begin,End|2026-08-10 18:00,2026-08-10 18:00|2026-08-12 16:00,2026-08-15 08:00", [None, None]),
        ("Start,End|12/03/2026 22:00,13/03/2026 02:00|01/04/2026 22:00,02/04/2026 01:00", [4, 3]),
    ],
)
def test_hours_that_need_no_answer(table, text, expected):
    assert hours(log(table(text))) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("# in crew,Hours|4,3|6,2", [12, 12]),
        ("Volunteers,Total time (hrs)|12,3", [36]),
        ('Crew members,Hours|"Ann, Bo, Cy",2|Di,2', [6, 2]),
        ("Labor hours,Volunteer hours|6,15|0,12", [21, 12]),
        ("Staff,Staff hours,Volunteers,Volunteer hours|2,4,10,3|1,5,0,0", [38, 5]),
        ("Kind,Hours|Spraying,2|Monitoring visit,5", [2]),
        ("Status,Hours|Closed,2|Open,5", [2]),
        ("Planned?,Hours|N,2|Y,5", [2]),
        ("Adults,Youth,Hours|2,1,3", [9]),
        ("Is actual,Hours|Y,2|N,5", [2]),
        ("How many people worked?,How many hours?|4,3", [12]),
        ("Crew,Hours|4 people,2|2 staff + 3 vols,1", [8, 5]),
        ("Crew size,Hours per day,Days|4,7,3", [84]),
        ("Duration|90|45", [1.5, 0.75]),
        ("Crew days|1.5", [12]),
        ("Applicators,Hours|2,3", [6]),
        ("Crew 1 hours,Crew 2 hours|4,4|3,3", [8, 6]),
        ("Item,Qty,Unit,Rate|Labor,12,hr,55|Glyphosate,2.5,gal,38|Labor,8,hr,55", [12, 8]),
        ("Qty,Unit|2,hr|90,min", [2, 1.5]),
        ("Treated,Hours|Yes,2|NotYet,5", [2]),
    ],
)
def test_the_first_answer_offered_gives_the_hours(table, text, expected):
    assert hours(answered(log, table(text))) == expected


def test_a_records_own_unit_of_time_counts_once_and_must_be_there(table):
    assert hours(log(table("Effort,Effort units|90 min,minutes|2,hours"))) == [1.5, 2]
    with pytest.raises(InputError, match=r'line 3 holds "90" .* minutes under "Effort units"'):
        log(table("Effort,Effort units|2,hours|90,"))


def test_a_known_sources_dates_may_start_with_the_day(table):
    text = "SciName,OccStatus,InfestAcre,ObsDate|PECI,Detected,1,25/3/2026|PECI,Detected,1,4/3/2026"
    assert {look.date for look in survey(table(text))} == {datetime.date(2026, 3, 25)}


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("Date,Hours|3/4/2026,2|13/4/2026,3", "Date=date, fill down"),
        ("Date,Hours|3/4/2026,2|13/4/2026,3", "Date=date, skip blanks"),
        ("Date,Hours|3/4/2026,2|13/4/2026,3", "Date=date, fill down, Day first"),
        ("Date,Hours|4/3/2026,2|4/13/2026,3", "Date=date, fill down"),
        ("Start time,End time|3/4/2026 8:00,3/4/2026 10:00|13/4/2026 8:00,13/4/2026 11:00", None),
    ],
)
def test_a_column_keeps_to_one_order_of_day_and_month(table, text, columns):
    work = log(table(text), columns)
    assert [(str(entry.date), entry.hours) for entry in work.entries] == [("2026-04-03", 2), ("2026-04-13", 3)]


@pytest.mark.parametrize("times", ["45750.25,45750.375", "1743692400000,1743703200000"])
def test_a_start_time_that_is_a_number_dates_its_row(table, times):
    (entry,) = log(table(f"Start time,End time|{times}")).entries
    assert (entry.year, entry.date, entry.hours) == (2025, datetime.date(2025, 4, 3), 3)


def test_an_answered_date_that_may_start_with_the_year_is_asked_about(table):
    path = table("Date,Hours|24/03/15,2|,3|24/03/21,4")
    with pytest.raises(ColumnQuestion, match="Date=date, year first, fill down"):
        log(path, "Date=date, fill down")
    work = log(path, "Date=date, year first, fill down")
    assert [str(entry.date) for entry in work.entries] == ["2024-03-15", "2024-03-15", "2024-03-21"]


def test_a_job_of_several_days_is_no_nights_work(table):
    days = "2026-08-10 07:00,2026-08-10 09:00|" * 2
    with pytest.raises(InputError, match="line 4 has no day's work"):
        log(table(f"Start,End|{days}2026-08-12 16:00,2026-08-15 08:00"))


def test_each_other_answer_changes_one_question(table):
    path = table("Disposal method,Control method,Workers,Hours|Landfill,Digging,3,2")
    with pytest.raises(ColumnQuestion) as question:
        log(path)
    assert re.findall(r'--columns "(.*?)"', str(question.value)) == [
        "Disposal method=not used; Control method=method; Workers=crew size",
        "Disposal method=method; Control method=not used; Workers=crew size",
        "Disposal method=not used; Control method=method; Workers=not used",
    ]


def test_a_timesheets_rows_for_two_people_both_count(table):
    assert hours(log(table("User,Email,Hours|Ann,a@example.org,3|Bo,b@example.org,3", [0, 0]))) == [3, 3]
    assert hours(log(table("Login,Tag,Hours|ann,x1,3|bo,x2,3", [0, 0]), "Login=not used")) == [3, 3]


@pytest.mark.parametrize("text", ["Area,Hours|400,2", "Gross area,Hours|0.0988 acres,2"])
def test_a_logs_area_is_asked_about_before_a_point_takes_its_whole_cell(table, text):
    (job,) = answered(log, table(text)).entries
    assert shapely.from_wkt(job.outline).area == pytest.approx(400, rel=0.01)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("First found,Last inspected,Cover %|2019-09-21,2026-02-16,50", {2026: [3]}),
        ("DateDiscovered,DateCheck,DateForReturn,Cover %|2023-04-18,2026-02-14,2027-02-14,50", {2026: [3]}),
        ("Quadrat area (m2),Buffel seedlings,Buffel adults|1,1,2|1,0,3", {None: [3, 3]}),
        ("DENS_CAT|3|4", {None: [0.9, 2.28]}),
    ],
)
def test_the_first_answer_offered_gives_the_latest_plants(table, text, expected):
    assert by_year(answered(survey, table(text))) == expected


@pytest.mark.parametrize("text", ["EST_CVR_RT|10|40", "Cover,Cover_n,Cover SD|10,15,2.5|40,60,8"])
def test_cover_under_a_databases_headings(table, text):
    assert by_year(survey(table(text))) == {None: [0.6, 2.4]}


def test_a_column_that_is_not_understood_may_multiply_the_hours(table):
    with pytest.raises(ColumnQuestion, match=r'"Manos" \(4, 6\) may multiply'):
        log(table("Manos,Hours|4,3|6,2"))


def test_a_leftover_column_is_shown_with_its_values_and_an_answer(table):
    assert not log(table("Hours,Site,Observer,Weather|2,North,Ann,hot")).warnings
    path = table("Hours,Reseeded|2,yes|3,no|1,yes")
    (warning,) = log(path).warnings
    assert '"Reseeded" (yes, no), as in --columns "Reseeded=keep, yes"' in warning
    assert hours(log(path, "Reseeded=keep, yes")) == [2, 1]


def test_rows_and_hours_are_used_or_named(table):
    found = log(table("Species,Status,Hours|PECI,Done,2|saltcedar,Done,3|PECI,Planned,4|PECI,Done,5"))
    named = [float(each) for line in found.report for each in re.findall(r"That leaves out ([\d.]+) hours", line)]
    assert (hours(found), named) == ([2, 5], [3, 4])
    assert said(found.report, "Of the file's 4 records and 14.0 hours, that leaves out 2 records and 7.0 hours")


def test_a_row_for_each_product_is_one_job_and_a_row_for_each_worker_is_not(table):
    text = "Hours,Plants,Herbicide,Ounces|6,200,A,12|6,200,B,12|4,50,A,8"
    job, other = log(table(text, [0, 0, 1])).entries
    assert (job.hours, job.plants, other.hours) == (6, 200, 4)
    assert job.details == {"Herbicide": "A", "Ounces": "12", "Herbicide 2": "B", "Ounces 2": "12"}
    assert hours(log(table("Hours,Worker|4,Ann|4,Bo", [0, 0]))) == [4, 4]
    (job,) = answered(log, table("Job ID,Hours|J1,6|J1,6")).entries
    assert (job.hours, job.cells) == (6, ((0, 0), (1, 1)))


def test_the_ground_of_a_job(table):
    (large,) = log(table("Acres treated,Person hours|5,40", [2])).entries
    assert sum(large.shares) == pytest.approx(5 * 0.40469, rel=1e-3)
    assert shapely.from_wkt(large.outline).area == pytest.approx(5 * 4046.9, rel=1e-3)
    assert len(filled(load(table("Acres treated|10", [2]), "treated").grid)) == 9
    found = log(table("Plants,Percent treated,Hours|40,50,2|300,0,|25,,"))
    assert [(each.shares, each.treated, each.plants) for each in found.entries] == [
        ((0.5,), True, 40),
        ((), False, 300),
    ]
    assert said(found.warnings, "(line 4) with nothing treated")
    (outlined,) = log(table(f'Hours,Outline|9,"{box(0, 0, 1, 2, "EPSG:4326").wkt}"')).entries
    assert outlined.cells == ((0, 0), (0, 1))


def test_a_word_that_the_answer_did_not_cover_is_asked_about(table):
    with pytest.raises(ColumnQuestion, match=r"Closed as done\|Awarded as not done"):
        log(table("Status,Hours|Closed,2|Awarded,5"), "Status=treatment status, Closed as done")


def test_volunteers_or_handwork_that_would_pass_for_paid_spraying_are_named(table):
    path = table("Method,Hours|Foliar spray,1|Hand pull,2|Volunteers,3")
    (warning,) = (text for text in log(path, methods=["Crew"]).warnings if "paid spraying" in text)
    assert 'no method "Hand pull" and "Volunteers"' in warning
    assert not any("paid" in text for text in log(table("Method,Hours|Foliar spray,1"), methods=["Crew"]).warnings)


@pytest.mark.parametrize(("heading", "cell"), [("Share done", "25%"), ("share done", "0.25"), ("% finished", "25")])
def test_the_crew_forms_share_done_is_read(table, heading, cell):
    work = log(table(f"Hours,{heading}|1,{cell}"))
    assert (work.entries[0].shares, work.warnings) == ((0.25,), ())


def test_method_words(table):
    path, methods = table("Method,Hours|Foliar spray,1|Hand pull,2|NA,3"), ["Crew", "Spraying", "Pulling"]
    assert [(e.method, e.details) for e in log(path, methods=["Crew"]).entries[:1]] == [
        (None, {"Method": "Foliar spray"})
    ]
    assert [entry.method for entry in answered(log, path, methods=methods).entries] == ["Spraying", "Pulling", None]
    assert log(table("Method,Notes|NA,NA"), methods=["Crew", "NA"]).entries[0].method == "NA"


def test_notes_stay_text_up_to_a_cells_limit(table):
    assert log(table("Hours,Notes|1,NA")).entries[0].notes == "NA"
    found = log(table(f"Hours,Notes|1,{'a' * 40_000}"))
    assert len(found.entries[0].notes) == 32_000
    assert said(found.warnings, "was cut to 32,000 letters in 1 record (line 2)")


@pytest.mark.parametrize(
    "date", ["2025-11-21", "11/21/2025", "21.11.2025", "21-Nov-25", "20251121", "45982", "1763712000000"]
)
def test_a_date_is_the_same_however_it_is_spelled(table, date):
    (entry,) = log(table(f"FISCAL_YEAR,Date,Hours|2026,{date},1")).entries
    assert (entry.year, entry.date) == (2025, datetime.date(2025, 11, 21))


def test_dates_that_are_missing_or_unclear(table):
    assert [e.year for e in answered(log, table("Date,Hours|2021-03-02,4|,3|1970-01-01,5")).entries] == [2021] * 3
    assert by_year(answered(survey, table("Date,Cover %|24/03/15,10|25/04/02,20"))) == {2024: [0.6], 2025: [1.2]}
    looks = survey(table("Date,Cover %|2025-03-02,10|,20|2026-03-02,30"))
    assert by_year(looks) == {2025: [0.6], 2026: [1.8]}
    assert said(looks[0].warnings, "(line 3) with no date")
    with pytest.raises(ColumnQuestion, match="several columns of date"):
        survey(table("Year,Date,Cover %|2026,2025-11-11,10"))
    assert log(table("Year,Month,Day,Hours|2026,Mar,2,1")).entries[0].date == datetime.date(2026, 3, 2)


def test_a_table_of_fixes_is_a_track(table):
    fixes = "|".join(f"2026/03/02,08:{minute:02}:00" for minute in range(0, 35, 5))
    assert hours(log(table(f"Date,Time|{fixes}", [1] * 7))) == [0.5]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Cover 2024,Cover 2025|10,5|5,", {2024: [0.6, 0.3], 2025: [0.3]}),
        ("DATEMOD,DATE_,COVERPERC|4/27/2026,3/23/2019,50", {2019: [3]}),
        ("Cover %,Control action|50,None|10,Manual", {None: [3, 0.6]}),
        ("Count,Transect length (m),Belt width (m)|100,50,2", {None: [1]}),
        ("Population Plant Count|12|2 - 24", {None: [0.0012, 0.0013]}),
        ("Cover %,Acres,Percent infested|50,1,10", {None: [0.1214]}),
        ("Cover %,Area (m2),Count|50,100,|50,,1", {None: [0.03, 0.0001]}),
    ],
)
def test_surveys_that_need_no_answer(table, text, expected):
    assert by_year(survey(table(text))) == expected


@pytest.mark.parametrize(
    ("text", "spots", "expected"),
    [
        ("Mature,Immature|0,0|12,30", [0, 1], [0, 0.0042]),
        ("Cover|1|6", [0, 1], [0.15, 5.85]),
        ("Life stage,Density|adult,2|seedling,3", [0, 0], [5]),
        ("Cover Q1,Cover Q2|10,30|50,", [0, 1], [1.2, 3]),
        ("Cover|T|heavy", [0, 1], [0.03, 2.28]),
        ("Density class|1|3", [0, 1], [0.18, 2.28]),
        ("Density|30|50", [0, 1], [1.8, 3]),
        ("Cover %,Radius|50,10", [0], [0.0942]),
    ],
)
def test_the_first_answer_offered_gives_the_plants(table, text, spots, expected):
    assert by_year(answered(survey, table(text, spots))) == {None: expected}


def test_other_species_are_never_read_as_buffelgrass(table):
    path = table("Code,Cover %|ROMU,40|LOMA6,20")
    with pytest.raises(InputError, match="no record of buffelgrass"):
        answered(survey, path)
    assert by_year(survey(path, "Code=species, ROMU as buffelgrass")) == {None: [2.4]}
    for text, spots in (("Name,Cover %|Rosa multiflora,5", [0]), ("Item,Cover %|Kudzu,5|Privet,9", [0, 0])):
        with pytest.raises(ColumnQuestion, match="may name the species"):
            survey(table(text, spots))
    far = write(path, f"Lat,Lon,Species\n{SPOTS[0]},saltcedar\n33.5,-112.1,buffelgrass")
    with pytest.raises(InputError, match=r"on the grid is 1 record .* of other species"):
        survey(far)


def test_the_kept_recipe_settles_what_the_next_file_leaves_open(table):
    answers = Answers()
    survey(table("Date,Cover|25/3/2026,40"), answers=answers)
    (look,) = survey(table("Date,Cover|2/4/2026,2"), answers=answers)
    assert (look.date, by_year([look])) == (datetime.date(2026, 4, 2), {2026: [0.12]})


def test_ground_that_is_seen_again_is_a_later_look(table):
    march, october = survey(table("Date,Density|2026-10-01,1|2026-03-01,0|2026-03-02,2", [0, 0, 1]))
    assert (filled(march.grid), filled(october.grid)) == ({(0, 0): 0, (1, 1): 2}, {(0, 0): 1})
    assert march.days[1, 1] == datetime.date(2026, 3, 2).toordinal()
    (used,) = [line for line in march.report if line.startswith("Used ")]
    assert used.startswith("Used 2 records of 2026 in 2 cells")
    assert any("both visits were kept" in line for line in march.report)


def test_patches_mapped_on_different_days_add_up(tmp_path):
    shapes = [box(0, 0, 0.5, 0.5), box(0.5, 0.5, 1, 1)]
    path = write_geojson(tmp_path / "a.geojson", shapes, Date=["2026-03-01", "2026-10-01"], Density=[4, 4], Name="AB")
    (look,) = survey(path)
    assert (filled(look.grid), [patch.name for patch in look.patches]) == ({(0, 0): 2}, ["A", "B"])


def test_searched_ground(tmp_path):
    patch, squares = box(0.2, 0.2, 0.7, 0.6), [box(0, 0, 1, 2), box(1, 0, 2, 2)]
    expected = {(0, 0): pytest.approx(0.9), (0, 1): 0, (1, 0): 0, (1, 1): 0}
    (together,) = answered(survey, write_geojson(tmp_path / "both.geojson", [*squares, patch]))
    searched = write_geojson(tmp_path / "searched.geojson", squares)
    (apart,) = answered(survey, write_geojson(tmp_path / "patch.geojson", [patch]), searched=searched)
    assert filled(together.grid) == filled(apart.grid) == expected


def test_treated_takes_only_finished_work_and_ignores_its_hours(table):
    imported = load(table("Date planned,Date completed,Hours|2025-01-01,2025-02-01,2|2028-01-01,,9"), "treated")
    assert list(filled(imported.grid)) == [(0, 0)]
    assert imported.warnings == ('Skipped 1 record (line 3) with no date in "Date completed".',)


def test_a_forms_geometry(tmp_path):
    corners = ";".join(f"{y:.7f} {x:.7f} 0 0" for x, y in box(1, 1, 2, 2, "EPSG:4326").exterior.coords)
    path = write(tmp_path / "a.csv", f"where,cover_pct\n{SPOTS[0].replace(',', ' ')} 812.0 4.8,40\n{corners},50")
    np.testing.assert_allclose(np.diag(survey(path)[0].grid)[:2], [2.4, 3], rtol=1e-3)


def test_a_related_sheet(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["GlobalID", "Total cover", "Lat", "Lon"])
    for number in range(2):
        book.active.append([f"g{number}", 70, *map(float, SPOTS[number].split(","))])
    weeds = book.create_sheet("weeds")
    for row in ("Species,Cover %,ParentGlobalID", "PECI,20,g0", "saltcedar,50,g0", "saltcedar,70,g1"):
        weeds.append(row.split(","))
    book.save(tmp_path / "a.xlsx")
    assert by_year(survey(tmp_path / "a.xlsx")) == {None: [1.2, 0]}


def test_compass_points_are_no_headings_and_places_are_no_position(tmp_path):
    lines = ["Location,Aspect,Wind,Hours", f'"{SPOTS[0]}",SW,NE,6', f'"{SPOTS[1]}",N,W,2']
    assert hours(log(write(tmp_path / "a.csv", "\n".join(lines)))) == [6, 2]
    with pytest.raises(InputError, match="has no coordinates") as refusal:
        log(write(tmp_path / "a.csv", "Location,Observers,Hours\nNorth wash,2,3"))
    assert not isinstance(refusal.value, ColumnQuestion)
