from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from rtlib import InputError, spatial

MODEL = spatial.Model("y", ["x"], "se")


def table(size=60, seed=0, nugget=0.3):
    rng = np.random.default_rng(seed)
    places = pd.DataFrame(
        rng.uniform([-100, 30, -1, 0.5], [-80, 45, 1, 1.5], (size, 4)),
        columns=["lon", "lat", "x", "se"],
    )
    correlation = (1 - nugget) * np.exp(
        -spatial.distances(places, places, "degrees") / 3
    ) + nugget * np.eye(size)
    return places.assign(
        y=1
        + 2 * places["x"]
        + places["se"] * (np.linalg.cholesky(correlation) @ rng.normal(size=size))
    )


@settings(max_examples=8)
@given(st.integers(0, 1000))
def test_closed_form_leave_one_out_equals_the_direct_computation(seed):
    fit = spatial.fit_spatial(table(30, seed), MODEL)
    V, e, direct = fit.covariance, fit.residuals, []
    for i in range(30):
        rest = np.arange(30) != i
        direct.append(e.mean() + V[i, rest] @ np.linalg.solve(V[rest][:, rest], e[rest] - e.mean()))
    assert_allclose(spatial.leave_one_out(fit), direct, atol=1e-6)


def test_intervals_cover_the_slope_and_new_places():
    slopes, predictions = [], []
    for seed in range(300):
        places = table(80, seed)
        fit = spatial.fit_spatial(places[:60], MODEL)
        slopes.append((fit.coefficients["estimate"]["x"] - 2) / fit.coefficients["se"]["x"])
        new = spatial.predict(fit, places[60:])
        predictions.extend((new["prediction"] - places["y"][60:]) / new["se"])
    assert np.mean(np.abs(slopes) < 2) >= 0.9
    assert 0.9 <= np.mean(np.abs(predictions) < 1.96) <= 0.98


def test_space_is_detected_only_where_it_is():
    flat = replace(MODEL, spatial=False)
    assert spatial.likelihood_ratio(table(120), MODEL, flat)[2] < 0.001
    assert spatial.likelihood_ratio(table(120, nugget=1), MODEL, flat)[2] > 0.05
    fit = spatial.fit_spatial(table(120), MODEL)
    assert spatial.partial_r2_pred(fit).min() > 0.1
    assert spatial.correlogram(fit)["correlation"].iloc[0] > 0.3


def test_cross_validation_never_sees_the_group_that_it_predicts():
    places = table()
    groups = places["lon"] > -90
    shifted = places.assign(y=places["y"] + 100 * groups)
    before, after = (
        spatial.cross_validate(p, MODEL, groups)["prediction"][groups] for p in (places, shifted)
    )
    assert_allclose(before, after)


def test_a_quarter_of_the_equator():
    ends = pd.DataFrame({"lon": [0, 90], "lat": [0, 0]})
    assert spatial.distances(ends, ends, "km")[0, 1] == pytest.approx(10_008, abs=1)


@pytest.mark.parametrize(
    ("places", "predictors", "cause"),
    [
        (pd.concat([table(), table()[:1]]), ["x"], "duplicate coordinates"),
        (table().assign(z=lambda t: 2 * t["x"] + 1), ["x", "z"], "'z' is constant, or collinear"),
        (table(5), ["x"], "Too few places"),
        (table().assign(x=np.nan), ["x"], "has no value"),
    ],
)
def test_bad_tables_are_refused(places, predictors, cause):
    with pytest.raises(InputError, match=cause):
        spatial.fit_spatial(places, replace(MODEL, predictors=predictors))
