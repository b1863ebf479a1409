# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -jupytext.text_representation.jupytext_version
#     text_representation:
#       extension: .py
#       format_name: percent
#       format_version: '1.3'
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # How fast did COVID-19 start in each US state?
#
# Before anyone changed their behaviour, how many people did one case infect? That number, $R_0$,
# sets how hard an epidemic is to stop. {cite:t}`ives2020state` estimated it for each state from
# daily deaths alone. The difficulty is that the days which matter most have the fewest deaths, and
# by the time the counts are large, growth has already slowed.
#
# After this chapter you will be able to:
#
# - write a Kalman filter that follows a changing {term}`growth rate` through noisy counts;
# - let the likelihood decide how fast that rate may change, and bootstrap its uncertainty;
# - turn a growth rate into $R_0$, and say what that step assumes;
# - explain why a filter is late, and recognise an estimate that should not be trusted.

# %%
import numpy as np
import pandas as pd
from scipy import optimize

from rtlib import delays, growth
from rtlib.chapters import state_r0 as show
from rtlib.checks import Floats, require
from rtlib.papers import state_r0 as paper
from rtlib.workbook.chapter import Chapter
from rtlib.workbook.kinds import (
    STATES,
    DayRule,
    Duration,
    OptionalDay,
    OptionalFile,
    OptionalPositive,
    OptionalText,
    Outcome,
    Reading,
    Replicates,
    Seed,
    SerialMean,
    Simulations,
    State,
    state_name,
)

# %% tags=["parameters"]
# fmt: off
states: list[State] = []  # States to fit, by name or postal code. Empty means all.
featured_state: OptionalText = None  # Shown first in charts. By default, the highest R0.
series: Outcome = "deaths"  # Fit deaths or cases.
end_date: OptionalDay = None  # Last day used. By default, the file's: 12 May 2020.
threshold: OptionalPositive = None  # Daily count that starts a series: 3 deaths or 30 cases.
generation_mean: SerialMean = 7.5  # Mean of the Weibull generation interval, in days.
generation_sd: Duration = 3.4  # Its standard deviation.
discretisation: DayRule = "density"  # How it is cut into days: density or difference.
# States that eased restrictions in April 2020. The paper names them only in a figure.
eased_states: list[State] = ["AK", "AL", "CO", "GA", "MN", "MS", "MT", "OK", "SC", "TN", "TX"]
replicates: Replicates = 300  # Bootstrap replicates for each fit.
simulations: Simulations = 100  # Simulated epidemics of each shape.
seed: Seed = 1  # Seeds every random draw.
path: OptionalFile = None  # Your own file of counts, in place of the published one.
reading: Reading = {}  # Options for reading that file.
# fmt: on

# %%
chapter = Chapter("state_r0", globals())

# %% tags=["checks"]
require(
    path or not end_date or end_date >= "2020-03-25",
    "end_date must be 2020-03-25 or later.",
)
require(
    not (path and states),
    "With your own file, choose regions with `region`, not `states`.",
)
require(
    path
    or not featured_state
    or state_name(featured_state) in (states or STATES),
    "featured_state must be one of `states`.",
)

# %%
data = show.states.load(chapter)

# %% tags=["book-only"]
observed = show.states.hardest_hit(chapter, data)

# %% [markdown] tags=["book-only"]
# ## First try: a straight line
#
# The data are each state's daily deaths and cases in the spring of 2020, as The New York Times
# recorded them. The paper prefers deaths, because the number of cases depends on how much testing
# there is.
#
# Counts that grow by a factor of $e^r$ a day lie on a straight line when we take logs, and its
# slope is the growth rate $r$. Write $I(t)$ for the count on day $t$. We work throughout with
# $y(t) = \log(I(t) + \tfrac12)$, where the half lets us keep days with a count of zero. The obvious
# plan is to regress $y$ on $t$, so let us try it on the state that was hit hardest. (In the code,
# `Floats` means a NumPy array.)


# %% tags=["book-only"]
def straight_line(y: Floats) -> Floats:
    """The intercept and slope of y against the day, from day 0."""
    days = np.flatnonzero(np.isfinite(y))  # leave out missing days
    return np.polyfit(days, y[days], 1)[::-1]


# %% tags=["book-only"]
show.lesson.straight_lines(chapter, observed, straight_line)

