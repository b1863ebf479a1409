import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from rtlib import Delay, InputError, history, particle, particle_step, threads
from rtlib.simulate.renewal import renewal_epidemic

W = Delay.from_moments(4.7, 2.9, family="lognormal", discretisation="difference", max_days=30)
STEPS = np.repeat([1.6, 0.7, 1.3], 30)


def epidemic(R=STEPS, seed=0, interval=W, initial=200):
    return renewal_epidemic(R, interval, initial=[initial], dispersion=5, kind="case", seed=seed)


def exact(counts, gamma, rho):
    """Forward-backward on a grid for the one-lag model: quantiles of R, and the log evidence."""
    edges = np.r_[-np.geomspace(300, 0.02, 60), np.arange(0, 4, 0.004), np.geomspace(4, 300, 200)]
    x = (edges[1:] + edges[:-1]) / 2
    move = np.diff(stats.cauchy.cdf(edges, x[:, None], gamma), axis=1)
    size = np.maximum(np.outer(counts[:-1], np.maximum(x, 0)), 1e-12) / rho
    likelihood = stats.nbinom.pmf(counts[1:, None], size, 1 / (1 + rho))
    state, filtered, evidence = np.diff(stats.uniform(0, 10).cdf(edges)), [], 0
    for row in likelihood:
        state = state @ move * row
        evidence += np.log(state.sum())
        state /= state.sum()
        filtered.append(state)
    later, smoothed = np.ones(len(x)), []
    for state, row in zip(filtered[::-1], likelihood[::-1], strict=True):
        smoothed.insert(0, state * later / (state @ later))
        later = move @ (row * later)
        later /= later.max()
    quantiles = [
        np.array([np.interp([0.5, 0.025, 0.975], p.cumsum(), edges[1:]) for p in days])
        for days in (filtered, smoothed)
    ]
    return *quantiles, evidence


@pytest.mark.parametrize("sampler", ["plain", "guided"])
def test_both_samplers_match_the_exact_one_lag_answer(sampler):
    one_lag = Delay([0, 1])
    counts = epidemic(np.repeat([1.25, 0.8], 12), 3, one_lag)
    filtered, smoothed, evidence = exact(counts.to_numpy(), 0.02, 5)
    fit = particle.fit_particles(
        counts, one_lag, particles=400_000, sampler=sampler, gamma=0.02, dispersion=5
    )
    for curve, expected in ((fit.filtered, filtered), (fit.smoothed, smoothed)):
        errors = np.abs(curve.table()[["R", "lower", "upper"]].to_numpy()[:-1] - expected)
        assert errors[:, 0].max() < 0.015
        assert errors.mean() < 0.006
    assert fit.loglik == pytest.approx(evidence, abs=0.1)
    assert np.isnan(fit.smoothed.R[-1])


def test_the_rate_uses_each_lag_with_its_own_days_R():
    # With R known to be constant, the evidence is a one-dimensional integral.
    counts = epidemic(np.full(45, 1.2), 1)
    R, n = np.linspace(1e-3, 10, 20_000), counts.to_numpy()
    logs = stats.nbinom.logpmf(n[1:, None], np.outer(W.convolve(n)[1:], R) / 5, 1 / 6).sum(axis=0)
    fit = particle.fit_particles(counts, W, particles=100_000, gamma=1e-9, dispersion=5)
    assert fit.loglik == pytest.approx(
        np.log(np.exp(logs - logs.max()).mean()) + logs.max(), abs=0.15
    )


def test_proposed_steps_are_cauchy_once_weighted():
    steps, odds = np.zeros((2, 400_000))
    particle_step.propose(np.uint64(7), 0.001, 0.0, steps, odds)
    assert stats.kstest(steps, stats.cauchy(0, 0.001).cdf).pvalue > 0.01
    x = np.full(len(steps), 4.0)
    particle_step.propose(np.uint64(7), 0.001, 0.15, x, odds)
    assert np.mean((np.abs(x - 4) > 0.3) / odds) == pytest.approx(
        2 * stats.cauchy.sf(300), rel=0.03
    )


