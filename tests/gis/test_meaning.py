"""What columns are taken to mean. Each record of a table lies in the next cell of the grid's diagonal."""

import numpy as np
import pytest

from tests.gis.support import PLACED, SHAPE, at, filled, load, refusal, said, write
from xl_buffel.gis.imports import import_layer
from xl_buffel.gis.recipe import Answers, ColumnQuestion
from xl_buffel.model.cover import CoverTable
from xl_buffel.model.layers import LAYERS
from xl_buffel.model.settings import Settings

SPOTS = ["{1:.6f},{0:.6f}".format(*at(n + 0.5, n + 0.5, "EPSG:4326")) for n in range(4)]
SQUARE_FOOT = 0.09290304
_ = None


@pytest.fixture
def table(tmp_path):
    def written(text, position="Lat,Lon"):
        headings, *records = text.split("|")
        lines = [f"{position},{headings}", *map(",".join, zip(SPOTS, records, strict=False))]
        return write(tmp_path / "records.csv", "\n".join(lines))

    return written


def diagonal(imported, count):
    return [None if np.isnan(value) else pytest.approx(value, rel=2e-3) for value in np.diag(imported.grid)[:count]]


@pytest.mark.parametrize(
    ("text", "densities"),
    [
        ("Density (plants/100 m2)|50", [0.5]),
        ("plants_per_0_25m2|2", [8]),
        ("Density (plants/km²)|5000", [0.005]),
        ("Density (stems ha-1)|5000", [0.5]),
        ("Plants per 1/10 acre|404.7", [1]),
        ("Plants in 5x5 m plot|50", [2]),
        ("Density 2021 (plants/m2)|2", [2]),
        ("Density|2|3/m2|5000 per ha", [2, 3, 0.5]),
        ("Count,Plot size (m2)|50,25|0,", [2, 0]),
        ("Count,Plot size|50,5 x 5 m", [2]),
        ("Plants per plot,Plot radius (m)|50,2", [50 / (4 * np.pi)]),
        ("amount,unit|8,plants_per_400m2|50,% cover", [0.02, 3]),
        ("Number of Plants|1 - 10|1001 - 10000|1+|<10", [5.5e-4, 0.55, 1e-4, 5e-4]),
        ('Density|"HIGH, 0.1"|"Trace, POINT SOURCE"', [2.28, 0.03]),
        ("Cover,Area (m2)|50,100", [0.03]),
        ("Cover,INFESTACRE|50,0.02471", [0.03]),
        ("Cover,Infestation (m2)|50,100", [0.03]),
        ("Cover,Infested Area|50,100 sq m|50,0.01 ha", [0.03, 0.03]),
        ("Cover,Area,Units|50,100,m2|50,0.01,ha", [0.03, 0.03]),
        ("Cover,Patch diameter (m)|50,11.284", [0.03]),
        ("Cover,Length (m),Width (m)|50,20,5", [0.03]),
        ("Cover,Acres treated,Infested acres|50,2,0.1", [0.1214]),
        ("Cover,Plot,Area (m2)|50,A,25", [3]),
        ("Cover,Height (cm),Area,Mgmt area|50,40,North,3", [3]),
        ("Saguaro count,Fountain grass cover,Cover|3,90,50", [3]),
        ("Buffelgrass %,Dominant|40,saltcedar", [2.4]),
        ("Buffelgrass present?|Y|N", [0.18, 0]),
        ("Presence|P|A", [0.18, 0]),
        ("Status|Not surveyed|None found|Treated", [_, 0, 0.18]),
        ("Anything,Cover|buffelgrass,50|saltcedar,80|ABCD,80", [3, _, _]),
        ("Vegetation,Cover|buffelgrass,50|creosote,80", [3, _]),
        ('Species,Cover|C. ciliaris,50|"fountain_grass,buffelgrass",50|CENCIL,50|buffalograss,50', [3, 3, 3, _]),
        ("Genus,Species,Cover|Cenchrus,ciliaris,50|Eragrostis,ciliaris,50", [3, _]),
        ("Name,Cover|buffelgrass,50|saltcedar 2,50|WP3,50", [3, _, 3]),
        ("Name,Cover|dense buffelgrass,50|not buffelgrass,50|lovegrass,50", [3, _, _]),
        ("Weed,Status|ｂｕｆｆｅｌｇｒａｓｓ,ａｂｓｅｎｔ|ｓａｌｔｃｅｄａｒ,", [0, _]),
        ("Species,Cover|saltcedar,50|None,", [_, 0]),
        ("Species,Cover|buffelgrass,0.5|saltcedar,80", [0.03, _]),
        ("Cover,Area (m2)|50,0|50,100|50,", [0.0003, 0.03, 0.03]),
        ("Cover,Area (m2)|50,0|50,0", [3, 3]),
        ("Notes,Cover|buffelgrass by the gate,50|steep,50", [3, 3]),
        ("GPS accuracy (ft),Vertical accuracy (m),Cover|300,900,50|3000,1,50", [3, _]),
        ("Accuracy,Cover|±5 m,50|2 km,50|,50", [3, _, 3]),
    ],
)
def test_plants(table, text, densities):
    assert diagonal(load(table(text)), len(densities)) == densities