# %% [markdown] tags=["book-only"]
# If growth were steady, the two lines would agree, and the slope on the right would settle as days
# were added. When growth slows, a long window mixes the free spread that we want to measure with
# the lockdown that followed. A short window rests on a handful of small counts, and nothing tells
# us where to stop.
#
# ## The method, step by step
#
# ### An outbreak whose truth we know
#
# To judge a method we need the right answer, so we make an outbreak of our own. It starts at 4
# deaths a day and grows at $r = 0.25$. Between days 14 and 24 a lockdown brings $r$ down to
# $-0.05$. Reporting is uneven, so we disturb each day's mean by about 20% before drawing a Poisson
# count.

# %% tags=["book-only"]
rng = np.random.default_rng(4)
true_r = np.interp(np.arange(60), [14, 24], [0.25, -0.05])
true_x = np.log(4) + np.cumsum(true_r) - true_r  # growth before each day
deaths = rng.poisson(np.exp(true_x + rng.normal(0, 0.2, 60)))
y = np.log(deaths + 0.5)

# %% [markdown] tags=["book-only"]
# One line for all the days was too stiff. The opposite extreme gives every day a slope of its own,
# $y(t+1) - y(t)$.

# %% tags=["book-only"]
show.lesson.daily_differences(chapter, deaths, np.diff(y), true_r)

# %% [markdown] tags=["book-only"]
# The lockdown is plain in the counts, yet it is almost lost in the daily changes, whose noise is as
# large as the growth itself. We need something between the two extremes: a slope that can change,
# but only a little each day.
#
# ### A model in which growth can change
#
# A *state-space model* separates what is happening from what we see. What is happening, the hidden
# *state*, is here two numbers: the log of the expected count, $x(t)$, and its growth rate, $r(t)$.
# Each day $x$ rises by $r$, and $r$ takes a small random step. We see only $y(t)$, which is $x(t)$
# plus noise:
#
# $$
# \begin{aligned}
# x(t) &= x(t-1) + r(t-1) \\
# r(t) &= r(t-1) + \omega(t) \\
# y(t) &= x(t) + \phi(t).
# \end{aligned}
# $$ (growth-model)
#
# Both $\omega$ and $\phi$ are normal, with mean zero. The step $\omega$ has standard deviation
# $\sigma_r$, which says how fast growth may change. The noise $\phi$ has two parts. The log of a
# Poisson count with mean $\lambda$ has a variance of about $1/\lambda$, which here is $e^{-x}$: so
# a day with 3 deaths will count for less than a day with 300. Any further noise, such as uneven
# reporting, has standard deviation $\sigma_\phi$. In all, $\phi$ has variance
# $\sigma_\phi^2 + e^{-x}$.
#
# The state starts from $x_0$ and $r_0$, and **$r_0$ is the number that we are after**. It is a
# growth rate, which we shall later turn into $R_0$. To see what the model expects of $r$ before it
# meets any data, add up some random steps.

# %% tags=["book-only"]
steps = rng.standard_normal((4, 60))
walks = {sd: 0.25 + np.cumsum(sd * steps, axis=1) for sd in (0.003, 0.03)}

# %% tags=["book-only"]
show.lesson.random_walks(chapter, walks)

# %% [markdown] tags=["book-only"]
# Such a path is called a *random walk*. With tiny steps $r$ hardly moves, and at $\sigma_r = 0$ we
# are back at the straight line. With larger steps, a fall like our lockdown's is no surprise. The
# model is never told when a change comes, or in which direction.
#
# ### The Kalman filter: one day
#
# We cannot see the state, so we hold a *belief* about it: a normal distribution, described by five
# numbers. They are our best guesses $x$ and $r$, their variances $V_x$ and $V_r$, and their
# covariance $C$. The Kalman filter carries this belief from one day to the next in two moves.
#
# **Predict.** Before looking at today's count, push yesterday's belief through the model. The new
# $x$ is the sum $x + r$, so the usual rules for the variance of a sum apply, and the random step
# adds $\sigma_r^2$ to the variance of $r$. With yesterday's values on the right of each arrow:
#
# $$
# \begin{aligned}
# x &\leftarrow x + r, \quad r \leftarrow r \\
# V_x &\leftarrow V_x + 2C + V_r \\
# C &\leftarrow C + V_r \\
# V_r &\leftarrow V_r + \sigma_r^2.
# \end{aligned}
# $$ (kalman-predict)


# %% tags=["book-only"]
def predict(belief: tuple, sigma_r: float) -> tuple:
    x, r, var_x, cov, var_r = belief
    return x + r, r, var_x + 2 * cov + var_r, cov + var_r, var_r + sigma_r**2


