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
# # How did the CDC track $R$?
#
# In 2020 the US Centers for Disease Control and Prevention followed $R$ with a single division:
# today's cases over today's infection pressure {cite:p}`cdc2020`. An appendix gives the recipe, and
# we call it *the paper*. The hard part is what goes into the division. Cases are counted days after
# they fall ill, many have no date of onset, and the latest are not yet counted at all. How do you
# get from such reports back to the epidemic that made them?
#
# After this chapter you will be able to:
#
# - compute the renewal ratio, and explain why reports make it late and smeared;
# - undo a delay by {term}`back-projection`, and say why two tempting shortcuts do not;
# - pool published serial intervals, and judge how much the choice moves $R$;
# - fill in a list's missing onsets, and {term}`nowcast` the cases that are still to be reported.

# %%
import numpy as np
import pandas as pd
from scipy import special, stats

import rtlib
from rtlib import backprojection, onset, renewal, serial_intervals
from rtlib.chapters import cdc_renewal as show
from rtlib.checks import Floats, require
from rtlib.delays import Delay
from rtlib.onset import DelayModel
from rtlib.papers import cdc_renewal as paper
from rtlib.workbook.chapter import Chapter
from rtlib.workbook.kinds import (
    Days,
    Duration,
    OptionalDay,
    OptionalDuration,
    OptionalFile,
    OptionalText,
    Reading,
    Replicates,
    Seed,
    Smoothing,
    state_name,
)

# %% tags=["parameters"]
# fmt: off
studies_path: OptionalFile = None  # A CSV of studies: study, pairs, mean, sd.
extend_studies: bool = False  # Add those to the CDC's 17, in place of replacing them.
start_date: OptionalDay = None  # First day shown. By default 1 March 2020, or your first.
end_date: OptionalDay = None  # Last day used. By default the file's: 31 July 2020.
featured_state: OptionalText = None  # Shown first in charts. By default, the nation.
window: Days = 7  # Days over which Cori's method holds R steady.
smoothing: Smoothing = 6  # Even width of the back-projection's smoothing kernel.
delay_median: Duration = 9.0  # Days from onset to report, assumed for counts with no onsets.
delay_mean: OptionalDuration = None  # Or that delay's mean.
delay_sd: Duration = 5.0  # That delay's standard deviation.
delay_model: DelayModel = "changing"  # For a line list: national, region or changing.
max_delay: Days = 40  # The longest delay fitted from a line list.
as_of_date: OptionalDay = None  # Cut the line list at this day of report.
incubation_mean: Duration = 5.5  # Mean of the log-normal incubation period, in days.
incubation_sd: Duration = 2.2  # Its standard deviation.
completeness_column: str = "onset"  # The line list's column whose completeness is tabulated.
subset_column: OptionalText = None  # The column that picks a subset; by default, age.
subset_values: list[str] = ["A80+"]  # Its values in that subset.
replicates: Replicates = 200  # Bootstrap replicates of the onset curve.
seed: Seed = 1  # Seeds every random draw.
path: OptionalFile = None  # Your own counts or line list, in place of the published files.
reading: Reading = {}  # Options for reading that file.
# In your line list: onset dates; date_column is the report.
onset_column: OptionalText = None
# fmt: on

# %%
chapter = Chapter("cdc_renewal", globals())

# %% tags=["checks"]
require(
    (start_date or "0") < (end_date or "9"),
    "start_date must be before end_date.",
)
require(
    path or not end_date or end_date >= "2020-04-01",
    "end_date must be 2020-04-01 or later.",
)
require(
    path or not start_date or start_date <= "2020-07-15",
    "start_date must be 2020-07-15 or earlier.",
)
require(
    path or not as_of_date or "2020-03-25" <= as_of_date <= "2020-07-28",
    "as_of_date must be from 2020-03-25 to 2020-07-28.",
)
require(
    path or not onset_column,
    "onset_column names a column of your own file: give `path` too.",
)
if not path and featured_state not in (None, "United States"):
    state_name(featured_state)

# %%
data = show.inputs.load(chapter)

# %% tags=["needs-onset_column"]
cases = show.inputs.load_line_list(chapter, data)

# %% [markdown] tags=["book-only"]
# ## One list, two answers
#
# It is 3 April 2020, and you are asked whether the epidemic is still growing. You have a
# {term}`line list`, a table of cases. The CDC's is not public, so ours, `cases`, is Germany's, from
# the Robert Koch Institute (RKI). Each row has the date on which it was reported (`report`), the
# date on which symptoms began (`onset`, often blank), and the `count` of people that it stands for.
# So there are two ways to count cases by day.

# %% tags=["book-only"]
today = pd.Timestamp("2020-04-03")
calendar = pd.date_range("2019-12-01", today)
listed = cases[cases["report"] <= today]


def per_day(rows: pd.DataFrame, column: str) -> Floats:
    totals = rows.groupby(column)["count"].sum()
    return totals.reindex(calendar, fill_value=0).to_numpy(float)


reported, known = per_day(listed, "report"), per_day(listed, "onset")