@pytest.mark.parametrize("key", ["population", "treated"])
@pytest.mark.parametrize("text", ["Species|saltcedar", "Taxon,Common name|Alliaria petiolata,garlic mustard"])
def test_another_plant_is_read_only_when_it_is_asked_for(table, key, text):
    assert "--species" in refusal(table(text), key)
    assert list(filled(load(table(text), key, import_species=text.replace("|", ",").split(",")[-1]).grid)) == [(0, 0)]


@pytest.mark.parametrize("name", ["Buffellgrass", "Cenchrus cilliaris", "invasive grass", "SP1"])
def test_a_files_only_name_may_be_a_crews_word_for_buffelgrass(table, name):
    imported = load(table(f"Species,Cover|{name},50"))
    assert filled(imported.grid) == {(0, 0): 3}
    assert said(imported.warnings, "read as buffelgrass all the same")


def test_a_square_foot_is_not_a_foot(table):
    assert filled(load(table("Plants per sq ft|1")).grid) == pytest.approx({(0, 0): 1 / SQUARE_FOOT})
    patch = load(table("Density,Area (ft²)|2,1000")).grid
    assert filled(patch) == pytest.approx({(0, 0): 2 * 1000 * SQUARE_FOOT / 100**2})


@pytest.mark.parametrize(
    ("key", "text", "options", "values"),
    [
        ("treated", "Status|Treated|Untreated|Not treated|Planned", {}, [1, _, _, _]),
        ("treated", "Sprayed?|Y|N|", {}, [1, _, _]),
        ("treated", "Treatment|Pull|None|Spray", {}, [1, _, 1]),
        ("treated", "Target,Accuracy|buffelgrass,3|saltcedar,3|,3|buffelgrass,900", {}, [1, _, 1, _]),
        ("treated", "Target|saltcedar|", {}, [_, 1]),
        ("treated", "Survey date,Treatment date|2024,2026|2026,2025", {"import_year": 2026}, [1, _]),
        ("treated", "Status|Done|Half|Begun", {"import_columns": "Status=treatment status, Done|Half"}, [1, 1, _]),
        ("treated", "block,crew,reason,dollars,status|1,1,a,2,plan|2,1,a,2,reserve", {}, [1, _]),
        ("saguaro", "Species,Present|Carnegiea gigantea,yes|Ironwood,yes|Saguaro,no", {}, [1, _, _]),
        ("saguaro", "Year|2020|2021", {"import_year": 2021}, [_, 1]),
        ("slope", "slope_pct|100", {}, [45]),
        ("slope", "Slope|30°|100%", {}, [30, 45]),
        ("slope", "Slope|100", {"import_units": "percent"}, [45]),
        ("capacity", "Capacity (plants/ha)|50000", {}, [5]),
        ("population", "Visited,Cover|2024-01-02,50|2026-01-02,50", {"import_year": 2026}, [_, 3]),
        ("population", "Cover 2021,Cover 2022|10,50", {"import_year": 2022}, [3]),
    ],
)
def test_other_layers_and_options(table, key, text, options, values):
    assert diagonal(load(table(text), key, **options), len(values)) == values