# %% [markdown] tags=["book-only"]
# **Update.** Now look at the count. The prediction's *error* is $v = y - x$. Its variance $S$ is
# our doubt about $x$ plus the noise in a count, with the predicted $x$ standing in for the true one
# in the Poisson part:
#
# $$S = V_x + \sigma_\phi^2 + e^{-x}.$$
#
# How far should the error move each guess? This is a regression of the state on the error, and a
# regression slope is a covariance divided by a variance. The error's covariance is $V_x$ with $x$,
# and $C$ with $r$. The two slopes are called the *gains*, $K_x = V_x / S$ and $K_r = C / S$. As in
# any regression, the variance that the error explains is then taken away:
#
# $$
# \begin{aligned}
# x &\leftarrow x + K_x v \\
# r &\leftarrow r + K_r v \\
# V_x &\leftarrow V_x - K_x V_x \\
# C &\leftarrow C - K_x C \\
# V_r &\leftarrow V_r - K_r C.
# \end{aligned}
# $$ (kalman-update)


# %% tags=["book-only"]
def update(belief: tuple, y: float, sigma_phi: float) -> tuple:
    """The new belief, the prediction's error, and that error's variance."""
    x, r, var_x, cov, var_r = belief
    error, variance = y - x, var_x + sigma_phi**2 + np.exp(-x)
    gain_x, gain_r = var_x / variance, cov / variance
    guesses = x + gain_x * error, r + gain_r * error
    doubts = var_x - gain_x * var_x, cov - gain_x * cov, var_r - gain_r * cov
    return (*guesses, *doubts), error, variance


# %% [markdown] tags=["book-only"]
# Try one day. Yesterday we believed in about 100 deaths a day, growing at 0.25, with standard
# deviations of 0.1 in $x$ and 0.08 in $r$. Today there are 90.

# %% tags=["book-only"]
yesterday = np.log(100), 0.25, 0.1**2, 0, 0.08**2
predicted = predict(yesterday, sigma_r=0.03)
updated, _, _ = update(predicted, np.log(90.5), sigma_phi=0.1)

# %% tags=["book-only"]
show.lesson.one_day(chapter, 90, yesterday, predicted, updated)

# %% [markdown] tags=["book-only"]
# Prediction moves the ellipse to the right, widens it and *tilts* it: if growth is faster than we
# think, today's count will be higher too. That tilt is the covariance $C$, and it is how the filter
# learns about $r$, which it never observes. A low count slides the belief down the tilt, to fewer
# deaths and slower growth. It stops short of the count itself, which may be partly noise.
#
# ### The Kalman filter: every day
#
# The whole filter is these two moves in a loop. Following the paper, the first belief takes $x_0$
# as certain, and gives $r_0$ the variance of one step. That is already a prediction for day 0, so
# the loop begins with an update.


# %% tags=["book-only"]
def kalman_filter(y: Floats, theta: Floats) -> Floats:
    """Seven rows: each day's belief, then its error and variance."""
    x0, r0, sigma_phi, sigma_r = theta
    belief, days = (x0, r0, 0, 0, sigma_r**2), []
    for today in y:
        belief, error, variance = update(belief, today, sigma_phi)
        days.append([*belief, error, variance])
        belief = predict(belief, sigma_r)
    return np.array(days).T


# %% [markdown] tags=["book-only"]
# It needs four parameters, $\theta = (x_0, r_0, \sigma_\phi, \sigma_r)$. For now, take the first
# two from a line through the first ten days, guess that $\sigma_\phi$ is 0.2, and try a range of
# values for $\sigma_r$.

# %% tags=["book-only"]
guess = [*straight_line(y[:10]), 0.2]
sigmas = [0.002, 0.005, 0.01, 0.02, 0.03, 0.05, 0.1, 0.2, 0.5]
runs = {sd: kalman_filter(y, [*guess, sd]) for sd in sigmas}

# %% tags=["book-only"]
show.lesson.lag_against_noise(chapter, deaths, true_r, runs)

# %% [markdown] tags=["book-only"]
# Move the slider from end to end. With a small $\sigma_r$ the filter is sure that growth cannot
# have changed, so it overshoots the peak and takes weeks to accept the lockdown. With a large one
# it reacts at once, but to every accident of reporting as well. **Less lag costs more noise**, and
# no setting removes both.
#
# ### Let the likelihood choose
#
# With real data there is no dashed line to tune against. But the filter predicts each count before
# seeing it, so we can ask which parameters predict best. The model says that each day's error
# $v(t)$ is normal with variance $S(t)$, whatever the earlier errors were. The log-likelihood is
# therefore a sum over days:
#
# $$
# \ell = -\frac12 \sum_t \left[ \log (2\pi S) + \frac{v^2}{S} \right].
# $$ (kalman-likelihood)


