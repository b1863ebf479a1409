"""Cori's method against EpiEstim, and back-projection against surveillance. Needs R with both."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from timing import rscript, seconds

import rtlib
from rtlib.backprojection import back_project
from rtlib.simulate.renewal import renewal_epidemic
from rtlib.simulate.scenarios import INTERVAL, REPORTING_DELAY

R = np.interp(np.arange(221), [50, 70, 140, 160], [1.4, 0.9, 0.9, 1.1])
counts = pd.DataFrame(
    {f"s{n}": renewal_epidemic(R, INTERVAL, initial=[30], seed=n) for n in range(55)}
)
with tempfile.TemporaryDirectory() as folder:
    counts.to_csv(Path(folder, "counts.csv"), index=False)
    np.savetxt(Path(folder, "pmf.txt"), REPORTING_DELAY.pmf)
    epiestim, backproj, *rates = map(
        float, rscript("speed.R", f"{folder}/counts.csv", f"{folder}/pmf.txt").split()
    )

ours = seconds(lambda: rtlib.estimate(counts, (5.12, 4.28), "cori"), 5)
print(
    f"Cori, 55 series of 221 days: {ours:.3f} s; EpiEstim {epiestim:.2f} s; ratio "
    f"{epiestim / ours:.0f}"
)


def project():
    return back_project(counts["s0"], REPORTING_DELAY, smoothing=6, tolerance=1e-5, max_rounds=250)


ours = seconds(project, 10)
print(
    f"Back-projection, 221 days: {ours:.4f} s; backprojNP {backproj:.3f} s; ratio "
    f"{backproj / ours:.0f}"
)
print(
    "Before the last month their rates differ by at most "
    f"{np.abs(project().rate / rates - 1)[10:-30].max():.1%}"
)
