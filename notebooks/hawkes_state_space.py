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
# # When did $R$ change?
#
# A lockdown can change transmission overnight, yet most estimates of $R$ spread that change over a
# week or more. Can the counts themselves tell us the day? {cite:t}`koyama2021` let $R$ either stand
# still or jump, and follow it with a crowd of random guesses called a {term}`particle filter`. We
# shall write one in a dozen lines, watch it fail without a word of warning, and mend it.
#
# After this chapter you will be able to:
#
# - choose a prior that expects rare jumps, and say what its scale trades away;
# - write a particle filter from its three moves;
# - recognise a filter that has collapsed, and cure it without changing the model;
# - date the jumps, or *change points*, make forecasts, and know when to distrust both.

# %%
import numpy as np
import pandas as pd
from scipy import stats

from rtlib import history, particle
from rtlib.chapters import hawkes_state_space as show
from rtlib.checks import Floats, require
from rtlib.delays import Delay
from rtlib.papers import hawkes_state_space as paper
from rtlib.particle import DispersionModel, Sampler, fit_particles
from rtlib.simulate.renewal import renewal_epidemic
from rtlib.workbook.chapter import Chapter
from rtlib.workbook.kinds import (
    Day,
    Days,
    Duration,
    NonNegative,
    OptionalDay,
    OptionalFile,
    OptionalNonNegative,
    OptionalText,
    Particles,
    Positive,
    Reading,
    Seed,
    SerialMean,
)

# %% tags=["parameters"]
# fmt: off
countries: list[str] = []  # Any in the file. Empty means the paper's eight.
start_date: OptionalDay = None  # First day. By default, each series' first week of 20 cases.
end_date: OptionalDay = None  # Last day. By default the file's: 12 August 2020.
particles: Particles = 640_000  # Particles in each main fit. The paper uses a million.
sampler: Sampler = "guided"  # guided, or the paper's plain filter.
gamma: Positive = 0.001  # Scale of the Cauchy steps in R.
dispersion: OptionalNonNegative = None  # Variance / mean - 1. By default, estimated.
dispersion_model: DispersionModel = "level"  # Estimate it by level, or the paper's single value.
si_mean: SerialMean = 4.7  # Mean of the log-normal serial interval, in days.
si_sd: Duration = 2.9  # Its standard deviation.
outliers: dict[str, list[Day]] = {}  # Days to treat as missing, as {Japan: [2020-05-10]}.
drop_artefacts: bool = True  # Also treat withheld reports and their catch-up days as missing.
forecast_country: OptionalText = None  # By default Japan, or else the first.
forecast_date: OptionalDay = None  # Its last day of data. By default 30 June, or your last.
forecast_days: Days = 32  # Days to forecast.
scenarios: list[NonNegative] = [0.7, 1.4, 1.8]  # Values of R to forecast under.
seed: Seed = 1  # Seeds every random draw.
path: OptionalFile = None  # Your own file of counts, in place of the published one.
reading: Reading = {}  # Options for reading that file.
# fmt: on

# %%
chapter = Chapter("hawkes_state_space", globals())

# %% tags=["checks"]
require(
    (start_date or "0") < (end_date or "9"),
    "start_date must be before end_date.",
)
require(
    (start_date or "0") < (forecast_date or "9"),
    "start_date must be before forecast_date.",
)
require(
    si_mean + si_sd < 25,
    "The model has 30 lags, so si_mean plus si_sd must be under 25 days.",
)
require(
    not (path and countries),
    "With your own file, choose regions with `region`, not `countries`.",
)

# %%
data = show.countries.load(chapter)

# %% [markdown] tags=["book-only"]
# ## A weekly ratio blurs the date
#
# The primer's renewal equation says that the count $I(t)$ on day $t$ is, on average, $R(t)$ times
# the infection pressure $\Lambda(t)$. The pressure adds up earlier cases, weighting those of $d$
# days ago by the {term}`serial interval` $w(d)$:
#
# $$
# \begin{aligned}
# I(t) &\sim \text{Poisson}\big(R(t)\,\Lambda(t)\big), \\
# \Lambda(t) &= \sum_{d=1}^{30} w(d)\, I(t-d).
# \end{aligned}
# $$ (state-space-counts)
#
# So the simplest estimate of $R$ is cases over pressure, each summed over the past week to calm the
# noise. Let us try it on Japan, with the paper's serial interval (log-normal, mean 4.7 days,
# standard deviation 2.9). Here `data.world` holds each country's daily cases,
# `history.infectiousness` works out the pressure, and `Floats` is our name for a NumPy array of
# numbers.

# %% tags=["book-only"]
w = Delay.from_moments(
    4.7, 2.9, family="lognormal", discretisation="difference", max_days=30
)


def weekly_ratio(cases: Floats, pressure: Floats) -> Floats:
    daily = pd.DataFrame({"cases": cases, "pressure": pressure})
    daily.iloc[0] = np.nan  # The first day's cases came from outside.
    weekly = daily.rolling(7).sum()
    return (weekly["cases"] / weekly["pressure"]).to_numpy()