# %% tags=["book-only"]
def log_likelihood(y: Floats, theta: Floats) -> float:
    *_, error, variance = kalman_filter(y, theta)
    return -0.5 * np.sum(np.log(2 * np.pi * variance) + error**2 / variance)


scores = [log_likelihood(y, [*guess, sd]) for sd in sigmas]

# %% tags=["book-only"]
show.lesson.likelihood(chapter, scores, runs, true_r)

# %% [markdown] tags=["book-only"]
# A stiff filter is confident and wrong, and pays through $v^2/S$. A restless one makes vague
# predictions, and pays through $\log S$. The likelihood peaks close to where the error in $r$ is
# least, although it has never seen the truth.
#
# Now let an optimiser choose all four parameters together. The function can also hold $\sigma_r$
# fixed, which the bootstrap will need.


# %% tags=["book-only"]
def fit(y: Floats, start: Floats, held: Floats = ()) -> Floats:
    """The most likely theta. Its last values may be `held` fixed."""
    best = optimize.minimize(
        lambda free: -log_likelihood(y, [*free, *held]),
        start,
        method="Nelder-Mead",
    )
    return np.array([*best.x, *held])


theta = fit(y, [*guess, 0.02])
x, r, *_ = kalman_filter(y, theta)

# %% tags=["book-only"]
chapter.say(
    rf"""It finds $r_0$ = {theta[1]:.3f}, where the truth is {true_r[0]}, with
    $\sigma_\phi$ = {abs(theta[2]):.2f} and $\sigma_r$ = {abs(theta[3]):.3f}. We
    never had to choose a window: $r_0$ is fitted to every day, and $\sigma_r$
    decides how quickly the later days lose their say."""
)

# %% [markdown] tags=["book-only"]
# The library's `growth.fit_growth` is the same filter, compiled for speed. It also skips missing
# days, and climbs from three starting points, because this likelihood can have more than one peak.
# Given the same parameters the two filters should agree to rounding error, and the two optimisers
# should find the same peak. (The filter squares each $\sigma$, so we ignore their signs.)

# %% tags=["book-only"]
dates = pd.date_range("2020-03-15", periods=60)
library = growth.fit_growth(pd.Series(deaths, dates))
its_theta = [*library.theta[:2], library.observation_sd, library.change_sd]

np.testing.assert_allclose(kalman_filter(y, its_theta)[1], library.r)
np.testing.assert_allclose(log_likelihood(y, its_theta), library.loglik)
np.testing.assert_allclose(abs(theta), its_theta, atol=0.002)

# %% [markdown] tags=["book-only"]
# ### How sure are we? The bootstrap
#
# The filter's own variance $V_r$ treats the four parameters as known, and $r_0$ is one of them. To
# learn how far $r_0$ could be out, ask how it would vary if the same outbreak happened again. A
# *parametric* {term}`bootstrap` answers by simulating new series from the fitted model and
# refitting each one.
#
# A fresh random walk would be a different outbreak, with no lockdown. So the paper keeps the
# filter's path $\hat r(t)$, and adds only a wobble $\varepsilon(t)$, for the chance ups and downs
# of daily growth. A new series is
#
# $$
# \begin{aligned}
# x(t) &= x_0 + \sum_{s < t} \big[\hat r(s) + \varepsilon(s)\big] \\
# y(t) &= x(t) + \phi(t),
# \end{aligned}
# $$ (growth-bootstrap)
#
# with new noise $\phi$ as in {eq}`growth-model`. The wobble imitates the daily changes in $\hat r$.
# It takes their spread, and their *memory*: the correlation of each change with the one before. It
# is centred on zero, and divided by $\sqrt 2$: a change is the difference of two days' wobbles,
# which if independent has twice the variance of one.


# %% tags=["book-only"]
def wobble(r: Floats) -> Floats:
    change = np.diff(r) - np.diff(r).mean()
    memory = change[1:] @ change[:-1] / (change @ change)
    noise = rng.normal(0, change.std(), len(r))
    for t in range(1, len(r)):  # add memory, and keep the spread
        noise[t] = memory * noise[t - 1] + np.sqrt(1 - memory**2) * noise[t]
    return (noise - noise.mean()) / np.sqrt(2)


def simulate(r: Floats, x0: float, sigma_phi: float) -> Floats:
    rate = r + wobble(r)
    x = x0 + np.cumsum(rate) - rate
    return rng.normal(x, np.sqrt(sigma_phi**2 + np.exp(-x)))


