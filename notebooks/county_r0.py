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
# # Can R₀ be predicted for a county with no data?
#
# A health officer in a small county wants to know how fast an epidemic would spread there, but has
# seen too few deaths to tell. Can the counties that do have data answer for her?
# {cite:t}`ives2020county` argued that they can. Their tool is a regression that knows where places
# are, and in this chapter you build it, starting from ordinary least squares.
#
# After this chapter you will be able to:
#
# - weight a regression when some of its points are noisier than others;
# - see that a regression's errors cluster on the map, and fit a model in which they do;
# - predict at a new place from its own features and from its neighbours, with a standard error;
# - test such predictions on data that were left out, and say where not to trust them.

# %%
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from scipy import linalg, optimize, stats
from scipy.spatial.distance import cdist

from rtlib import spatial
from rtlib.chapters import county_r0 as show
from rtlib.checks import Floats, require
from rtlib.papers import county_r0 as paper
from rtlib.papers.county_r0 import Size
from rtlib.simulate.age_of_infection import TRANSMISSION
from rtlib.spatial import Distance, Method
from rtlib.workbook.chapter import Chapter
from rtlib.workbook.kinds import (
    Count,
    NonNegative,
    OptionalDay,
    OptionalFile,
    Positive,
    Predictors,
    Reading,
    Replicates,
    Seed,
    Simulations,
    State,
)

# %% tags=["parameters"]
# fmt: off
end_date: OptionalDay = None  # Last day used. By default the paper's, 23 May 2020.
min_deaths: Count = 100  # Deaths that a county, or the rest of a state, needs for a series.
unpooled_states: list[State] = ["DE", "NH", "NV"]  # The paper drops the rest of these.
whole_states: list[State] = ["RI"]  # Kept as one series, as in the paper.
threshold: Positive = 1.0  # Smoothed deaths a day at which a series starts.
floor: NonNegative = 0.02  # Least standard deviation of the daily change in r.
predictors: Predictors = ["onset", "log_size", "density"]  # Terms of the regression.
distance: Distance = "degrees"  # degrees, as in the paper, or great-circle km.
method: Method = "ML"  # Fit the regression by ML or REML.
# r0 is corrected to the population of the largest series, as in the authors' table, or of the
# largest county, as in their text.
standard_size: Size = "series"
# r0 is corrected to an outbreak whose infections began on this day. By default 11 March 2020, or
# for your own file its earliest start.
reference_date: OptionalDay = None
replicates: Replicates = 300  # Bootstrap replicates for each fit and direction.
simulations: Simulations = 100  # Simulated epidemics of each shape, in each study.
seed: Seed = 1  # Seeds every random draw.
path: OptionalFile = None  # Your own file of deaths by region, in place of the published one.
reading: Reading = {}  # Options for reading that file.
# For the regression on your own file: a CSV with each region's name first, then lon, lat,
# population and area. Places with no counts are predicted.
places_path: OptionalFile = None
# fmt: on

# %%
chapter = Chapter("county_r0", globals())

# %% tags=["checks"]
require(
    path or not end_date or "2020-04-10" <= end_date <= "2020-07-10",
    "end_date must be from 2020-04-10 to 2020-07-10.",
)
require(
    path or not places_path,
    "places_path goes with your own counts: give `path` too.",
)
require(
    len(set(predictors)) == len(predictors), "Each predictor may appear once."
)
require(floor < 1, "floor must be below 1.")

# %% [markdown]
# ## The growth rates we have
#
# We work with the initial growth rate $r_0$, the daily rise in the log of deaths as an outbreak
# begins, and turn it into $R_0$ at the very end. The {doc}`state chapter <state_r0>` builds the
# model that estimates it. Here you need only what comes out: for each series of daily deaths, an
# estimate of $r_0$ and its standard error. The series are the columns of `data.deaths`. Each starts
# once its smoothed daily deaths reach `threshold`. That and the model's other settings are among
# the chapter's parameters.

# %% [markdown] tags=["book-only"]
# The deaths are those that the New York Times collected in spring 2020. A county with enough of
# them, 100 in the paper, gets a series of its own. The rest of its state is *pooled* into one.

# %%
data = show.series.load(chapter)

# %%
estimates = paper.estimate_series(
    data.deaths, threshold, floor, replicates, seed
)

# %%
show.series.growth_rates(chapter, data, estimates)

# %% [markdown]
# Each row is one series. For scale, a rate of 0.1 a day doubles the deaths every week, and 0.3
# nearly every two days. Compare the width of one interval with the spread of all the dots: only
# the differences that exceed that noise are there to be explained.