# %% [markdown] tags=["book-only"]
# The renewal equation says that the cases on day $t$, $I(t)$, are $R(t)$ times the infection
# pressure $\Lambda(t)$. The pressure adds up earlier cases, each weighted by the chance $w(d)$ that
# the {term}`serial interval` is $d$ days. Solve for $R$ and you have the CDC's estimate, the
# *renewal ratio*:
#
# $$
# \begin{aligned}
# R(t) &= I(t) / \Lambda(t), \\
# \Lambda(t) &= \sum_{d \ge 1} w(d)\, I(t-d).
# \end{aligned}
# $$ (renewal)
#
# The sum spreads each day's cases over the days that follow. For now we borrow the CDC's serial
# interval, with mean 5.12 days and standard deviation (SD) 4.28. `Delay` cuts a gamma distribution
# into whole days, and its `pmf` holds the chance of 0, 1, 2, … days. (`Floats` is a NumPy array.)

# %% tags=["book-only"]
serial = Delay.from_moments(5.12, 4.28, discretisation="epiestim")
w = serial.pmf


def spread(counts: Floats, p: Floats) -> Floats:
    """On each day t, the sum over d of p[d] * counts[t - d]."""
    return np.convolve(counts, p)[: len(counts)]


def ratio(counts: Floats) -> Floats:
    pressure = spread(counts, w)
    return counts / np.where(pressure > 0, pressure, np.nan)


# %% tags=["book-only"]
show.lesson.first_try(
    chapter, calendar, {"By onset": known, "By report": reported}, ratio
)

# %% [markdown] tags=["book-only"]
# The same list tells two stories. By report, cases are still near their peak. By onset, the peak is
# well past and the epidemic seems about to vanish. Neither is right: reports describe people who
# fell ill some time ago, and the latest onsets are few because most have not been reported yet. To
# take these faults one at a time, we need an epidemic whose truth we know.
#
# ## What a delay does
#
# Let $R$ be 1.6 until a lockdown on day 40, then 0.7, and 1.3 from day 75. Each day's onsets are a
# Poisson draw with $R(t)\,\Lambda(t)$ as its mean.

# %% tags=["book-only"]
rng = np.random.default_rng(seed)
true_R = np.repeat([1.6, 0.7, 1.3], [40, 35, 45])
days = np.arange(len(true_R))

onsets = np.zeros(len(days), dtype=int)
onsets[0] = 100
for t in days[1:]:
    onsets[t] = rng.poisson(true_R[t] * spread(onsets, w)[t])

# %% [markdown] tags=["book-only"]
# Now give every case its own wait from onset to report. The chance that this *delay* is $d$ days is
# $f(d)$; ours has a mean of 9 days and an SD of 5.

# %% tags=["book-only"]
lateness = Delay.from_moments(9, 5, discretisation="rounded", max_days=40)
f = lateness.pmf


def tally(day: np.ndarray) -> Floats:
    """From each case's day to the number of cases on each day."""
    return np.bincount(day[day >= 0], minlength=len(days))[days] * 1.0


onset_day = np.repeat(days, onsets)  # one entry for each case
report_day = onset_day + rng.choice(len(f), len(onset_day), p=f)
reports = tally(report_day)

# %% tags=["book-only"]
show.lesson.beside_truth(
    chapter,
    {"Onsets": onsets, "Reports": reports},
    ratio,
    (onsets, true_R),
    "The simulated epidemic. On the left, the onsets are the truth.",
)

# %% [markdown] tags=["book-only"]
# Given onsets, the ratio is noisy but right, and it drops on the very day of the lockdown. Given
# reports, it takes more than a week to reach 1, and the cliff has become a slope. Anyone watching
# on day 45 would think that the lockdown had failed.
#
# We can say exactly what the ratio of reports measures. The reports expected on day $t$ are
# $\sum_d f(d)\, I(t-d)$, and each $I$ in that sum is $R$ times $\Lambda$. Their pressure is delayed
# in the same way. So, noise apart, the ratio of reports on day $t$ is
#
# $$\frac{\sum_d f(d)\,\Lambda(t-d)\,R(t-d)}{\sum_d f(d)\,\Lambda(t-d)}.$$
#
# This is a weighted average of *past* values of $R$. It is late because the delay has a mean, and
# smeared because the delay has a spread.
#
# ## Two shortcuts that do not work
#
# If reports are 9 days late on average, why not move them all back 9 days? Or, since delays vary,
# why not draw a delay from $f$ for each report, and subtract that?

# %% tags=["book-only"]
arrived = report_day[report_day < len(days)]
shortcuts = {
    "Mean subtracted": tally(arrived - 9),
    "Draws subtracted": tally(arrived - rng.choice(len(f), len(arrived), p=f)),
}

# %% tags=["book-only"]
show.lesson.beside_truth(
    chapter,
    shortcuts,
    ratio,
    (onsets, true_R),
    "The reports, moved back in two ways.",
)

