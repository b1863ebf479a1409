"""One entry to every method: counts and a serial interval in, the R table out."""

import contextlib
import functools
import importlib
import inspect
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, get_args

import numpy as np
import pandas as pd

from rtlib.checks import InputError, one_of, require, tails, whole
from rtlib.delays import Delay
from rtlib.reading import Counts, read
from rtlib.results import ROWS, Curve, DateType, Kind, RTable, r_table
from rtlib.serial_intervals import as_serial_interval

# Module, function and kind of R. Only the chosen method is imported, since numba is slow to load.
METHODS: dict[str, tuple[str, str, Kind]] = {
    "adaptive": ("adaptive", "estimate_r", "instantaneous"),
    "renewal": ("renewal", "ratio", "instantaneous"),
    "cori": ("renewal", "cori", "instantaneous"),
    "wallinga-teunis": ("renewal", "wallinga_teunis", "case"),
    "growth": ("growth", "estimate_r", "instantaneous"),
    "hawkes": ("hawkes", "estimate_r", "case"),
    "particle": ("particle", "estimate_r", "case"),
}
_SUPPLIED = ("counts", "serial_interval", "level", "seed", "imported")


def _function(method: str) -> Callable[..., Curve]:
    one_of("method", method, METHODS)
    module, name, _ = METHODS[method]
    return getattr(importlib.import_module(f"rtlib.{module}"), name)


@functools.cache
def arguments(method: str) -> tuple[str, ...]:
    """The names of a method's arguments."""
    return tuple(inspect.signature(_function(method)).parameters)


def curve_or_blank(
    method: str, counts: pd.Series, serial_interval: Delay, **options: Any
) -> tuple[Curve, str]:
    """One series' Curve and "", or a blank Curve and the reason that the method failed.

    Options that the method does not take are not passed on.
    """
    taken = {name: options[name] for name in arguments(method) if name in options}
    try:
        require((counts.to_numpy() > 0).any(), "There are no cases.")
        curve = _function(method)(counts, serial_interval, **taken)
        require(np.isfinite(curve.R).any(), "No day has enough earlier cases that could infect.")
    except (InputError, ArithmeticError, np.linalg.LinAlgError) as error:
        blank = np.full((len(ROWS), len(counts)), np.nan)
        reason = str(error) if isinstance(error, InputError) else f"The fit failed: {error}"
        return Curve.of(
            counts.index, blank, options.get("level", 0.95), method, METHODS[method][2]
        ), reason
    return curve, ""


@contextlib.contextmanager
def _workers(scheduler: str | None) -> Iterator[None]:
    import joblib

    if scheduler is None:
        yield
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            'A scheduler needs the extra: pip install ".[dask]" in the checkout.'
        ) from None
    try:
        client = Client(scheduler, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {scheduler}: {error}") from None
    with client, joblib.parallel_config(backend="dask"):
        yield


def _each_region(
    counts: Counts,
    method: str,
    interval: Delay,
    jobs: int,
    scheduler: str | None,
    progress: bool,
    options: dict[str, Any],
) -> list[tuple[Curve, str]]:
    def task(region: str) -> tuple[Any, ...]:
        series = counts.series(region)
        imported = None if counts.imported is None else counts.imported[region].loc[series.index]
        return curve_or_blank, (method, series, interval), options | {"imported": imported}

    regions = counts.daily.columns
    if len(regions) == 1 and not scheduler:
        function, positional, named = task(regions[0])
        return [function(*positional, **named)]
    from joblib import Parallel
    from tqdm import tqdm

    # The slow methods run compiled loops that release Python's lock, so threads are enough.
    is_light = METHODS[method][0] == "renewal" and jobs == -1 and not scheduler
    with _workers(scheduler):
        run = Parallel(1 if is_light else jobs, prefer="threads", return_as="generator")
        bar = {"total": len(regions), "unit": "region", "delay": 2, "disable": not progress}
        return list(tqdm(run(map(task, regions)), mininterval=1, **bar))


def estimate(
    counts: pd.Series | pd.DataFrame | Counts,
    serial_interval: Any,
    method: str = "adaptive",
    *,
    level: float = 0.95,
    seed: int = 0,
    date_type: DateType | None = None,
    jobs: int = -1,
    scheduler: str | None = None,
    progress: bool = False,
    **options: Any,
) -> RTable:
    """Estimate R on each day, for each region.

    `counts` is a Series of daily new counts indexed by date, a DataFrame with a column a region
    or with columns `region, date, count`, or what `rtlib.read` returned.

    `serial_interval` is a tuple `(mean, sd)` in days, a list of probabilities from day 0, a
    `Delay`, or a preset's name such as "covid-19-cdc".

    `method` is adaptive, renewal, cori, wallinga-teunis, growth, hawkes or particle. `options` go
    to it: `window=14`, say, or for the default `delay=(mean, sd)` from infection to count.

    Regions are shared among `jobs` workers, or sent to the Dask `scheduler` at that address. One
    that fails keeps its rows, with R blank, and is listed in the result's `failures`. If all
    fail, InputError gives the reason.
    """
    for name in options:
        one_of(
            f"option of the {method} method",
            name,
            [a for a in arguments(method) if a not in _SUPPLIED],
        )
    tails(level)
    whole("seed", seed, least=0)
    require(
        isinstance(jobs, int) and jobs != 0,
        "jobs must be a number of workers, or -1 for all cores.",
    )
    one_of("date type", date_type or "report", get_args(DateType))
    takes_imported = "imported" in arguments(method)
    interval, notes = as_serial_interval(serial_interval)
    delay = options.get("delay")
    if isinstance(delay, tuple) and len(delay) == 2:
        options["delay"] = Delay.from_moments(*delay, discretisation="rounded")
    elif delay is not None and not isinstance(delay, Delay):
        options["delay"] = Delay(delay)
    counts = counts if isinstance(counts, Counts) else read(counts)
    if counts.imported is not None and not takes_imported:
        notes += (f"The {method} method does not tell imported cases from local ones.",)

    if method not in ("adaptive", "growth") and (counts.daily.iloc[:3].min() >= 10).any():
        notes += (
            "Counts are under way on the first day. This method cannot see who infected them, so "
            "its R "
            f"is too high for about {interval.mean + 2 * interval.sd:.0f} days.",
        )

    results = _each_region(
        counts,
        method,
        interval,
        jobs,
        scheduler,
        progress,
        options | {"level": level, "seed": seed},
    )
    regions = list(counts.daily.columns)
    failures = {region: why for region, (_, why) in zip(regions, results, strict=True) if why}
    if len(failures) == len(regions):
        where = "" if len(regions) == 1 else f"No region could be estimated. {regions[0]}: "
        raise InputError(where + failures[regions[0]])
    dated = date_type or counts.date_type
    curves = [
        replace(curve, date_type="infection") if options.get("delay") else curve
        for curve, _ in results
    ]
    table = r_table(dict(zip(regions, curves, strict=True)), dated)
    table.attrs = {"notes": (*counts.notes, *notes, *table.notes), "failures": failures}
    return table