# %% tags=["needs-places_path"]
places, everywhere, members = show.series.locate(chapter, data, estimates)

# %% [markdown] tags=["book-only"]
# ### A first try: ordinary regression
#
# Crowded places should spread infection faster, and every county's density is known. So the
# simplest plan is to fit a line to the series that we have, and read the other counties off it. The
# table `places` has a row for each series. Its `density` is the fourth root of the people per km²,
# which keeps a few great cities from deciding the slope.

# %% tags=["book-only"]
slope, intercept = np.polyfit(places["density"], places["r0"], deg=1)
line = intercept + slope * places["density"]

# %% tags=["book-only"]
show.regression.line_in_density(chapter, places, line)

# %% [markdown] tags=["book-only"]
# The height of the cloud around the line is what density cannot explain. The authors blame part of
# it on two nuisances. A late outbreak may have met people who were already careful, and a small
# place may give an estimate that is too low. So add the day on which each outbreak began (`onset`)
# and the log of its population (`log_size`), and map what is still left over: the *residuals*.

# %% tags=["book-only"]
columns = places[["density", "onset", "log_size"]].assign(intercept=1)
coefficients = np.linalg.lstsq(columns, places["r0"], rcond=None)[0]
residuals = places["r0"] - columns @ coefficients

# %% tags=["book-only"]
show.regression.residual_map(chapter, places, residuals, everywhere)

# %% [markdown] tags=["book-only"]
# If the regression missed at random, the colours would be shuffled, and a place would match its
# nearest neighbour about half the time. Look instead for patches of one colour.
#
# Patches are both bad news and good. Ordinary regression counts every place as fresh evidence, so
# it can be too sure of itself when neighbours repeat each other. But if neighbours are alike, a
# county with no data can borrow from those around it. One model deals with both.

# %% [markdown] tags=["book-only"]
# ## The method, step by step
#
# We shall work in an invented country, where the truth is known. It is a square, 20 degrees on a
# side, with 150 places that grow more crowded towards the east. True growth rates lie on a line in
# density. We also draw the noise for 300 copies of the country, so that we can judge a method by
# how it does over many.

# %% tags=["book-only"]
rng = np.random.default_rng(6)
n = 150
where = rng.uniform(0, 20, (n, 2))  # longitude and latitude
density = 1.5 + 0.25 * where[:, 0] + rng.uniform(0, 2, n)
X = np.column_stack([np.ones(n), density])
true_b = np.array([0.05, 0.01])  # intercept and slope
noise = rng.standard_normal((300, n))  # a row for each copy

# %% [markdown] tags=["book-only"]
# ### Step 1. Least squares
#
# Put the $n$ estimates of $r_0$ in a vector $y$, and the predictors in a matrix $X$, with a row for
# each place and a first column of ones. The model is $y = Xb + \varepsilon$, where $b$ holds the
# $p$ coefficients and $\varepsilon$ the errors. If the errors are independent and share one
# variance $\sigma^2$, the best estimate of $b$ and its covariance are
#
# $$
# \begin{aligned}
# \hat b &= (X^\top X)^{-1} X^\top y, \\
# \operatorname{cov}(\hat b) &= \sigma^2 (X^\top X)^{-1}.
# \end{aligned}
# $$ (county-least-squares)
#
# We estimate $\sigma^2$ from the residuals $e = y - X \hat b$, as the sum of their squares over
# $n - p$. (In the code, `Floats` is our name for a NumPy array of floats.)


# %% tags=["book-only"]
def least_squares(X: Floats, y: Floats) -> tuple[Floats, Floats]:
    """The coefficients and their standard errors."""
    inverse = np.linalg.inv(X.T @ X)
    b = inverse @ X.T @ y
    variance = np.sum((y - X @ b) ** 2) / (len(y) - len(b))
    return b, np.sqrt(variance * np.diag(inverse))


y = X @ true_b + 0.02 * noise[0]
b, se = least_squares(X, y)

# %% tags=["book-only"]
show.lesson.line(chapter, X, y, b, se, true_b)

# %% [markdown] tags=["book-only"]
# With errors like these, least squares needs no help: the fitted line lies close to the true one.
# We now spoil its two assumptions, one at a time. Each time the cure will be to transform the data
# until the assumptions hold again, and then to call this same function.
#
# ### Step 2. Weights, when some places are noisier
#
# Each $r_0$ is itself an estimate, and comes with a standard error $s_i$. Suppose that place $i$'s
# error has standard deviation $\sigma s_i$, so that $\sigma$ is now a pure number: 1 if places
# stray from the line just as far as their standard errors say. Divide that place's equation by
# $s_i$. With $x_i$ its row of $X$,
#
# $$
# \frac{y_i}{s_i} = \frac{x_i}{s_i}\, b + \frac{\varepsilon_i}{s_i}.
# $$ (county-weights)
#
# The coefficients are unchanged, and every error has the same variance again. This is *weighted
# least squares*. To try it, make about a quarter of the places four times as noisy as the rest.


