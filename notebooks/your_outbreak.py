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
# # Your own outbreak
#
# :::{container} rt-howto rt-setup
# This chapter is a report that writes itself. Give it a file and a serial interval:
#
# ```console
# rtlib run your_outbreak -p path cases.xlsx -p si_mean 5.1 -p si_sd 4.3 --out report
# ```
#
# `report/report.html` is then one file, without code, to send to a colleague. With no file it
# reports on SARS in Hong Kong in 2003. The {doc}`guide to files <../book/reading-files>` says what
# it reads. No serial interval is assumed for your file: give `si_mean` and `si_sd`, or `si_pmf`,
# `si_draws` or `si_preset`.
#
# After this chapter you will be able to:
#
# - check a file of counts before trusting anything computed from it;
# - say what $R$ is now, how sure that is, and what it implies for the next two weeks;
# - read disagreement between methods as information about the data.
# :::

# %%
import numpy as np

import rtlib
from rtlib import onset
from rtlib.chapters import your_outbreak as show
from rtlib.data import outbreaks
from rtlib.simulate.scenarios import outbreak
from rtlib.workbook.chapter import Chapter
from rtlib.workbook.kinds import (
    Days,
    Example,
    Level,
    Method,
    NonNegative,
    OptionalDay,
    OptionalDuration,
    OptionalFile,
    OptionalNonNegative,
    OptionalPreset,
    OptionalSerialMean,
    OptionalText,
    Reading,
    Seed,
    Weeks,
)

# %% tags=["parameters"]
# fmt: off
path: OptionalFile = None  # Your file: CSV, xlsx, JSON or Parquet; counts or a line list.
reading: Reading = {}  # Options for reading it. Each may also be given by its own name.
example: Example = "sars-2003"  # With no file: sars-2003, influenza-1918 or hus-2011.
si_mean: OptionalSerialMean = None  # The serial interval's mean, in days.
si_sd: OptionalDuration = None  # The serial interval's standard deviation.
si_mean_sd: OptionalNonNegative = None  # How unsure si_mean is, as an SD. It widens the band.
si_sd_sd: OptionalNonNegative = None  # How unsure si_sd is, as an SD.
si_draws: OptionalFile = None  # Or a CSV file of plausible intervals, with columns mean and sd.
si_pmf: list[NonNegative] = []  # Or the interval's probability on each day from 0.
si_preset: OptionalPreset = None  # Or a published interval, such as covid-19-cdc.
method: Method = "adaptive"  # The method behind the current R.
# The methods to compare it with.
other_methods: list[Method] = ["cori", "wallinga-teunis", "growth", "hawkes", "particle"]
delay_mean: OptionalDuration = None  # Days from infection to count, if known.
# That delay's SD. The adaptive method then dates R by infection.
delay_sd: OptionalDuration = None
# For counts by onset: the mean days to a case's report, or 0 if all cases are in.
reporting_delay_mean: OptionalNonNegative = None
reporting_delay_sd: OptionalDuration = None  # That delay's SD.
# Ignore later days. To ignore later reports of earlier days too, give the flag --end-date.
end_date: OptionalDay = None
featured_region: OptionalText = None  # Shown first in charts. By default, the largest.
forecast_days: Days = 14  # Days to forecast.
pool_regions: bool = True  # Whether the regions inform each other's forecasts.
replay_weeks: Weeks = 4  # Earlier weeks on which to try the forecast.
level: Level = 0.95  # The probability of each band.
seed: Seed = 1  # Seeds every random draw.
# fmt: on

# %%
chapter = Chapter("your_outbreak", globals())

# %% tags=["checks"]
interval, interval_notes = show.inputs.serial_interval(globals())

# %% [markdown]
# ## The data
#
# Check that this is what you meant. Every estimate below rests on it.

# %%
counts = show.inputs.load(chapter, interval_notes)
delays = show.inputs.corrections(chapter)

# %% [markdown] tags=["book-only"]
# Read the dates and the total first: a wrong column, or a running total taken for daily counts,
# shows there. A dispersion well above 0 warns that any method which assumes Poisson counts will be
# too sure of itself. Missing days and long reports show where $R$ rests on little.