japan = data.world.series("Japan")
japan_pressure = history.infectiousness(japan.to_numpy(), w)

# %% tags=["book-only"]
show.lesson.real_ratio(
    chapter, japan, weekly_ratio(japan.to_numpy(), japan_pressure)
)

# %% [markdown] tags=["book-only"]
# The ratio is always on the move. When it slides down, did transmission fade gradually, or stop
# short on one day? And which of its smaller bumps are real? To find out what the ratio does to a
# sudden change, we need an epidemic whose $R$ we know. This one starts from 50 cases, and a
# lockdown on day 30 takes $R$ from 1.5 to 0.7.


# %% tags=["book-only"]
def simulate(R: Floats, seed: int) -> tuple[Floats, Floats]:
    rng = np.random.default_rng(seed)
    cases, pressure = np.zeros((2, len(R)))
    cases[0] = 50
    for t in range(1, len(R)):
        d = np.arange(1, min(t, 30) + 1)
        pressure[t] = w.pmf[d] @ cases[t - d]
        cases[t] = rng.poisson(R[t] * pressure[t])
    return cases, pressure


true_R = np.repeat([1.5, 0.7], 30)
cases, pressure = simulate(true_R, seed=1)
ratio = weekly_ratio(cases, pressure)

# %% tags=["book-only"]
show.lesson.smeared_ratio(chapter, cases, ratio, true_R)

# %% [markdown] tags=["book-only"]
# The cliff has become a ramp. For six days the window holds some days from before the lockdown and
# some from after, so it reports values that $R$ never took. A shorter window would be quicker, and
# noisier everywhere. We want a method that pools many days while nothing is happening, and forgets
# them at once when something does.
#
# ## A prior that expects jumps
#
# Give every day its own $R$, and tie each day to the one before by a small random step. A hidden
# quantity that wanders like this, seen only through noisy counts, makes a *state-space model*. Call
# the hidden state $x(t)$ and its step $\xi(t)$. Since $R$ cannot be negative, we cut $x$ off at
# zero:
#
# $$
# \begin{aligned}
# x(t) &= x(t-1) + \xi(t), \\
# R(t) &= \max\big(0, x(t)\big).
# \end{aligned}
# $$ (cauchy-walk)
#
# Everything now turns on the distribution of the steps. The usual choice is the normal. The paper
# chooses the *Cauchy*, which is also bell-shaped but has far heavier tails. Its width is set by a
# scale $\gamma$, and its density is
#
# $$p(\xi) = \frac{\gamma}{\pi\,(\xi^2 + \gamma^2)}.$$ (cauchy-density)
#
# The way to learn what a prior believes is to draw from it. Here are twenty walks of each kind,
# with steps of scale 1. The figure multiplies them by $\gamma$.

# %% tags=["book-only"]
rng = np.random.default_rng(4)
walks = {
    "Normal steps": rng.standard_normal((60, 20)).cumsum(axis=0),
    "Cauchy steps": rng.standard_cauchy((60, 20)).cumsum(axis=0),
}

# %% tags=["book-only"]
show.lesson.walks(chapter, walks, [0.001, 0.003, 0.01, 0.03, 0.1])

# %% [markdown] tags=["book-only"]
# Move the slider. The normal walks are either all calm or all restless: no scale lets them sit
# still for a month and then fall by 0.8. The Cauchy walks do both. At the paper's $\gamma = 0.001$
# half of all steps are smaller than a thousandth, yet about one in 500 is larger than 0.3.
#
# ## One day: weigh and resample
#
# With Cauchy steps there is no formula for the posterior, so we represent it by a crowd of guesses
# at $x$, called *particles*. Where the particles are dense, $R$ is probable. Bayes' rule says that
# the posterior is the prior times the likelihood, and we can apply it to a crowd in two moves.
#
# First *weigh* each particle by the chance that it gives to today's count. For particle number $i$,
# whose guess is $R_i$, the weight is
#
# $$v_i = \text{Poisson}\big(I(t) \mid R_i\,\Lambda(t)\big).$$ (particle-weight)
#
# Then *resample*: draw a new crowd of the same size from the old one, with replacement, picking
# each particle with probability $v_i / \sum_j v_j$. Try it on day 10, with 200 guesses.


# %% tags=["book-only"]
def weigh(x: Floats, count: float, pressure: float) -> Floats:
    return stats.poisson.pmf(count, np.maximum(x, 0) * pressure)


rng = np.random.default_rng(1)
guesses = rng.uniform(0, 4, 200)
weights = weigh(guesses, cases[10], pressure[10])
survivors = rng.choice(guesses, 200, p=weights / weights.sum())

# %% tags=["book-only"]
show.lesson.one_day(chapter, guesses, weights, survivors)