# %% tags=["book-only"]
def weighted(X: Floats, y: Floats, s: Floats) -> tuple[Floats, Floats]:
    return least_squares(X / s[:, None], y / s)


s = rng.choice([0.02, 0.08], n, p=[0.75, 0.25])
countries = X @ true_b + s * noise
plain_fits = [least_squares(X, y) for y in countries]
weighted_fits = [weighted(X, y, s) for y in countries]

# %% tags=["book-only"]
show.lesson.weights(
    chapter, X, countries[0], s, plain_fits, weighted_fits, true_b
)

# %% [markdown] tags=["book-only"]
# Both histograms are centred on zero, so ignoring the standard errors does not bias the slope. It
# wastes information, by letting a wild point pull as hard as a good one. The weighted fit counts a
# place in proportion to $1/s_i^2$, here a sixteenth for a noisy one, and its slope strays about
# half as far.
#
# ### Step 3. Errors that neighbours share
#
# Nearby places share much that is not in the regression: weather, commuters, the local news. So let
# the correlation of two errors fade with the distance $d_{ij}$ between their places. Two numbers
# describe it. The *range* $g$ is how far likeness reaches: the correlation falls by a factor of
# 2.7 over each such distance. The *nugget* $u$ is the share of a place's variance that is its own,
# which not even the place next door shares. The errors then have covariance $\sigma^2 V$. For two
# different places $i$ and $j$,
#
# $$
# \begin{aligned}
# V_{ii} &= s_i^2, \\
# V_{ij} &= s_i s_j\,(1 - u)\, e^{-d_{ij}/g}.
# \end{aligned}
# $$ (county-covariance)
#
# To draw such errors we need a square root of $V$. The *Cholesky factor* is the lower triangular
# matrix $L$ with $L L^\top = V$. Multiplying independent noise by $L$ mixes it so that its
# covariance is $V$. We choose a range of 3 degrees and a nugget of 0.2.


# %% tags=["book-only"]
def covariance(where: Floats, s: Floats, g: float, u: float) -> Floats:
    correlation = (1 - u) * np.exp(-cdist(where, where) / g)  # all distances
    np.fill_diagonal(correlation, 1)
    return correlation * np.outer(s, s)


true_V = covariance(where, s, g=3, u=0.2)
errors = noise @ np.linalg.cholesky(true_V).T  # L times each row of noise
countries = X @ true_b + errors
y = countries[0]  # the one that we study from here on

# %% tags=["book-only"]
show.lesson.patches(chapter, where, noise[0], errors[0] / s)

# %% [markdown] tags=["book-only"]
# The correlated errors form patches a few degrees across, with the odd dot out of step: that is the
# nugget. But the eye finds patches even in pure noise, so we want a measurement.
#
# A *correlogram* gives one. Divide each residual by its $s_i$, and scale the results to mean 0 and
# variance 1. The product of two such values is positive when the places agree, and its average over
# the pairs that lie a given distance apart estimates the correlation at that distance.

# %% tags=["book-only"]
b, se = weighted(X, y, s)
z = stats.zscore((y - X @ b) / s)
i, j = np.triu_indices(n, 1)  # every pair, once
apart, edges = cdist(where, where)[i, j], np.arange(13)
found = stats.binned_statistic(apart, z[i] * z[j], "mean", edges).statistic
truth = 0.8 * np.exp(-(edges[:-1] + 0.5) / 3)  # at the middle of each bin

# %% tags=["book-only"]
show.lesson.correlogram(chapter, edges, found, truth)

# %% [markdown] tags=["book-only"]
# Independent errors would give about zero at every distance. These start high and fade, as they
# were made to. Far apart they even dip below zero: residuals are measured from a line fitted to
# these same places, so a high patch here forces a low one elsewhere. A correlogram shows that space
# matters, but it is a rough way to measure the range.
#
# ### Step 4. Generalised least squares
#
# If $L$ mixes independent noise into correlated errors, then $L^{-1}$ unmixes them. Multiply the
# whole model by it:
#
# $$
# L^{-1} y = L^{-1} X\, b + L^{-1} \varepsilon.
# $$ (county-whitening)
#
# The new errors are independent, with one variance $\sigma^2$, so least squares applies once more.
# This is *generalised least squares*. Weighting was the special case in which $L$ is diagonal. For
# now we cheat, and use the true $V$.


