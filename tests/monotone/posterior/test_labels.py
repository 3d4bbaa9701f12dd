"""Whatever index can be saved can be loaded."""

import datetime
import json
from pathlib import Path

import pandas as pd
import pytest
from dateutil import tz

from monobayes import models, monotone
from monobayes.monotone._posterior.labels import index_from_json, index_to_json

NAMED = ["ME", "QE-DEC", "2W-FRI", "B", pd.DateOffset(months=1), pd.DateOffset(2, months=1, days=3)]
UNNAMED = [
    pd.offsets.CustomBusinessDay(holidays=["2020-01-17"]),
    pd.offsets.BusinessHour(start="07:00"),
    pd.offsets.Easter(),
    pd.offsets.BusinessDay(offset=datetime.timedelta(hours=1)),
]
ZONES = [
    "America/New_York",
    "dateutil/America/New_York",
    "dateutil/Asia/Tokyo",
    tz.tzutc(),
    tz.tzlocal(),
    tz.tzoffset("Lagos", 3600),
    datetime.timezone(datetime.timedelta(hours=-5.5), "Head office"),
]


@pytest.mark.parametrize("freq", NAMED + UNNAMED, ids=str)
def test_dates_come_back_whatever_their_frequency(freq):
    dates = pd.date_range("2020-01-15", periods=8, freq=freq)
    loaded = index_from_json(index_to_json(dates))
    assert loaded.equals(dates)
    assert loaded.freq == dates.freq or (freq in UNNAMED and loaded.freq is None)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("zone", ZONES, ids=str)
def test_dates_come_back_with_their_clock_times(zone):
    dates = pd.date_range("2020-01-31", periods=8, freq="ME", tz=zone)
    assert [date.isoformat() for date in index_from_json(index_to_json(dates))] == [
        date.isoformat() for date in dates
    ]


def saved_with_zone(name):
    return json.dumps(json.loads(index_to_json(pd.to_datetime(["2020-01-31"], utc=True))) | {"zone": name})


@pytest.mark.parametrize(
    "name",
    ["pytz.FixedOffset(-300)", "tzoffset(None, -18000)", "tzfile('/elsewhere/zoneinfo/America/New_York')"],
)
def test_zones_as_the_first_release_named_them(name):
    assert index_from_json(saved_with_zone(name))[0].isoformat() == "2020-01-30T19:00:00-05:00"


@pytest.mark.parametrize("name", ["Head office", "tzfile('/no/such/zone')"])
def test_an_unknown_zone_gives_the_same_instants_and_a_warning(name):
    with pytest.warns(models.DataWarning, match="same instants in UTC"):
        assert index_from_json(saved_with_zone(name))[0].isoformat() == "2020-01-31T00:00:00+00:00"


def test_labels_of_a_type_that_pandas_cannot_name_come_back():
    text = json.dumps(json.loads(index_to_json(pd.Index([3, 1]))) | {"dtype": "from_a_plugin"})
    pd.testing.assert_index_equal(index_from_json(text), pd.Index([3, 1]))


def test_a_fit_that_the_first_release_could_save_but_not_load():
    dates = monotone.load(Path(__file__).with_name("format_1_odd_dates.nc")).imputed.mean.index
    expected = pd.date_range(
        "2020-01-15", periods=8, freq=pd.DateOffset(months=1), tz="dateutil/America/New_York"
    )
    assert [date.isoformat() for date in dates] == [date.isoformat() for date in expected]
    assert dates.freq == expected.freq
