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
# # Was $R$ below 1 in Indiana? It depends whom you ask
#
# In late April 2020, American states were deciding whether to reopen, and much hung on whether $R$
# had fallen below 1. {cite:t}`mohler2021` fitted three models to three sources of Indiana's counts,
# and got answers from 0.47 to 1.20. How can one epidemic give answers on both sides? To find out,
# we build their method from nothing, and watch where the counts stop speaking and the analyst's
# choices take over.
#
# After this chapter you will be able to:
#
# - write the expectation-maximisation algorithm for a branching process, in a dozen lines;
# - explain why the last days of any {term}`case R` need a correction, and stay uncertain even so;
# - tell a fit that the counts determine from one that they do not, and mend the second;
# - compare and check fitted models, and report the spread of an estimate across your choices.

# %%
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize

from rtlib import hawkes
from rtlib.chapters import indiana_models as show
from rtlib.checks import Floats, require
from rtlib.delays import Delay
from rtlib.hawkes import Kernel
from rtlib.papers import indiana_models as paper
from rtlib.workbook.chapter import Chapter
from rtlib.workbook.kinds import (
    Days,
    NonNegative,
    OptionalDay,
    OptionalFile,
    Positive,
    Reading,
    Replicates,
    Seed,
    SerialMean,
    State,
)

# %% tags=["parameters"]
# fmt: off
state: State = "Indiana"  # Any state or territory. Only Indiana has the state portal.
start_date: OptionalDay = None  # First day. By default 6 March 2020, or your file's first.
end_date: OptionalDay = None  # Last day. By default 27 April 2020, or your file's last.
# The last day before R steps or decays. By default 24 March 2020, or the middle of your file.
intervention_date: OptionalDay = None
bin_width: Days = 7  # Days in each bin of the histogram model.
first_bin: Days = 21  # Days in its first bin, when counts are low.
kernel: Kernel = "histogram"  # histogram, weibull, gamma or lognormal.
kernel_days: Days = 14  # The longest delay from one case to the next.
fixed_kernel: list[NonNegative] = []  # Or hold it fixed: a probability for each day from 0.
edge_correction: bool = False  # Whether the paper's figures allow for offspring still to come.
si_mean: SerialMean = 5.12  # The well-posed fit's serial interval, unless fixed_kernel is given.
si_sd: Positive = 4.28  # Its SD, in days.
replicates: Replicates = 100  # Bootstrap replicates for each interval.
seed: Seed = 1  # Seeds every random draw but those of the lesson's one epidemic.
path: OptionalFile = None  # Your own file, with up to six regions or sources.
reading: Reading = {}  # Options for reading that file.
# fmt: on

# %%
chapter = Chapter("indiana_models", globals())

# %% tags=["checks"]
dates = (
    start_date or "2020-03-06",
    intervention_date or "2020-03-24",
    end_date or "2020-04-27",
)
require(
    path or "2020-03-04" <= dates[0] <= dates[1] < dates[2] <= "2020-04-27",
    "start_date, intervention_date and end_date must be in that order, from 2020-03-04 to "
    "2020-04-27.",
)
require(
    not fixed_kernel
    or (fixed_kernel[0] == 0 and abs(sum(fixed_kernel) - 1) < 0.01),
    "fixed_kernel must start with 0, for day 0, and sum to 1.",
)

# %% [markdown] tags=["book-only"]
# ## Three sources, and a first try
#
# Indiana's cases and deaths were published by two national trackers, the Covid Tracking Project and
# Johns Hopkins University, and by the state's own portal. We load them as `data`, a dictionary with
# a series of daily counts for each source and kind of count.

# %%
data, intervention, truth = show.counts.load(chapter, dates)
show.counts.sources(chapter, data)

# %% [markdown] tags=["book-only"]
# Look for days on which the sources part. The trackers record each day's rise in the announced
# total, so a quiet weekend leaves a dip and the catching up leaves a spike. The portal goes back
# and files each count under its own day, not the next day's announcement, so its dates start and
# end one day earlier. Deaths are fitted just as cases are: if a fixed share of cases die, deaths
# grow at the same rate, only later.
#
# We want the {term}`case R`: the number of people whom a case of a given day goes on to infect.
# They are its *offspring*, and it is their *parent*. Suppose that every case did its infecting
# exactly five days later. Then $R$ on Monday would be Saturday's count over Monday's. We do not
# know the delay, so try two.

# %% tags=["book-only"]
largest = max(data.values(), key=pd.Series.sum)
ratios = {delay: largest.shift(-delay) / largest for delay in (3, 7)}

# %% tags=["book-only"]
show.counts.first_try(chapter, ratios)