# %% [markdown] tags=["book-only"]
# Both put the fall in about the right place, and neither brings back the cliff. $R$ now starts to
# fall *before* the lockdown, so you might conclude that the lockdown was not needed.
#
# Follow one case with delay $D$. Subtracting the mean misplaces it by $D - 9$, an error with an SD
# of 5 days: all of the smear is still there. Subtracting a fresh draw $D'$ misplaces it by
# $D - D'$. The draw knows nothing of the real delay, so the variances add, and the SD grows to
# $5\sqrt{2} \approx 7$ days. The cleverer shortcut smears the curve a second time
# {cite:p}`gostic2020`.
#
# ## Back-projection
#
# ### Where did a report come from?
#
# The mistake was to suppose that a delay looks the same backwards as forwards. A case reported
# today is more likely to come from a day on which many people fell ill. Write $\lambda(s)$ for the
# expected number of onsets on day $s$, which we will call the *rate*. Day $s$ sends
# $\lambda(s)\, f(t-s)$ reports to day $t$, and all days together send $\mu(t)$. By Bayes' rule, a
# case reported on day $t$ fell ill on day $s$ with chance
#
# $$
# \begin{aligned}
# P(s \mid t) &= \lambda(s)\, f(t-s) / \mu(t), \\
# \mu(t) &= \sum_s \lambda(s)\, f(t-s).
# \end{aligned}
# $$
#
# Try it for day 52, with the true onsets standing in for the rate.

# %% tags=["book-only"]
sent = onsets[52 - np.arange(len(f))] * f
origins = {"Delay alone": f, "Delay and rate": sent / sent.sum()}

# %% tags=["book-only"]
show.lesson.origins(chapter, 52, origins)

# %% [markdown] tags=["book-only"]
# Bayes' rule sends more of these reports back to the busy days before the lockdown, and it
# keeps the cliff at day 40. But it needs the rate, which is the very thing that we want to find.
#
# ### Guess, share, and guess again
#
# The way out of the circle is to go round it. Start from any guess at the rate, such as a flat
# line, and repeat two steps.
#
# 1. **Expectation.** Share each day's reports, $C(t)$, among earlier days by $P(s \mid t)$.
#    Add up what each day $s$ receives.
# 2. **Maximisation.** That total covers only the cases reported by the last day, $T$. Divide it by
#    the chance of being reported by then, $F(T-s) = f(0) + \dots + f(T-s)$, to get the new rate.
#
# $$\lambda_{\text{new}}(s) =
# \frac{\sum_{t=s}^{T} C(t)\, P(s \mid t)}{F(T-s)}.$$ (back-projection-step)
#
# This is the *EM algorithm* for reports that are Poisson with mean $\mu(t)$, and no round can lower
# their likelihood. Written out, the sum is $\lambda(s) \sum_t f(t-s)\, C(t)/\mu(t)$, which is a
# correction: if the days after $s$ had more reports than the guess expected, raise $\lambda(s)$. It
# looks forward in time, so it is `spread` run backwards.


# %% tags=["book-only"]
def gather(values: Floats, p: Floats) -> Floats:
    """On each day s, the sum over d of p[d] * values[s + d]."""
    return spread(values[::-1], p)[::-1]


def em_step(rate: Floats, counts: Floats, f: Floats) -> Floats:
    expected = np.maximum(spread(rate, f), 1e-300)  # never divide by zero
    received = rate * gather(counts / expected, f)  # expectation
    seen = gather(np.ones(len(rate)), f)  # F(T - s)
    return received / np.maximum(seen, 1e-300)  # maximisation


# %% tags=["book-only"]
rate, by_round = np.full(len(days), reports.mean()), {}
for done in range(1, 2001):
    rate = em_step(rate, reports, f)
    if done in (1, 2, 5, 10, 20, 50, 100, 200, 500, 2000):
        by_round[done] = rate

# %% tags=["book-only"]
show.lesson.rounds_slider(chapter, by_round, onsets)

# %% [markdown] tags=["book-only"]
# Step the slider up. One round from a flat start does what subtracting
# draws does on average. The next rounds rebuild the peak, but later ones break the curve into
# spikes. A delay irons out quick wiggles, so only a huge wiggle in the onsets could explain a small
# chance wiggle in the reports. With a free rate for every day, the likelihood supplies one.
#
# ### Smooth as you go
#
# {cite:t}`becker1991` add a third step to every round: replace each day's rate by an average of
# itself and its $k$ nearest neighbours, where $k$ is even. The weights are binomial coefficients,
# so $k = 2$ gives ¼, ½, ¼, and $k = 0$ changes nothing.
#
# $$\lambda(s) = \sum_{j=0}^{k} \frac{\binom{k}{j}}{2^k}\,
# \lambda_{\text{new}}(s + j - \tfrac{k}{2}).$$
#
# At the two ends, where some neighbours are missing, we divide by the weight that is left. EM
# sharpens, smoothing blurs, and the curve settles where the two balance. This is back-projection.


