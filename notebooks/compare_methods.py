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
# # Which method should you trust?
#
# The five papers never meet on the same data. Here their methods do, on outbreaks whose true $R$ is
# known and on real forecasts, together with {doc}`the default estimator <default_method>`.
#
# After this chapter you will be able to:
#
# - score an interval, not just a point, and say why a narrow band can be a bad one;
# - tell a method's accuracy in hindsight from its accuracy on the day;
# - say what makes a forecast's score fair, and how ours stand beside published ones;
# - choose a method to suit your data.

# %%
import numpy as np
import pandas as pd

from rtlib import adaptive, renewal, scoring
from rtlib.chapters import compare_methods as show
from rtlib.checks import Floats, require
from rtlib.delays import Delay
from rtlib.estimation import METHODS
from rtlib.papers import comparison
from rtlib.simulate.scenarios import SCENARIOS, outbreak
from rtlib.workbook.chapter import Chapter
from rtlib.workbook.kinds import (
    Days,
    Particles,
    Replicates,
    Rounds,
    Scenario,
    Seed,
    Simulations,
)

# %% tags=["parameters"]
# fmt: off
scenarios: list[Scenario] = []  # Scenarios to run. Empty means all.
replicates: Simulations = 10  # Simulated outbreaks of each scenario.
cut_every: Days = 20  # Days between an outbreak's real-time estimates. Lower is slower.
particles: Particles = 5000  # For the particle smoother; its own default is 800,000.
# For the growth and branching models; their own are 300 and 200.
bootstraps: Replicates = 100
rounds: Rounds = 480  # The effort of the default's sampler; its own default is 3,000.
countries: list[str] = []  # Countries to forecast. Empty means the particle chapter's eight.
forecast_every: Days = 14  # Days between forecasts.
seed: Seed = 1  # Seeds every random draw. The default estimator was developed on 1000 and up.
# fmt: on

# %%
chapter = Chapter("compare_methods", globals())

# %% tags=["checks"]
require(
    cut_every <= 50,
    "cut_every must be at most 50, as an outbreak is scored on 100 days.",
)

# %% [markdown]
# ## How to score a band
#
# Take one simulated outbreak with noisy reports, and two estimates of its $R$: Cori's weekly
# window, and the default. Each is a table with a row a day. We put the truth beside it, and leave
# out the first 20 days, on which any method is still finding its feet.

# %%
example = outbreak("noisy reports", 1)
counts, true_R = example.counts, example.truth["instantaneous"]
cori, default = (
    method(counts, example.serial_interval).table().assign(truth=true_R)[20:]
    for method in (renewal.cori, adaptive.estimate_r)
)

# %%
show.lesson.two_estimates(chapter, counts, cori, default)

# %% [markdown]
# Both lines follow the truth roughly, and Cori's narrow band looks the more precise. But the truth
# is often outside it. The first thing to ask of a 95% band is its {term}`coverage`: the share of
# days on which it holds the truth, which should be about 95%.
#
# Coverage is not enough, since a band from zero to infinity always covers. A band should be narrow
# *and* hold the truth. The *interval score* charges for both faults: it is the band's width, plus a
# fine for any distance by which it misses. For a band from $l$ to $u$ that is meant to miss the
# true $R$ with probability $\alpha$,
#
# $$
# \begin{gathered}
# \text{IS}_\alpha = (u - l) + \frac{2}{\alpha} \times \text{miss}, \\
# \text{miss} = \max(l - R,\, R - u,\, 0).
# \end{gathered}
# $$ (interval-score)
#
# Lower is better. A 95% band has $\alpha = 0.05$, so a miss costs 40 times as much as width does.


# %%
def coverage(lower: Floats, upper: Floats, truth: Floats) -> float:
    return np.mean((lower <= truth) & (truth <= upper))


def interval_score(
    lower: Floats, upper: Floats, truth: Floats, alpha: float = 0.05
) -> float:
    miss = np.maximum(lower - truth, 0) + np.maximum(truth - upper, 0)
    return np.mean(upper - lower + 2 / alpha * miss)


# %% [markdown]
# To get a feel for the two measures, stretch Cori's band about its median and score it again.

# %%
stretched = {}
for factor in (0.5, 1, 2, 4, 8, 16, 32):
    lower = cori.R + factor * (cori.lower - cori.R)
    upper = cori.R + factor * (cori.upper - cori.R)
    band = lower, upper, cori.truth
    stretched[factor] = lower, upper, coverage(*band), interval_score(*band)