@pytest.mark.parametrize(
    ("text", "position", "options", "densities"),
    [
        ("SciName,OccStatus,InfestAcre,Density|Cenchrus ciliaris,Detected,1,37", "Lat,Lon", {}, [0.8984]),
        (
            "observed_on,species_guess,scientific_name,coordinates_obscured,private_latitude,private_longitude"
            "|2025,buffelgrass,Cenchrus ciliaris,false,,|2025,buffelgrass,Cenchrus setaceus,false,,"
            f"|2025,,Cenchrus ciliaris,true,{SPOTS[3]}|2025,,Cenchrus ciliaris,true,,",
            "latitude,longitude",
            {},
            [0.18, _, _, 0.18],
        ),
        (
            "gbifID,occurrenceStatus,coordinateUncertaintyInMeters,organismQuantity,organismQuantityType"
            "|1,PRESENT,10,50,% cover|2,PRESENT,30000,,|3,ABSENT,,,|4,PRESENT,,200,individuals",
            "decimalLatitude,decimalLongitude",
            {},
            [3, _, 0, 0.02],
        ),
        (
            "Taxon,Percent Cover,Infested Area Count,Infested Area Units"
            "|Pennisetum ciliare,50 - 75,2,Square Meters|Pennisetum ciliare,1 - 5,1,Acres",
            "Lat,Lon",
            {},
            [0.00075, 0.07284],
        ),
        (
            "subjectnumber,scientificname,infestationstatus,dateentered,density,infestedarea,infestedareaunits,grossarea"
            "|1,Cenchrus ciliaris,Positive,2025,50,100,Square Meters,9|1,Cenchrus ciliaris,Negative,2025,,1,acres,9",
            "Lat,Lon",
            {},
            [0.03, 0],
        ),
        (
            "gbifID,individualCount,organismQuantity,organismQuantityType|1,1,50,percentageCoverage"
            "|2,200,50,percentageOfSpecies|3,,50,% of biovolume|4,300,r,braunBlanquetScale",
            "decimalLatitude,decimalLongitude",
            {},
            [3, 0.02, _, 0.03],
        ),
        ("CalfloraID,Taxon,Access|a,PECI,private|b,PECI,obscured|c,PECI,published", "Lat,Lon", {}, [0.18, _, 0.18]),
        (
            "calrecnum,taxon,accm2,cover_cls,pcount,infarea,area_size,area_hect|1,PECI,80,25 - 75,,100 Square Meters,"
            "1 Acres,0.4|1,PECI,2500000,25 - 75,,1 Acres,,|1,PECI,,,101 - 1000,9 Square Meters,,",
            "latitude,longitude",
            {},
            [0.03, _, 0.05505],
        ),
        ("not_detected_id,scientific_name|17,Cenchrus ciliaris", "Lat,Lon", {}, [0]),
        ("notDetectedSpeciesId,scientific_name|17,Cenchrus ciliaris", "y,x", {}, [0]),
        ("presenceId,approximateInd,percentCover|1,false,0.5|2,true,0.5", "y,x", {}, [0.03, _]),
        (
            "avenza_name,avenza_datetime|Placemark 1,2026-01-02|stinknet,2026-01-02|Placemark 3,2025-01-02",
            "Lat,Lon",
            {"import_year": 2026},
            [0.18, _, _],
        ),
        (
            "CreationDate,Creator,Survey date,esrignss_h_rms,Cover|1/5/2026,a,3/4/2024,2,50|1/5/2026,a,1/4/2026,2,10"
            "|1/5/2026,a,1/4/2026,800,10",
            "y,x",
            {"import_year": 2026},
            [_, 0.6, _],
        ),
        (
            "Title,Date Created,Northing,Easting,Description|buffelgrass 1,2026-01-02,1,1,|stinknet,2026-01-02,1,1,",
            "Latitude,Longitude",
            {"import_year": 2026},
            [0.18, _],
        ),
    ],
)
def test_known_sources(table, text, position, options, densities):
    imported = load(table(text, position), **options)
    assert diagonal(imported, len(densities)) == densities
    assert said(imported.report, "Knew it by its columns")


@pytest.mark.parametrize(
    ("text", "asked", "answer", "density"),
    [
        ("Plants per plot|50", ["Plants per plot"], "Plants per plot=amount, plants per 25 m2", 2),
        ("Density (plants/m)|2", ["Density (plants/m)"], "Density (plants/m)=plants/m²", 2),
        ("Seedbank|Present|Absent", ["Seedbank"], "Seedbank=not used", 0.18),
        ("Amount|50", ["Amount"], "amount=percent cover", 3),
        ("Density|37|Low: 1 to 5%", ["Density"], "Density=percent cover", 2.22),
        ("Cover,Patch size (m)|50,11.284", ["Patch size (m)"], "Patch size (m)=patch size, m diameter", 0.03),
        ("Cover,Area|50,100", ["Area"], "Area=not used", 3),
        ("Cover A,Cover B|10,50", ["Cover A", "Cover B"], "Cover A=not used", 3),
        ("Cover,Patch m2,Infested m2|50,100,900", ["Patch m2", "Infested m2"], "Patch m2=patch size", 0.03),
    ],
)
def test_what_is_unclear_is_asked(table, text, asked, answer, density):
    with pytest.raises(ColumnQuestion, match="--columns") as question:
        load(table(text))
    assert [column.heading for column in question.value.recipe.columns if column.doubt] == asked
    assert diagonal(load(table(text), import_columns=answer), 1) == [density]