# %% [markdown] tags=["book-only"]
# Each refit holds $\sigma_r$ at its estimate, since the authors found that it otherwise tends to
# collapse to zero. The mean of the refits is the paper's final estimate, and their quantiles give
# its bands: the middle 95%, and the middle 66%, which is about one standard deviation each way.

# %% tags=["book-only"]
draws = np.empty((100, 60))  # a row for each refit's r
for row in draws:
    again = simulate(r, x0=theta[0], sigma_phi=theta[2])
    refit = fit(again, start=theta[:3], held=theta[3:])
    row[:] = kalman_filter(again, refit)[1]

# %% tags=["book-only"]
show.lesson.bootstrap(chapter, draws, true_r)

# %% [markdown] tags=["book-only"]
# At the start, where $r_0$ is read, the band holds the truth. During the lockdown it misses by a
# long way. The bands show how much the estimate *varies*; they know nothing of an error that every
# refit shares. We return to that error below.
#
# `growth.bootstrap` does the same with other random numbers, so it can agree with us only to within
# Monte Carlo error. We allow four standard errors, on every day. For 100 refits that is 0.4 of a
# standard deviation for the mean, and about 30% for the standard deviation itself.

# %% tags=["book-only"]
its_draws = growth.bootstrap(library, replicates=2000).r
mean, sd = its_draws.mean(axis=0), its_draws.std(axis=0)

np.testing.assert_allclose((draws.mean(axis=0) - mean) / sd, 0, atol=0.4)
np.testing.assert_allclose(draws.std(axis=0), sd, rtol=0.3)

# %% [markdown]
# ### From growth to reproduction
#
# The same growth can come from a few infections passed on quickly, or from many passed on slowly.
# The link from $r$ to $R$ is the {term}`generation interval` $w(d)$: the share of a case's
# infections that it causes $d$ days after its own. As in the {doc}`primer <primer>`, steady growth
# turns the renewal equation into that of {cite:t}`dublin1925`:
#
# $$R = \frac{1}{\sum_d w(d)\, e^{-r d}}.$$ (lotka)
#
# At $r_0$ it gives $R_0$. The paper's $w$ is a Weibull distribution, a lopsided bell, with a mean
# of 7.5 days and a standard deviation of 3.4, from the first cases in Wuhan {cite:p}`li2020`. We
# call it `interval`, and its daily shares `w`.

# %%
interval = show.conversion.weibull(
    generation_mean, generation_sd, discretisation
)


# %%
def to_R(r: float, w: Floats) -> float:
    return 1 / np.sum(w * np.exp(-r * np.arange(len(w))))


w = interval.pmf
np.testing.assert_allclose(to_R(0.25, w), delays.r_to_R(0.25, interval))

# %%
show.conversion.growth_to_R(chapter, to_R)

# %% [markdown]
# No growth means $R = 1$, whatever the interval. Away from that point the curves part, so the
# fastest outbreaks are those whose $R_0$ depends most on a number that the counts cannot tell us.
# Because $R$ always rises with $r$, the ends of a band for $r$ convert straight into a band for
# $R$.
#
# Even the `discretisation`, the rule for cutting a smooth distribution into whole days, matters
# more as growth gets faster.

# %%
show.conversion.day_rules(chapter, to_R)

# %% [markdown] tags=["book-only"]
# ### Why the filter is late
#
# On each day the filter has seen only the counts so far. When growth slows, the first low count
# looks like noise, and it takes a run of them to pull $r$ down. The bootstrap makes this worse: it
# simulates from a path that is already late, and each refit is late again.
#
# The paper's check is to run time backwards. A random walk looks the same in either direction, so
# we can reverse the series, fit it, and then turn the result round and change its sign.

# %% tags=["book-only"]
reverse = y[::-1]
reverse_theta = fit(reverse, [*straight_line(reverse[:10]), 0.2, 0.02])
reverse_r = -kalman_filter(reverse, reverse_theta)[1][::-1]

library = growth.fit_growth(pd.Series(deaths, dates), reverse=True)
np.testing.assert_allclose(reverse_r, library.r, atol=0.002)

# %% tags=["book-only"]
show.lesson.both_ways(chapter, r, reverse_r, true_r)

# %% [markdown] tags=["book-only"]
# The reverse fit meets the lockdown from the other side, so it is early where the forward fit is
# late, and the truth lies between them. Neither can be trusted to date a change. On day 0, with two
# weeks of steady growth to go on, they agree.
#
# ## A harder test
#
# Our outbreak was kind to the method. The paper also tests it on a simulator that follows people as
# they infect others, are diagnosed and die.

# %% tags=["book-only"]
show.simulations.simulator_delays(chapter)