# %%
show.lesson.stretch_slider(chapter, cori, stretched)

# %% [markdown]
# Move the slider to the right. Coverage only ever rises. The score falls at first, as the fines
# for missing go, and then rises again, as you pay for width that catches nothing more.
#
# ### Why 40?
#
# Move the upper end out a little. You pay for that much more width every day, and save $2/\alpha$
# times as much on each day that the truth lies above it. The two balance when that happens on a
# share $\alpha/2$ of days, which is just what a 95% band promises. So you do best, on average, by
# stating the band that you believe. A score like that is called {term}`proper <proper score>`.
#
# We can check. Here outcomes are standard normal, so the honest band is $\pm 1.96$, and forecasters
# state other multiples of it.

# %%
outcomes = np.random.default_rng(seed).normal(size=20_000)
multiples = np.geomspace(0.25, 4, 17)
held = [coverage(-1.96 * m, 1.96 * m, outcomes) for m in multiples]
paid = [interval_score(-1.96 * m, 1.96 * m, outcomes) for m in multiples]

# %%
show.lesson.honesty(chapter, multiples, held, paid)

# %% [markdown]
# The score is lowest at the honest width, and a band that is half as wide costs more than one that
# is twice as wide. So rank methods by the score, and use coverage to see what is wrong with them.
# A method whose bands hold what they promise is {term}`calibrated <calibration>`; among those, the
# narrowest wins.
#
# ### One number for the whole estimate
#
# The {term}`weighted interval score`, WIS, also takes in the 50% band and the error of the median
# $m$ {cite:p}`bracher2021`. Each band's score is weighted by $\alpha/2$. The median counts as
# half a band, so we divide by 2.5. The result is comparable to an absolute error in $R$:
#
# $$
# \begin{gathered}
# \text{WIS} = \big(0.5\,|m - R| + 0.25\,\text{IS}_{0.5} \\
# {} + 0.025\,\text{IS}_{0.05}\big) / 2.5.
# \end{gathered}
# $$ (weighted-score)
#
# That is all the scoring there is, and `rtlib` gives the same numbers.


# %%
def wis(rows: pd.DataFrame) -> float:
    error = np.mean(np.abs(rows.R - rows.truth))
    inner = interval_score(rows.lower_50, rows.upper_50, rows.truth, 0.5)
    outer = interval_score(rows.lower, rows.upper, rows.truth)
    return (0.5 * error + 0.25 * inner + 0.025 * outer) / 2.5


for rows in (cori, default):
    band = rows.lower, rows.upper, rows.truth
    library = scoring.daily_scores(rows).mean()
    np.testing.assert_allclose(coverage(*band), library.coverage)
    np.testing.assert_allclose(interval_score(*band), library.interval_score)
    np.testing.assert_allclose(wis(rows), library.wis)

# %% [markdown]
# ## The contest
#
# One outbreak proves little, so we simulate several of each of many kinds. Each kind has one
# difficulty. The default's rivals are the {doc}`primer's <primer>` daily ratio and Cori's window;
# the {doc}`growth model <state_r0>`, which smooths the growth rate; Wallinga–Teunis and the
# {doc}`branching model <indiana_models>`, which infer who infected whom; and the
# {doc}`particle smoother <hawkes_state_space>`, which expects rare leaps in $R$.

# %%
names = list(dict.fromkeys(scenarios or SCENARIOS))
sizes = {"particles": particles, "replicates": bootstraps, "rounds": rounds}
estimates = comparison.run_scenarios(
    names, list(METHODS), replicates, cut_every, seed, **sizes
)
scores = comparison.score_scenarios(estimates)

# %%
show.contest.scenarios(chapter, scores)

# %% [markdown]
# Four rules keep it fair.
#
# - Each method is scored against the kind of $R$ that it claims, {term}`case <case R>` or
#   {term}`instantaneous <instantaneous R>`, from day 20 of 120.
# - Each is scored twice. *In hindsight* it sees the whole series. *In real time* the series is cut
#   short, and only its latest estimate counts.
# - Where reports are delayed, the default is given the delay, and the others' dates are moved back
#   by its mean. Cori's estimate is dated at its window's end; in hindsight we also score it
#   centred, as {cite:t}`gostic2020` advise.
# - Where reports follow a schedule, each method gets the counts as `rtlib.read` prepares them from
#   a file, and is scored up to the last report.

# %% tags=["headline"]
show.contest.headline(chapter, scores)