# %% tags=["book-only"]
def generalised(X: Floats, y: Floats, V: Floats) -> tuple[Floats, Floats]:
    unmix = partial(linalg.solve_triangular, np.linalg.cholesky(V), lower=True)
    return least_squares(unmix(X), unmix(y))


weighted_fits = [weighted(X, y, s) for y in countries]
generalised_fits = [generalised(X, y, true_V) for y in countries]

# %% tags=["book-only"]
show.lesson.coverage(chapter, weighted_fits, generalised_fits, true_b)

# %% [markdown] tags=["book-only"]
# With weights alone, far more than one interval in twenty misses. Density rises to the east, so a
# patch of high errors that happens to lie in the east looks like an effect of density, and all its
# places are counted as separate witnesses. Generalised least squares knows that they are nearly
# one witness. Its slopes scatter less, and its intervals keep their promise.
#
# ### Step 5. Let the likelihood choose the range
#
# Real data do not come with $g$ and $u$. But any pair gives a $V$, and we can ask how probable the
# data are under it. Take the errors to be normal, and put in the best $b$ and $\sigma$ for that
# $V$. With $e$ the residuals of generalised least squares, the log-likelihood is
#
# $$
# \begin{aligned}
# \ell(g, u) &= -\frac{n}{2} \left[ \log(2 \pi \hat\sigma^2) + 1 \right] \\
# &\quad - \sum_i \log L_{ii}, \\
# \hat\sigma^2 &= \lVert L^{-1} e \rVert^2 / n.
# \end{aligned}
# $$ (county-likelihood)
#
# The first term rewards a $V$ that leaves small unmixed residuals. The second is half the log of
# the determinant of $V$. It keeps the contest fair: a larger $V$ makes any residuals look small,
# and this term charges for it.


# %% tags=["book-only"]
def log_likelihood(X: Floats, y: Floats, V: Floats) -> float:
    b, _ = generalised(X, y, V)
    L = np.linalg.cholesky(V)
    variance = np.mean(linalg.solve_triangular(L, y - X @ b, lower=True) ** 2)
    fit = -len(y) / 2 * (np.log(2 * np.pi * variance) + 1)
    return fit - np.log(np.diag(L)).sum()


# %% [markdown] tags=["book-only"]
# An optimiser finds the peak. It is given `V_at`, a function that makes $V$ from $g$ and $u$. We
# also work out a coarse grid, to see how the likelihood falls away.


# %% tags=["book-only"]
def maximise(X: Floats, y: Floats, V_at: Callable) -> tuple[float, ...]:
    """The best range and nugget, and their log-likelihood."""
    best = optimize.minimize(
        lambda pair: -log_likelihood(X, y, V_at(*pair)),
        x0=[2, 0.5],
        bounds=[(0.01, 100), (0.001, 1)],
        method="Nelder-Mead",
    )
    return *best.x, -best.fun


V_at = partial(covariance, where, s)
g, u, peak = maximise(X, y, V_at)

ranges = [0.2, 0.5, 1, 2, 3, 5, 10, 30, 100]
pairs = [(g, u) for g in ranges for u in (0.8, 0.6, 0.4, 0.2, 0.1, 0.05)]
tried = {pair: log_likelihood(X, y, V_at(*pair)) for pair in pairs}

# %% tags=["book-only"]
show.lesson.likelihoods(chapter, tried, peak, g, u)

# %% [markdown] tags=["book-only"]
# The shortest range makes the errors almost independent, and the data reject it firmly. Beyond the
# peak there is a long ridge, on which a longer range is made up for by a smaller nugget. Values
# within about 2 of the peak fit nearly as well as the best, so the data are sure *that* neighbours
# are alike, and vague about how far the likeness reaches. The ranges that come that close, each
# with its own best nugget, form the range's 95% *profile interval*.
#
# ### Step 6. Predict where there are no data
#
# A new place starts from the regression line. To that we add a guess at its error, made from the
# residuals around it. Give it the standard error $s_\text{new}$ that it would have if measured, and
# let the row $v$ hold its $V_{ij}$ with each of the $n$ fitted places. Let $\bar e$ be the mean
# residual, which in generalised least squares need not be zero. The predicted residual and its
# variance are
#
# $$
# \begin{aligned}
# \hat e &= \bar e + v V^{-1} (e - \bar e), \\
# \operatorname{var} &= \sigma^2 \left( s_\text{new}^2 - v V^{-1} v^\top \right).
# \end{aligned}
# $$ (county-kriging)
#
# This is *kriging* (the paper's equations S4 and S6). It is one more regression, of the new error
# on the known ones, and $v V^{-1}$ holds its weights. Through $v$, near places count for more.
# Through $V^{-1}$, places that repeat each other share their weight. The variance starts at the
# place's own, and falls by what the neighbours explain.


