"""Compartmental epidemics, which no estimator here assumes: SIRD, and Gostic et al.'s SEIR."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rtlib.checks import Floats

_START = "2020-03-01"


def sird_epidemic(
    R0: float,
    days: int,
    *,
    recovery: float = 0.2,
    fatality: float = 0.01,
    population: float = 1e6,
    infectious: float = 10,
) -> pd.DataFrame:
    """Daily `infections` and `deaths` from the SIRD equations, and the true `R`."""
    from scipy import integrate  # Slow to import, and only this function needs it.

    def change(_: float, state: Floats) -> list[float]:
        susceptible, ill, _dead = state
        infections = R0 * recovery * susceptible * ill / population
        return [-infections, infections - recovery * ill, fatality * recovery * ill]

    start, times = [population - infectious, infectious, 0], np.arange(days + 1)
    S, _, D = integrate.solve_ivp(change, (0, days), start, t_eval=times, rtol=1e-10, atol=1e-9).y
    columns = {"infections": -np.diff(S), "deaths": np.diff(D), "R": R0 * S[1:] / population}
    return pd.DataFrame(columns, pd.date_range(_START, periods=days, name="date"))


def seir_epidemic(
    R0: ArrayLike,
    *,
    latent_days: float = 4,
    infectious_days: float = 4,
    population: int = 2_000_000,
    infectious: int = 60,
    seed: int | np.random.Generator = 0,
) -> pd.DataFrame:
    """Daily `infections` of a random SEIR epidemic, one day for each R0, and the true `R`."""
    rng, R0, parts = np.random.default_rng(seed), np.asarray(R0, dtype=float), 12
    S, E, ill = population - infectious, 0, infectious
    daily = np.zeros((len(R0), 2))
    for day in np.repeat(np.arange(len(R0)), parts):
        daily[day, 1] += R0[day] * S / population / parts
        infected = rng.binomial(S, R0[day] * ill / (population * infectious_days * parts))
        onsets = rng.binomial(E, 1 / (latent_days * parts))
        recovered = rng.binomial(ill, 1 / (infectious_days * parts))
        S, E, ill = S - infected, E + infected - onsets, ill + onsets - recovered
        daily[day, 0] += infected
    return pd.DataFrame(
        daily, pd.date_range(_START, periods=len(R0), name="date"), ["infections", "R"]
    )