# %% [markdown] tags=["book-only"]
# Three things are wrong. The ratio leaps about, because it rests on two days' counts. It depends on
# a delay that we guessed. And it stops short of the last day, the one that a governor would ask
# about, because the newest cases' offspring have not yet appeared. Mending the first is easy. The
# other two will follow us through the chapter.
#
# ## Building the method
#
# ### Cases beget cases
#
# Real offspring do not all arrive on one day. The share that arrive $d$ days after their infector
# is called the *kernel*, $w(d)$. It is the {term}`serial interval` under another name, and it sums
# to 1. So the $I(s)$ cases of day $s$, with $R(s)$ offspring each, are expected to cause
# $I(s)\,R(s)\,w(t-s)$ cases on a later day $t$. A few more come from outside, $\mu$ a day. Adding
# up these sources gives the expected count on day $t$, its *intensity*:
#
# $$\lambda(t) = \mu + \sum_{s<t} I(s)\, R(s)\, w(t - s).$$ (branching)
#
# The actual count $I(t)$ is Poisson with this mean. This is a *branching process*, or Hawkes
# process. It differs from the primer's renewal equation in having $R$ inside the sum: $R$ belongs
# to the day of the infector, not to the day of the infected.
#
# In code, let `lag[t, s]` be $t - s$, or 0 unless $s$ is the earlier day. As $w(0) = 0$, the table
# `w[lag]` then holds every $w(t - s)$, and the sum is a matrix product. `Floats` is a NumPy array.

# %% tags=["book-only"]
day = np.arange(49)
lag = np.maximum(day[:, None] - day, 0)


def intensity(cases: Floats, mu: float, R: Floats, w: Floats) -> Floats:
    return mu + w[lag] @ (cases * R)


def hump(mean: float) -> Floats:
    """A gamma-shaped kernel with about this mean, cut at 14 days."""
    shape = day**3 * np.exp(-4 * day / mean) * (day <= 14)
    return shape / shape.sum()


# %% [markdown] tags=["book-only"]
# We need an epidemic whose answer we know. Ours lasts seven weeks, with two imports a day. $R$ is
# 2.5 for three weeks and 1.2 afterwards. As we make it we keep a record that no health department
# has: `tree[t, s]` is the number of day $t$'s cases who were infected by a case of day $s$.

# %% tags=["book-only"]
true_mu, true_R, true_w = 2.0, np.where(day < 21, 2.5, 1.2), hump(5)

rng = np.random.default_rng(1)
imports = rng.poisson(true_mu, len(day))
cases, tree = np.zeros(len(day)), np.zeros(lag.shape)
for t in day:
    tree[t] = rng.poisson(cases * true_R * true_w[lag[t]])
    cases[t] = imports[t] + tree[t].sum()

# %% tags=["book-only"]
show.lesson.epidemic(
    chapter, cases, intensity(cases, true_mu, true_R, true_w), true_w
)

# %% [markdown] tags=["book-only"]
# $R$ halves overnight on day 21, yet the counts climb steeply for a few days more. The cases from
# before the change are still having their offspring. The kernel blurs every change in $R$, and our
# task is to undo the blur.
#
# ### If we knew who infected whom

# %% tags=["book-only"]
show.lesson.family_tree(chapter, tree)

# %% [markdown] tags=["book-only"]
# Read along a row of the tree to see where one day's cases came from. Read down a column to see one
# day's offspring. Each diagonal holds the infections with one delay, and the darkest diagonals are
# at the kernel's peak.
#
# With this table, fitting is counting: $R$ is offspring divided by cases. To calm the noise we pool
# days into *bins* that share one $R$. Like the paper, we put the thin first three weeks in one bin,
# and give each later week its own. `np.bincount(bins, x)` adds up `x` within each bin.

