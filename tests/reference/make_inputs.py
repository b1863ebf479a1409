"""Write the inputs of make_outputs.R. Run both in this folder to renew `stored/`."""

import numpy as np
import pandas as pd

from rtlib.simulate.age_of_infection import age_of_infection_epidemic, schedule
from rtlib.simulate.renewal import renewal_epidemic
from rtlib.simulate.scenarios import INTERVAL, REPORTING_DELAY, after_delay

rng = np.random.default_rng(20)
local = renewal_epidemic(np.repeat([1.7, 0.7], 30), INTERVAL, initial=[0], imported=2, seed=rng)
imported = rng.poisson(2, 60) + np.r_[3, np.zeros(59)]
counts = {
    "count": local + imported,
    "imported": imported,
    "reports": after_delay(local, REPORTING_DELAY, rng),
}
pd.DataFrame(counts).astype(int).to_csv("stored/counts.csv")
pd.Series(REPORTING_DELAY.pmf, name="p").to_csv("stored/delay.csv", index=False)

deaths = {}
for n, R0 in enumerate(np.linspace(1.6, 3.5, 12)):
    series = age_of_infection_epidemic(schedule(R0, "geometric", 80), initial=60, seed=rng)[
        "deaths"
    ]
    deaths[f"s{n}"] = series.astype(int)
pd.DataFrame(deaths).to_csv("stored/deaths.csv")

places = pd.DataFrame(
    {
        "lon": rng.uniform(-100, -80, 70),
        "lat": rng.uniform(30, 45, 70),
        "x": rng.normal(size=70),
        "z": rng.normal(size=70),
        "se": rng.uniform(0.5, 1.5, 70),
    }
)
apart = np.hypot(*(places[c].to_numpy()[:, None] - places[c].to_numpy() for c in ("lon", "lat")))
errors = rng.multivariate_normal(np.zeros(70), 0.7 * np.exp(-apart / 4) + 0.3 * np.eye(70))
places.assign(y=1 + 2 * places["x"] - places["z"] + errors * places["se"]).round(5).to_csv(
    "stored/places.csv", index=False
)