# %% [markdown] tags=["book-only"]
# Deaths are a late and blurred copy of infections. Their growth today reflects transmission about
# 18 days ago, and a sudden change is spread over a week or two. In the simulator $R$ either changes
# in steps, or declines steadily, by the same proportion each day (the paper's *geometric*
# epidemics). Each day's transmission also varies at random around $R$.

# %% tags=["book-only"]
show.simulations.simulated_epidemics(chapter, interval)

# %% [markdown] tags=["book-only"]
# In the last panel the truth has already been moved by 18 days, so any lag that remains is the
# method's own. Use the menu to compare the two shapes at the left-hand edge, where $r_0$ is read.
# Steps leave a spell of steady growth to measure. A steady decline leaves none.
#
# Any one fit can miss by chance, so `simulation_study` makes many epidemics of each shape, with
# $R_0$ from 1.5 to 8, and fits and bootstraps each of them in both directions.

# %% tags=["book-only"]
study = paper.simulation_study(simulations, replicates, seed)

# %% tags=["book-only"]
show.simulations.simulation_errors(chapter, study)

# %% [markdown] tags=["book-only"]
# An unbiased method would centre each histogram on the dotted line. The paper found little bias
# with steps, and estimates that were too low under a steady decline. That is what we should expect,
# since $r_0$ borrows from the days that follow, and on those days growth is already slower.

# %% tags=["book-only"]
show.simulations.coverage(chapter, study)

# %% [markdown] tags=["book-only"]
# *Covered* is what matters in practice, where nobody knows the bias to take off. For honest 95%
# bands it would be 0.95. Compare it with the bias: a band is centred on the estimate, and shares
# its error.

# %% [markdown]
# ## The real data
#
# One choice remains: which day is day 0? Too early, and the few deaths may be of people infected
# elsewhere. Too late, and behaviour has changed. The paper starts at 3 deaths a day, or 30 cases.
# The first day to reach 3 is likely to be a lucky one, though, and starting on a high point
# flattens the slope. So a *spline*, a smooth curve, is drawn through the log counts, and the series
# starts where the spline reaches the threshold.
#
# `paper.fit_regions` finds that day for each region, fits the model and bootstraps it. Here
# `kind` is deaths or cases, `counts` has a column for each region, and `replicates` is the number
# of refits. `initial` tabulates $R_0$ for the chosen `series`, by default deaths.

# %%
fits = {
    kind: paper.fit_regions(counts, data.thresholds[kind], replicates, seed)
    for kind, counts in data.counts.items()
}
initial = paper.initial_table(fits[series], interval)

# %% tags=["headline"]
show.states.answer(chapter, initial)

# %%
show.states.record(chapter, data, initial)
show.states.each_region(chapter, fits[series], initial, interval)

# %% [markdown]
# $R_0$ is the left-hand end of the curve on the right. Choose a large outbreak and then a small
# one, and compare how closely the counts follow the fit. Remember the lag: $R$ will have crossed 1
# before this curve does.

# %%
show.states.ranking(chapter, initial)

# %% [markdown]
# Read this as broad groups, not as a league table: where intervals overlap, the order could easily
# be different. The intervals are longer on the right than on the left, because $R$ curves upwards
# with $r$. None of them allows for doubt about the generation interval.
#
# ### A second opinion, from the reverse fit
#
# A reverse fit reaches day 0 last, so its lag falls on $r_0$ itself, and the bootstrap would count
# that lag twice. Here we depart from the paper. Our reverse bootstrap simulates from the *smoothed*
# $r$: the model's best guess given the counts on both sides of each day, which does not lag.

# %%
backward = {
    region: paper.fit_region(one.counts, replicates, seed, reverse=True)
    for region, one in fits[series].items()
}
initial_backward = paper.initial_table(backward, interval)

# %%
show.states.two_directions(chapter, initial, initial_backward)

# %% [markdown]
# On the dashed line the two directions agree. A point far from it is an estimate to distrust. A
# point on it may still be wrong, since both fits use the same counts and the same start day.

# %% [markdown] tags=["book-only"]
# ### What goes with a high $R_0$?
#
# With an estimate for each state, the paper asks three questions, in panels D to G of its first
# figure. Did the states that were hit later start more slowly (D)? Did a fast start lead to a high
# peak (E)? And were the states that eased their restrictions in April the safer ones (F and G)?

# %% tags=["book-only"]
show.states.correlates(chapter, initial, fits["cases"], interval)