# %%
show.contest.first_outbreaks(chapter, estimates)

# %% [markdown]
# Look before you score. A method can fail by being jagged, by being late, or by drawing a good line
# with too thin a band. In the panels for case $R$ the dashed truth is itself smoother and earlier,
# because it averages over the days on which a case goes on to infect. Choose a clean scenario from
# the menu, and then a noisy one, and see whose band responds.

# %%
show.contest.coverage_grid(chapter, scores)

# %% [markdown]
# A calibrated method would have a column of numbers near 95. Read down the columns of the methods
# that assume Poisson counts (the daily ratio, Cori, and Wallinga–Teunis): they can be right only
# where the counts are that clean. Then read along any row with a wrong serial interval, an error
# for which no band here allows.

# %%
show.contest.score_grid(chapter, scores)

# %% [markdown]
# This is the ranking; 1.0 marks each row's winner. Compare it with the coverage. A method that
# covers well and scores badly is buying its coverage with width. Switch to real time before you
# choose a method for a live outbreak, since the order can change. The tables give the scores.

# %%
show.contest.score_tables(chapter, scores)

# %% [markdown]
# ## On real data
#
# Nobody knows a real epidemic's true $R$, but its future is known by now. So we go back to 2020,
# and from each method's latest estimate we forecast the next two weekly totals of COVID-19 cases,
# all by the same rule: $R$ stays as it is. The baseline, *no change*, says that next week will be
# like the last, give or take what past weeks did. Scores are on the log scale, so that a large
# country does not outweigh the rest. `series` holds each country's daily counts.

# %%
series = show.rivals.load(chapter)

# %%
interval = Delay.from_moments(
    4.7, 2.9, family="lognormal", discretisation="difference", max_days=30
)
origins = pd.date_range("2020-04-08", "2020-07-29", freq=f"{forecast_every}D")
forecasts = comparison.rolling_forecasts(
    series, interval, list(METHODS), origins, seed, **sizes
)
skill = comparison.score_forecasts(forecasts)

# %%
show.rivals.forecast_skill(chapter, forecasts, skill)

# %% [markdown]
# A score under 1 in the last column beats the baseline, and a method that cannot do that has told
# us nothing about next week. Read coverage with more care than before. A band can now miss because
# the method is too sure of $R$, or because $R$ did not stay as it was.
#
# ## Beside the public hubs
#
# A hub pools many teams' forecasts into an ensemble that few single teams beat, and ranks them by
# the same weighted interval score, with more bands. `rtlib forecast` carries the default's own
# posterior forward, and lets $R$ go on changing; see the {doc}`guide <../book/forecasting>`. We
# replayed it on COVID-19 cases in 16 European countries in 2021, and on influenza admissions in 26
# US locations in 2023–24. The scores are on the log scale, and come from a separate run, described
# with the {doc}`benchmarks <../book/benchmarks>`.

# %%
show.rivals.hubs(chapter)

# %% [markdown]
# Give most weight to the held-out rows, and even those flatter us. The ensembles were made at the
# time, and ours with hindsight about what works. Europe's counts are as revised by October 2021,
# which helps us; its teams had a further day of data, which helps them.
#
# A {term}`nowcast` estimates what the latest counts will be once the late reports are in.

# %%
show.rivals.nowcast_hub(chapter)

# %% [markdown]
# At the time, and without hindsight, that hub's ensemble scored 86 and its eight teams 125 to 244
# {cite:p}`wolffram2023`. Their data differ slightly from ours: with no correction they score 1,167.
#
# ## Against other packages
#
# EpiEstim and epyestim are not needed to build the book, so these scores also come from a separate
# run, of the same scenarios.

# %%
show.rivals.packages(chapter)

# %% [markdown]
# Both packages are built on Cori's window. Bear in mind that we wrote these scenarios and tuned the
# default on others like them, while each package runs at its own defaults.
#
# ## Where the default fails

# %%
show.contest.worst_results(chapter, scores)

# %% [markdown]
# No method can tell that its serial interval is wrong: the band allows only for the doubt that you
# declare. In real time, none can see a jump until the counts show it. On noisy counts the default
# waits for evidence, so it can be days slower than Cori's to call a crossing of 1. With a handful
# of cases a day its normal approximation is rough. And a change in testing, which no scenario here
# has, looks like a change in $R$; {doc}`its own chapter <default_method>` shows that.
#
# ## What you have learnt
#
# - Coverage says whether a band keeps its promise, but can be bought with width. A proper score
#   cannot, so rank by the score.
# - A band is only as good as its model of the noise.
# - Accuracy in hindsight is not accuracy on the day. Test a method in the way that you will use it.
# - On real data, score forecasts, and always beside a baseline.