# %% tags=["book-only"]
def krige(v: Floats, V: Floats, centred: Floats) -> tuple[Floats, Floats]:
    """For each row of v: the weighted residuals, and variance explained."""
    weights = np.linalg.solve(V, v.T).T
    return weights @ centred, np.sum(weights * v, axis=-1)


V = V_at(g, u)
b, se = generalised(X, y, V)
e = y - X @ b
sigma = np.sqrt(e @ np.linalg.solve(V, e) / n)

# %% [markdown] tags=["book-only"]
# Now cover the country with a grid of new places, each with $s_\text{new} = 0.02$ like the precise
# old ones. We predict them at several ranges, to see what the range does.


# %% tags=["book-only"]
def predict(new: Floats, s_new: Floats | float, g: float) -> tuple[Floats, ...]:
    """The predicted residual at each new place, and its standard error."""
    v = (1 - u) * np.exp(-cdist(new, where) / g) * np.outer(s_new, s)
    shift, explained = krige(v, V_at(g, u), e - e.mean())
    return e.mean() + shift, sigma * np.sqrt(s_new**2 - explained)


steps = np.linspace(0, 20, 27)
new = np.array([(lon, lat) for lon in steps for lat in steps])
surfaces = {g: predict(new, 0.02, g) for g in ranges}

# %% tags=["book-only"]
show.lesson.surfaces(chapter, where, e, new, surfaces)

# %% [markdown] tags=["book-only"]
# Slide the range down. Each place now informs only its own doorstep, and between places the
# prediction falls back to the mean residual, with a wide band. Slide it up, and the surface
# averages over half the country: the patches wash out, yet the band *narrows*, because the model
# believes that distant places are good witnesses. Too short a range wastes the neighbours, and too
# long a range is confidently wrong.
#
# ### Step 7. Check by leaving one out
#
# How good are the predictions? We could predict the fitted places and compare, but each would then
# be its own nearest neighbour. The fair test hides a place, predicts it from the others, and moves
# on to the next. There is no need to solve $n$ systems, for one inverse $Q = V^{-1}$ gives every
# answer. The score is the share of the variance of $y$ that these predictions explain, the
# *predictive* $R^2$ {cite:p}`ives2019r2`:
#
# $$
# \begin{aligned}
# \hat e_i &= e_i - [Q (e - \bar e)]_i / Q_{ii}, \\
# R^2_\text{pred} &= 1 - \operatorname{var}(e - \hat e) / \operatorname{var}(y).
# \end{aligned}
# $$ (county-left-out)
#
# The shortcut looks as if it used $e_i$, but that term cancels. We check it by really removing the
# first place.


# %% tags=["book-only"]
def leave_one_out(V: Floats, e: Floats) -> Floats:
    Q = np.linalg.inv(V)
    return e - Q @ (e - e.mean()) / np.diag(Q)


shift, _ = krige(V[0, 1:], V[1:, 1:], e[1:] - e.mean())
np.testing.assert_allclose(leave_one_out(V, e)[0], e.mean() + shift)


# %% tags=["book-only"]
def score(predicted: Floats) -> float:
    return 1 - np.var(e - predicted) / np.var(y)


left_in = [score(predict(where, s, g)[0]) for g in ranges]
left_out = [score(leave_one_out(V_at(g, u), e)) for g in ranges]

# %% tags=["book-only"]
show.lesson.scores(chapter, ranges, left_in, left_out)

# %% [markdown] tags=["book-only"]
# Left in, a place is predicted best by the short ranges, which do little but hand back its own
# residual. Left out, the shortest is the worst, and the score peaks near the true range of 3. The
# honest curve is flat on top, so the vagueness of the range costs the predictions little. Note that
# $b$, $g$, $u$ and $\bar e$ were still fitted to all the places, which flatters the score slightly.
#
# ### Step 8. The same in `rtlib`
#
# That is the whole method. `rtlib.spatial` does the same sums, with checks on its input and a more
# careful search. Two optimisers stop at slightly different points, so we ask for agreement to three
# figures.

