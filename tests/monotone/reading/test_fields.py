"""One asset's columns, told apart by their values under names that the reader does not know."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monobayes.models import InputError
from monobayes.monotone import read_returns
from monobayes.monotone._reading import ReadOptions, read

DAYS = pd.bdate_range("2023-01-02", periods=80, name="Päev", unit="us")
ESTONIAN = {"open": "Avamine", "high": "Kõrgeim", "low": "Madalaim", "close": "Sulgemine", "volume": "Kogus"}
SPREAD = np.random.default_rng(0).integers(2, 9, len(DAYS)) / 100


def bars(seed, level=80.0):
    """Daily bars of a price that moves a little overnight and more during the day."""
    rng = np.random.default_rng(seed)
    path = level * np.exp(rng.normal(0, 0.004, (len(DAYS), 12)).cumsum()).reshape(len(DAYS), 12)
    table = {"open": path[:, 0], "high": path.max(axis=1), "low": path.min(axis=1), "close": path[:, -1]}
    return pd.DataFrame(table, DAYS).round(2).assign(volume=rng.lognormal(12, 0.5, len(DAYS)).astype(int))


def with_events(table):
    """The bars as quoted, before adjustment for a dividend and a two-for-one split, and the factor."""
    factor = pd.Series(1.0, DAYS)
    factor.iloc[:30] *= 1.02
    factor.iloc[:55] *= 2
    raw = table.drop(columns="volume").mul(factor, axis=0).round(2)
    return raw.assign(volume=table["volume"]), factor


def assert_follows(returns, prices, atol=1e-9):
    np.testing.assert_allclose(returns.squeeze().loc[DAYS[1:]], prices.pct_change().iloc[1:], atol=atol)


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.permutations(list(ESTONIAN)), st.sampled_from([1, -1]))
def test_the_close_is_found_in_any_order_of_columns(tmp_path_factory, seed, order, direction):
    path = tmp_path_factory.getbasetemp() / "asset.csv"
    bars(seed)[order][::direction].rename(columns=ESTONIAN).to_csv(path)
    assert_follows(read(path, ReadOptions()).returns, bars(seed)["close"])


def test_a_close_that_cannot_be_told_from_the_open_is_asked_for(read_text):
    table = bars(0)
    middle = (table["high"] + table["low"]) / 2
    noise = (
        np.random.default_rng(0).uniform(-0.5, 0.5, (2, len(DAYS))) * (table["high"] - table["low"]).values
    )
    text = table.assign(open=middle + noise[0], close=middle + noise[1]).rename(columns=ESTONIAN).to_csv()
    with pytest.raises(InputError, match=r"any of Avamine, Sulgemine\. Set value_column"):
        read_text(text)
    assert_follows(read_text(text, value_column="Sulgemine").returns, middle + noise[1])


@pytest.mark.parametrize(
    "fields",
    [
        lambda table: {"Hind": table["close"], "Kogus": table["volume"]},
        lambda table: {"Väärtus": table["close"] * np.linspace(2e7, 2.01e7, 80), "Hind": table["close"]},
        lambda table: {"Ost": 0.99 * table["close"], "Hind": table["close"], "Müük": 1.02 * table["close"]},
        lambda table: {"Avamine": table["open"], "Hind": table["close"]},
        lambda table: {
            "Ost": table["close"] - SPREAD,
            "Müük": table["close"] + SPREAD,
            "Hind": table["close"],
        },
        lambda table: {"Eelmine": table["close"].shift(), "Hind": table["close"]},
        lambda table: {"Hind": table["close"], "Muutus": 100 * table["close"].pct_change()},
        lambda table: {"Kood": "EE01", "Hind": table["close"], "Üla": table["high"], "Ala": table["low"]},
    ],
    ids=[
        "volume",
        "market value",
        "bid and offer",
        "open",
        "bid and ask",
        "previous close",
        "change",
        "high and low",
    ],
)
def test_columns_beside_a_price_are_not_assets(read_text, fields):
    table = bars(1)
    assert_follows(read_text(pd.DataFrame(fields(table)).round(2).to_csv()).returns, table["close"])


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.integers(2, 6), st.sampled_from([0.0, 0.9, 0.999]), st.integers(8, 80))
def test_assets_at_like_prices_stay_assets(tmp_path_factory, seed, assets, correlation, periods):
    rng = np.random.default_rng(seed)
    common, own = rng.normal(0, 0.01, (periods, 1)), rng.normal(0, 0.01, (periods, assets))
    steps = correlation**0.5 * common + (1 - correlation) ** 0.5 * own
    prices = pd.DataFrame(rng.uniform(98, 102, assets) * np.exp(steps.cumsum(axis=0)), DAYS[:periods])
    path = tmp_path_factory.getbasetemp() / "assets.csv"
    prices.round(2).add_prefix("F").to_csv(path)
    assert read(path, ReadOptions()).returns.shape[1] == assets


@pytest.mark.parametrize("names", [{}, ESTONIAN], ids=["English", "Estonian"])
@pytest.mark.parametrize(
    "adjusted",
    [
        lambda close, factor: {"Korrigeeritud": close},
        lambda close, factor: {"TRI": (1000 * close / close.iloc[0]).round(3)},
        lambda close, factor: {"Muutus": (100 * close.pct_change()).round(4)},
        lambda close, factor: {"Tootlus": close.pct_change().round(6)},
        lambda close, factor: {"adj_factor": 1 / factor},
        lambda close, factor: {"Faktor": factor},
        lambda close, factor: {"Prev Close": close.shift() * factor},
    ],
    ids=["price", "index", "percent", "return", "multiplier", "divisor", "previous close"],
)
def test_the_adjusted_column_wins(read_text, adjusted, names):
    close = bars(2)["close"]
    raw, factor = with_events(bars(2))
    table = raw.assign(**adjusted(close, factor))
    if "Prev Close" in table:
        table["Prev Close"] = table["Prev Close"].round(2)
    reading = read_text(table.rename(columns=names).to_csv())
    assert_follows(reading.returns, close, atol=2e-4)


def test_a_column_of_split_ratios_is_no_price(read_text):
    raw = with_events(bars(2))[0]
    reading = read_text(raw.assign(Jagamine=np.where(DAYS[55] == DAYS, 2, 1)).to_csv())
    assert_follows(reading.returns, raw["close"])
    assert "2023-03-20 (-" in reading.report.lines()[-1]


def test_a_rounded_change_does_not_replace_the_prices(read_text):
    table = bars(3).assign(Muutus=lambda table: (100 * table["close"].pct_change()).round(1))
    assert_follows(read_text(table.to_csv()).returns, table["close"])


def test_a_reverse_split_does_not_make_the_raw_price_win(read_text):
    close = bars(4)["close"]
    raw = close.where(DAYS[40] <= DAYS, close / 10)
    assert_follows(read_text(pd.DataFrame({"Close": raw, "Korr": close}).to_csv()).returns, close)


@pytest.mark.parametrize("layout", ["long", "two headers", "joined names", "folder"])
def test_each_of_several_assets_gets_its_adjusted_column(tmp_path, layout):
    closes = {"AAA": bars(5)["close"], "BBB": bars(6)["close"]}
    tables = {"AAA": bars(5), "BBB": with_events(bars(6))[0]}
    tables = {
        name: table.rename(columns=ESTONIAN).assign(Muutus=(100 * closes[name].pct_change()).round(4))
        for name, table in tables.items()
    }
    path = tmp_path if layout == "folder" else tmp_path / "data.csv"
    wide = pd.concat(tables, axis=1)
    if layout == "long":
        pd.concat(tables, names=["Aktsia"]).to_csv(path)
    elif layout == "two headers":
        wide.to_csv(path)
    elif layout == "joined names":
        wide.set_axis(wide.columns.map("_".join), axis=1).to_csv(path)
    else:
        for name, table in tables.items():
            table.to_csv(path / f"{name}.csv")
    returns = read_returns(path)
    for name, close in closes.items():
        assert_follows(returns[name], close, atol=1e-6)


def test_a_delisting_return_stands_alone_when_the_last_return_is_missing(read_text):
    rows = ["1,20200131,0.01,", "1,20200229,-0.02,", "1,20200331,,-0.3"]
    rows += ["2,20200131,0.02,", "2,20200229,-0.01,S", "2,20200331,0.03,-55"]
    found = read_text("\n".join(["PERMNO,date,RET,DLRET", *rows, ""])).returns
    np.testing.assert_allclose(found, [[0.01, 0.02], [-0.02, -0.01], [-0.3, 0.03]])


def test_advice_names_value_column_where_the_columns_may_be_one_assets(read_text):
    table = bars(7)[["close"]].assign(Märkus=["ok", "hiline"] * 40).rename(columns=ESTONIAN)
    with pytest.raises(InputError, match="--value-column"):
        read_text(table.to_csv())