# %% tags=["book-only"]
def back_project(
    counts: Floats, f: Floats, k: int, rounds: int = 200
) -> Floats:
    weights = special.binom(k, np.arange(k + 1))
    total = np.convolve(np.ones(len(counts)), weights, "same")
    rate = np.full(len(counts), counts.mean())
    for _ in range(rounds):
        rate = np.convolve(em_step(rate, counts, f), weights, "same") / total
    return rate


widths = (0, 2, 6, 12, 24, 48)
by_width = {k: back_project(reports, f, k) for k in widths}

# %% tags=["book-only"]
show.lesson.smoothing_slider(chapter, by_width, ratio, (onsets, true_R))

# %% [markdown] tags=["book-only"]
# This is the method's central trade-off. At $k = 0$ the fall is steep, but the ratio swings on days
# when nothing happened, and you could not tell the real change from the false ones. As $k$ grows
# the swings go, and so does the cliff. No setting is both sharp and steady, because the delay has
# buried the finest detail under the noise.
#
# You have now written what `rtlib` does, by default with $k = 6$. It adds a rule for stopping, once
# a round changes the curve by less than one part in 10,000, and it takes counts with dates.

# %% tags=["book-only"]
dates = pd.date_range("2020-03-01", periods=len(days), name="date")
fit = backprojection.back_project(pd.Series(reports, dates), lateness)
ours = back_project(reports, f, k=6, rounds=fit.rounds)

np.testing.assert_allclose(ours, fit.rate)
np.testing.assert_allclose(ratio(ours), renewal.ratio(fit.rate, serial).R)

# %% [markdown]
# ## One serial interval from many
#
# The ratio's other input is the serial interval. It is measured by tracing who infected whom, which
# is slow work, so most studies are small. The CDC found 17 estimates; `studies` holds them, or
# yours if you gave some. Study $i$ followed $n_i$ pairs of cases, and gives the mean $m_i$ and SD
# $\sigma_i$ of the days between their onsets.
#
# Imagine tipping all the pairs into one sample. Its mean, $m$, is the mean of the $m_i$, weighted
# by pairs. Averaging the SDs would be wrong, as that forgets how far the studies lie from one
# another. But mean *squares* can be averaged, and a study's mean square is $\sigma_i^2 + m_i^2$.
# That gives the SD, $\sigma$, and we call the two the *pooled moments*:
#
# $$
# \begin{aligned}
# m &= \frac{\sum_i n_i m_i}{\sum_i n_i}, \\
# \sigma^2 &= \frac{\sum_i n_i (\sigma_i^2 + m_i^2)}{\sum_i n_i} - m^2.
# \end{aligned}
# $$ (pooled-moments)

# %%
studies = show.inputs.load_studies(chapter)

# %%
squares = studies["sd"] ** 2 + studies["mean"] ** 2
mean = np.average(studies["mean"], weights=studies["pairs"])
sd = np.sqrt(np.average(squares, weights=studies["pairs"]) - mean**2)

np.testing.assert_allclose((mean, sd), serial_intervals.pooled_moments(studies))

# %% [markdown]
# The CDC takes the gamma distribution with this mean and SD: its shape is $m^2/\sigma^2$ and its
# scale $\sigma^2/m$. We use the form in the EpiEstim package, one day plus a gamma, which keeps the
# mean and puts nothing on day 0.
#
# There are other ways to pool. The CDC also tried *resampling*: simulate each study's pairs, and
# fit one gamma to them all. Both suppose that every study measured the same thing. A
# *random-effects* model lets the true mean differ from place to place, and so gives small studies
# more say. (`paper` is the part of `rtlib` that is written for this paper.)

# %%
interval = Delay.from_moments(mean, sd, discretisation="epiestim")
pooled = paper.ways_to_pool(studies, seed)

# %%
show.pooling.forest(chapter, studies, pooled)

# %% [markdown]
# If the studies differed only by chance, nearly all of their intervals would cross the dotted line.
# Among the CDC's, several miss it, and the two largest, Du's and Li's, lie on opposite sides. The
# narrow interval of the pooled moments therefore claims too much, and the random-effects one is
# fairer. Does it matter?

# %%
show.pooling.effect_of_pooling(chapter, pooled)

# %% [markdown]
# A longer interval means fewer generations in a week, so each must multiply by more to give the
# same growth. The choice therefore counts when growth is fast. It counts less as $R$ nears 1, and
# it never turns steady growth into decline.
#
# ## Many places at once
#
# The CDC computes the ratio in every part of a region: the counties of a state, or the states of
# the nation. It then reports their *weighted median*, with each part weighted by its pressure. Line
# the parts up by their ratio, and walk along until you have passed half of the total pressure.
# Stopping at a quarter and at three quarters gives the quartiles.

# %% tags=["book-only"]
new = np.array([0, 3, 9, 26, 44])  # today's cases in five counties
pressure = np.array([2.0, 1.0, 10.0, 20.0, 40.0])

ratios = new / pressure
order = np.argsort(ratios)
passed = np.cumsum(pressure[order]) / pressure.sum()
median = ratios[order][np.searchsorted(passed, 0.5)]

theirs = renewal.weighted_quantiles(ratios[None], pressure[None], [0.5])
np.testing.assert_allclose(median, theirs)
print(f"Ratios {ratios[order]}, weighted median {median}")