# %% tags=["book-only"]
toy = pd.DataFrame(where, columns=["lon", "lat"])
toy = toy.assign(r0=y, density=density, se=s)
toy_model = spatial.Model("r0", ["density"], se="se", method="ML")
theirs = spatial.fit_spatial(toy, toy_model)

agree = partial(np.testing.assert_allclose, rtol=1e-3, atol=1e-6)
agree([theirs.range, theirs.nugget, theirs.sigma], [g, u, sigma])
agree(theirs.loglik, peak)
agree(theirs.coefficients[["estimate", "se"]].T, [b, se])
agree(spatial.r2_pred(theirs), score(leave_one_out(V, e)))

grid = pd.DataFrame(new, columns=["lon", "lat"]).assign(density=4, se=0.02)
residual, its_se = predict(new, 0.02, g)
agree(spatial.predict(theirs, grid).T, [b @ [1, 4] + residual, its_se])

# %% [markdown] tags=["needs-places_path"]
# ## The real places

# %% [markdown] tags=["book-only"]
# ### What goes into the regression
#
# The New York Times file treats New York City's five counties as one place, lists Kansas City and
# Joplin apart from the counties they lie in, and has deaths of unknown county. Rhode Island gave
# its deaths a county only every week or so, and the paper keeps it whole.

# %% tags=["book-only"]
show.series.ledger(chapter, data, estimates)

# %% [markdown] tags=["book-only"]
# The growth model lets the growth rate $r$ take a small random step each day. It differs from the
# state chapter's in three ways. A zero count becomes 0.5, so that it has a log, and the others are
# left alone. Each series is fitted forwards and backwards in time, and the two results are
# averaged. And the step's standard deviation has a `floor`, 0.02 in the paper, because the authors
# found that maximum likelihood often sets it to zero, which averages the early growth with the
# later decline. (Their text puts that floor on the variance, and their program on the standard
# deviation.)
#
# A regression inherits any bias in its response, so the paper tries this model on simulated
# epidemics, whose $R$ starts at $R_0$ and then falls, in a step or gradually. For comparison,
# Cori's sliding window, from the {doc}`primer <primer>`, is given the same series, and its first
# estimate is taken as $R_0$.

# %% tags=["book-only"]
studies = show.series.simulation_studies(chapter)

# %% [markdown] tags=["book-only"]
# In the first figure, a perfect method would put every dot on the dashed line. For a regression it
# matters most that the dots rise steadily, so that fast epidemics are told from slow ones. In the
# second, every epidemic has an $R_0$ of 4, and the shorter ones stay smaller: compare the left end
# with the right. The authors found that small outbreaks give estimates that are too low, and that
# is why population is among their predictors.

# %% [markdown] tags=["needs-places_path"]
# ### The regression
#
# The paper's equation S3 has three predictors:
#
# $$
# \begin{aligned}
# r_0 &= b_0 + b_1\,\text{onset} \\
# &\quad + b_2 \log(\text{population}) \\
# &\quad + b_3\,\text{density}^{1/4} + \varepsilon.
# \end{aligned}
# $$ (county-regression)
#
# *Onset* is the day on which a series starts, moved back 18 days from death to infection. It and
# population are nuisances; density is the one term meant to describe transmission. The list
# `predictors` names their columns. We begin with weights alone, in a copy of the model with space
# turned off, and look at the correlogram.

# %% tags=["needs-places_path"]
model = spatial.Model("r0", predictors, "se", distance=distance, method=method)
independent = spatial.fit_spatial(places, replace(model, spatial=False))

# %% tags=["needs-places_path"]
show.regression.plain_correlogram(chapter, independent)

# %% [markdown] tags=["needs-places_path"]
# Dots that start above zero and sink towards it call for spatial errors. Look also at the standard
# errors in the caption: weights matter only as far as these differ. Now the full model. Its
# `method` is maximum likelihood (ML) or the restricted form (REML), which allows for
# the coefficients having been fitted, as dividing by $n - p$ does.

# %% tags=["needs-places_path"]
fit = spatial.fit_spatial(places, model)

# %% tags=["needs-places_path"]
regression = show.regression.coefficients(chapter, fit)

# %% [markdown] tags=["needs-places_path"]
# A term's *partial* $R^2$ is the share that it removes of the leave-one-out error made without it,
# so that column ranks the terms as aids to prediction. Space is tested by $\chi^2$, twice the gain
# in log-likelihood over independent errors.
#
# To compare places, we take the nuisances out. A series' *corrected* $r_0$ is its estimate moved
# along the fitted line to one onset, 11 March 2020 in the paper's text, and one population, that of
# the largest series or county (`standard_size`).

