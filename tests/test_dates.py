import datetime

import pytest

from xl_buffel.cells import UnreadableError
from xl_buffel.dates import MONTH_FIRST, to_date


@pytest.mark.parametrize(
    "cell",
    [
        *("2027-03-24", "2027/3/24", "2027 03 24", "2027-03-24T08:00", "3/24/2027 8:15 PM", "3-24-27", "24/3/2027"),
        *("24.3.2027", "24 Mar 2027", "24-Mar-27", "24 March 2027", "Mar 24, 2027", "March 24th, 2027"),
        *(46470.0, 46470.75, datetime.datetime(2027, 3, 24, 8)),
    ],
)
def test_one_date_in_many_spellings(cell):
    assert to_date(cell) == datetime.date(2027, 3, 24)


@pytest.mark.parametrize(
    "cell",
    ["2027", 2027.0, "March 2027", "3/24", "2/30/2027", "3/4/2027 - 3/6/2027", "soon", True, datetime.date(1905, 7, 1)],
)
def test_anything_but_one_whole_date_is_refused(cell):
    with pytest.raises(UnreadableError, match="is no date"):
        to_date(cell)


def test_a_stated_order_is_kept_to():
    with pytest.raises(UnreadableError):
        to_date("24/3/2027", MONTH_FIRST)