# %% [markdown]
# ## The estimate

# %% [markdown] tags=["book-only"]
# The analysis is one call. `counts` is the file as `rtlib.read` returns it, `interval` is the
# serial interval, and `delays` holds any delays that you gave as parameters.

# %%
table = rtlib.estimate(
    counts, interval, method, level=level, seed=seed, **delays
)

# %%
report = show.present.report_on(chapter, counts, interval, table)
show.present.current(chapter, report)

# %% tags=["headline"]
show.present.headline(chapter, report)

# %% [markdown] tags=["book-only"]
# Quote the band with the estimate, and the date with both. If the band includes 1, the honest
# summary is that the data cannot tell, though one side may be much the likelier. With few recent
# cases even a band that excludes 1 leans on earlier weeks, and the verdict at the top of the page
# says so.

# %% [markdown]
# ## Do other methods agree?
#
# Some disagreement is by design. Case $R$ looks forward, so it moves about one serial interval
# before instantaneous $R$; Cori's window looks back, so it moves later. What deserves attention is
# a stretch on which two methods are each confident of opposite sides of 1.

# %%
methods_used = show.present.comparison(chapter, report)

# %% [markdown] tags=["book-only"]
# Compare the dates on which the curves cross 1 before you compare their heights. A dispute just
# after a peak is usually one of timing, between the two kinds of $R$. A wiggle that only the
# narrowest bands show is likely to be noise; a turn that every panel shows is in the data.

# %% [markdown]
# ## What comes next
#
# The forecast is of counts as they will be reported. It comes from the default method's fit: $R$
# goes on changing, trends fade, and the reporting keeps its schedule and its noise. It cannot
# foresee a new variant, a lockdown or a holiday.

# %%
show.ahead.forecast(chapter, report)

# %% [markdown] tags=["book-only"]
# The band reaches further above the median than below it, because an error in $R$ multiplies with
# each generation, and counts cannot fall below zero. Plan for the upper limit, and trust a weekly
# total more than any one day: with few cases, each day's median can be 0 when the week's is not.

# %% [markdown]
# ### How that forecast has done here

# %%
show.ahead.track_record(chapter, report)

# %% [markdown]
# ## The latest days

# %%
show.present.recent_days(chapter, report)

# %% [markdown]
# ## The methods used

# %%
show.present.sources(chapter, methods_used)

# %% [markdown] tags=["book-only"]
# ## Two ways to be misled
#
# That ends the report. Its SARS example has counts from {cite:t}`cori2009` and a serial interval
# from {cite:t}`lipsitch2003`. The {doc}`lesson on the default <default_method>` has a second
# example, influenza in 1918. The third is a warning.
#
# Germany's 2011 outbreak of haemolytic uraemic syndrome came from food. Its cases did not cause
# each other, so its $R$ means nothing, though any method will return one. No check on the counts
# can tell you that; you have to know the disease.
#
# Its {term}`line list` also shows the great problem of a live outbreak: the latest days are always
# incomplete {cite:p}`hoehle2014`. Each patient has a date of admission (which we treat as the
# onset) and a date of report. So we can go back to 3 June, learn the delay from the cases known by
# then, and scale up the recent days. The result is called a {term}`nowcast`.

# %% tags=["book-only"]
patients = outbreaks.hus_line_list()
nowcast = onset.onset_curve(
    patients, as_of="2011-06-03", max_delay=15, seed=seed
)
in_the_end = patients.groupby("onset").size()

# %% tags=["book-only"]
show.examples.incomplete_days(chapter, nowcast.table(), in_the_end)

# %% [markdown] tags=["book-only"]
# The grey counts fall almost to nothing, as if the outbreak were over. The gap up to the dashed
# line is the patients still to be reported. The nowcast puts them back, roughly. Its band is wide,
# because there are only ten days of reports from which to learn the delay.
#
# ## What you have learnt
#
# - Check how the file was read before you look at any estimate.
# - Report $R$ with its band, its date and its main caveat. "Cannot tell" is an answer.
# - Methods differ in timing by design. Worry when they are sure of opposite things for long.
# - Judge a forecast by how it has done on the same series.
# - The last days of counts by onset are incomplete, and that looks like control.
#
# Use this report for a disease that passes from person to person, when you have a serial interval
# and cases are found in a steady way. Do not use it for an outbreak from a common source, or across
# a change in testing.
#
# ## Exercises
#
# **1.** A report says: "$R$ is 0.9 (95% band 0.7 to 1.2). Counts from last Friday on may be
# incomplete." Your director wants to announce that the outbreak is shrinking. What do you say?