# %% [markdown]
# The weights keep tiny places, with their wild ratios, from deciding the answer. Another way to
# steady the ratio is the primer's, due to {cite:t}`cori2013`: hold $R$ fixed over a `window` of
# days, and take the counts as Poisson. The posterior's mean is very nearly the window's cases over
# its pressure.
#
# We compute both. `data` holds daily `counts` by region, and those of each region's `parts`: by
# default, US cases by date of report, from Johns Hopkins University.

# %%
medians = {
    name: renewal.across_parts(parts, interval)
    for name, parts in data.parts.items()
}
cori = rtlib.estimate(
    data.counts, interval, "cori", window=window, date_type=data.dated_by
)

# %% tags=["headline"]
show.regions.headline(chapter, data, cori)

# %%
show.regions.medians_and_cori(chapter, data, medians, cori)

# %% [markdown]
# Any weekly rhythm in the reporting goes straight into the daily median, whereas a window of whole
# weeks cancels it. Take care with the band: it shows how much the *places* differ on the day, by
# chance or otherwise, and is not the uncertainty of an estimate.

# %%
show.regions.every_region(chapter, data, cori)

# %% [markdown]
# Read along a row for one region's story, and down a column to see whether regions moved together.
# A short orange patch followed by a blue one deserves suspicion. That is what a batch of late
# reports does: it first swells the cases, and then the pressure.
# ### What the bands leave out
#
# Two doubts are missing from these estimates. The serial interval is uncertain, so we draw the
# studies again with replacement, pool each draw, and average Cori's posterior over the results.
# And reports are late, so we back-project them. These counts have no onset dates to learn a delay
# from, so it has to be assumed. By default it has the CDC's median of 9 days, and an SD of our own
# choosing. The paper's 95% interval for the delay, 0.5 to 79 days, suggests a much longer tail.

# %%
counts = data.featured_counts
plausible = paper.plausible_intervals(studies, seed)
assumed = paper.assumed_delay(delay_mean, delay_median, delay_sd)

views = {"As counted": renewal.cori(counts, interval, window=window)}
views["Uncertain interval"] = paper.r_from_counts(
    counts, plausible, window, seed
)
if data.dated_by == "report":
    views["Also back-projected"] = paper.r_from_counts(
        counts, plausible, window, seed, assumed, smoothing
    )

# %%
show.regions.doubts(chapter, data, views, plausible, assumed)

# %% [markdown]
# Doubt about the interval widens the band most where $R$ is far from 1. Back-projection moves each
# turn earlier, and its curve ends sooner, because we leave out days with under half of their cases
# in. It gives a better history, but no fresher news.

# %% [markdown] tags=["needs-onset_column"]
# ## Repairing a line list
#
# A line list lets us do better than assume. Its cases with both dates teach us the delay, and the
# delay then places the cases without an onset. We go back to `cases`, the line list. How many of
# its onsets are known?

# %% tags=["needs-onset_column"]
show.line_list.completeness(chapter, cases)

# %% [markdown] tags=["needs-onset_column"]
# Look along the rows. A steady share of missing onsets would cancel in the ratio, but a share that
# drifts looks like a change in transmission. In the CDC's list only 45% of cases had both dates,
# and in Alabama the share with an onset fell from 86% in March to 20% in July.

# %% [markdown] tags=["book-only"]
# ### Learn the delay from a list that is still growing
#
# The obvious estimate of $f$ is a histogram of the delays in the list. But someone who fell ill
# three days ago is in the list only if their delay was at most three days. This is
# {term}`right truncation`, and it is worst in a growing epidemic, where most cases are recent.
#
# The cure is to ask only questions that the list can answer. Take the cases whose onset was at
# least $d$ days ago. Keep those with a delay of at most $d$, all of whom have arrived. Among these,
# the share whose delay is *exactly* $d$ is a fair estimate of $h(d) = f(d)/F(d)$, where $F(d)$ is
# again the chance of a delay of at most $d$. Taking that share away from $F(d)$ leaves $F(d-1)$. So
# suppose that no delay exceeds 40 days, and work downwards:
#
# $$
# \begin{aligned}
# F(40) &= 1, \\
# F(d-1) &= F(d)\,\bigl(1 - h(d)\bigr).
# \end{aligned}
# $$
#
# We test this on the simulated list as it stood on day 40.

# %% tags=["book-only"]
is_in = report_day <= 40
age, delay = 40 - onset_day[is_in], (report_day - onset_day)[is_in]
histogram = np.bincount(delay, minlength=41) / len(delay)

F = np.ones(41)
for d in range(40, 0, -1):
    fair = delay[(age >= d) & (delay <= d)]
    F[d - 1] = F[d] * (1 - np.mean(fair == d))
corrected = np.diff(F, prepend=0)

# %% tags=["book-only"]
show.lesson.truncation(
    chapter, {"Histogram": histogram, "Corrected": corrected}, f
)