# %% [markdown] tags=["book-only"]
# The paper's answers are yes, yes and no. Panel D carries a warning: a state that reached the
# threshold in April had already changed its behaviour, so its "$R_0$" does not describe free
# spread. And a large $P$ for easing means that no difference was detected, not that none exists.
#
# ### Cases in place of deaths
#
# Cases come sooner than deaths, and in larger numbers. Do they give the same $r_0$?

# %% tags=["book-only"]
show.states.cases_against_deaths(chapter, fits)

# %% [markdown] tags=["book-only"]
# Above the dashed line, cases grew faster than deaths. The paper found this in most states, and
# offers two reasons that it cannot tell apart. Testing was expanding, which looks like transmission
# (exercise 2). And in its simulations the method's downward bias is greater for deaths.

# %% [markdown]
# ### Two other ways to let $r$ change
#
# A random walk is one choice among several. The paper also lets $r$ jump at up to two
# *breakpoints*, placed where the likelihood is highest; and it tries the slope of a spline whose
# errors are correlated from day to day. Its example is Wisconsin, the state it found hardest.

# %%
show.doubts.other_models(chapter, fits[series], backward)

# %% [markdown]
# Compare the left-hand ends. Each band takes its own model for granted, so disagreement between the
# panels is uncertainty that none of them shows. The authors chose the random walk because
# breakpoints often followed noise, and splines were often too stiff.
#
# ## Where it fails
#
# ### The start day decides the answer
#
# $r_0$ leans most on the first week or so of small counts. Here we move the start a day at a time,
# and refit.

# %%
show.doubts.start_days(chapter, data, fits[series])

# %% [markdown]
# Each interval treats its own start day as given, so none allows for the movement from one point to
# the next. Look for a jump if the colour changes: one day's count can tip the fit into a straight
# line, the failure that we turn to next. An $R_0$ from this method should always be quoted with its
# date.
#
# ### Small counts give back the straight line
#
# When counts are few, their noise can hide a change in growth, and the likelihood may peak at
# $\sigma_r = 0$. The model is then a straight line, and $r_0$ is the average growth over the whole
# series.

# %%
show.doubts.steady_fits(chapter, initial)

# %% [markdown]
# Treat any straight-line fit with care. An outbreak must have grown to reach the threshold, so an
# $R_0$ below 1 cannot describe its beginning. The interval gives no warning, because the bootstrap
# holds $\sigma_r$ at zero too.

# %% [markdown] tags=["book-only"]
# ### A restless fit
#
# The opposite can happen. One $\sigma_r$ serves the whole series, so swings at any time can drive
# it up, and then $r_0$ rests on the first few days alone. The paper saw this in Michigan's cases,
# and suspected their weekly cycle of reporting. Here too the start day matters. The authors find it
# with a spline whose errors are *autocorrelated*, or alike from one day to the next, while ours has
# independent errors. The menu offers both.

# %% tags=["book-only"]
show.doubts.restless_fit(chapter, data, fits["cases"], interval)

# %% [markdown] tags=["book-only"]
# The sign of trouble is a filter whose $r$, in grey, swings further and faster than transmission
# plausibly could. The model has no term for the day of the week, so it must read any cycle either
# as noise or as real changes in growth. Always look at $\sigma_r$ before you believe $r_0$.
#
# ## Does the paper hold?
#
# The tables below set each of the paper's claims beside the result of this run. Where the two
# differ, a *variant* changes one of our choices to test a possible cause.

# %% tags=["book-only"]
show.doubts.differences(chapter, fits[series], backward, study)
show.doubts.replication(chapter, data, fits, backward, study, interval)

# %% [markdown] tags=["book-only"]
# ## What you have learnt
#
# - A straight line through log counts measures growth only while growth is steady. A state-space
#   model lets the slope wander, and gives small counts less weight.
# - The Kalman filter predicts each count, then corrects its belief by a regression on the error.
#   The same errors give the likelihood, which strikes the balance between lag and noise.
# - A filter is late, and its bootstrap is later still. The bands measure noise. They leave out lag,
#   the choice of start day, and doubt about $\sigma_r$.
# - $R_0$ comes from $r_0$ and the generation interval, and is no better than either.
#
# **Use this method** to compare early growth between places, when you have several weeks of counts
# that reach dozens a day and are reported in a steady way. The generation interval enters only at
# the end, so it can be changed without refitting. **Choose another** to date a sudden change (see
# {doc}`the particle filter <hawkes_state_space>`), when counts stay in single figures, or when
# testing is expanding fast.
#
# ## Exercises
#
# **1.** Answer without running anything. (a) Suppose the generation interval were 5 days, not 7.5.
# What would happen to the highest $R_0$, and to the ranking of the states? (b) After its prediction
# step a filter has $x = \log 4$, $V_x = 0.05$ and $C = 0.01$, with $\sigma_\phi = 0$. The log count
# comes in 0.3 below the prediction. How far does $r$ move? What if $x$ were $\log 100$?

