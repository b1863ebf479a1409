"""Bootstrap refits per second, against statsmodels' smooth-trend fit of the same series."""

import numpy as np
from statsmodels.tsa.statespace.structural import UnobservedComponents
from timing import seconds

from rtlib.growth import bootstrap, fit_growth
from rtlib.simulate.age_of_infection import age_of_infection_epidemic, schedule

counts = age_of_infection_epidemic(schedule(4, "step", 80), seed=1)["deaths"].iloc[20:]
fit = fit_growth(counts)
ours = 3000 / seconds(lambda: bootstrap(fit, 3000))
peer = 1 / seconds(
    lambda: UnobservedComponents(np.log(counts + 0.5), "smooth trend").fit(disp=0), 20
)
print(
    f"{len(counts)} days: {ours:,.0f} refits a second; statsmodels {peer:.0f}; ratio "
    f"{ours / peer:.0f}"
)
