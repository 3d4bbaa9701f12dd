"""How well the default fit recovers an asset with a short history, and how well its chains mix.

    python benchmarks/young_assets.py DATA_FOLDER

simulated  Draw 120 normal months with the moments of 13 broad funds and a young one, which keeps 12.
truncated  Cut a fifth of 30 real histories from 120 months to between 12 and 24.
mixing     The lowest effective sample size on panels with near twins.
"""

import argparse
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from real_panels import BASE_FUNDS, monthly_funds, quiet_fit, table

YOUNG_FUNDS = ["SHV", "GBIL", "USFR", "VGSH", "VCSH", "VTIP", "BNO", "PDBC", "UPRO", "SH"]


def simulated(folder: Path, runs: int, funds: list[str] = YOUNG_FUNDS, **options: Any) -> pd.DataFrame:
    months, rows = monthly_funds(folder).iloc[-120:], []
    for number, fund in enumerate(funds):
        real = months[[*BASE_FUNDS, fund]].dropna()
        closest, truth = real[BASE_FUNDS].corrwith(real[fund]).abs().idxmax(), real[fund].std()
        for run in range(runs):
            values = np.random.default_rng([number, run]).multivariate_normal(real.mean(), real.cov(), 120)
            returns = pd.DataFrame(values, months.index, real.columns)
            returns.iloc[:-12, -1] = np.nan
            fit = quiet_fit(returns, **options)
            volatility, (low, high) = np.sqrt(np.diag(fit.covariance)), _interval(fit, [fund])
            rows.append(
                {
                    "fund": f"{fund} with {closest}",
                    "fitted/true": volatility[-1] / truth,
                    "covers": low[0] < truth < high[0],
                    "true corr.": real[fund].corr(real[closest]),
                    "own corr.": returns[fund].corr(returns[closest]),
                    "fitted corr.": fit.covariance[fund][closest]
                    / volatility[-1]
                    / fit.covariance[closest][closest] ** 0.5,
                    "others' worst change": np.abs(volatility[:-1] / returns[BASE_FUNDS].std() - 1).max(),
                }
            )
    by_fund = pd.DataFrame(rows).groupby("fund", sort=False)
    return by_fund.mean().assign(**{"others' worst change": by_fund["others' worst change"].max()})


def truncated(folder: Path, runs: int, **options: Any) -> pd.DataFrame:
    """Compare with the volatility over the whole window. Errors are root mean squares of log ratios."""
    rows = {}
    for name, panel in {"funds": monthly_funds(folder), "stocks": table(folder / "nyse_amex.csv")}.items():
        ends = [
            end
            for end in range(120, len(panel) + 1)
            if (panel.iloc[end - 120 : end].count() == 120).sum() >= 30
        ]
        found = []
        for run in range(runs):
            rng = np.random.default_rng(run)
            end = rng.choice(ends)
            whole = panel.iloc[end - 120 : end].dropna(axis=1).sample(30, axis=1, random_state=rng)
            young = list(whole.columns[:6])
            returns = whole.mask(
                np.arange(120, 0, -1)[:, None] > np.append(rng.integers(12, 25, 6), [120] * 24)
            )
            fit, truth = quiet_fit(returns, **options), whole[young].std()
            low, high = _interval(fit, young)
            fitted = np.sqrt(np.diag(fit.covariance))[:6]
            errors = np.log(fitted / truth) ** 2, np.log(returns[young].std() / truth) ** 2
            found.append(np.mean([*errors, (low < truth) & (truth < high)], axis=1))
        error, own_error, covers = np.mean(found, axis=0)
        rows[name] = {"error": error**0.5, "own months' error": own_error**0.5, "covers": covers}
    return pd.DataFrame(rows).T


def mixing(folder: Path, step: int) -> pd.DataFrame:
    funds, days = monthly_funds(folder), table(folder / "us_daily.csv.gz").iloc[-1000:]
    windows = (funds.iloc[end - 60 : end] for end in range(len(funds), 59, -step))
    cases = {
        "the base with two bill funds": [funds.loc["2018":"2022", [*BASE_FUNDS, "SHV", "GBIL"]]],
        "20 stocks with ANDV": [days[[*days.dropna(axis=1).columns[:20], "ANDV"]]],
        "60-month windows of all funds": windows,
    }
    rows = {}
    for name, panels in cases.items():
        fits = (quiet_fit(returns, drop_unusable=True) for returns in panels)
        ess, draws = np.transpose(
            [(fit.diagnostics["ess_bulk"].min(), fit.settings["draws"]) for fit in fits]
        )
        rows[name] = {
            "fits": len(ess),
            "reach 400": (ess >= 400).sum(),
            "below 100": (ess < 100).sum(),
            "lowest ESS": ess.min(),
            "median draws": np.median(draws),
            "most": draws.max(),
        }
    return pd.DataFrame(rows).T


def _interval(fit: Any, assets: list[str]) -> np.ndarray:
    return np.quantile(fit.idata.posterior["volatility"].sel(asset=assets), [0.05, 0.95], axis=(0, 1))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--parts", nargs="+", default=["simulated", "truncated", "mixing"])
    parser.add_argument("--runs", type=int, default=100)
    parser.add_argument("--step", type=int, default=1, help="months between the windows of the mixing part")
    arguments = parser.parse_args()
    for part in simulated, truncated, mixing:
        if part.__name__ in arguments.parts:
            results = part(arguments.data, arguments.step if part is mixing else arguments.runs)
            print(f"\n{part.__name__}\n{results.round(3).to_string()}", flush=True)


if __name__ == "__main__":
    main()