# %% [markdown] tags=["solution", "book-only"]
# (a) The highest $R_0$ would fall: with quicker generations, fewer infections per case give the
# same growth. The ranking would not change. The fit estimates $r$ without using $w$, and $R$ rises
# with $r$ for any $w$.
#
# (b) $S = 0.05 + 1/4 = 0.3$, so $K_r = 0.01/0.3$ and $r$ falls by 0.01. With 100 deaths expected,
# $S = 0.06$ and $r$ falls by 0.05. The same proportional shortfall is five times as persuasive,
# because Poisson noise can no longer explain it.

# %% [markdown] tags=["book-only"]
# **2.** Suppose only 30% of our simulated `deaths` were reported, throughout. Then suppose that the
# share rose from 30% to 100% over the first three weeks, by the same factor each day. Predict the
# effect of each on $r_0$, then check with `fit`. Multiply `deaths + 0.5` by the share, so that you
# add no new noise.

# %% tags=["solution", "book-only"]
rising = 0.3 ** np.maximum(1 - np.arange(60) / 21, 0)
for name, share in {"All": 1, "Steady": 0.3, "Rising": rising}.items():
    reported = np.log(share * (deaths + 0.5))
    start = [*straight_line(reported[:10]), 0.2, 0.02]
    print(f"{name}: r0 = {fit(reported, start)[1]:.3f}")

# %% [markdown] tags=["solution", "book-only"]
# A steady share shifts every log count by the same amount, which leaves the slope alone; $r_0$
# moves a little only because smaller counts get less weight. A rising share adds its own growth,
# $\log(1/0.3)/21 = 0.057$ a day, and nothing in the counts can tell that from transmission.

# %% [markdown] tags=["book-only"]
# **3.** Real series have gaps: when a state revises its running total downwards, we treat that
# day's count as missing. Make the filter skip a day whose count is `np.nan`. Blank out days 16 to
# 22 of `y`, and filter with `theta`. What happens to $r$ and its standard deviation in the gap, and
# just after it?


# %% tags=["solution", "book-only"]
def filter_with_gaps(y: Floats, theta: Floats) -> Floats:
    x0, r0, sigma_phi, sigma_r = theta
    belief, days = (x0, r0, 0, 0, sigma_r**2), []
    for today in y:
        if not np.isnan(today):
            belief, _, _ = update(belief, today, sigma_phi)
        days.append(belief)
        belief = predict(belief, sigma_r)
    return np.array(days).T


gappy = y.copy()
gappy[16:23] = np.nan
_, rate, _, _, var_r = filter_with_gaps(gappy, theta)
for day in (15, 19, 22, 23):
    print(f"Day {day}: r = {rate[day]:.2f}, SD = {var_r[day] ** 0.5:.3f}")

# %% [markdown] tags=["solution", "book-only"]
# With no count there is no update. The guess at $r$ stands still, while its variance grows by
# $\sigma_r^2$ a day. The first count after the gap meets a very uncertain belief, so the gains are
# large and $r$ makes up much of the lost ground in one step.

# %% [markdown] tags=["book-only"]
# **4.** Turn the filter into a forecaster. From the belief on a given day, predict the log count on
# each of the next 14 days, with its standard deviation. Try it from day 16 and from day 40, using
# `theta`. Why do the bands widen so quickly, and in what way does using `theta` cheat?


# %% tags=["solution", "book-only"]
def forecast(y: Floats, theta: Floats) -> Floats:
    belief, days = kalman_filter(y, theta)[:5, -1], []
    for _ in range(14):
        belief = predict(belief, sigma_r=theta[3])
        x, _, var_x, _, _ = belief
        days.append([x, np.sqrt(var_x + theta[2] ** 2 + np.exp(-x))])
    return np.array(days)


ahead = {last: forecast(y[: last + 1], theta) for last in (16, 40)}

# %% tags=["solution", "book-only"]
show.lesson.forecasts(chapter, deaths, ahead)

# %% [markdown] tags=["solution", "book-only"]
# The forecast is a straight line at the last $r$, so from day 16 it sails past the peak. A step in
# $r$ adds to $x$ on every later day, which makes the variance of $x$ grow as the cube of the days
# ahead. The cheat is that `theta` was fitted to all 60 days. On day 16 we would have seen only
# steady growth: `fit(y[:17], theta)` puts $\sigma_r$ near zero, which gives a far narrower band.