# %% tags=["book-only"]
bins = np.maximum(day // 7 - 2, 0)


def count_R(tree: Floats, parents: Floats, bins: np.ndarray) -> Floats:
    """Offspring per parent in each bin, repeated for each of its days."""
    offspring = tree.sum(axis=0)
    return (np.bincount(bins, offspring) / np.bincount(bins, parents))[bins]


counted = count_R(tree, cases, bins)

# %% tags=["book-only"]
show.lesson.last_bin(chapter, counted, true_R, np.cumsum(true_w)[::-1])

# %% [markdown] tags=["book-only"]
# Counting works until the last week, and then announces that a growing epidemic is collapsing. We
# knew every infector, so this is no accident of estimation. The lower panel shows the cause:
# yesterday's cases have had only one day in which to infect anyone, and today's have had none.
#
# ### The edge correction
#
# A case that has lived through a third of its kernel should count as a third of a parent. If the
# data end on day $T$, a case of day $s$ has had $T - s$ days, and the share of its offspring due by
# then is $w(1) + \dots + w(T - s)$. So
#
# $$\hat R_\text{bin} = \frac{\text{the bin's offspring}}
# {\sum\limits_{s \in \text{bin}} I(s) \sum\limits_{d \le T - s} w(d)}.$$ (edge-correction)
#
# The denominator is the bin's *exposure*, like the person-years of a survival study. The paper's
# equation 9 divides by the plain number of cases instead. We call that version *uncorrected*.


# %% tags=["book-only"]
def exposure(cases: Floats, w: Floats) -> Floats:
    """Each day's cases, times the share of their kernel that has passed."""
    return cases * np.cumsum(w)[::-1]


print(f"Last bin: {count_R(tree, exposure(cases, true_w), bins)[-1]:.2f}")

# %% [markdown] tags=["book-only"]
# The last bin is back near 1.2. Notice the price: the answer now leans on the kernel, which says
# how many offspring are still to come.
#
# ### The E step: share out the blame
#
# Real data give only the row totals, $I(t)$. But given values for $\mu$, $R$ and $w$, we could make
# a fair guess at the rest. Each term of {eq}`branching` is one source's part of the intensity, and
# a source that supplies a tenth of the intensity is the infector of a tenth of the cases, on
# average. So the expected number of day $t$'s cases who were infected from day $s$ is
#
# $$n(t, s) = I(t)\, \frac{I(s)\, R(s)\, w(t - s)}{\lambda(t)},$$ (blame)
#
# and the expected number imported is $I(t)\, \mu / \lambda(t)$. This is the *expectation* step, or
# E step. Try it with the true values, and with the poor guess that $R$ is always 1.


# %% tags=["book-only"]
def e_step(
    cases: Floats, mu: float, R: Floats, w: Floats
) -> tuple[Floats, Floats]:
    """The expected tree, and the expected imports on each day."""
    scale = cases / intensity(cases, mu, R, w)
    return scale[:, None] * w[lag] * cases * R, scale * mu


guesses = {
    "With the true R": e_step(cases, true_mu, true_R, true_w)[0],
    "With R = 1": e_step(cases, true_mu, np.ones(len(day)), true_w)[0],
}

# %% tags=["book-only"]
show.lesson.shares(chapter, tree, guesses)

# %% [markdown] tags=["book-only"]
# With the true $R$, the shares follow the true infectors, up to chance. On day 25 the poor guess
# blames too few cases on the days before 21, when cases were more infectious than it thinks. Now
# slide to day 40: the two lines coincide. The E step always hands out exactly the cases that
# occurred, so even a poor guess gives a passable tree.
#
# ### The M step, and the loop
#
# Now count in the guessed tree as if it were real: $R$ by {eq}`edge-correction`, and $\mu$ as the
# mean of the daily imports. These are the values under which that tree is most likely, so this is
# the *maximisation* step, or M step. Better values give a better tree, which gives better values.
# Going round and round is the *expectation-maximisation* algorithm, EM. For now, we tell it the
# kernel.

# %% tags=["book-only"]
Fit = tuple[float, Floats, Floats]  # mu, R and w


def em(
    cases: Floats, w: Floats, bins: np.ndarray, corrected: bool = True
) -> list[Fit]:
    """The starting guess, and the fit after each of 1,000 rounds."""
    mu, R = 1.0, np.ones(len(day))
    parents = exposure(cases, w) if corrected else cases
    path = [(mu, R, w)]
    for _ in range(1000):
        tree, imports = e_step(cases, mu, R, w)  # guess
        mu, R = imports.mean(), count_R(tree, parents, bins)  # count
        path.append((mu, R, w))
    return path


paths = {
    "Corrected": em(cases, true_w, bins),
    "Uncorrected": em(cases, true_w, bins, corrected=False),
}

# %% tags=["book-only"]
show.lesson.rounds(chapter, paths, true_R)

# %% [markdown] tags=["book-only"]
# Slide from round 0. Corrected, EM finds the truth from the counts alone, and most of the work is
# done in a few rounds. Uncorrected, the error that we met in counting feeds on itself. A low $R$
# wins the last bin less blame in the next E step, which lowers its $R$ again, all the way to zero.
# Its offspring have to go somewhere, so the bin before swells.
#
# How do we know that the loop is going anywhere good? Score each round by the Poisson
# log-likelihood of the counts, leaving out the factorials, which no parameter affects:
#
# $$\log L = \sum_t \big[ I(t) \log \lambda(t) - \lambda(t) \big].$$ (branching-likelihood)
#
# A round of EM can never lower it {cite:p}`dempster1977`. That makes a sharp test of our code.


# %% tags=["book-only"]
def log_likelihood(cases: Floats, mu: float, R: Floats, w: Floats) -> float:
    rate = intensity(cases, mu, R, w)
    return float(np.sum(cases * np.log(rate) - rate))


heights = {
    name: [log_likelihood(cases, *fit) for fit in fits]
    for name, fits in paths.items()
}
assert np.diff(heights["Corrected"]).min() > -1e-8  # never downhill

# %% tags=["book-only"]
show.lesson.climb(chapter, heights)

# %% [markdown] tags=["book-only"]
# The corrected loop climbs and levels off. The uncorrected one goes downhill, so its M step is not
# a true maximisation. The correction is what maximum likelihood asks for.
#
# That is the whole method for a known kernel. `rtlib`'s module `hawkes` runs the same steps,
# faster, and takes the kernel wrapped as a `Delay`. It should land where we did, under either M
# step.

# %% tags=["book-only"]
series = pd.Series(cases, pd.date_range("2020-03-01", periods=len(day)))
for name, fits_so_far in paths.items():
    theirs = hawkes.fit_hawkes(
        series, kernel=Delay(true_w), edge_correction=name == "Corrected"
    )
    np.testing.assert_allclose(fits_so_far[-1][1], theirs.R, atol=1e-4)

# %% [markdown] tags=["book-only"]
# ### Learning the kernel too
#
# The paper does not assume a kernel, and counting seems to offer one for nothing. Add up the tree's
# $d$th diagonal to get the infections with a delay of $d$ days. Long delays need an edge correction
# of their own, as only cases at least $d$ days old could have shown one:
#
# $$\hat w(d) \propto \frac{\sum_s n(s + d, s)}{\sum_{s \le T - d} I(s)\, R(s)}.$$ (kernel-step)
#
# Here $n$ is the guessed tree of {eq}`blame`, and $\propto$ means that we scale the result to sum
# to 1. A round of EM now looks like this.


# %% tags=["book-only"]
def free_round(cases: Floats, mu: float, R: Floats, w: Floats) -> Fit:
    tree, imports = e_step(cases, mu, R, w)
    by_delay = np.bincount(lag.ravel(), tree.ravel())
    w = by_delay / np.maximum(np.cumsum(cases * R)[::-1], 1e-12)
    w = w / w.sum()
    return imports.mean(), count_R(tree, exposure(cases, w), bins), w


# %% [markdown] tags=["book-only"]
# We start from a flat kernel up to some longest delay. A delay that starts with no share never wins
# any blame, so that limit holds for good. Plain EM crawls on this problem, so we let `rtlib` run it
# to the end, and check that one more of our rounds leaves its answer where it is.

# %% tags=["book-only"]
free: dict[int, Fit] = {}
for longest in (7, 14, 21):
    theirs = hawkes.fit_hawkes(series, kernel_days=longest)
    w = np.pad(theirs.kernel.pmf, (0, len(day) - longest - 1))
    free[longest] = free_round(cases, theirs.mu, theirs.R, w)
    np.testing.assert_allclose(free[longest][1], theirs.R, atol=1e-5)
    np.testing.assert_allclose(free[longest][2], w, atol=1e-5)
scores = {n: log_likelihood(cases, *fit) for n, fit in free.items()}

# %% tags=["book-only"]
show.lesson.free_kernels(chapter, free, scores, true_R, true_w)

# %% [markdown] tags=["book-only"]
# This should alarm you. The model is exactly right and we have eleven thousand cases, yet a setting
# that looks harmless moves the first bin's $R$ from about 2.4 to 7. The 21-day fit even has the
# epidemic shrinking for a week. And the worst answer has the highest likelihood, by the few units
# that fourteen more parameters would gain from chance alone.
#
# ### Why the counts cannot choose
#
# Suppose that cases grow steadily at rate $r$ a day, so that $I(t - d) = I(t)\, e^{-rd}$. Put that
# into {eq}`branching`, and neglect imports:
#
# $$\lambda(t) = I(t) \times R \sum_d w(d)\, e^{-rd}.$$
#
# The fit is perfect whenever the factor after the $\times$ is 1. For *any* kernel, some $R$ makes
# it so. Many offspring, slowly, look just like few offspring, quickly. Only the kinks and wobbles
# in the curve can tell them apart. To see how little those say, assume kernels of different means
# and fit $R$ under each.

# %% tags=["book-only"]
kernels = [hump(mean) for mean in range(2, 10)]
assumed = {round(day @ w, 1): em(cases, w, bins)[-1] for w in kernels}
rates = {mean: intensity(cases, *fit) for mean, fit in assumed.items()}

# %% tags=["book-only"]
show.lesson.trade_off(chapter, cases, assumed, rates, true_R)

# %% [markdown] tags=["book-only"]
# Move the slider, and compare the top two panels with the bottom two. The kernel and $R$ change out
# of all recognition, while the intensity hardly stirs and the gaps stay about the size of Poisson
# noise. A problem is *ill posed* when answers far apart fit the data almost equally well, so that a
# little noise decides among them. The last bin has a further weakness: a later kernel means a
# smaller share seen, and {eq}`edge-correction` divides by that share.
#
# ### A well-posed fit
#
# The cure is to supply what the counts cannot. First, take the kernel from contact tracing, where
# somebody did see who infected whom. Hold the imports fixed too, since a free $\mu$ can explain any
# flat stretch of the curve.
#
# One weakness remains. Neighbouring bins have their offspring on much the same days, so one can
# take blame from the next at little cost. Noise brings this out. Let us blur our counts as
# reporting would, with a variance eleven times the mean, and give every week its own bin.

# %% tags=["book-only"]
rng = np.random.default_rng(0)
reported = rng.poisson(rng.gamma(cases / 10, 10)).astype(float)
weeks = day // 7

# %% [markdown] tags=["book-only"]
# To tie the bins together, add a prior belief: from one week to the next, $\log R$ takes a normal
# step of typical size $\sigma$. With $x_k$ for week $k$'s $\log R$, the most probable fit minimises
#
# $$-\frac{\log L}{\phi} + \sum_k \frac{(x_{k+1} - x_k)^2}{2 \sigma^2}.$$ (tied-bins)
#
# The first term is misfit, and the second is a penalty on change, as in ridge regression. Dividing
# by $\phi$, the counts' variance over their mean, gives noisy counts less say. Counting cannot
# minimise this, so we drop EM and give the seven unknowns to a general optimiser.


# %% tags=["book-only"]
def tied_R(cases: Floats, mu: float, sigma: float, phi: float) -> Floats:
    def cost(log_R: Floats) -> float:
        fit = log_likelihood(cases, mu, np.exp(log_R)[weeks], true_w)
        return -fit / phi + np.sum(np.diff(log_R) ** 2) / (2 * sigma**2)

    best = optimize.minimize(cost, np.zeros(weeks.max() + 1), jac="3-point")
    return np.exp(best.x)[weeks]


sigmas = [0.01, 0.03, 0.1, 0.3, 1, 3]
tied = {sigma: tied_R(reported, true_mu, sigma, phi=11) for sigma in sigmas}
untied = tied_R(reported, true_mu, sigma=np.inf, phi=11)  # no penalty

# %% tags=["book-only"]
show.lesson.tied_bins(chapter, untied, tied, true_R)

# %% [markdown] tags=["book-only"]
# The free bins zigzag, an error in one being repaid by the next; we picked a draw of the noise that
# shows it plainly. A large $\sigma$ lets the zigzag
# through, and a small one flattens the real fall on day 21 along with it. In between, we give up a
# little sharpness for a lot of steadiness.
#
# `hawkes.estimate_r` finishes the job, and we call its answer the *well-posed fit*. It measures
# $\phi$ from the residuals, averages over $\sigma$ according to how well each value explains the
# counts, holds imports near zero, and gives a band. So it will not match our one $\sigma$ exactly,
# but it should be close once the counts are large.

# %% tags=["book-only"]
curve = hawkes.estimate_r(pd.Series(reported, series.index), Delay(true_w))
np.testing.assert_allclose(tied[0.3][21:], curve.R[21:], rtol=0.05)

# %% [markdown] tags=["book-only"]
# One epidemic could be luck. Here are thirty more, noisy and of about Indiana's size, in which $R$
# falls from 2.8 to 1.1. `paper`, this chapter's module in `rtlib`, fits each in the four ways that
# we have met.

# %% tags=["book-only"]
finals = paper.known_truth(final_R=1.1, epidemics=30, seed=seed)

# %% tags=["book-only"]
show.lesson.trials(chapter, finals, 1.1)

# %% [markdown] tags=["book-only"]
# Read the rows from the top, where the dots pile up on one spot. The correction removes that bias,
# but with a learnt kernel it leaves a wide scatter. Knowing the kernel is the great gain. The last
# row has the harder task: its last bin is 7 days long, while the others add the four spare days of
# these 53-day epidemics to theirs.

# %% [markdown]
# ## The real data
#
# ### Three shapes for $R$
#
# The paper learns the kernel, and tries three forms for $R$:
#
# - the **histogram**, in which $R$ moves freely from bin to bin, as built in this chapter;
# - a **step**, in which it jumps once: a histogram of two bins, split at the intervention;
# - a **decay**, in which $R$ is constant until the intervention, and $u$ days after it has been
#   multiplied by $e^{-cu}$. The M step finds the rate $c$ numerically.
#
# The date `intervention` is, in the paper, that of Indiana's stay-at-home order. `paper.fit_all`
# calls `hawkes.fit_hawkes` for each form on each series in `data`, with and without the edge
# correction. The settings are the parameters at the top of the page. The next two figures are
# uncorrected, like the paper's, unless you set `edge_correction` there.

# %%
settings: dict[str, Any] = {
    "intervention": intervention,
    "bin_width": bin_width,
    "first_bin": first_bin,
    "kernel": Delay(fixed_kernel) if fixed_kernel else kernel,
    "kernel_days": kernel_days,
}
fits = paper.fit_all(data, **settings)

# %%
show.results.fitted(chapter, fits, intervention, truth)

# %% [markdown]
# Compare how far apart the models are in the top panel with how close they are in the middle one,
# up to the last count. Then see what they make of the future, in which each keeps its final $R$. In
# the bottom panel, look for spikes: a learnt kernel takes whatever delays fit the counts, however
# unlike a serial interval they are.
#
# ### Which model, and how sure?
#
# More parameters always buy some likelihood. *Akaike's information criterion* charges for them:
# $\text{AIC} = 2p - 2 \log L$, where $p$ counts the parameters (those of $R$ only, as in the
# paper). Lower is better. A model whose AIC is $\Delta$ above the best has *relative likelihood*
# $e^{-\Delta/2}$.
#
# EM gives no standard errors, so we use a {term}`bootstrap`. Redraw each day's count around its
# fitted intensity, keep the observed cases as the parents, refit, and see how much $R$ moves.

# %%
models = paper.model_table(fits, replicates, seed)

# %%
show.results.model_tables(chapter, models, truth)

# %% [markdown]
# Read the rows in threes, and set the differences between models beside their standard errors. An
# interval describes the noise *given* a model, and knows nothing of the other two. A final $R$ of 0
# with no error is not certainty: it is the uncorrected last bin collapsing in every refit. Do not
# compare AIC from one set of three to another, as the paper does: different counts simply have
# different likelihoods.
#
# ### Is the best model any good?
#
# The best of three poor models is still poor, so check the fit itself. Imagine a clock that ticks
# once for each expected case. If $\lambda$ is right, real cases arrive at a steady pace by that
# clock: when 30% of the expected cases have passed, so have about 30% of the observed ones. Their
# times on it are called *rescaled times*. We plot the gap between the two shares,
#
# $$\frac{\sum_{s \le t} I(s)}{\sum_s I(s)} - \frac{\sum_{s \le t} \lambda(s)}{\sum_s \lambda(s)},$$
#
# against the second. With $N$ cases in all, a true model keeps it within $\pm 1.36 / \sqrt{N}$
# throughout, 95 times in 100. This is the *Kolmogorov-Smirnov band*. We know only each case's day,
# so it is given a random time in that day.

# %%
show.results.rescaled(chapter, fits)

# %% [markdown]
# Where a line climbs, cases are coming faster than the model expects; where it falls, slower. A
# line that leaves the band rejects its model: try each series in the menu. Staying inside is weaker
# evidence, because the model was fitted to these very counts, and because a wrong $R$ with a wrong
# kernel can give the right intensity.
#
# ### A fit that you could use
#
# `paper.well_posed` calls `hawkes.estimate_r` on each series, with the kernel held at a serial
# interval from contact tracing.

# %%
if fixed_kernel:
    interval = Delay(fixed_kernel)
else:
    interval = Delay.from_moments(si_mean, si_sd, discretisation="epiestim")
usable = paper.well_posed(data, interval, bin_width, seed)

# %%
show.results.well_posed(chapter, fits, usable, interval)

# %% [markdown]
# Wherever the histogram's $R$ strays from the band, look below at the kernel that let it. The
# well-posed final $R$ is for the whole last bin, so it trails a trend, and its band takes the
# serial interval as known. If a band includes 1, the honest report is that those counts do not
# settle the question.
#
# ### Every choice at once
#
# The paper varies the source, the kind of count and the model. The M step is a choice too, and so
# is the kernel's length, which the paper does not state. When no one setting is plainly right, run
# them all and show the lot.

# %%
choices = paper.every_choice(data, fits, **settings)

# %%
show.results.every_choice(chapter, choices)

# %% tags=["headline"]
show.results.answer(chapter, choices, usable)

# %% [markdown]
# Dots of one colour in one row differ only in their source and their kernel's length. Compare that
# spread with the distance between colours, and between rows, to see which choice matters most. Any
# one of these dots could have been published alone, with a standard error. The opening figure keeps
# the corrected ones, and adds the well-posed fits.
#
# ## Where it fails
#
# **Counts are not Poisson.** Reports are often far noisier, and an interval that ignores this is
# too narrow. Here the bootstrap is run again, with as much {term}`dispersion` as the residuals
# show.

# %%
show.results.overdispersion(chapter, models)

# %% [markdown]
# Look for a thick bar that clears 1 while its thin line does not. There, the verdict came from the
# Poisson assumption. Large counts are no protection, since they shrink the Poisson interval and
# leave the weekend's backlog as large as ever.
#
# **The counts barely fix a learnt kernel.** In simulation, the longest delay allowed to the kernel
# can decide the answer. Here is the same test on these counts.

# %%
show.results.by_length(chapter, choices)

# %% [markdown]
# Read along each row. The counts are the same, so any change is the work of a setting that few
# reports would mention. Run this check before you believe any fit that learns its own kernel.

# %% [markdown] tags=["book-only"]
# **More testing looks like more infection.** Every extra case must have a parent, so the model
# credits it to $R$. Go back to our simulated epidemic, and let the share of cases that are found
# rise from a half to all of them over the last fortnight.

# %% tags=["book-only"]
found = np.interp(day, [34, 48], [0.5, 1.0])
steady = tied_R(0.5 * cases, 0.5 * true_mu, sigma=0.3, phi=1)
rising = tied_R(found * cases, 0.5 * true_mu, sigma=0.3, phi=1)

# %% tags=["book-only"]
show.lesson.more_testing(chapter, steady, rising, true_R)

# %% [markdown] tags=["book-only"]
# Missing a steady half of the cases does little harm, because parents and offspring are missed
# alike. A changing share misleads even the well-posed fit, and nothing in the counts gives it away.
# The paper notes that Indiana's testing rose throughout, which is its reason for fitting deaths
# too.
#
# ## Does the paper hold?
#
# Its message, that the answer depends on the analyst's choices, is the one that this chapter has
# taught. Its figures are harder to recover, and three of the differences are instructive.
#
# **Recovering $R$ takes the kernel.** The paper begins by finding $R = 2$ from infections and from
# deaths, in a branching epidemic and in a compartmental one (SIRD: susceptible, infectious,
# recovered, dead). For the second it prints equal rates of infection and recovery,
# $\beta = \gamma = 0.2$, which would give $R_0 = \beta / \gamma = 1$. We use $\beta = 0.4$.

# %% tags=["book-only"]
recovered = paper.recover_R0(seed)

# %% tags=["book-only"]
show.results.recovery(chapter, recovered)

# %% [markdown] tags=["book-only"]
# On the log scale deaths run parallel to infections, so both carry the growth rate. But this is
# steady growth, the very case in which counts cannot separate $R$ from the kernel. Use the menu to
# take the true kernel away, and watch the estimates leave the dashed line.

# %% tags=["book-only"]
show.results.step_verdict(chapter, models)

# %% [markdown] tags=["book-only"]
# **The printed equations are not the whole procedure.** On the paper's data they send the
# histogram's last bin to zero. The paper reports about 1, so something is left undescribed. The
# *guarded EM* of the tables below is our candidate. It starts from a hump-shaped (Weibull) kernel,
# learns the kernel only from cases at least a week before the end, and stops after 100 rounds. Its
# histogram has eight equal bins, with the first three merged and the last copied from the one
# before. Its decay is fitted by least squares to each day's offspring per case, weighted by cases
# and without the last week. The intervention falls on the 20th day of every series, as the paper's
# dates imply.
#
# We found it by search, so it shows which figures can be reached, not how the authors reached them.
# The same EM is used on all six series, and where it fails the row says so. It does worst on the
# step fitted to the trackers' deaths: the two series are nearly the same, yet the paper prints 0.68
# for one and 0.85 for the other.
#
# In the tables, figure and table numbers are the paper's. "Ours" is the procedure as printed,
# uncorrected and run until it settles, whatever `edge_correction` says. The paper says that its
# data end on 26 April. The trackers' reports to that day cannot give its likelihoods for deaths
# (see the exercises), so we take them to 27 April. A log-likelihood without its factorials grows
# with the total count, and our copy of the state portal dates from June. So for its likelihoods we
# first drop any days past the trackers' total, and scale the rest to that total.

# %% tags=["book-only"]
show.results.replication(chapter, data, fits, models, recovered, settings)

# %% [markdown] tags=["book-only"]
# ## What you have learnt
#
# - A branching process explains each day's cases as imports plus the offspring of earlier cases.
#   Its $R$ belongs to the day of the infector.
# - With the tree of infections, fitting is counting. Without it, EM guesses the tree, counts, and
#   repeats, and the likelihood never falls.
# - Recent cases have not had all their offspring. Divide by exposure, or the last $R$ sinks.
# - Counts fix the growth rate, and say little about how it splits into $R$ and the kernel. A high
#   likelihood and good residuals cannot vouch for $R$.
# - The spread across reasonable choices can be far wider than any one fit's interval. Report both.
#
# **Use a branching process** to look back and ask how infectious the cases of some period were, as
# when judging an intervention. Give it a kernel from contact tracing, tie its bins, and allow for
# overdispersion. **Do not use it** to learn a serial interval from daily counts, or when testing is
# changing fast. If the question is what $R$ is today, an {term}`instantaneous R` suits better,
# since it waits for no offspring.
#
# ## Exercises
#
# **1.** Do one round by hand. Imports are 1 a day. Monday had 8 cases with $R = 1.5$, Tuesday had
# 10 with $R = 2$, and there were none before. The kernel is $w(1) = 0.25$, $w(2) = 0.5$,
# $w(3) = 0.25$. Wednesday, the last day, brings 24 cases. Share them among their sources. If
# Tuesday is a bin of its own, what is its new $R$, without and with the edge correction?

# %% [markdown] tags=["solution", "book-only"]
# Wednesday's intensity is 1 from imports, $8 \times 1.5 \times 0.5 = 6$ from Monday and
# $10 \times 2 \times 0.25 = 5$ from Tuesday: 12 in all. Twice as many cases came, so the shares are
# 2, 12 and 10.
#
# Uncorrected, Tuesday's $R$ is $10 / 10 = 1$. It has halved, on a day with twice the expected
# cases! Corrected, the exposure is $10 \times 0.25 = 2.5$, and $R$ is $10 / 2.5 = 4$. That moves
# the right way, but it rests on a quarter of the kernel, so it is far from certain.

# %% [markdown] tags=["book-only"]
# **2.** Without the correction, is the last bin hurt more when it is wide or when it is narrow?
# Reason from the share of the kernel that its cases have lived through. Then check with `em` on the
# simulated `cases`, using three bins: the first 21 days, the last few, and those between.

# %% tags=["solution", "book-only"]
for width in (7, 14, 21, 27):
    three = np.digitize(day, [21, len(day) - width])
    _, R, _ = em(cases, true_w, three, corrected=False)[-1]
    print(f"Last bin of {width} days: R = {R[-1]:.2f}")

# %% [markdown] tags=["solution", "book-only"]
# The truth is 1.2. In a narrow bin nearly every case is recent, so most of its offspring are
# missing. A wide bin dilutes the error, which is why the step model suffers less than the
# histogram. It does not remove it, and a small bias is enough to cross 1.

# %% [markdown] tags=["book-only"]
# **3.** No model can fit better than $\lambda(t) = I(t)$. Use {eq}`branching-likelihood` to compute
# that ceiling for each series in `data`, with and without its last day. The paper's histogram
# reaches 1,965.8 on Covid Tracking's deaths. What follows about its dates?

# %% tags=["solution", "book-only"]
for key, counts in data.items():
    terms = counts * np.log(counts.clip(lower=1)) - counts
    without, with_it = terms.cumsum().iloc[-2:]
    print(
        f"{show.counts.label(chapter, *key)}: {without:,.0f}, then {with_it:,.0f}"
    )

# %% [markdown] tags=["solution", "book-only"]
# A likelihood above the ceiling cannot have come from those counts. If 1,965.8 lies between a
# series' two figures, as it does for Indiana's published deaths from Covid Tracking, the authors
# must have had more than the reports to 26 April.

# %% [markdown] tags=["book-only"]
# **4.** Fit the step model to the simulated `cases` with `em`, trying each day from 17 to 25 as the
# first of the lower $R$. Which day has the best AIC, and does it beat the weekly histogram?


# %% tags=["solution", "book-only"]
def aic(bins: np.ndarray) -> float:
    fit = em(cases, true_w, bins)[-1]
    return 2 * (bins.max() + 1) - 2 * log_likelihood(cases, *fit)


histogram = aic(bins)
for change in range(17, 26):
    gap = aic(np.where(day < change, 0, 1)) - histogram
    print(f"Step on day {change}: AIC {gap:+.1f} against the histogram")

# %% [markdown] tags=["solution", "book-only"]
# The true day, 21, wins. It beats the histogram, whose three extra values of $R$ buy almost
# nothing. A step a few days out loses badly, so a step model is only as good as its date. Had we
# not known the date, it should have counted as a third parameter.

# %% [markdown] tags=["book-only"]
# **5.** Write the bootstrap. So far the same counts have served as parents and as offspring. Extend
# EM to take them separately, redraw the offspring 50 times around the fitted intensity, and find
# each bin's standard error. The last bin has the most cases. Is its $R$ the most certain? Why?


# %% tags=["solution", "book-only"]
def refit(redrawn: Floats, mu: float, R: Floats, w: Floats) -> Floats:
    for _ in range(100):  # Starting from the fit saves rounds.
        scale = redrawn / intensity(cases, mu, R, w)
        tree = scale[:, None] * w[lag] * cases * R
        mu, R = mu * scale.mean(), count_R(tree, exposure(cases, w), bins)
    return R


best = paths["Corrected"][-1]
redraws = rng.poisson(intensity(cases, *best), (50, len(day)))
errors = np.std([refit(redrawn, *best) for redrawn in redraws], axis=0, ddof=1)
for first in (0, 21, 28, 35, 42):
    print(f"From day {first}: SE {errors[first]:.3f}")

# %% [markdown] tags=["solution", "book-only"]
# No: the two bins before it have fewer cases and smaller errors. What counts is exposure, not
# cases, and only about a third of its offspring have arrived. Those few fall on the same days as
# the offspring of the bin before, so the blame for them is in doubt too. The edge correction
# removes a bias, but it cannot supply the missing data.
