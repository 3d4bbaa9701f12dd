from types import SimpleNamespace

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from monobayes.models import DataWarning, InputError
from monobayes.portfolio import Group, min_variance

pytestmark = pytest.mark.filterwarnings("error")

ASSETS = list("ABCD")
COVARIANCE = pd.DataFrame(np.eye(4), ASSETS, ASSETS)
WITH_DELISTING = SimpleNamespace(mean=None, covariance=COVARIANCE, delisted=["D"])


@pytest.mark.parametrize(
    ("limits", "expected"),
    [
        ({"max_weight": pd.Series({"D": 0.1, "A": 0.2})}, [0.2, 0.35, 0.35, 0.1]),
        ({"min_weight": {"C": 0.7}}, [0.1, 0.1, 0.7, 0.1]),
        ({"max_weight": {"A": -0.2}, "allow_short": True}, [-0.2, 0.4, 0.4, 0.4]),
        ({"max_weight": 0.25}, [0.25] * 4),
        ({"groups": {"g": Group(["D", "B"], max_weight=0.2)}}, [0.4, 0.1, 0.4, 0.1]),
        ({"holdings": {"D": 1}, "max_turnover": 0.6}, [0.1, 0.1, 0.1, 0.7]),
        ({"holdings": {"C": 0.6, "A": 0.4}, "max_turnover": 0}, [0.4, 0, 0.6, 0]),
        ({"constraints": lambda w: w[0] >= 0.4}, [0.4, 0.2, 0.2, 0.2]),
        ({"constraints": lambda w: w[0] >= cp.Parameter(value=0.4)}, [0.4, 0.2, 0.2, 0.2]),
        ({"holdings": {"A": 1e-10, "D": 1 - 1e-10}, "max_turnover": 0.6}, [0.1, 0.1, 0.1, 0.7]),
        ({"constraints": lambda w: []}, [0.25] * 4),
        ({"groups": {"g": Group(["A"], min_weight=0.1, max_weight=0.1)}}, [0.1, 0.3, 0.3, 0.3]),
        ({"benchmark": {"C": 0.6, "A": 0.4}, "max_tracking_error": 0}, [0.4, 0, 0.6, 0]),
        ({"benchmark": {"C": 1}}, [0.25] * 4),
        ({"min_weight": 0.25, "max_weight": 0.25}, [0.25] * 4),
    ],
)
def test_limits_are_matched_by_label(limits, expected):
    assert_allclose(min_variance(COVARIANCE, **limits).weights, expected, atol=1e-8)


def test_a_delisted_asset_gets_no_weight_unless_asked_for():
    best = min_variance(WITH_DELISTING, min_weight=0.01, holdings={"D": 1})
    assert best.weights["D"] == 0
    assert list(best.delisted) == ["D"]
    assert best.turnover == pytest.approx(2)
    assert min_variance(WITH_DELISTING, include_delisted=True).weights["D"] == pytest.approx(0.25)
    with pytest.raises(InputError, match="asks for delisted assets: D"):
        min_variance(WITH_DELISTING, min_weight={"D": 0.1})
    with pytest.raises(InputError, match=r"3 investable assets × 0\.3 = 0\.9"):
        min_variance(WITH_DELISTING, max_weight=0.3)


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({"max_weight": 0.2}, r"4 investable assets × 0\.2 = 0\.8"),
        ({"min_weight": {"A": 0.7, "B": 0.6}}, r"min_weight comes to 1\.3"),
        ({"min_weight": {"A": 0.5}, "max_weight": 0.4}, r"for A \(0\.5 to 0\.4\)"),
        ({"max_weight": {"Z": 0.5}}, "max_weight names unknown assets: 'Z'"),
        ({"max_weight": [0.5] * 4}, "keyed by asset"),
        ({"holdings": {"Z": 1}}, "holdings names unknown assets: 'Z'"),
        ({"holdings": {"A": np.nan}}, "not a finite number for A"),
        ({"max_turnover": 0.1}, "needs holdings"),
        ({"groups": {"g": Group(["Z"], max_weight=0.5)}}, "Group 'g' names unknown assets: 'Z'"),
        ({"groups": {"g": Group(["A"])}}, "needs a min_weight or a max_weight"),
        ({"groups": {"g": ["A"]}}, "must be a portfolio.Group"),
        ({"constraints": lambda w: cp.norm2(w) >= 1}, "must be convex"),
        ({"constraints": [True]}, "must be a function"),
        ({"max_weights": 0.5}, "Unknown option max_weights"),
        ({"groups": {"g": Group(["A", "B"], min_weight=0.9)}, "max_weight": 0.3}, r"from 0\.4 to 0\.6"),
        ({"holdings": {"A": 1}, "max_turnover": 0.5, "max_weight": 0.4}, r"turnover of at least 1\.2"),
        ({"constraints": lambda w: w[0] >= 2}, "your own constraints"),
        ({"constraints": lambda w: w[0] >= cp.Parameter(name="floor")}, "parameter floor .* has no value"),
        ({"constraints": lambda w: w >= np.array([0, 0, 0, np.nan])}, "constant in constraints holds NaN"),
        ({"max_tracking_error": 0.1}, "needs benchmark"),
        ({"benchmark": {"Z": 1}}, "names unknown assets: 'Z'"),
        ({"benchmark": {"A": 1}, "max_tracking_error": -1}, "must not be negative"),
        ({"benchmark": {"A": 1}, "max_tracking_error": 0.1, "max_weight": 0.25}, r"at least 0\.866"),
        ({"include_delisted": ["Z"]}, "include_delisted names unknown assets: 'Z'"),
        ({"costs": 0.001}, "only mean_variance takes costs"),
    ],
)
def test_bad_limits_are_explained(limits, message):
    with pytest.raises(InputError, match=message):
        min_variance(COVARIANCE, **limits)


def test_a_parameter_of_nan_is_named():
    floor = cp.Parameter(name="floor")
    floor.save_value(np.array(np.nan))  # some versions of cvxpy refuse NaN as a .value
    with pytest.raises(InputError, match="parameter floor in constraints holds NaN"):
        min_variance(COVARIANCE, constraints=lambda w: w[0] >= floor)


@pytest.mark.parametrize("names", ["D", ["D"], pd.Index(["D", "A"]), {"D"}])
def test_delisted_assets_can_be_included_by_name(names):
    estimate = SimpleNamespace(mean=None, covariance=COVARIANCE, delisted=["C", "D"])
    assert_allclose(min_variance(estimate, include_delisted=names).weights, [1 / 3, 1 / 3, 0, 1 / 3])


@pytest.mark.parametrize("option", ["holdings", "benchmark"])
@pytest.mark.parametrize("weights", [{"A": 60, "B": 40}, {"A": 50, "B": -50}])
def test_weights_in_percent_warn(option, weights):
    with pytest.warns(DataWarning, match=f"{option}.* sum to 100.*fractions of wealth"):
        min_variance(COVARIANCE, **{option: weights})


def test_a_conflict_names_only_the_limits_involved():
    groups = {
        "first": Group(["A"], min_weight=0.6),
        "harmless": Group(["D"], max_weight=0.5),
        "second": Group(["B", "C"], min_weight=0.6),
    }
    with pytest.raises(InputError, match=r"'second'.*'first'.*from 0 to 0\.4") as refusal:
        min_variance(COVARIANCE, groups=groups)
    assert "harmless" not in str(refusal.value)