# %%
show.contest.guide(chapter, scores)

# %% [markdown]
# ### Which method for which question
#
# Start with the default, and give it the reporting delay if you know it. Choose another when your
# question is another.
#
# | You need | Use | Ask for it as | But |
# |---|---|---|---|
# | To match EpiEstim, or many regions | Cori | `cori` | Its band is for Poisson counts |
# | The dates of sudden changes | Particle smoother | `particle` | It sees steps in a drift too |
# | How many each case infected | Wallinga–Teunis | `wallinga-teunis` | The last days are weak |
# | The same, on noisy counts | Branching model | `hawkes` | The last days are weak |
# | An initial growth rate | Growth model | `growth` | It blurs changes |
# | A check by hand | Daily ratio | `renewal` | Each day stands alone |
#
# ## Exercises
#
# **1.** The true $R$ is 1.2. One analyst gives the 95% band 1.0 to 1.1, and another 0.6 to 1.8.
# Work out both interval scores. Who did better? Does that show who has the better method?

# %% [markdown] tags=["solution"]
# The first has a width of 0.1 and misses by 0.1, so scores $0.1 + 40 \times 0.1 = 4.1$. The second
# pays only for its width, 1.2, and wins. But one day shows little. An honest 95% band misses one
# day in twenty, and a proper score rewards honesty only on average.

# %% [markdown]
# **2.** A colleague offers to fix Cori's coverage by making every band three times as wide. Try it
# in each scenario. `estimates` has `R`, `lower`, `upper` and `truth`, and also `scenario`, `method`
# (here `"cori"`) and `mode` (`"hindsight"`). Does it work?

# %% tags=["solution"]
chosen = estimates.query("method == 'cori' and mode == 'hindsight'").dropna()
tripling = {}
for name, rows in chosen.groupby("scenario", sort=False):
    for factor in (1, 3):
        lower = rows.R + factor * (rows.lower - rows.R)
        upper = rows.R + factor * (rows.upper - rows.R)
        band = lower, upper, rows.truth
        tripling[name, factor] = coverage(*band), interval_score(*band)
show.lesson.tripled(chapter, tripling)

# %% [markdown] tags=["solution"]
# Only in part, because a fixed factor suits one level of noise. Noisier reports still escape it.
# Where counts are clean and $R$ changes slowly it covers nearly always, and pays for the width. The
# factor would have to be learnt from each series, which is what a model of the noise does.

# %% [markdown]
# **3.** For which methods should a band in real time be as wide as one in hindsight, and why? Check
# against the `width` in `scores`.

# %% tags=["solution"]
one_scenario = scores[scores.scenario == names[0]]
widths = one_scenario.pivot(index="method", columns="mode", values="width")
show.lesson.widths(chapter, widths, names[0])

# %% [markdown] tags=["solution"]
# The daily ratio and Cori's window use only the past, so hindsight teaches them nothing; their two
# widths differ only because real time is scored on fewer days. The smoothers learn from later days,
# and a case $R$ is defined by them.

# %% [markdown]
# **4.** A minister cares only whether $R$ exceeds 1. Each table has the chance of that, in
# `p_above_1`. The *Brier score* is the mean squared gap between such a chance and what happened (1
# or 0). Write it, and score the default on `outbreak("wrong interval", seed)`. Does the wrong
# serial interval matter to the minister?


# %% tags=["solution"]
def brier(rows: pd.DataFrame) -> float:
    return np.mean((rows.p_above_1 - (rows.truth > 1)) ** 2)


wrong = outbreak("wrong interval", seed)
misled = adaptive.estimate_r(wrong.counts, wrong.serial_interval).table()
misled = misled.assign(truth=wrong.truth["instantaneous"])[20:]
covered = coverage(misled.lower, misled.upper, misled.truth)
chapter.say(f"Coverage is {covered:.0%}; the Brier score, {brier(misled):.3f}.")

# %% [markdown] tags=["solution"]
# Hardly. A perfect Brier score is 0, and always saying "evens" scores 0.25. Steady counts mean
# $R = 1$ whatever the interval, so too long an interval pushes $R$ away from 1 but seldom across
# it. The best score to use depends on the decision that the estimate is for.
