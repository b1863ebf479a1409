import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import rtlib
from rtlib import adaptive, adaptive_chain, comparison, history, scoring
from rtlib.data import outbreaks
from rtlib.forecast import forecast_paths
from rtlib.simulate import scenarios
from rtlib.simulate.renewal import renewal_epidemic


@pytest.mark.parametrize("lags", [1, 4, 7])
def test_the_banded_likelihood_and_mean_equal_the_dense_gaussian(lags):
    rng, days, m = np.random.default_rng(0), 25, 4.0
    share = rng.dirichlet(np.ones(lags), days)
    doubt = np.where(np.isin(np.arange(days), [0, 9]), -1, 0.01)
    data = adaptive_chain.Observations(
        rng.normal(0, 0.3, days), share, rng.uniform(5, 50, days), doubt, m
    )
    local, odd, eye, back = (
        rng.uniform(0.5, 2, days),
        rng.uniform(1, 2, days),
        np.eye(days),
        np.eye(days, k=-1),
    )

    def both(scales):
        width = adaptive_chain.band_width(data)
        band, z, mean = np.empty((3 * days, width)), np.empty(3 * days), np.empty(3 * days)
        banded = adaptive_chain.factorise(data, scales, local, odd, band, z)
        adaptive_chain.draw(band, z, np.zeros(3 * days), mean)
        # The same model, written forwards from its independent parts.
        passed_on, reporting = np.array(
            [adaptive_chain.noise(scales, *pair) for pair in zip(data.mean, doubt, strict=True)]
        ).T
        slope = scales[0] / (1 - 0.81) * 0.9 ** np.abs(np.subtract.outer(*[np.arange(days)] * 2))
        jumps = np.r_[1.5**2, 1 / (1 / (scales[1] * local[1:]) + 1)]
        add_up, later = np.tri(days), np.diag(np.arange(days) > 0)
        log_R = add_up @ (np.diag(jumps) + later @ slope @ later) @ add_up.T
        echo = m * (eye - back) @ np.linalg.inv(m * eye - (m - 1) * back)
        mix = sum(share[:, [k]] * np.eye(days, k=-k) for k in range(lags))
        seen = np.ix_(doubt >= 0, doubt >= 0)
        cov = (mix @ log_R @ mix.T + echo @ np.diag(reporting) @ echo.T + np.diag(odd * passed_on))[
            seen
        ]
        y = data.response[doubt >= 0]
        assert_allclose(
            mean[::3], (log_R @ mix.T)[:, doubt >= 0] @ np.linalg.solve(cov, y), atol=1e-8
        )
        # The cap on a jump's size tilts the prior of its scale, by this much.
        tilt = -np.log1p(scales[1] * local[1:]).sum() / 2
        return banded, stats.multivariate_normal(cov=cov).logpdf(y) + tilt

    first, second = (
        both(np.array([1e-4, 1e-3, 0.5, 0.02, 2])),
        both(np.array([1e-3, 0.05, 2, 0.001, 0.3])),
    )
    assert first[0] - second[0] == pytest.approx(first[1] - second[1], abs=1e-7)


@pytest.fixture(scope="module")
def scores():
    estimates = comparison.run_scenarios(
        list(scenarios.SCENARIOS), ["adaptive", "cori"], 12, every=100, seed=7, rounds=480
    )
    table = comparison.score_scenarios(estimates)
    return table[table["mode"] == "hindsight"].set_index(["method", "scenario"])


def test_on_noisy_reports_the_band_covers_and_halves_coris_score(scores):
    assert 0.9 <= scores["coverage"]["adaptive", "noisy reports"] <= 0.98
    for column in ("interval_score", "wis"):
        assert (
            scores[column]["adaptive", "noisy reports"]
            < scores[column]["cori", "noisy reports"] / 2
        )


def test_on_clean_counts_it_is_no_worse_than_cori(scores):
    clean = ["steps", "gradual", "resurgence", "low counts", "SEIR"]
    assert (scores["wis"]["adaptive"][clean] <= scores["wis"]["cori"][clean]).all()


def test_no_scenario_with_the_right_interval_covers_under_80_percent(scores):
    assert scores["coverage"]["adaptive"].drop("wrong interval").min() >= 0.8