def test_bands_cover_and_change_points_are_found():
    fits = [particle.fit_particles(epidemic(seed=n), W, dispersion=5, seed=n) for n in range(12)]
    covered = [(fit.smoothed.lower <= STEPS) & (fit.smoothed.upper >= STEPS) for fit in fits]
    assert 0.9 <= np.mean(np.array(covered)[:, :-1]) <= 0.995
    found = particle.change_points(fits[0], 0.8)
    assert_allclose((found["date"] - pd.Timestamp("2020-03-01")).dt.days, [30, 60], atol=3)
    assert_allclose(found["size"], [-0.9, 0.6], atol=0.2)


def test_collapse_is_reported_and_guidance_cures_it():
    plain, guided = (
        particle.fit_particles(epidemic(), W, particles=5000, sampler=s)
        for s in ("plain", "guided")
    )
    assert "Monte Carlo error matters" in plain.smoothed.notes[0]
    assert np.nanmedian(guided.ancestors) > 2 * np.nanmedian(plain.ancestors)


@pytest.mark.parametrize("trouble", ["zeros", "millions", "outlier", "gap"])
@pytest.mark.parametrize("dispersion", [None, 0])
def test_awkward_counts_give_finite_results(trouble, dispersion):
    counts = epidemic() * (1e5 if trouble == "millions" else 1)
    counts.iloc[25:70] *= {"zeros": 0, "gap": np.nan}.get(trouble, 1)
    counts.iloc[80] *= 100 if trouble == "outlier" else 1
    fit = particle.fit_particles(counts, W, particles=3000, dispersion=dispersion)
    assert np.isfinite(
        np.r_[fit.loglik, fit.rate, fit.smoothed.upper[:20], fit.smoothed.R[-8:-1]]
    ).all()


def test_an_outlier_is_a_missing_day():
    counts = epidemic()
    spiked, blank = (counts.mask(counts.index == "2020-04-20", value) for value in (1e6, np.nan))
    marked = particle.fit_particles(spiked, W, particles=2000, outliers=["2020-04-20"])
    assert_array_equal(
        marked.smoothed.R, particle.fit_particles(blank, W, particles=2000).smoothed.R
    )


def test_the_result_does_not_depend_on_the_cores(monkeypatch):
    results = []
    for cores in (1, 3):
        monkeypatch.setattr(threads, "_cores", lambda cores=cores: cores)
        results.append(
            particle.fit_particles(epidemic()[:40], W, particles=60_000).smoothed.table()
        )
    pd.testing.assert_frame_equal(*results, check_exact=True)


def test_forecasts_follow_their_schedule_and_carry_uncertainty():
    fit = particle.fit_particles(epidemic(np.full(60, 1.1)), W, particles=20_000, dispersion=5)
    own, fixed = particle.forecast(fit, 30), particle.forecast(fit, 30, 1.1)
    assert np.median(own[:, -1]) == pytest.approx(np.median(fixed[:, -1]), rel=0.25)
    assert own[:, -1].std() > fixed[:, -1].std()
    assert particle.forecast(fit, 45, np.r_[np.ones(10), np.zeros(35)])[:, -1].max() == 0
    with pytest.raises(InputError, match="1 value or 30"):
        particle.forecast(fit, 30, [1, 2])


def test_dispersion_is_equation_16():
    values = np.random.default_rng(0).negative_binomial(100, 1 / 11, 5000).astype(float)
    # Each day is a seventh of its own weekly mean, so the paper's estimate runs low by that much.
    assert history.dispersion_of(values, as_printed=True) == pytest.approx(11 * 6 / 7 - 1, rel=0.05)
    assert history.dispersion_of(values) == pytest.approx(10, rel=0.05)
    values[::7] = np.nan
    assert history.dispersion_of(values) == pytest.approx(10, rel=0.05)