# %% [markdown] tags=["solution", "book-only"]
# That it may be, but the data cannot yet tell. The band includes 1, and at 1.2 the outbreak would
# be growing briskly. The estimate also rests on a guess at how many recent cases are still to be
# reported; if more are missing than was allowed for, it is too low. Offer the chance that $R$
# exceeds 1, and a date on which you will look again.

# %% [markdown] tags=["book-only"]
# **2.** Stand at 25 March 2003, with SARS at its height. What would you have reported? How does
# hindsight revise it? *Hint: `outbreaks.example("sars-2003")` gives the counts, and their method
# `until` cuts them at a date. The serial interval is called `"sars"`.*

# %% tags=["solution", "book-only"]
sars, today = outbreaks.example("sars-2003"), "2003-03-25"
views = {
    "On the day": rtlib.estimate(sars.until(today), "sars"),
    "In hindsight": rtlib.estimate(sars, "sars").query("date <= @today"),
}
show.examples.latest(
    chapter, views, "SARS in Hong Kong: two estimates for one day."
)

# %% [markdown] tags=["solution", "book-only"]
# On the day, a burst of cases could be noise, a cluster or a lasting rise; later days tell them
# apart. This one was largely a single housing estate. Real reports would also have been incomplete.

# %% [markdown] tags=["book-only"]
# **3.** You are unsure whether SARS's serial interval is 6 days or 11. Which conclusions survive?
# Try 13 March and 20 April. *Hint: an interval may be given as a mean and SD, such as `(6, 3.8)`.*

# %% tags=["solution", "book-only"]
by_mean = {mean: rtlib.estimate(sars, (mean, 3.8)) for mean in (6, 8.4, 11)}
on_two_days = {
    f"Mean of {mean} days, {phase}": rows[rows["date"] == date]
    for phase, date in [("early", "2003-03-13"), ("late", "2003-04-20")]
    for mean, rows in by_mean.items()
}
show.examples.latest(chapter, on_two_days, "SARS under three serial intervals.")

# %% [markdown] tags=["solution", "book-only"]
# The height of $R$ depends heavily on the interval: the longer it is, the further $R$ lies from 1.
# The side of 1 on which the estimate falls does not, though its band may come to include 1. To
# carry such doubt into the band, give the parameter `si_mean_sd`.

# %% [markdown] tags=["book-only"]
# **4.** `outbreak("steps", seed).counts[:36]` is a simulated series with $R = 1.5$; use the serial
# interval `"covid-19-cdc"`. Suppose that its last five days hold only 80, 60, 40, 25 and 10% of
# their cases so far. What happens to the latest $R$? What if you pass `date_type="onset"`, or give
# `reporting_delay` as the chance of each delay from 0 days?

# %% tags=["solution", "book-only"]
whole = outbreak("steps", seed).counts[:36]
share_in = np.array([0.8, 0.6, 0.4, 0.25, 0.1])
partial = (whole * np.r_[np.ones(31), share_in]).round()
lags = np.diff(np.r_[0, share_in[::-1], 1])
covid = "covid-19-cdc"
trials = {
    "Complete": rtlib.estimate(whole, covid),
    "Taken as complete": rtlib.estimate(partial, covid),
    "Said to be by onset": rtlib.estimate(partial, covid, date_type="onset"),
    "With the delay": rtlib.estimate(partial, covid, reporting_delay=lags),
}
show.examples.latest(
    chapter, trials, "The last day of a simulation with $R = 1.5$."
)

# %% [markdown] tags=["solution", "book-only"]
# Missing reports look like control, unless the method knows that cases may be still to come. With
# dates of report in the file, it finds the delay itself.