# %% [markdown] tags=["book-only"]
# The histogram has too many short delays, and the corrected curve is nearer the truth. The
# correction's weak spot is the far tail, which rests on the few oldest cases. In a real list a few
# mistyped dates would dominate there, so `rtlib`'s `onset` module extrapolates $h$ for the longest
# hundredth of delays. Short of that tail its estimate has exactly the shape of ours, as we check on
# delays up to 12 days.

# %% tags=["book-only"]
pairs = {"onset": dates[onset_day[is_in]], "report": dates[report_day[is_in]]}
learnt = onset.fit_delay(pd.DataFrame(pairs), max_delay=40).pmf

np.testing.assert_allclose(
    corrected[:13] / F[12], learnt[:13] / learnt[:13].sum(), atol=1e-12
)

# %% [markdown] tags=["needs-onset_column"]
# Here is the delay in the line list itself, with and without the correction for truncation.

# %% tags=["needs-onset_column"]
show.line_list.delays(chapter, cases)

# %% [markdown] tags=["needs-onset_column"]
# Compare the two estimates made on the busiest day: the correction lengthens the delay. Any gap
# between the two corrected curves is another matter. Truncation has been allowed for in both, so a
# large gap warns that the delay itself changed, as it will when laboratories speed up or clog.

# %% [markdown] tags=["book-only"]
# ### Fill in the missing onsets, then the missing cases
#
# Return to 3 April. The cases without a usable onset still have a date of report, so we
# back-project those alone, supposing that they have the same delay as the rest. That gives their
# rate $\lambda(s)$, of which the share $F(T-s)$ has been reported. Adding these *imputed* onsets to
# the known ones, $K(s)$, accounts for everyone in the list, and is as far as the CDC's recipe goes.
#
# That leaves the people who are not yet in the list. If a quarter of a day's cases should be in by
# now, multiply its count by four. This is the simplest *nowcast*:
#
# $$\hat I(s) = \frac{K(s) + \lambda(s)\, F(T-s)}{F(T-s)}.$$
#
# We leave it blank where less than a fifth of a day's cases should be in.

# %% tags=["book-only"]
f_listed = onset.fit_delay(listed).pmf
seen = gather(np.ones(len(calendar)), f_listed)

undated = listed[~listed["onset"].between(calendar[0], today)]
imputed = back_project(per_day(undated, "report"), f_listed, k=6) * seen
repaired = {
    "Known": known,
    "Known and imputed": known + imputed,
    "Nowcast": (known + imputed) / np.where(seen > 0.2, seen, np.nan),
}

# %% [markdown] tags=["book-only"]
# `rtlib`'s `onset_curve` imputes in the same way if told to use one delay for the nation. It stops
# after fewer rounds, so we allow a difference of 1%. Run on the whole list, it also gives us
# hindsight: the count that each day had reached months later.

# %% tags=["book-only"]
then = onset.onset_curve(listed, delay_model="national", replicates=2)
np.testing.assert_allclose(imputed[-30:], then.imputed[-30:], rtol=0.01)

final = onset.onset_curve(cases, replicates=2)
hindsight = (final.known + final.imputed).reindex(calendar, fill_value=0)

# %% tags=["book-only"]
show.lesson.repairs(chapter, calendar, repaired, hindsight)

# %% [markdown] tags=["book-only"]
# Imputation lifts the whole curve, but leaves the false collapse at its end. Only the nowcast
# removes that, but it is the fragile step, since it divides by a small $F$. On Germany's real list
# it overshoots badly, and turns a slow decline into a rise. The latest cases were arriving sooner
# than the delay learnt from earlier ones implied, so it made up for more than were missing.

# %% [markdown] tags=["needs-onset_column"]
# ### The whole list
#
# `rtlib` takes more care over those last days. By default it lets the delay change: it learns one
# for each weekday, and leans on the latest reports. It replays its own nowcasts of recent weeks,
# and makes its band as wide as they were wrong. It stops where under a fifth of a day's cases are
# in.

# %% tags=["needs-onset_column"]
settings = {
    "delay_model": delay_model,
    "max_delay": max_delay,
    "smoothing": smoothing,
    "replicates": replicates,
    "seed": seed,
    "least_seen": 0.2,
}
curve = onset.onset_curve(cases, as_of=as_of_date, **settings)

# %% tags=["needs-onset_column"]
show.line_list.onsets(chapter, data, curve)

# %% [markdown] tags=["needs-onset_column"]
# The gap above the grey area is what imputation adds. The nowcast parts from the other line only in
# the last weeks, which are the ones that a decision would rest on.

# %% tags=["book-only"]
show.line_list.outside_check(chapter, data, curve)

# %% [markdown] tags=["needs-onset_column"]
# Now for $R$. `curve` holds many plausible versions of the onsets, the `replicates`, each with its
# imputed and unreported cases drawn afresh. Averaging Cori's posterior over them carries their
# uncertainty into the band. A second back-projection, through the {term}`incubation period`
# {cite:p}`ferretti2020`, goes on from onset to infection. The paper also mentions an $R$ adjusted
# with data on hospitalisation, but gives no formula. In that spirit we repeat the steps on
# `subsets` of the cases: by default, people aged 80 or more.