# %% tags=["needs-places_path"]
show.regression.density_and_distance(chapter, fit)

# %% [markdown] tags=["needs-places_path"]
# In the first panel, look at the upper left corner. The authors found it empty, and read that as
# density setting a ceiling on spread, which a crowded place may or may not reach. In the second,
# the dots should follow the dashed curve if the model has the right shape. The model describes the
# residuals' correlation and does not remove it. Its curve allows for their being measured from
# their own mean, so it can dip below zero.

# %% [markdown] tags=["book-only"]
# ### Two regressions that should find little
#
# The map is of use only if $r_0$ reflects spread before anyone reacted. If it does, the authors
# reason, then age, health, income and politics should add nothing. And the same regression should
# do much worse for $r$ at the *end* of each series, when people had reacted.

# %% tags=["book-only"]
controls = show.regression.controls(chapter, fit)

# %% [markdown] tags=["book-only"]
# Read the first table as a whole: among nine tests of things that do not matter, one $P$ near 0.1
# is to be expected. In the second, set density and space beside their values for $r_0$.

# %% [markdown] tags=["needs-places_path"]
# ### Predicting everywhere
#
# Each place in the table `everywhere` gets the regression line plus its kriged residual; `members`
# names the series, if any, that it belongs to. A place with a series to itself is predicted from
# all the others. The rest have no standard error, so for them the paper refits without weights.
#
# Every place is predicted at the onset and population of the corrected $r_0$. Last, $r_0$ becomes
# $R_0 = 1 / \sum_d w(d)\, e^{-r_0 d}$, where the generation interval $w(d)$ is the paper's,
# `TRANSMISSION`, with a mean of 7.5 days.

# %% tags=["needs-places_path"]
predicted = paper.predict_everywhere(
    fit, everywhere, members, TRANSMISSION, standard_size
)

# %% tags=["needs-places_path"]
show.predictions.highest(chapter, predicted, everywhere)

# %% [markdown] tags=["needs-places_path"]
# Compare each prediction with the corrected estimate beside it, which is on the same footing. Their
# standard errors leave out the uncertainty of the coefficients, the range and the nugget, as the
# paper's do, so take them as the least that the error could be.

# %% tags=["headline", "book-only"]
show.predictions.county_map(chapter, fit, predicted, everywhere)

# %% [markdown] tags=["book-only"]
# ## Where it fails
#
# **Far from any data.** Leaving out one series leaves its neighbours in, and around a large city
# they are a few kilometres away. But some states have no series at all. A check should imitate the
# prediction that we mean to make, so leave out whole states and refit, without weights, as the map
# does.

# %% tags=["book-only"]
one_series = fit.trend(places) + spatial.leave_one_out(fit)
unweighted = replace(model, se=None)
whole_state = spatial.cross_validate(places, unweighted, places["state"])

# %% tags=["book-only"]
show.predictions.left_out(chapter, fit, one_series, whole_state["prediction"])

# %% [markdown] tags=["book-only"]
# The first panel asks how well we fill a gap among measured places, and the second how well we
# reach a new region. Even the second gives credit for predicting the nuisances, which the map holds
# fixed. The caption's last figure takes them out: bear it in mind for a state with no data.
#
# **Unlike any data.** A series needs many deaths, so it covers many people. Most counties are small
# and rural.

# %% tags=["book-only"]
show.predictions.extrapolation(chapter, places, everywhere)

# %% [markdown] tags=["book-only"]
# The series sit at one edge of the cloud of counties. For the rest, the map assumes that the line
# in density carries on, and that a small population only biases the estimate and does not really
# slow the spread. No cross-validation can test either, as there is no such place to leave out.
#
# ## Does the paper hold?
#
# The paper finds that onset, population, density and space all matter, and together explain most of
# the variance of $r_0$. The tables below check that, and each of its other claims. First, the
# differences that teach something.

# %% tags=["book-only"]
levels = show.replication.differences(chapter, data, fit, everywhere, controls)

# %% [markdown] tags=["book-only"]
# In the next two tables, the authors' "2021 table" is the spreadsheet of the later journal version,
# which is never an input to a fit. A number's tolerance allows for the spread of our figure over
# six seeds; under other parameters that is not known, and only rounding is allowed.

# %% tags=["book-only"]
show.replication.table(
    chapter, data, fit, regression, controls, predicted, levels, studies
)

