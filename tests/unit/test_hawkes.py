import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize

from rtlib import Delay, InputError, hawkes
from rtlib.simulate.renewal import renewal_epidemic

KERNEL = Delay([0, 0.1, 0.3, 0.4, 0.2])
STEP = {"form": "step", "intervention": "2020-03-20"}


def epidemic(seed=0, dispersion=0, R=(1.8, 0.9)):
    return renewal_epidemic(
        np.repeat(R, [20, 25]),
        KERNEL,
        initial=[5],
        imported=5,
        dispersion=dispersion,
        kind="case",
        seed=seed,
    )


@given(
    st.integers(0, 1000),
    st.sampled_from(["hist", "step", "exp"]),
    st.sampled_from(["histogram", "weibull", "gamma", "lognormal", KERNEL]),
)
def test_the_corrected_likelihood_never_falls(seed, form, kernel):
    fit = hawkes.fit_hawkes(
        epidemic(seed), form, intervention="2020-03-20", kernel=kernel, kernel_days=7
    )
    assert np.diff(fit.trace).min() > -1e-7
    assert fit.converged


@pytest.mark.parametrize("form", ["hist", "step", "exp"])
def test_the_optimum_equals_a_direct_maximum(form):
    counts = epidemic()
    n, day = counts.to_numpy(), np.arange(45)
    shapes = {
        "hist": lambda p: p[np.clip((day - 21) // 7 + 1, 0, 3)],
        "step": lambda p: p[(day > 19).astype(int)],
        "exp": lambda p: p[0] * np.exp(-p[1] * np.maximum(day - 19, 0) / 20),
    }

    def loss(p):
        rate = p[0] + np.convolve(n * shapes[form](p[5:]), np.r_[0, p[1:5] / p[1:5].sum()])[:45]
        return (rate - n * np.log(rate)).sum()

    direct = optimize.minimize(
        loss,
        np.ones(9),
        bounds=[(1e-9, None)] * 9,
        method="SLSQP",
        options={"ftol": 1e-12, "maxiter": 2000},
    )
    fit = hawkes.fit_hawkes(counts, form, intervention="2020-03-20", kernel_days=4)
    assert fit.loglik == pytest.approx(-direct.fun, abs=1e-3)
    assert_allclose(fit.R, shapes[form](direct.x[5:]), atol=0.01)


@pytest.mark.parametrize(("dispersion", "kernel"), [(0, KERNEL), (0, "histogram"), (5, KERNEL)])
def test_R_is_recovered_and_intervals_cover(dispersion, kernel):
    fits = [
        hawkes.fit_hawkes(epidemic(n, dispersion), **STEP, kernel=kernel, kernel_days=4)
        for n in range(100)
    ]
    assert_allclose(np.mean([fit.R[[0, -1]] for fit in fits], axis=0), [1.8, 0.9], atol=0.1)
    bands = np.array(
        [
            np.quantile(hawkes.bootstrap_hawkes(f, 100, n, dispersion > 0)[:, -1], [0.025, 0.975])
            for n, f in enumerate(fits)
        ]
    )
    assert 0.86 <= np.mean((bands[:, 0] < 0.9) & (bands[:, 1] > 0.9)) <= 0.99


def test_the_printed_m_step_loses_the_last_bin():
    counts = epidemic(R=(1.8, 1.2))
    corrected, printed = (
        hawkes.fit_hawkes(counts, kernel=KERNEL, bin_width=4, edge_correction=way)
        for way in (True, False)
    )
    assert corrected.R[-1] == pytest.approx(1.2, abs=0.15)
    assert printed.R[-1] < 0.3
    assert printed.loglik < corrected.loglik


def test_the_papers_bins_and_aic():
    assert np.bincount(hawkes.histogram_bins(53, 7, 21)).tolist() == [21, 7, 7, 7, 11]
    fit = hawkes.fit_hawkes(epidemic(), **STEP)
    assert fit.aic == pytest.approx(
        4 - 2 * (fit.cases * np.log(fit.intensity) - fit.intensity).sum()
    )


def test_a_billion_times_the_cases_gives_the_same_R():
    few, many = (hawkes.fit_hawkes(epidemic() * scale, **STEP, kernel=KERNEL) for scale in (1, 1e9))
    assert_allclose(few.R, many.R, rtol=1e-3)


def test_rescaled_times_accept_the_true_model_and_reject_a_wrong_one():
    right = [
        hawkes.rescaled_times(hawkes.fit_hawkes(epidemic(n), **STEP, kernel=KERNEL), n).attrs["p"]
        for n in range(40)
    ]
    wrong = hawkes.fit_hawkes(epidemic(), "step", intervention="2020-04-10", kernel=KERNEL)
    assert np.mean(np.array(right) < 0.05) <= 0.05
    assert hawkes.rescaled_times(wrong).attrs["p"] < 0.01


def test_stopping_early_is_reported():
    assert not hawkes.fit_hawkes(epidemic(), max_rounds=2).converged
    with pytest.raises(InputError, match="intervention must fall"):
        hawkes.fit_hawkes(epidemic(), "step", intervention=pd.Timestamp("2021-01-01"))
