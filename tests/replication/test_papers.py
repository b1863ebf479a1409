"""Each chapter at its defaults, on the published files, against its paper."""

import numpy as np
import pandas as pd
import pytest

from rtlib.data import catalog, counties, countries, geography
from rtlib.delays import Delay
from rtlib.papers import hawkes_state_space

pytestmark = pytest.mark.slow


@pytest.fixture
def table(run_chapter):
    return lambda chapter, name, **options: pd.read_csv(
        run_chapter(chapter, "published") / f"{name}.csv", **options
    )


def test_states(table):
    initial = table("state_r0", "initial", index_col="region")
    assert 35 <= len(initial) <= 39
    york = initial.loc["New York"]
    assert (york["start"], york["r0"]) == ("2020-03-15", pytest.approx(0.31, abs=0.03))
    assert york[["R0", "R0_lower", "R0_upper"]].tolist() == pytest.approx([6.4, 4.3, 9.0], rel=0.1)


def test_counties(table):
    ours = table("county_r0", "counties", dtype={"fips": str}).set_index("fips")
    data = counties.read(catalog.obtain(catalog.entries("county_r0"), "published"))
    assert set(ours["R0.pred"].dropna().index) == set(geography.lower_48().index)
    singles = ours[~ours["series"].fillna("Rest of").str.startswith("Rest of")].drop_duplicates(
        "series"
    )
    assert singles["r0.est"].corr(data.authors["r0.est"]) >= 0.93
    assert ours["r0.est"]["36061"] == pytest.approx(0.33, abs=0.02)
    assert table("county_r0", "ledger")["deaths"].sum() == data.totals.loc["2020-05-23"].sum()
    estimate = table("county_r0", "regression", index_col="term")["estimate"]
    for term, (published, se) in {
        "onset": (-0.0018, 0.0004),
        "log_size": (0.0242, 0.0028),
        "density": (0.01, 0.0017),
        "r2_pred": (0.69, 0.05),
    }.items():
        assert estimate[term] == pytest.approx(published, abs=2 * se)


def test_indiana(table):
    models = table("indiana_models", "models")
    assert len(models) == 36
    assert models["converged"].all()
    corrected = models[models["edge_correction"]]
    assert set(
        corrected.loc[corrected.groupby(["source", "series"])["loglik"].idxmax(), "model"]
    ) == {"hist"}
    assert corrected["R_final"].min() < 1 < corrected["R_final"].max()
    assert table("indiana_models", "replication")["claim"].str.startswith("Final R").sum() == 18


def test_countries_are_steady_between_seeds(table):
    first = table("hawkes_state_space", "rt").dropna(subset="R")
    data = countries.read(catalog.obtain(catalog.entries("hawkes_state_space"), "published"))
    interval = Delay.from_moments(
        4.7, 2.9, family="lognormal", discretisation="difference", max_days=30
    )
    second = np.concatenate(
        [
            hawkes_state_space.fit_adjusted(data.series(name), interval, seed=2).smoothed.R
            for name in first["region"].unique()
        ]
    )
    assert first["region"].nunique() == 8
    assert np.abs(first["R"] - second[first.index]).mean() <= 0.02
    assert (first["upper"] - first["lower"] < 0.01).mean() <= 0.005
    italy = first[first["region"] == "Italy"].set_index("date")["R"]
    assert italy["2020-03-01"] > 1 > italy["2020-04-15"]


def test_onsets_against_rkis(table, published):
    ours = (
        table("cdc_renewal", "onsets", index_col="date")
        .loc["2020-03-02":"2020-06-30"]
        .eval("known + imputed")
    )
    theirs = pd.read_csv(published / "rki-nowcast.csv", index_col="Datum")["PS_COVID_Faelle"][
        ours.index
    ]
    assert ours.corr(theirs) >= 0.98
    assert ours.sum() == pytest.approx(theirs.sum(), rel=0.05)
    nowcasts = table("cdc_renewal", "nowcast_test")
    errors = nowcasts[["nowcast", "so_far"]].div(nowcasts["final"], axis=0).sub(1).abs().median()
    assert errors["nowcast"] < errors["so_far"] / 2
    # Germany's delay shortened through April, and the band is known to miss then.
    settled = nowcasts[nowcasts["cut"] >= "2020-05-01"]
    assert settled["final"].between(settled["lower"], settled["upper"]).mean() >= 0.9
    assert table("cdc_renewal", "serial_interval").loc[0, ["mean", "sd"]].tolist() == pytest.approx(
        [5.138, 4.275], abs=5e-4
    )
