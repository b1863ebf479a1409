import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from rtlib import Delay, InputError, delays, serial_intervals
from rtlib.data.outbreaks import serial_interval_studies
from rtlib.simulate.renewal import expected_epidemic

families = st.sampled_from(["gamma", "lognormal", "weibull"])


@pytest.mark.parametrize(
    ("rule", "r", "R"),
    [("density", 0.31, 6.40), ("density", 0.23, 4.29), ("difference", 0.31, 7.42)],
)
def test_the_state_papers_conversion(rule, r, R):
    interval = Delay.from_moments(7.5, 3.4, family="weibull", discretisation=rule, max_days=25)
    assert delays.r_to_R(r, interval) == pytest.approx(R, abs=0.006)


@given(families, st.floats(2, 20), st.floats(0.2, 1))
def test_a_continuous_delay_has_the_moments_asked_for(family, mean, spread):
    distribution = delays.continuous(family, mean, spread * mean)
    assert_allclose([distribution.mean(), distribution.std()], [mean, spread * mean], rtol=1e-6)


@given(families, st.floats(3, 15), st.floats(0.3, 0.7), st.floats(0.1, 10))
def test_R_to_r_inverts_r_to_R(family, mean, spread, R):
    interval = Delay.from_moments(mean, spread * mean, family=family, discretisation="difference")
    assert interval.mean == pytest.approx(mean + 0.5, abs=0.02)
    assert delays.r_to_R(delays.R_to_r(R, interval), interval) == pytest.approx(R)


def test_r_is_the_growth_of_the_renewal_equation():
    interval = Delay([0, 0.2, 0.5, 0.3])
    cases = expected_epidemic(np.full(100, 1.7), interval)
    r = delays.R_to_r(1.7, interval)
    assert np.log(cases[-1] / cases[-2]) == pytest.approx(r)
    assert np.exp(r * delays.doubling_time(r)) == pytest.approx(2)
    assert_allclose(delays.herd_immunity_threshold([0.5, 4]), [0, 0.75])


@pytest.mark.parametrize(
    ("pmf", "cause"),
    [
        ([0.5, 0.2], "sum to 1"),
        ([-0.1, 1.1], "non-negative"),
        (["a"], "numbers"),
        ([np.nan, 1], "finite"),
    ],
)
def test_bad_probabilities_are_refused(pmf, cause):
    with pytest.raises(InputError, match=cause):
        Delay(pmf)


def test_mass_on_day_0_is_moved_and_reported():
    interval, notes = serial_intervals.as_serial_interval([0.1, 0.4, 0.5])
    assert_allclose(interval.pmf, [0, 0.5, 0.5])
    assert "10.0% on day 0 was moved" in notes[-1]


def test_pooled_moments_are_those_of_the_pooled_sample():
    samples = [np.random.default_rng(n).gamma(n, 2, 10 * n) for n in (1, 2, 3)]
    studies = pd.DataFrame(
        [(len(x), x.mean(), x.std()) for x in samples], columns=["pairs", "mean", "sd"]
    )
    whole = np.concatenate(samples)
    assert serial_intervals.pooled_moments(studies) == pytest.approx((whole.mean(), whole.std()))
    assert serial_intervals.leave_one_out(studies)["mean"][0] == pytest.approx(whole[10:].mean())


def test_the_cdcs_table_pools_to_its_printed_figures():
    studies = serial_interval_studies()
    assert (len(studies), studies["pairs"].sum()) == (17, 1557)
    assert serial_intervals.pooled_moments(studies) == pytest.approx((5.138, 4.275), abs=5e-4)
    assert serial_intervals.resampled(studies, 50)["mean"].mean() == pytest.approx(5.138, abs=0.05)


def test_a_bad_study_is_named():
    with pytest.raises(InputError, match="Study 2"):
        serial_intervals.pooled_moments(
            pd.DataFrame({"pairs": [5, 5], "mean": [4, 4], "sd": [1, -1]})
        )