# %% [markdown] tags=["book-only"]
# The weights trace out the likelihood, a hill whose top is at the day's cases over its pressure.
# Guesses on the hill are copied, some several times, and the rest die out. The new crowd is a
# sample from the posterior, but notice that it holds no new values: resampling can only choose
# among the guesses that it is offered.
#
# ## Every day: the filter
#
# New values come from a third move. Before each day's weighing, *move* every particle by a random
# step from {eq}`cauchy-walk`, which turns yesterday's posterior into today's prior. Move, weigh,
# resample, and repeat: that is the whole of a particle filter. We start with guesses spread from 0
# to 10, and keep each day's crowd as a row of an array.


# %% tags=["book-only"]
def plain_filter(
    cases: Floats, pressure: Floats, scale: float, size: int, seed: int
) -> Floats:
    rng = np.random.default_rng(seed)
    crowds = [rng.uniform(0, 10, size)]
    for t in range(1, len(cases)):
        x = crowds[-1] + scale * rng.standard_cauchy(size)  # move
        v = weigh(x, cases[t], pressure[t])  # weigh
        crowds.append(rng.choice(x, size, p=v / v.sum()))  # resample
    return np.maximum(crowds, 0)


# %% [markdown] tags=["book-only"]
# A day's estimate is the median of its crowd, and its 95% band leaves out 2.5% of the particles at
# each end. For a first run we take $\gamma = 0.01$, ten times the paper's.


# %% tags=["book-only"]
def band(crowds: Floats) -> Floats:
    return np.quantile(crowds, [0.025, 0.5, 0.975], axis=1)


crowds = plain_filter(cases, pressure, scale=0.01, size=10_000, seed=1)

# %% tags=["book-only"]
show.lesson.filtered(chapter, band(crowds), true_R, ratio)

# %% [markdown] tags=["book-only"]
# The filter drops on day 30 itself. Before then its band narrows, because each quiet day adds to
# the evidence for one steady value. On day 30 the count is far too low for that value, and the few
# particles that happened to leap downwards take over. Nobody chose a window: the filter made a long
# one, and then threw it away.
#
# ## How it fails quietly
#
# That success hung on a few lucky particles. With the paper's $\gamma = 0.001$, the chance that a
# step lands within 0.1 of the drop of 0.8 that we need is about one in 10,000. What if no particle
# makes it? Let us run the filter three times with 1,000 particles, changing nothing but the seed.

# %% tags=["book-only"]
plain_runs = {
    n: plain_filter(cases, pressure, scale=0.001, size=1000, seed=n)
    for n in (1, 2, 3)
}

# %% tags=["book-only"]
show.lesson.seeds(chapter, plain_runs, true_R, "plain")

# %% [markdown] tags=["book-only"]
# The same counts and the same model give three different answers. The first run is two days late,
# and the second stops short of the truth for days. The third has the right day, but its band there
# has no width at all.
#
# The last panel shows why. After the lockdown nearly every guess is poor, but resampling must pick
# something, so it fills the crowd with copies of the least bad. The band then measures how alike
# those copies are, and no longer how well we know $R$.
#
# This is called *collapse*. It raises no error, so make two checks a habit: run another seed, and
# count the distinct survivors. The differences between seeds are *Monte Carlo error*, the fault of
# the simulation and not of the data.
#
# ## Bolder steps, and a weight to pay for them
#
# More particles would help, and the paper uses a million. It is cheaper to send some of those that
# we have to look for jumps. The distribution from which we really draw the steps is called the
# *proposal*, $q$, and it need not be the prior. Ours takes 85% of its steps from the prior $p$, and
# 15% from a Cauchy of scale 0.3, $p_\text{wide}$.
#
# Left at that, we would have changed the model into one that expects a jump every week or two. So
# we multiply each particle's weight by the chance of its step $\xi_i$ under the prior, over its
# chance under the proposal:
#
# $$
# \begin{aligned}
# q(\xi) &= 0.85\, p(\xi) + 0.15\, p_\text{wide}(\xi), \\
# v_i &\to v_i\, p(\xi_i) / q(\xi_i).
# \end{aligned}
# $$ (particle-correction)
#
# A leap that we propose 45 times too often counts for a 45th as much, and the posterior is just
# what it was. This trick is *importance sampling*.


