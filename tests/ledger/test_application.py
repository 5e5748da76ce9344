import datetime

import pytest

from xl_buffel.cells import Percent
from xl_buffel.ledger.application import Field, read_application, read_cost, read_heading
from xl_buffel.ledger.events import Worked
from xl_buffel.ledger.ground import Frame


def read(details):
    return read_application(Worked(5, 2027, Frame((1, 1)).ground([0]), "Crew", details=details))


@pytest.mark.parametrize(
    ("field", "headings"),
    [
        (Field.MIX, ["gallons_of_mix", "Mix (gal)", "Gallons", "MixGallons", "Liters sprayed", "Spray volume (L)"]),
        (Field.AMOUNT, ["Ounces", "Product (fl oz)", "Amount of product", "Herbicide used (mL)", "Concentrate, qt"]),
        (Field.MIX_PERCENT, ["Mix %", "Dilution", "Percent solution", "Rate (oz/gal)", "Mix percen", "mix_pct"]),
        (Field.MIX_PERCENT, ["Rate (%)", "Application rate %"]),
        (Field.PRODUCT, ["Herbicide", "Trade name", "Product 2", "Herbicide used"]),
        (Field.EPA_NUMBER, ["EPA Reg. No.", "EPA #"]),
        (Field.CERTIFICATE, ["License #", "Applicator certificate", "Cert no"]),
        (Field.VOLUNTEER_HOURS, ["VOLHOURS"]),
        (Field.COST, ["Cost ($)", "Total cost"]),
        (Field.FUNDING, ["Grant", "Funding so"]),
        (None, ["Gallons per acre", "Rate (oz/acre)", "Cost per acre", "Cost 2026", "Percent cover", "Total", "Notes"]),
        (None, ["Pounds", "kg", "Pt", "Labor", "Rate", "Kill rate (%)"]),
    ],
)
def test_usual_headings_are_known(field, headings):
    assert [getattr(read_heading(heading), "field", None) for heading in headings] == [field] * len(headings)


def test_each_of_our_own_headings_means_itself():
    assert [read_heading(field).field for field in Field] == list(Field)


@pytest.mark.parametrize(
    "details",
    [
        {"Gallons of mix": 25, "Mix percent": 2},
        {"Gallons of mix": "25", "Mix percent": Percent(0.02)},
        {"Mix": "100 qt", "Dilution": "2 %"},
        {"Mix (L)": 94.635295, "Rate (mL/L)": 20},
        {"Gallons of mix": 25, "Mix percent": "2.56 fl oz/gal"},
        {"Gallons of mix": 25, "Mix percent": 9, "Product amount": "64 fl. oz."},
    ],
)
def test_product_is_mix_times_dilution_in_any_units(details):
    (use,) = read(details).uses
    assert (use.mix.gallons, use.amount.gallons) == pytest.approx((25, 0.5))


def test_a_tank_mix_shares_its_volume():
    uses = read({"Product": "A", "Gallons of mix": 10, "Mix percent": 2, "Product 2": "B", "Mix percent 2": 1}).uses
    assert [(use.product, use.amount.gallons) for use in uses] == [("A", 0.2), ("B", 0.1)]


@pytest.mark.parametrize(
    ("heading", "cell"),
    [("Product amount", 12), ("Gallons of mix", "lots"), ("Gallons of mix", -1), ("Mix", "3 lb"), ("Cost", "5k"),
     ("Mix percent", 120), ("Paid or volunteer", "both"), ("Gallons of mix", "3-4"), ("Mix rate", 3)],
)  # fmt: skip
def test_what_cannot_be_read_is_named_and_never_guessed(heading, cell):
    found = read({heading: cell})
    assert (found.values, [fault.startswith(f"{heading} holds") for fault in found.faults]) == ({}, [True])


def test_the_costs_of_one_job_add_up():
    rows = {"Cost": "$1,250", "Total cost": 1250, "Cost 2": 50}, {"Cost": 0}, {"Cost": "n/a"}, {}
    assert [read_cost(Worked(5, 2027, None, "Crew", details=row)) for row in rows] == [1300, 0, None, None]


def test_a_day_of_pulling_applies_nothing():
    assert read({"Product": "none", "Gallons of mix": 0, "Mix percent": 2}).uses == ()


def test_times_weather_and_labor():
    for cell in (datetime.time(7, 30), "07:30:00.000-07:00", 0.3125, datetime.datetime(2027, 7, 1, 7, 30)):
        assert read({"Time": cell}).values == {Field.TIME: "07:30"}
    assert read({"Time": "2027-07-01T13:30:00Z"}).values == {Field.TIME: "13:30 UTC"}
    assert read({"Weather": "Clear", "Wind (mph)": 4.0}).values[Field.WEATHER] == "Clear; Wind (mph) 4"
    rows = {}, {"Paid or volunteer": "Paid"}, {"Volunteer hours": 4}
    assert [read(row).volunteer_hours(10, "Volunteers") for row in rows] == [10, 0, 4]
    assert read({}).volunteer_hours(10, "Crew") == 0