# %% tags=["needs-onset_column"]
subsets = show.inputs.subsets(chapter, cases)

# %% tags=["needs-onset_column"]
incubation = Delay.from_moments(
    incubation_mean, incubation_sd, family="lognormal", discretisation="rounded"
)
estimates = {"By onset": paper.r_by_onset(curve, interval, window, seed)}
estimates["By infection"] = paper.r_by_onset(
    curve, interval, window, seed, incubation, smoothing
)
for name, rows in subsets.items():
    last = min(rows["report"].max(), curve.known.index[-1])
    part = onset.onset_curve(rows, as_of=last, **settings)
    estimates[name] = paper.r_by_onset(part, interval, window, seed)

# %% tags=["needs-onset_column"]
show.line_list.r_from_list(chapter, data, curve, estimates)

# %% [markdown] tags=["needs-onset_column"]
# The curve by infection runs ahead of that by onset by about the incubation period. It is the one
# to hold against the date of a lockdown, remembering that a window adds a lag of half its length.
# A subset's curve tells you whether its cases are growing. It is not that group's own $R$, since
# its members are also infected by everyone else.

# %% [markdown] tags=["book-only"]
# ### Would the nowcast have been right?
#
# A nowcast is a prediction, so it can be tested. Cut the list at an earlier date, nowcast, and
# compare with what the whole list later showed.

# %% tags=["book-only"]
cuts = pd.date_range("2020-03-24", "2020-06-30", freq="5D")
quick = settings | {"replicates": min(replicates, 100)}
tested = paper.past_nowcasts(cases, cuts, **quick)

# %% tags=["book-only"]
show.line_list.past_nowcasts(chapter, tested)

# %% [markdown] tags=["book-only"]
# Try several dates. The count reported by then always droops, and the band widens towards the day
# of the cut. On Germany's list of 3 April this nowcast too is high. This test is kinder than real
# time, because a case's onset is often added to the list some days after its report, and our cut
# list already has it.
#
# ## Where it fails
#
# **The delay is wrong.** Back-projection believes whatever delay it is given. Here we give it our
# simulated reports with a mean delay of 5 or 13 days, when the truth is 9.

# %% tags=["book-only"]
misled = {}
for guess in (5, 13):
    wrong = Delay.from_moments(guess, 5, discretisation="rounded").pmf
    misled[f"Assuming {guess} days"] = back_project(reports, wrong, k=2)

# %% tags=["book-only"]
show.lesson.beside_truth(
    chapter,
    misled,
    ratio,
    (onsets, true_R),
    "Back-projection through a wrong delay.",
)

# %% [markdown] tags=["book-only"]
# Both curves look convincing, and they date the lockdown about a week apart. The reports can hardly
# choose between them, since an early epidemic with a long delay looks much like a late one with
# a short delay. The same danger hangs over imputation if cases without an onset, who may never have
# had symptoms, are found sooner or later than the rest.
#
# **The counts are erratic.** Cori's band allows for Poisson noise and nothing else. Take away the
# delay altogether, but let each day's count be off by a random 30% or so.

# %% tags=["book-only"]
erratic = rng.poisson(onsets * rng.lognormal(0, 0.3, len(days)))
overconfident = renewal.cori(pd.Series(erratic, dates), serial, window=7)

# %% tags=["book-only"]
show.lesson.narrow_band(chapter, overconfident, true_R)

# %% [markdown] tags=["book-only"]
# The estimate wanders, and the band is too narrow to admit it. More cases would only make the band
# narrower. It also misses for a week after each change, while the window holds days from both
# sides. {doc}`compare_methods` sets it beside methods that allow for such noise.
#
# ## Does the paper hold?
#
# The appendix prints no value of $R$, and its line list is private. So only the pooling can be
# checked, and that shows two small differences.
#
# **The pooled mean.** The paper's table of studies does not quite give the paper's 5.12 days. The
# table rounds each mean to a tenth, and restoring one digit to the largest study removes much of
# the gap. A result cannot be checked to more digits than its inputs were printed with.
#
# **The second way to pool.** The paper says that resampling gives a similar variance, but not how
# it fitted the gamma. Fitted by moments, the variance is bound to agree. Fitted by likelihood it
# comes out larger, which can happen because a mixture of gammas is not itself a gamma. We draw
# every study from a gamma, though the paper lists one as normal and one as Weibull.

# %% tags=["book-only"]
show.pooling.replication(chapter, studies, pooled)