def test_a_delay_dates_the_change_by_infection():
    case = scenarios.outbreak("reporting delay", 1)
    curves = [
        adaptive.estimate_r(case.counts, case.serial_interval, delay=d, rounds=480)
        for d in (case.delay, None)
    ]
    told, untold = (np.abs(c.R - case.truth["instantaneous"])[20:110].mean() for c in curves)
    assert told < untold / 2
    assert curves[0].date_type == "infection"


def test_a_series_that_opens_mid_epidemic_is_not_taken_for_a_surge():
    counts = renewal_epidemic(np.ones(100), scenarios.INTERVAL, initial=[500] * 20, seed=1)[50:]
    assert np.nanmax(adaptive.estimate_r(counts, scenarios.INTERVAL).R) < 1.15


@pytest.mark.parametrize("seed", range(3))
def test_a_real_surge_is_not_taken_for_outliers(seed):
    # In the week to 13 March, SARS had 145 onsets from a total infectiousness of about 25.
    R = rtlib.estimate(outbreaks.example("sars-2003"), "sars", seed=seed).set_index("date")["R"]
    assert R["2003-03-07":"2003-03-13"].mean() > 4


def test_one_wild_count_is():
    counts = renewal_epidemic(np.ones(80), scenarios.INTERVAL, initial=[200] * 20, seed=1)
    counts.iloc[50] *= 2
    assert adaptive.estimate_r(counts, scenarios.INTERVAL).R[50] == pytest.approx(1, abs=0.1)


def test_no_reports_at_weekends():
    counts = renewal_epidemic(np.full(90, 1.1), scenarios.INTERVAL, initial=[100] * 10, seed=1)
    mondays = counts.index + pd.to_timedelta(
        np.array([0, 0, 0, 0, 0, 2, 1])[counts.index.day_of_week], "D"
    )
    reports = counts.groupby(mondays).sum().reindex(counts.index, fill_value=0)
    assert_allclose(adaptive.estimate_r(reports, scenarios.INTERVAL).R[25:], 1.1, atol=0.06)


def test_weekday_factors_are_found_only_where_they_exist():
    counts = renewal_epidemic(np.full(100, 1.1), scenarios.INTERVAL, initial=[200] * 10)
    noisy = scenarios.reported(counts, 0.05, np.random.default_rng(0))
    assert_allclose(
        history.weekday_factors(noisy), scenarios.WEEKDAYS[counts.index.day_of_week], atol=0.05
    )
    assert_allclose(history.weekday_factors(counts), 1, atol=0.02)


def test_forecasts_cover_while_R_stays_as_it_is():
    covered = []
    for seed in range(40):
        counts = renewal_epidemic(
            np.full(74, 1.15), scenarios.INTERVAL, initial=[30] * 5, seed=seed
        )
        latest = adaptive.estimate_r(counts[:60], scenarios.INTERVAL, rounds=480).table().iloc[-1]
        low, high = np.quantile(
            forecast_paths(counts[:60], scenarios.INTERVAL, latest), [0.025, 0.975], axis=0
        )
        covered.append(counts[60:].between(low, high).mean())
    assert 0.9 <= np.mean(covered) < 1


def test_scores_by_hand():
    row = pd.DataFrame(
        {"R": [1.0], "lower": 0.8, "upper": 1.2, "lower_50": 0.9, "upper_50": 1.1, "truth": 1.3}
    )
    scores = scoring.daily_scores(row).iloc[0]
    pinball = [
        (q - (x > 1.3)) * (1.3 - x)
        for q, x in {0.025: 0.8, 0.25: 0.9, 0.5: 1, 0.75: 1.1, 0.975: 1.2}.items()
    ]
    assert_allclose(
        scores[["bias", "coverage", "interval_score", "wis"]], [-0.3, 0, 4.4, 2 * np.mean(pinball)]
    )


def test_real_time_estimates_and_forecasts_never_see_the_future():
    counts = scenarios.outbreak("steps").counts
    changed = counts * np.where(counts.index > "2020-05-01", 5, 1)
    before, after = (
        comparison.rolling_forecasts(
            {"x": c}, scenarios.INTERVAL, ["cori"], pd.DatetimeIndex(["2020-05-01"])
        )
        for c in (counts, changed)
    )
    assert_allclose(before["count"], after["count"])
    assert_allclose(before["truth"] * 5, after["truth"])


def test_the_seir_benchmark_grows_as_theory_says():
    case = scenarios.outbreak("SEIR")
    assert np.polyfit(np.arange(20), np.log(case.counts[25:45]), 1)[0] == pytest.approx(
        (2**0.5 - 1) / 4, abs=0.01
    )