def test_rival_positions_are_asked_about(table):
    path = table(f"End lat,End lon,Cover|{SPOTS[1]},50", "Start lat,Start lon")
    assert "several positions" in refusal(path)
    assert filled(load(path, import_columns="Start lat=not used; Start lon=not used").grid) == {(1, 1): 3}
    assert filled(load(table(f"End lat,End lon,Cover|{SPOTS[0]},50", "Start lat,Start lon")).grid) == {(0, 0): 3}


def test_answers_hold_for_the_same_headings_in_any_order(table, tmp_path):
    def read(path, **settings):
        options = Settings(**PLACED, **settings)
        return filled(import_layer(path, LAYERS["population"], options, SHAPE, CoverTable(), answers=answers).grid)

    answers = Answers()
    assert "may be the position" in refusal(table("Cover|50", "P,Q"))
    assert read(table("Cover|50", "P,Q"), import_columns="P=latitude; Q=longitude") == {(0, 0): 3}
    assert read(write(tmp_path / "b.csv", f"Cover,P,Q\n10,{SPOTS[1]}")) == pytest.approx({(1, 1): 0.6})
    with pytest.raises(ColumnQuestion):
        read(table("Cover,More|50,1", "P,Q"))


def test_a_faulty_answer_is_named(table):
    assert "The roles are" in refusal(table("Cover|50"), import_columns="Cover=biomass")
    assert 'not "acres"' in refusal(table("Cover|50"), import_columns="Cover=amount, acres")
    assert said(load(table("Cover|50"), import_columns="Cuver=not used").warnings, 'no column "Cuver"')


def test_the_report_accounts_for_every_record_and_column(table):
    text = "Species,Accuracy,Cover,Observer|buffelgrass,1,50,A|saltcedar,1,50,A|buffelgrass,999,50,A|buffelgrass,1,?,A"
    imported = load(table(text))
    everything = (*imported.report, *imported.warnings)
    for words in ("4 records", '"saltcedar" (1)', "1 record (line 4) whose", "1 record (line 5) with", "Used 1 record"):
        assert said(everything, words)
    assert said(imported.report, '"Accuracy" as accuracy (m), "Cover" as amount')
    assert said(imported.report, 'Columns not used: "Observer"')


@pytest.mark.parametrize(
    ("text", "words"),
    [("Plants per m2|5000", "very dense"), ("Count|9000000", "very dense"), ("Density,Acres|1,5000", "very large")],
)
def test_implausible_totals(table, text, words):
    assert said(load(table(text)).warnings, words)


@pytest.mark.parametrize(
    ("text", "densities"),
    [
        ("Quadrat,Tussocks|0.5 x 0.5 m,1|1 x 1 m,2", [4, 2]),
        ("Frame,Plants|1 m2,4|0.25 m2,2", [4, 8]),
        ("Cover %,Condition|50,Live|50,Dead - sprayed 2025", [3, 0]),
        ("Density,Verification|1,Confirmed|1,Misidentified", [1, _]),
        ("Density,Buffel seen?|1,yep|1,nope", [1, 0]),
        ("Live plants,Dead plants|100,900", [0.01]),
        ("Cover (0-100)|50", [3]),
        ("Braun-Blanquet cover|5|+", [5.25, 0.03]),
    ],
)
def test_contents_and_qualifiers_count(table, text, densities):
    assert diagonal(load(table(text)), len(densities)) == densities


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Cover (1-6)|5", "Daubenmire class"),
        ("Density|5000", "far above full cover"),
        ("Density (1=low 3=high)|1", "no classes of the cover table"),
        ("Plants (thousands)|2", "rescaled"),
        ("Density (1000 plants/ha)|2", "rescaled"),
        ("Dead plants|20", "dead plants"),
        ("Present|yes|no|locked gate", "locked gate"),
        ("Quadrat (m),Plants|0.5 x 0.5,1", "no unit"),
    ],
)
def test_numbers_and_words_that_may_mean_something_else_stop_the_import(table, text, words):
    assert words in refusal(table(text))


@pytest.mark.parametrize(
    ("text", "word"),
    [
        ("Seedling density,Area (m2)|2,10", "seedling"),
        ("Density,Result|2,Positive|2,Clear", "Clear"),
        ("Density,Nurse tree,Area (m2)|2,Dead,10|2,Mesquite,10", "Dead"),
    ],
)
def test_a_word_that_was_passed_over_is_named(table, text, word):
    assert said(load(table(text)).warnings, f'"{word}"')


def test_the_suggested_answer_for_a_count_cannot_be_pasted_as_a_guess(table):
    answer = refusal(table("Plants per plot|50")).split('--columns "')[1].split('"')[0]
    assert "needs a unit" in refusal(table("Plants per plot|50"), import_columns=answer)


def test_slope_as_rise_over_run(table):
    assert diagonal(load(table("Slope (rise/run)|1"), "slope"), 1) == [45]
