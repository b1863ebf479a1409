import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize
from statsmodels.tsa.statespace.structural import UnobservedComponents

from rtlib import InputError, growth, kalman, spline
from rtlib.simulate import age_of_infection as simulator


def counts_growing_at(r, start=20, seed=0):
    mean = start * np.exp(np.r_[0, np.cumsum(r[:-1])])
    return pd.Series(
        np.random.default_rng(seed).poisson(mean),
        pd.date_range("2020-03-01", periods=len(r)),
        float,
    )


SLOWING = counts_growing_at(np.linspace(0.25, -0.1, 50))


@pytest.mark.parametrize("missing", [[], [5, 6, 30]])
def test_likelihood_and_states_equal_statsmodels(missing):
    counts = SLOWING.copy()
    counts.iloc[missing] = np.nan
    fit = growth.fit_growth(counts, poisson=False)
    x0, r0, observation, change = fit.theta
    model = UnobservedComponents(fit.log_counts, "smooth trend", loglikelihood_burn=0)
    model.ssm.initialize_known(np.array([x0, r0]), np.diag([0, change]))
    model.ssm.tolerance = 0  # Or it stops updating the variances once they seem steady.
    theirs = model.filter([observation, change])
    assert fit.loglik == pytest.approx(theirs.llf_obs.sum(), abs=1e-7)
    assert_allclose([fit.x, fit.r], theirs.filtered_state, atol=1e-8)


@pytest.mark.parametrize("seed", range(3))
def test_no_other_optimiser_finds_a_higher_likelihood(seed):
    fit = growth.fit_growth(counts_growing_at(np.linspace(0.25, -0.1, 50), 3, seed))
    out = np.empty((5, 50))

    def loss(p):
        kalman.kalman_filter(fit.log_counts, fit.covariates, np.r_[p[:2], p[2:] ** 2], 1.0, out)
        return -kalman.log_likelihood(fit.log_counts, out)

    search = optimize.minimize(
        loss, [1, 0.2, 0.2, 0.03], method="Nelder-Mead", options={"maxfev": 5000}
    )
    assert fit.converged
    assert fit.loglik > -search.fun - 1e-3


def test_bands_cover_a_steady_growth_rate():
    tables = [
        growth.bootstrap(growth.fit_growth(counts_growing_at(np.full(40, 0.1), 10, n)), 200, n)
        .table()
        .iloc[0]
        for n in range(100)
    ]
    tables = pd.DataFrame(tables)
    assert tables["r"].mean() == pytest.approx(0.1, abs=0.005)
    assert 0.85 <= ((tables["lower"] < 0.1) & (tables["upper"] > 0.1)).mean() <= 1
    assert 0.5 <= ((tables["lower_66"] < 0.1) & (tables["upper_66"] > 0.1)).mean() <= 0.85


@given(st.integers(0, 1000))
def test_a_reverse_fit_is_the_forward_fit_of_the_mirrored_series(seed):
    counts = counts_growing_at(np.linspace(0.2, -0.1, 30), seed=seed)
    mirrored = pd.Series(counts.to_numpy()[::-1], counts.index)
    assert_allclose(growth.fit_growth(counts, reverse=True).r, -growth.fit_growth(mirrored).r[::-1])


def test_the_floor_holds_on_the_sd_of_rs_change():
    steady = counts_growing_at(np.full(40, 0.05), 200)
    assert growth.fit_growth(steady).change_sd < 0.01
    assert growth.fit_growth(steady, floor=0.02).change_sd == pytest.approx(0.02)


def test_breakpoints_are_found():
    r = np.repeat([0.2, -0.1, 0.1], [15, 15, 15])
    fit = growth.fit_breakpoints(counts_growing_at(r, 200))
    assert_allclose(fit.r, r, atol=0.02)


def test_the_spline_follows_a_changing_rate():
    table = spline.bootstrap_spline(spline.fit_spline(SLOWING), 100).table()
    truth = np.linspace(0.25, -0.1, 50)[:-1]
    assert np.abs(table["r"] - truth).mean() < 0.015
    assert ((table["lower"] < truth) & (truth < table["upper"])).mean() > 0.75


def test_dates_move_back_by_the_delay():
    draws = growth.bootstrap(growth.fit_growth(SLOWING), 20)
    assert draws.table(delay=18).index[0] == pd.Timestamp("2020-02-12")


def test_a_series_that_never_takes_off_has_no_start():
    assert spline.from_threshold(counts_growing_at(np.zeros(60), 0.5), 3) is None
    with pytest.raises(InputError, match="at least 10 days"):
        growth.fit_growth(SLOWING[:5])


def test_the_simulator_grows_and_kills_as_it_should():
    epidemic = simulator.age_of_infection_epidemic(np.full(90, 2.0), noise=0)
    rate = np.polyfit(np.arange(30), np.log(epidemic["infections"].iloc[-30:]), 1)[0]
    assert rate == pytest.approx(epidemic["r"].iloc[0], abs=0.003)
    ended = simulator.age_of_infection_epidemic(np.zeros(30), initial=10**6, noise=0).sum()
    assert_allclose(ended[["deaths", "cases"]], [20_000, 500_000], rtol=0.03)
