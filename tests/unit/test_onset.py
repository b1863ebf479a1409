import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from rtlib import Delay, InputError, onset
from rtlib.backprojection import back_project
from rtlib.simulate.scenarios import line_list

DELAY = Delay.from_moments(7, 4, discretisation="difference", max_days=25)
DATES = pd.date_range("2020-03-01", periods=70)
WAVE = pd.Series(400 * np.exp(-(((np.arange(70) - 40) / 14) ** 2)), DATES)


def cases(seed=0, undated=0.4, delay=DELAY, rate=WAVE):
    rng = np.random.default_rng(seed)
    truth = pd.Series(rng.poisson(rate), rate.index)
    return line_list(truth, delay, undated, rng), truth


def test_right_truncation_is_undone():
    rows = cases(rate=WAVE * 10)[0]
    corrected, naive = (
        onset.fit_delay(rows, as_of="2020-04-05", max_delay=25, truncation=way)
        for way in (True, False)
    )
    assert corrected.mean == pytest.approx(DELAY.mean, abs=0.3)
    assert naive.mean < DELAY.mean - 1.5


def test_back_projection_beats_moving_counts_back():
    reports = pd.Series(DELAY.convolve(WAVE), DATES)
    errors = [
        (curve - WAVE)[:55].abs().mean()
        for curve in (back_project(reports, DELAY, smoothing=2).rate, reports.shift(-7))
    ]
    assert errors[0] < errors[1] / 4


@given(st.lists(st.integers(0, 500), min_size=5, max_size=40))
def test_unsmoothed_back_projection_keeps_the_total(values):
    counts = pd.Series([0, *values], DATES[: len(values) + 1])
    fit = back_project(counts, DELAY, smoothing=0)
    assert fit.rate.to_numpy() @ fit.seen == pytest.approx(counts.sum())


@pytest.mark.parametrize("model", ["national", "changing"])
def test_the_nowcast_is_unbiased_and_covers(model):
    tables = []
    for seed in range(30):
        rows, truth = cases(seed)
        table = onset.onset_curve(
            rows, as_of="2020-04-10", delay_model=model, max_delay=25, replicates=100, seed=seed
        ).table()
        tables.append(table.assign(truth=truth).dropna().iloc[-10:])
    table = pd.concat(tables)
    assert table["nowcast"].sum() / table["truth"].sum() == pytest.approx(1, abs=0.05)
    assert (table["known"] + table["imputed"]).sum() / table["truth"].sum() < 0.75
    assert table["truth"].between(table["lower"], table["upper"]).mean() >= 0.85


def test_regional_delays_matter_when_regions_differ():
    slow = Delay.from_moments(16, 3, discretisation="difference", max_days=25)
    (a, first), (b, second) = cases(1, 0.05), cases(2, 0.9, slow)
    rows = pd.concat([a.assign(region="a"), b.assign(region="b")])
    curves = (
        onset.onset_curve(rows, delay_model=model, replicates=2) for model in ("region", "national")
    )
    regional, national = ((c.known + c.imputed - first - second).abs().mean() for c in curves)
    assert regional < national / 3


def test_a_changing_delay_is_followed():
    flat = pd.Series(200.0, pd.date_range("2020-03-01", periods=140))
    quick = Delay.from_moments(3, 1.5, discretisation="difference", max_days=25)
    rows = pd.concat([cases(1, rate=flat[:70])[0], cases(2, delay=quick, rate=flat[70:])[0]])
    latest = {
        m: onset.onset_curve(rows, as_of="2020-07-10", delay_model=m)
        .table()["nowcast"]
        .dropna()[-3:]
        .mean()
        for m in ("changing", "national")
    }
    assert latest["changing"] == pytest.approx(200, rel=0.15)
    assert latest["national"] > 240


def test_odd_onsets_are_reported_and_kept():
    rows = cases()[0]
    rows.loc[:4, "onset"] = pd.Timestamp("1920-03-01")
    curve = onset.onset_curve(rows, replicates=2)
    assert "5 have an onset outside" in curve.notes[0]
    assert (curve.known + curve.imputed).sum() == pytest.approx(len(rows), rel=0.002)
    with pytest.raises(InputError, match="No case has both dates"):
        onset.onset_curve(cases(undated=1)[0])


def test_completeness_weighs_rows_by_their_cases():
    rows = pd.DataFrame(
        {
            "report": DATES[[0, 1, 40]],
            "onset": DATES[[0, 1, 40]],
            "ward": ["x", None, None],
            "count": [3, 1, 2],
        }
    )
    assert_allclose(onset.completeness(rows, "ward")[["cases", "percent"]], [[4, 75], [2, 0]])