# %% [markdown] tags=["book-only"]
# ## What you have learnt
#
# - The renewal ratio is cases over pressure. On reports it gives a weighted average of past values
#   of $R$, so it is late and smeared.
# - Subtracting the mean delay leaves the smear, and subtracting random delays adds to it.
# - Back-projection shares reports among earlier days by Bayes' rule, smooths, and repeats. The
#   smoothing trades sharpness against noise.
# - Studies pool through their means and mean squares. The choice matters most far from $R = 1$.
# - A growing list under-represents long delays and recent onsets. Correct the delay, impute the
#   missing onsets, and nowcast. Then test the nowcast, for it is only as good as the delay.
#
# Use this method when counts are large, a line list gives you the delay, and you want an estimate
# that anyone can check by hand. It is at its best in dating past changes. Do not rely on it for
# small counts, for the last few days without a nowcast, or while testing is changing fast.
#
# ## Exercises
#
# **1.** A state has many small counties, each with a pressure of about 0.3, and $R$ is 1.2 in all
# of them. Without computing, what will the weighted median of their daily ratios be? What about the
# ratio of the state's total?

# %% [markdown] tags=["solution", "book-only"]
# Each county expects $0.3 \times 1.2 = 0.36$ cases, so on most days it has none. More than half of
# the ratios are 0, and so is their median, although the epidemic is growing. The ratio of the total
# is the weighted *mean* of the ratios, in which the few large ones make up for the zeros. It is
# near 1.2.

# %% tags=["solution", "book-only"]
show.regions.median_against_total(chapter, data, medians)

# %% [markdown] tags=["book-only"]
# **2.** For each rate in `by_round`, compute the Poisson log-likelihood of `reports`, and the mean
# distance from the true `onsets` over days 15 to 104, as in the figure of EM's rounds. Could the
# likelihood tell you when to stop?

# %% tags=["solution", "book-only"]
scores = pd.DataFrame(index=pd.Index(by_round, name="Rounds"))
for done, rate in by_round.items():
    log_chances = stats.poisson.logpmf(reports, spread(rate, f))
    scores.loc[done, "Log-likelihood"] = log_chances.sum()
    scores.loc[done, "Distance"] = np.abs(rate - onsets)[15:105].mean()

# %% tags=["solution", "book-only"]
chapter.table(scores, "The fit to the reports, and the miss in cases a day.")

# %% [markdown] tags=["solution", "book-only"]
# No. The likelihood never falls, while the distance falls and then rises. The late rounds gain a
# little likelihood by fitting noise, as a regression does when it is given too many terms.

# %% [markdown] tags=["book-only"]
# **3.** Extend `ratio` to divide a window's cases by its pressure. Multiply `onsets` by the weekly
# pattern 1.2, 1.2, 1.2, 1.1, 1.1, 0.7, 0.5, and try windows of 3, 7, 10 and 14 days. How much does
# the estimate move from one day to the next after day 90? Is a longer window always steadier?


# %% tags=["solution", "book-only"]
def window_ratio(counts: Floats, length: int) -> Floats:
    pressure = spread(spread(counts, w), np.ones(length))
    total = spread(counts, np.ones(length))
    return total / np.where(pressure > 0, pressure, np.nan)


weekly = onsets * np.resize([1.2, 1.2, 1.2, 1.1, 1.1, 0.7, 0.5], len(days))
for length in (3, 7, 10, 14):
    move = np.abs(np.diff(window_ratio(weekly, length)[90:])).mean()
    print(f"{length:2} days: {move:.3f}")

# %% [markdown] tags=["solution", "book-only"]
# Ten days is less steady than seven. Only whole weeks hold each weekday equally often, so a window
# of ten lets some of the pattern back in.

# %% [markdown] tags=["book-only"]
# **4.** Answer the question of 3 April. Apply a seven-day window to each curve in `repaired`,
# and to `hindsight`, ending five days before the list does. Which repair changes $R$ more, and why?
# Does it bring $R$ nearer to what hindsight gives?

# %% tags=["solution", "book-only"]
for name, series in (repaired | {"Hindsight": hindsight.to_numpy()}).items():
    print(f"{name}: {window_ratio(series, 7)[-6]:.2f}")

# %% [markdown] tags=["solution", "book-only"]
# The nowcast. Imputation raises the cases and the pressure by like factors, which largely cancel.
# Unreported cases are missing mainly from the latest days, so they lower the cases more than the
# pressure. Without a nowcast, every epidemic seems to be ending. But on Germany's real list the
# simple nowcast errs about as far the other way, and ends on the wrong side of 1. An honest
# answer on 3 April needed a band.

# %% [markdown] tags=["book-only"]
# **5.** Give back-projection a band. Take the fit with $k = 2$, draw 50 new sets of Poisson reports
# around the reports that it expects, back-project each, and take quantiles of their ratios. This is
# a {term}`bootstrap`. Where does the band miss the true $R$, and why?

# %% tags=["solution", "book-only"]
redrawn = rng.poisson(spread(by_width[2], f), (50, len(days)))
refits = [ratio(back_project(row, f, k=2, rounds=60)) for row in redrawn]
band = np.quantile(refits, [0.025, 0.5, 0.975], axis=0)

# %% tags=["solution", "book-only"]
show.lesson.bootstrap_band(chapter, band, true_R)

# %% [markdown] tags=["solution", "book-only"]
# It misses worst around the two changes. Every refit is smoothed in the same way, so all of them
# round off the same corners. A bootstrap measures the noise in an estimate, and is blind to the
# bias that we accepted in order to tame that noise.
