"""Each estimator against the stored output of an R package. `make_outputs.R` made the numbers."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import rtlib
from rtlib import renewal, serial_intervals, spatial, spline
from rtlib.backprojection import back_project
from rtlib.data import outbreaks
from rtlib.delays import Delay

STORED = Path(__file__).parent / "stored"
R = json.loads((STORED / "outputs.json").read_text())
COUNTS, DEATHS = (
    pd.read_csv(STORED / name, index_col="date", parse_dates=True)
    for name in ("counts.csv", "deaths.csv")
)
CDC = Delay.from_moments(5.12, 4.28, discretisation="epiestim")


def assert_same_r(table, stored, **tolerance):
    rows = np.array(stored["day"]) - 1
    assert table["R"].iloc[: rows[0]].isna().all()
    for column in stored.keys() - {"day"}:
        assert_allclose(
            table[column].iloc[rows], np.array(stored[column], dtype=float), **tolerance
        )


def test_discretisation_equals_epiestim():
    assert_allclose(CDC.pmf[:31], R["interval"], atol=1e-9)


@pytest.mark.parametrize(
    ("name", "counts", "interval"),
    [
        ("simulated", COUNTS["count"], (5.12, 4.28)),
        ("sars", outbreaks.example("sars-2003"), "sars"),
    ],
)
def test_cori_equals_epiestim(name, counts, interval):
    assert_same_r(rtlib.estimate(counts, interval, "cori"), R["cori"][name], rtol=1e-6)


def test_cori_with_imports_window_and_prior_equals_epiestim():
    counts = COUNTS[["count", "imported"]].reset_index()
    table = rtlib.estimate(counts, (4, 2), "cori", window=10, prior_mean=2, prior_sd=1)
    assert_same_r(table, R["cori"]["imported"], rtol=1e-6)


def test_uncertain_interval_agrees_with_epiestim_to_monte_carlo_error():
    rng = np.random.default_rng(0)
    means, sds = (stats.truncnorm(-2, 2, *moments).rvs(600, rng) for moments in ((5, 1), (2, 0.3)))
    pairs = [
        (COUNTS["count"], Delay.from_moments(m, s, discretisation="epiestim"))
        for m, s in zip(means, sds, strict=True)
    ]
    assert_same_r(renewal.cori_mixture(pairs).table(), R["cori"]["uncertain"], rtol=0.06)


def test_wallinga_teunis_equals_epiestim():
    table = renewal.wallinga_teunis(COUNTS["count"], CDC, edge_correction=False).table()
    assert_allclose(table["R"].iloc[7:], R["wallinga_teunis"]["R"], rtol=1e-6)


@pytest.mark.parametrize("smoothing", [0, 2, 6])
def test_back_projection_equals_surveillance(smoothing):
    delay = Delay(pd.read_csv(STORED / "delay.csv")["p"])
    # backprojNP stops one round after its iter.max of 250.
    fit = back_project(
        COUNTS["reports"], delay, smoothing=smoothing, tolerance=1e-5, max_rounds=251
    )
    assert_allclose(fit.rate, R["back_projection"][str(smoothing)], rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize("method", ["ML", "REML"])
def test_spatial_regression_equals_nlme(method):
    fit = spatial.fit_spatial(
        pd.read_csv(STORED / "places.csv"), spatial.Model("y", ["x", "z"], "se", method=method)
    )
    stored = R["gls"][method]
    assert fit.loglik == pytest.approx(stored["loglik"], abs=1e-6)
    for column in ("estimate", "se"):
        assert_allclose(fit.coefficients[column], stored[column], rtol=1e-3)
    assert_allclose(
        [fit.range, fit.nugget, fit.sigma],
        [stored[k] for k in ("range", "nugget", "sigma")],
        rtol=2e-3,
    )


@pytest.mark.parametrize("name", list(DEATHS))
def test_spline_and_start_day_equal_mgcv(name):
    deaths, stored = DEATHS[name], R["spline"][name]
    fit = spline.fit_spline(deaths.iloc[-len(stored["fitted"]) :], autocorrelated=False)
    assert_allclose(fit.x, stored["fitted"], atol=0.01)
    started = spline.from_threshold(deaths, 3)
    assert (None if started is None else len(deaths) - len(started)) == stored["start"]


def test_random_effects_equal_metafor():
    ours = serial_intervals.random_effects(outbreaks.serial_interval_studies())
    assert_allclose(ours[list(R["meta"])], list(R["meta"].values()), rtol=1e-8)


def test_back_projection_is_near_surveillances_c_method():
    # The package's C and R methods differ from each other on the last days; we follow the R one.
    fit = back_project(
        COUNTS["reports"], Delay(pd.read_csv(STORED / "delay.csv")["p"]), tolerance=1e-5
    )
    assert_allclose(fit.rate[:-15], R["back_projection"]["C"][:-15], rtol=0.01)