# %% [markdown] tags=["book-only"]
# ## What you have learnt
#
# - Weighted and generalised least squares are one idea: transform the data until the errors are
#   independent and equally variable, and then use ordinary least squares.
# - A map and a correlogram reveal errors that cluster. If a predictor clusters too, ordinary
#   intervals for its effect are too narrow.
# - The likelihood chooses the range and the nugget, though it pins down the range only loosely.
# - Kriging puts the same correlation to use. Far from any data it falls back on the regression.
# - A prediction is tested by data that it has not seen, left out in the way that it will be used.
#
# Use the method when you have estimates for many places, predictors that are known everywhere, and
# gaps to fill among places like those you measured. Do not rely on it for places of another kind,
# or where a border or a mountain range makes distance a poor guide to likeness. Nor does it show
# causes: "space" is only a name for whatever neighbours share that we did not measure.
#
# ## Exercises
#
# **1.** Three equally precise places each lie one degree from a county with no data. Two are side
# by side to its east, and one is alone to its west. With a small nugget, which gets the most weight
# in the county's prediction? What are the prediction and its standard error if the nugget is 1?

# %% [markdown] tags=["solution", "book-only"]
# The western place. All three have the same covariance with the county, but the eastern pair tell
# nearly the same story, so $V^{-1}$ makes them share roughly one place's weight. With a nugget of
# 1, $v$ is zero and no neighbour counts. The prediction is the regression line plus the mean
# residual, and its standard error is the full $\sigma s_\text{new}$.

# %% [markdown] tags=["book-only"]
# **2.** What would you have concluded about the real coefficients had you ignored space? Fit them
# with `weighted`, from the columns `predictors`, `"r0"` and `"se"` of `places` (the download
# `places.csv`), and compare with `fit.coefficients`. Do the estimates move, or only their standard
# errors?

# %% tags=["solution", "book-only"]
real_X = np.column_stack([np.ones(len(places)), places[predictors]])
real_y, real_s = places["r0"].to_numpy(), places["se"].to_numpy()
plain_b, plain_se = weighted(real_X, real_y, real_s)

# %% tags=["solution", "book-only"]
show.regression.with_and_without_space(chapter, plain_b, plain_se, fit)

# %% [markdown] tags=["solution", "book-only"]
# Both can move. An ordinary regression lets a predictor take the credit, or the blame, for whatever
# else is regional; the spatial model judges it more by the differences between neighbours. So a
# standard error need not grow. If a predictor varies from one neighbour to the next, the error that
# they share cancels, and its coefficient becomes better known.

# %% [markdown] tags=["book-only"]
# **3.** The paper's distances treat a degree of longitude as equal to one of latitude, though at
# 40° north it is shorter by about a quarter. Shrink the column `"lon"` of `places` by $\cos 40°$,
# leave `"lat"` alone, and refit with `covariance` and `maximise`. Does the better ruler give a
# better fit?

# %% tags=["solution", "book-only"]
real_where = places[["lon", "lat"]].to_numpy()
rulers = {"Plain degrees": 1, "Longitude shrunk": np.cos(np.radians(40))}
results = {}
for name, shrink in rulers.items():
    real_V_at = partial(covariance, real_where * [shrink, 1], real_s)
    results[name] = maximise(real_X, real_y, real_V_at)

# %% tags=["solution", "book-only"]
show.lesson.rivals(chapter, results, "The fit under two measures of distance.")

# %% [markdown] tags=["solution", "book-only"]
# The two models have the same data and the same number of parameters, so their log-likelihoods can
# be compared directly. A gap below 2 is little reason to prefer either.

# %% [markdown] tags=["book-only"]
# **4.** Our $V$ has an odd feature: a place with a noisy estimate also feels its region more
# strongly, since $s_i$ multiplies the shared part. Write a `covariance` in which the shared part is
# scaled by the mean standard error everywhere, and only the nugget by the place's own. Which do the
# real data prefer?


# %% tags=["solution", "book-only"]
def separate(where: Floats, s: Floats, g: float, u: float) -> Floats:
    shared = (1 - u) * s.mean() ** 2 * np.exp(-cdist(where, where) / g)
    return shared + u * np.diag(s**2)


separate_at = partial(separate, real_where, real_s)
results = {
    "Both parts scaled": results["Plain degrees"],
    "Only the nugget scaled": maximise(real_X, real_y, separate_at),
}

# %% tags=["solution", "book-only"]
show.lesson.rivals(chapter, results, "The fit under two forms of covariance.")

# %% [markdown] tags=["solution", "book-only"]
# Compare the log-likelihoods as before. The two forms are the same when all standard errors are
# equal, so the data can tell them apart only as far as those differ. The new form has a practical
# merit: the shared part of a new place's error can be predicted without knowing its $s$.