# %% tags=["book-only"]
def bold_steps(
    scale: float, size: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    is_wide = rng.random(size) < 0.15
    steps = np.where(is_wide, 0.3, scale) * rng.standard_cauchy(size)
    prior = scale / (np.pi * (steps**2 + scale**2))
    wide = 0.3 / (np.pi * (steps**2 + 0.3**2))
    return steps, prior / (0.85 * prior + 0.15 * wide)


# %% [markdown] tags=["book-only"]
# This *guided* filter differs from the plain one only in its steps, and in that one extra factor.


# %% tags=["book-only"]
def guided_filter(
    cases: Floats, pressure: Floats, scale: float, size: int, seed: int
) -> Floats:
    rng = np.random.default_rng(seed)
    crowds = [rng.uniform(0, 10, size)]
    for t in range(1, len(cases)):
        steps, correction = bold_steps(scale, size, rng)
        x = crowds[-1] + steps
        v = weigh(x, cases[t], pressure[t]) * correction
        crowds.append(rng.choice(x, size, p=v / v.sum()))
    return np.maximum(crowds, 0)


guided_runs = {
    n: guided_filter(cases, pressure, scale=0.001, size=1000, seed=n)
    for n in (1, 2, 3)
}

# %% tags=["book-only"]
show.lesson.seeds(chapter, guided_runs, true_R, "guided")

# %% [markdown] tags=["book-only"]
# With the same 1,000 particles, all three runs now find the drop on the right day. Their bands
# widen there, as they should, for only one count has yet been seen at the new level. Day 30 is
# still the bottleneck, but ten or twenty good guesses get through it. The small differences that
# remain shrink as particles are added.
#
# ### What the scale trades
#
# Now that the filter can be trusted at small scales, we can see what $\gamma$ itself does. A large
# jump is easy to find, so this epidemic also has a small one, from 0.8 to 1.1.

# %% tags=["book-only"]
two_jumps = np.repeat([1.5, 0.8, 1.1], [30, 20, 25])
second = simulate(two_jumps, seed=2)
bands = {
    scale: band(guided_filter(*second, scale, size=3000, seed=1))
    for scale in (0.0001, 0.001, 0.01, 0.1)
}

# %% tags=["book-only"]
show.lesson.scales(chapter, bands, two_jumps)

# %% [markdown] tags=["book-only"]
# Move the slider. At the smallest scale the estimate is very steady, but it takes days of evidence
# to believe in the small rise, and meanwhile its band misses the truth. At the largest it reacts at
# once, to noise as well as to news, and the band is always wide. The scale sets how much evidence a
# jump must bring.
#
# ### The same answer as the library
#
# `fit_particles` in `rtlib` is this filter, compiled for speed. It takes dated counts, and has
# options that the next section explains. Set to our model, it should give our answer. Both are
# simulations, so we ask for agreement to within Monte Carlo error, from day 10, when the starting
# guesses have been forgotten.

# %% tags=["book-only"]
dated = pd.Series(cases, pd.date_range("2020-03-01", periods=60))
our_model = {"kind": "instantaneous", "gamma": 0.01, "dispersion": 0}
library = fit_particles(dated, w, particles=50_000, **our_model).filtered

ours = band(guided_filter(cases, pressure, 0.01, 10_000, seed=1))[:, 10:]
theirs = np.array([library.lower, library.R, library.upper])[:, 10:]
np.testing.assert_allclose(ours[1], theirs[1], atol=0.04)  # the medians
np.testing.assert_allclose(ours, theirs, atol=0.1)  # and the bands

# %% tags=["book-only"]
show.lesson.agreement(chapter, ours, theirs)

# %% [markdown] tags=["book-only"]
# ## What the library adds
#
# Three changes turn our filter into the paper's method. The loop still moves, weighs and resamples,
# and exercises 4 and 5 put all three into it.
#
# ### Noisier counts
#
# Real counts scatter more than Poisson ones. The paper uses the *negative binomial* distribution,
# whose extra scatter is set by a {term}`dispersion` $\rho$. Write $\lambda(t)$ for the expected
# count, so far $R(t)\,\Lambda(t)$. Poisson counts have $\rho = 0$ in
#
# $$\operatorname{Var} I(t) = (1 + \rho)\,\lambda(t).$$ (state-space-noise)
#
# Only the weights change. To see why they must, we simulate the lockdown again with $\rho = 10$,
# using the library's version of `simulate`, and fit it with and without that knowledge.

# %% tags=["book-only"]
noisy = renewal_epidemic(true_R, w, initial=[200], dispersion=10, seed=1)
small = {"kind": "instantaneous", "particles": 20_000}
as_poisson = fit_particles(noisy, w, dispersion=0, **small)
as_noisy = fit_particles(noisy, w, dispersion=10, **small)

# %% tags=["book-only"]
show.lesson.noise_models(chapter, as_poisson, as_noisy, true_R)

# %% [markdown] tags=["book-only"]
# A model can explain a surprising count in two ways: as noise, or as a jump. Allow it too little
# noise and it finds jumps everywhere, each with a narrow band. With the right dispersion it is calm
# again, though it now needs more evidence before it will believe in the lockdown.
#
# ### Hindsight
#
# So far each day's estimate has used the counts up to that day, which is *filtering*. Using later
# counts too is *smoothing*, and particles make it easy. Let each one remember its last 30 values,
# and copy the whole memory when it is resampled. The values that are still in the crowd 30 days
# later have been tested against 30 more counts.

# %% tags=["book-only"]
show.lesson.hindsight(chapter, as_noisy, true_R)

# %% [markdown] tags=["book-only"]
# Hindsight irons out the wobbles, sharpens the step, and narrows the wide band of the first days,
# though through this much noise it can miss the date by a day or two. It also turns each particle
# into a history, so the probability of a jump is simply the share of histories that contain one. On
# the last day there is no hindsight to be had, and the two panels agree.
#
# ### Whose $R$ is it?
#
# Our $R(t)$ multiplies all the pressure present on day $t$: it is an {term}`instantaneous R`. The
# paper attaches $R$ to the day of the infector, so that each case carries its own $R$ for as long
# as it is infectious. That is a {term}`case R`, and it moves inside the sum for the expected count:
#
# $$\lambda(t) = \sum_{d=1}^{30} w(d)\, R(t-d)\, I(t-d).$$ (state-space-rate)
#
# A model in which each event breeds later events like this is also called a *Hawkes process*. The
# 30 values that it needs are already in each particle's memory. `fit_particles` fits this kind
# unless told otherwise.

# %% tags=["book-only"]
by_infector = fit_particles(dated, w, dispersion=0, particles=20_000)

# %% tags=["book-only"]
show.lesson.two_kinds(chapter, by_infector, true_R)

# %% [markdown] tags=["book-only"]
# The case $R$ falls *before* the lockdown, because people who fell ill in the days before it had
# their infectious time cut short. Its true course is the slope that the primer drew, which this
# prior turns into a step. The last day has no estimate at all, since its cases have infected nobody
# yet.
#
# A jump in case $R$ takes days to show in the counts, and by then resampling would have killed off
# the bold particles with their small weights. So the library's guided filter resamples gently, in
# proportion to $v_i^{1/8}$. Each copy's weight on the next day is multiplied by the remaining
# $v_i^{7/8}$, which again leaves the posterior as it was.

# %% [markdown]
# ## The method at work
#
# From here on the library does the fitting, with the chapter's parameters, which you can change.
# The main fits use `settings`, and side experiments use `quick`, with a sixteenth of the particles.
# The module `paper` holds the paper's own recipes.

# %%
interval = Delay.from_moments(
    si_mean, si_sd, family="lognormal", discretisation="difference", max_days=30
)
model = {"sampler": sampler, "gamma": gamma, "seed": seed}
settings = model | {"particles": particles}
quick = model | {"particles": max(particles // 16, 500)}

# %% [markdown] tags=["book-only"]
# ### The paper's three epidemics
#
# The paper first tests itself on three typical courses of $R$, simulated with very noisy counts
# ($\rho = 50$). It compares the result with Wallinga-Teunis, an older estimate of the case $R$ that
# we return to below. We fit each epidemic at several scales.

# %% tags=["book-only"]
epidemics = {
    name: paper.synthetic(R, interval, seed)
    for name, R in paper.SCHEDULES.items()
}
trials = {}
for scale in sorted({0.0001, 0.001, 0.01, 0.1, gamma}):
    at_scale = quick | {"gamma": scale, "dispersion": 50}
    trials[scale] = {
        name: fit_particles(counts, interval, **at_scale)
        for name, counts in epidemics.items()
    }

# %% tags=["book-only"]
show.replication.synthetic(chapter, trials[gamma])

# %% [markdown] tags=["book-only"]
# Choose each epidemic in turn, and see how much the counts scatter about their expected value. The
# smoother has to find its steps through that noise, which Wallinga-Teunis passes on as wobbles.
# Compare the two in the last week, too.
#
# Which scale is best? The filter answers that for free. A day's mean weight, before resampling, is
# the probability that the model gave to that day's count, knowing only the earlier ones. The
# product over all days is the probability of the whole series, the *marginal likelihood*. The paper
# chose $\gamma = 0.001$ by comparing it across scales, and that is our default whichever wins
# below.

# %% tags=["book-only"]
show.replication.evidence(chapter, trials)

# %% [markdown] tags=["book-only"]
# Zero marks the best scale for each epidemic, and gaps below about 1 mean little. Too small a scale
# is punished for being surprised by the real jumps. Too large a one is punished for spreading its
# bets on every quiet day.

# %% [markdown]
# ### Preparing real counts
#
# Real counts need three preparations before the library's particle smoother can fit them.
#
# 1. **Outliers are set aside.** A day on which a country reported nothing would force $R$ to leap
#    down and up again. On such a day the filter moves its particles but does not weigh them. The
#    paper allows this without giving a rule. By default we set aside a count below a quarter of its
#    week's median or above three times it, and the catch-up day after a low one.
# 2. **The weekly rhythm is removed.** Each count is divided by its weekday's factor $\beta$: the
#    mean count on that weekday, over the mean of all seven.
# 3. **The dispersion is estimated**, from the scatter of the counts about their centred weekly
#    mean. The paper gives a whole series one dispersion $\rho$. By default we let it rise in a
#    straight line with the weekly mean, so that large counts may be noisier than small ones.
#
# `paper.fit_each` does all three to each series in `data.counts`, and then calls `fit_particles`.

# %%
options = {
    "dispersion": dispersion,
    "dispersion_model": dispersion_model,
    "drop_artefacts": drop_artefacts,
}
fits, failures = paper.fit_each(
    data.counts, interval, outliers, **options, **settings
)

# %%
show.countries.left_out(chapter, fits, failures)
show.countries.weekdays(chapter, data, fits)
first = show.countries.featured(chapter, fits)
daily = show.countries.daily_table(chapter, data, fits)

# %% [markdown]
# A factor of 0.8 means that the weekday usually brings a fifth fewer reports than the average day.
# The factors reflect when laboratories and offices work, so each series gets its own. Left in, a
# strong rhythm could be read as a fall and a rise in $R$ every week.

# %% tags=["headline"]
show.countries.answer(chapter, data, fits, daily)

# %% [markdown]
# ### The estimates
#
# Here is the smoothed case $R$, under the counts that it was fitted to.

# %%
show.countries.estimates(chapter, data, fits, daily)

# %% [markdown]
# Look for the flat stretches and the steps between them, and check that the cases grow wherever $R$
# is above 1. The band is widest where counts are small, and on the days around a step whose date is
# in doubt. Remember that cases are counted days after they were infected, so a step trails the
# change in behaviour that caused it.
#
# ### Dating the changes
#
# The paper reads change points off these curves by eye. We can count them in the particles'
# histories, which gives each one a probability and a range of dates.

# %%
jumps = {name: particle.change_points(fit) for name, fit in fits.items()}

# %%
show.countries.changes(chapter, jumps)

# %% [markdown]
# A probability near 1 with a narrow range is a well-dated change. Be wary of a huge jump in a
# series' first days, and of a rise and a fall of about the same size within days of each other.
# Such a pair may be one burst of reports.
#
# ### Did the filter collapse?
#
# A long series has many jumps to find, so we check that enough particles survived. The library
# gives two measures. The *effective size* is the number of equally weighted particles that the
# weighted crowd is worth: the square of the sum of the weights, over the sum of their squares.
# *Ancestors* counts in the same way the distinct values behind a day's smoothed estimate, after 30
# more rounds of resampling.

# %%
show.countries.diagnostics(chapter, fits)

# %% [markdown]
# Read the ancestors first. Below about 10, the worst day's band is too narrow to trust, however
# many particles set out.
#
# ### Against Wallinga-Teunis
#
# The paper's rival is the method of {cite:t}`wallinga2004`, which also estimates a case $R$. It
# shares each case among its possible infectors, and adds up each day's shares, with no prior to
# steady them.

# %%
show.countries.rivals(chapter, data, fits, daily)

# %% [markdown]
# Wallinga-Teunis follows every wobble, and it falls towards zero at the end of any series, because
# the last cases' offspring have not happened yet. That fall is easily mended, by dividing by the
# share of the serial interval that has been observed. The lower panel does so, and takes away the
# smoother's hindsight. Whatever neatness the blue line loses there came from knowing what happened
# next.

# %% [markdown] tags=["book-only"]
# ### Before confinement
#
# Did the virus spread faster in some parts of the world before governments acted? The paper
# compares countries over ten days that end shortly before their confinement, or lockdown. It does
# not list its dates, so we use the first day on which staying home was required, or else
# recommended. These fits have the paper's single dispersion.

# %% tags=["book-only"]
before, skipped = paper.before_confinement(
    data.world, interval, dispersion_model="single", **quick
)
early = paper.early_summary(before)
show.replication.before_confinement(chapter, early, skipped)

# %% [markdown] tags=["book-only"]
# In the first panel, compare the spread within each colour with the gaps between colours. The paper
# sees clusters, and suggests that regions differ in susceptibility. The second panel is a reminder
# that an early $R$ is another reading of how fast *reports* grew, and reports also grow when
# testing does.

# %% [markdown]
# ### Forecasts
#
# To forecast, run each particle forwards: work out tomorrow's expected count from its history, draw
# a count, and repeat. Each particle may keep its own last $R$, or all may be given the $R$ of a
# scenario. Below, `then` is the fit of one series that has seen nothing after the forecast date.

# %%
then = show.forecasts.fit_to_forecast_date(
    chapter, data, fits, interval, options | settings
)

# %%
futures = {
    R: particle.forecast(then, forecast_days, R, seed)
    for R in [None, *scenarios]  # None keeps each particle's own last R.
}

# %%
show.forecasts.scenarios(chapter, data, first, then, futures)

# %% [markdown]
# On this logarithmic axis a steady $R$ gives a straight line. A scenario's band holds little but
# the noise of the counts, while the first panel adds our doubt about $R$, which compounds with
# every generation. None of the bands allows for a new jump.
#
# ## Where it fails
#
# **It sees steps where there are none.** The prior says that $R$ jumps, so that is what the
# posterior tends to say too. Here the true $R$ falls in a straight line.

# %%
drift = np.linspace(1.8, 0.7, 120)
drifting = paper.synthetic(drift, interval, seed)
stairs = fit_particles(drifting, interval, **quick)

# %%
show.lesson.staircase(chapter, stairs, drift)

# %% [markdown]
# The estimate tends to hold one level, above the truth for a while or below it, and then drop to
# the next. Nothing special happened on the days of those drops. A step in the picture is no proof
# of an event.

# %% [markdown] tags=["book-only"]
# **It cannot tell testing from transmission.** Suppose that from day 40 of our first epidemic twice
# as many cases are found, while the virus carries on as before.

# %% tags=["book-only"]
found = dated * np.where(np.arange(60) < 40, 1, 2)
fooled = fit_particles(found, w, dispersion=0, **small)

# %% tags=["book-only"]
show.lesson.more_testing(chapter, fooled, true_R)

# %% [markdown] tags=["book-only"]
# The cases double at once, but the pressure takes a serial interval to catch up, so $R$ appears to
# leap. The method is confident and wrong. Before you explain a jump, ask whether the counting
# changed.

# %% [markdown] tags=["book-only"]
# ## Does the paper hold?
#
# To judge the paper we must fit as it did, with one dispersion for each series. These fits have a
# quarter of the particles. Three of the differences that we find have something to teach.
#
# **One dispersion can invent jumps.** A single $\rho$ is an average over quiet months and busy
# ones. If the busy ones are noisier, the model can explain their scatter only by moving $R$, just
# as it did with Poisson weights.

# %% tags=["book-only"]
its_way = paper.as_published(options | settings)
singles, _ = paper.fit_each(data.counts, interval, outliers, **its_way)
show.replication.one_dispersion(chapter, fits, singles)

# %% [markdown] tags=["book-only"]
# Look for spikes that one line has and the other lacks. The counts are the same, so such a spike
# comes from what was assumed about their noise. That is why this chapter lets the dispersion follow
# the level by default.
#
# **The last day belongs partly to the prior.** The paper forecasts Japan from an $R$ of 1.4 on 30
# June. The newest case $R$ rests on very few counts, so $\gamma$ has a large say in it. The last
# table below tries another $\gamma$.

# %% tags=["book-only"]
june = show.replication.japan_in_june(chapter, data, singles, interval, its_way)

# %% [markdown] tags=["book-only"]
# **A story depends on where it stops.** The paper describes each country in words, such as "above
# 1, then below", but does not state its last day of data. Its Fig. 6 shows July, so we judge each
# course to the end of that month, counting spells of ten days or more on one side of 1. Where $R$
# is near 1, a few more weeks of data can add a crossing.
#
# Where a row below differs from the paper, a *variant* reruns it with one choice changed, to test
# the cause.

# %% tags=["book-only"]
show.replication.replicate(chapter, data, trials, singles, early, june)

# %% [markdown]
# ## What you have learnt
#
# - A random walk with Cauchy steps expects long calm stretches and rare jumps. Its scale sets how
#   much evidence a jump must bring.
# - A particle filter moves, weighs and resamples a crowd of guesses. Give the guesses a memory and
#   it smooths, dates changes and forecasts.
# - A collapsed filter looks confident. Another seed and a count of survivors expose it.
# - You may propose bolder steps than the prior's, so long as each weight is multiplied by prior
#   over proposal.
# - Any noise that the model does not allow for comes back as jumps in $R$.
#
# Use this method to look back over a daily series in which you expect abrupt changes, and want
# their dates. Do not use it where $R$ drifts, or where testing changed abruptly. And do not lean on
# its last few days, when a jump has had no time to prove itself.

# %% [markdown] tags=["book-only"]
# ## Exercises
#
# **1.** Three particles guess that $R$ is 0.5, 1 and 2. Today's pressure is 2, and no cases are
# reported. With a calculator, find each one's chance of being picked in resampling. (A Poisson
# count with mean $\lambda$ is zero with probability $e^{-\lambda}$.) How do the chances change if
# the first particle got there by a leap that the proposal makes 45 times too often, and the other
# two have corrections of 1?

# %% [markdown] tags=["solution", "book-only"]
# The expected counts are 1, 2 and 4, so the weights are $e^{-1}$, $e^{-2}$ and $e^{-4}$, or 0.368,
# 0.135 and 0.018. Divided by their sum, they give chances of 71%, 26% and 4%.
#
# The correction cuts the first weight to 0.008, and the chances become 5%, 84% and 11%. The leap
# fits today's count best, but one mildly low count is too little to pay for so unlikely a step.

# %% [markdown] tags=["book-only"]
# **2.** Predict what happens to the number of change points in a real series if you insist that its
# counts are Poisson. Then try it on `fits[first].counts`, where `first` is the name of the series
# that we forecast. Does the marginal likelihood, a fit's `loglik`, warn you?

# %% tags=["solution", "book-only"]
poisson = fit_particles(fits[first].counts, interval, dispersion=0, **quick)
for name, fit in {"As fitted": fits[first], "Poisson": poisson}.items():
    changes = len(particle.change_points(fit))
    print(f"{name}: {changes} changes, log likelihood {fit.loglik:,.0f}")

# %% [markdown] tags=["solution", "book-only"]
# Scatter that the model may not call noise has to be called a change in $R$. Every such jump is
# improbable under the prior, so on overdispersed counts the marginal likelihood falls steeply.

# %% [markdown] tags=["book-only"]
# **3.** How firm was the estimate on the forecast date? `paper.fit_adjusted` prepares and fits one
# series, given its counts, `interval` and settings. Use it on `data.counts[first]`, cut off a few
# days before and after the last day of `then.counts`. What would you have told a minister?

# %% tags=["solution", "book-only"]
ends = then.counts.index[-1] + pd.to_timedelta([-3, 3, 6], "D")
earlier, *later = (
    paper.fit_adjusted(data.counts[first][:end], interval, **options, **quick)
    for end in ends
)
show.forecasts.last_estimates(chapter, [earlier, then, *later])

# %% [markdown] tags=["solution", "book-only"]
# Compare how far the median moves in these few days with the width of its band. The newest
# posterior has to allow both for "nothing has changed" and for "it has just jumped", so it can move
# fast. Give the minister the band, and the chance that $R$ exceeds 1.

# %% [markdown] tags=["book-only"]
# **4.** Turn `guided_filter` into a smoother. Give each particle a column that holds its whole
# path, and when you resample on day $t$, copy the last 30 days of the column. Why not copy all of
# it?


# %% tags=["solution", "book-only"]
def smoother(
    cases: Floats, pressure: Floats, scale: float, size: int
) -> Floats:
    rng = np.random.default_rng(1)
    x = np.tile(rng.uniform(0, 10, size), (len(cases), 1))
    for t in range(1, len(cases)):
        steps, correction = bold_steps(scale, size, rng)
        x[t] = x[t - 1] + steps
        v = weigh(x[t], cases[t], pressure[t]) * correction
        parents = rng.choice(size, size, p=v / v.sum())
        memory = slice(max(t - 29, 0), t + 1)
        x[memory] = x[memory, parents]
    return np.maximum(x, 0)


paths = smoother(cases, pressure, scale=0.001, size=3000)
show.lesson.smoothed(
    chapter, band(paths), true_R, "The smoother, with its 95% band."
)

# %% [markdown] tags=["solution", "book-only"]
# Hindsight flattens the two stretches and keeps the step. But every resampling loses some
# histories, and none is ever replaced. Copy whole columns for long enough and all the particles
# share one distant past, with a band of no width. Counts from a month later say almost nothing new
# about a day's $R$, so stopping there costs little.

# %% [markdown] tags=["book-only"]
# **5.** Finish the paper's method. Make your smoother estimate the case $R$ of
# {eq}`state-space-rate`, with negative binomial weights, and check it against `fit_particles` on
# `noisy`. Today's count now tests yesterday's $R$, so that is the value to move. In SciPy, a count
# with mean `m` and dispersion `rho` has probability
# `stats.nbinom.pmf(count, m / rho, 1 / (1 + rho))`.


# %% tags=["solution", "book-only"]
def case_smoother(cases: Floats, rho: float, scale: float, size: int) -> Floats:
    rng = np.random.default_rng(1)
    x = np.tile(rng.uniform(0, 10, size), (len(cases), 1))
    for t in range(1, len(cases)):
        steps, correction = bold_steps(scale, size, rng)
        x[t - 1] = x[max(t - 2, 0)] + steps  # Today tests yesterday's R.
        d = np.arange(1, min(t, 30) + 1)
        memory = x[t - d]
        m = (w.pmf[d] * cases[t - d]) @ np.maximum(memory, 0) + 1e-9
        v = stats.nbinom.pmf(cases[t], m / rho, 1 / (1 + rho)) * correction
        x[t - d] = memory[:, rng.choice(size, size, p=v / v.sum())]
    return np.maximum(x[:-1], 0)


mine = np.median(case_smoother(noisy.to_numpy(), 10, 0.01, 5000), axis=1)
check = fit_particles(noisy, w, dispersion=10, gamma=0.01, particles=10_000)
gap = np.abs(mine - check.smoothed.R[:-1]).mean()
np.testing.assert_array_less(gap, 0.06)
print(f"The medians differ by {gap:.3f} on average.")

# %% [markdown] tags=["solution", "book-only"]
# The tiny number added to `m` keeps SciPy from refusing a mean of zero. This version resamples on
# the full weights, so it loses bold particles sooner than the library does, and needs more of them
# for the same accuracy.
