"""The compiled core of the particle filter: one day's resampling, moving and weighing.

Copying particles is what takes the time, so most of a particle is copied only every eight days.
Its `origin` points to a shared row of 32 older states. Its own `recent` row has a slot for each of
the eight days: until that day the slot holds what the older states add to the day's rate, and
afterwards the day's state. Random numbers are a hash of the seed, day and particle, and sums run
over fixed blocks, so the result is the same on any number of cores.
"""

import math
from typing import NamedTuple

import numpy as np

from rtlib._runtime.threads import compiled, vectorised
from rtlib.checks import Floats

OLDER, RECENT = 32, 8  # days
BLOCK = 2048  # particles
ROOT = 8  # The guided sampler resamples on this root of the weights.
WIDE = 0.3  # The scale of the guided sampler's wide steps, as a share of R if that is above 1.
_BATCH = 128  # particles whose older states fit in the fastest cache
_EIGHT = np.dtype([("days", np.float32, RECENT)])  # Seen so, eight states are copied in one move.
_ROOT_HALF = int(np.sqrt(0.5).view(np.int64))


class Particles(NamedTuple):
    """What is copied every day."""

    origin: np.ndarray
    recent: np.ndarray
    x: np.ndarray  # the newest state
    logs: Floats  # of the weights


class Day(NamedTuple):
    """What is the same for every particle on one day."""

    key: np.uint64  # seeds the day's random numbers
    slot: int  # of `recent`, for the new state
    sources: np.ndarray  # what multiplies each slot...
    newest_source: float  # ...and the new R
    cases: float  # below 0 if the day is not fitted
    dispersion: float
    table: Floats  # the log-likelihood, at even steps of rate / (rate + count + 1)
    gamma: float
    wide_share: float
    kept: float  # the part of a log weight that resampling leaves with the particle
    old_top: float  # yesterday's highest log weight, which is taken from them all


@compiled
def log_likelihood(count: float, rate: float, dispersion: float) -> float:
    """Equation 5, the negative binomial; Poisson if there is no dispersion."""
    rate = max(rate, 1e-12)
    if dispersion < 1e-4:
        return count * math.log(rate) - rate - math.lgamma(count + 1)
    size = rate / dispersion
    ways = math.lgamma(count + size) - math.lgamma(size) - math.lgamma(count + 1)
    return ways + count * math.log(dispersion) - (count + size) * math.log1p(dispersion)


@compiled
def tabulate(count: float, dispersion: float, table: Floats) -> None:
    """Fill the table: a particle's likelihood depends on it only through its rate."""
    for k in range(len(table)):
        table[k] = log_likelihood(count, (count + 1) * k / (len(table) - k), dispersion)


@compiled
def choose_parents(
    merits: np.ndarray, scale: float, edges: Floats, first: int, stop: int, parents: np.ndarray
) -> None:
    """Systematic resampling of the particles in blocks `first` to `stop`.

    A particle expects `scale` times its merit in children. `edges` is the running sum of that at
    each block, plus the method's one random number.
    """
    for block in range(first, stop):
        begin, end = int(edges[block]), min(int(edges[block + 1]), len(parents))
        children = parents[begin:end]
        for i in range(len(children)):
            children[i] = 0
        # Marking where each brood starts, then filling in, needs no branch that could be
        # mispredicted.
        reached, part = edges[block] - begin, merits[block * BLOCK : (block + 1) * BLOCK]
        for i in range(len(part)):
            if reached < len(children):
                children[np.uint32(np.int32(reached))] = block * BLOCK + i
            reached += scale * part[i]
        latest = np.uint32(0)
        for i in range(len(children)):
            latest = max(latest, children[i])
            children[i] = latest


@compiled
def propose(key: np.uint64, gamma: float, wide_share: float, x: Floats, odds: Floats) -> None:
    """Add a Cauchy step to each x, and fill `odds` with its proposal over its model density."""
    for i in range(len(x)):
        bits = (key + np.uint64(i)) * np.uint64(0x9E3779B97F4A7C15)  # The SplitMix64 generator.
        bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        bits ^= bits >> np.uint64(31)
        angle = (np.int32(bits >> np.uint64(36)) + 0.5) * (math.pi / 2**28) - math.pi / 2
        a = angle * angle  # Lambert's fraction for the tangent: unlike math.tan, it vectorises.
        above = 34459425 + a * (-4729725 + a * (135135 + a * (-990 + a)))
        below = 34459425 + a * (-16216200 + a * (945945 + a * (-13860 + 45 * a)))
        is_wide = np.int32(bits & np.uint64(2**28 - 1)) < wide_share * 2**28
        wide = WIDE * max(x[i], 1.0)
        step = (wide if is_wide else gamma) * angle * above / below
        x[i] += step
        wide_over_model = wide * (gamma**2 + step**2) / (gamma * (wide**2 + step**2))
        odds[i] = 1 + wide_share * (wide_over_model - 1)


@vectorised
def archive(
    older: np.ndarray, now: Particles, ahead: np.ndarray, first: int, stop: int, fresh: np.ndarray
) -> None:
    """Give each particle of these blocks its own row of older states, with the recent ones added.

    `ahead` turns that row into what it adds to the rate on each of the next eight days.
    """
    R = np.empty((_BATCH, OLDER), np.float32)
    source, target, recent = older.view(_EIGHT), fresh.view(_EIGHT), now.recent.view(_EIGHT)
    for start in range(first * BLOCK, min(stop * BLOCK, len(fresh)), _BATCH):
        size = min(_BATCH, len(fresh) - start)
        for i in range(size):
            row = np.uint64(start + i)
            parent, now.origin[row] = now.origin[row], row
            for k in range(OLDER // RECENT - 1):
                target[row, k] = source[parent, k + 1]
            target[row, OLDER // RECENT - 1] = recent[row, 0]
        states, clipped = fresh[start : start + size].ravel(), R.ravel()
        for i in range(len(states)):
            clipped[i] = max(states[i], np.float32(0))
        np.dot(R[:size], ahead.T, now.recent[start : start + size])


@compiled
def take_logs(values: Floats) -> None:
    """Replace positive values by their logs, to nine decimals. Unlike math.log, it vectorises."""
    bits = values.view(np.int64)
    for i in range(len(values)):
        twos = (bits[i] - _ROOT_HALF) >> 52  # The power of 2 that leaves a factor near 1.
        near_1 = np.int64(bits[i] - (twos << 52)).view(np.float64)
        z = (near_1 - 1) / (near_1 + 1)
        a = z * z
        series = 1 + a * (1 / 3 + a * (1 / 5 + a * (1 / 7 + a * (1 / 9))))
        bits[i] = np.float64(np.int32(twos) * math.log(2) + 2 * z * series).view(np.int64)


@vectorised
def advance(
    old: Particles,
    parents: np.ndarray,
    first: int,
    stop: int,
    day: Day,
    new: Particles,
    tops: Floats,
) -> None:
    """Make the particles of blocks `first` to `stop`: copy each one's parent, move it and weigh it.

    `tops` gets each block's highest log weight.
    """
    slot, sources, table, bins = np.uint64(day.slot), day.sources, day.table, len(day.table)
    newest, odds, rates = np.empty(BLOCK), np.empty(BLOCK), np.empty(BLOCK)
    source = old.recent.view(_EIGHT).ravel()
    for start in range(first * BLOCK, stop * BLOCK, BLOCK):
        size, recent = min(BLOCK, len(parents) - start), new.recent[start:]
        origin, x, logs = new.origin[start:], new.x[start:], new.logs[start:]
        target = recent.view(_EIGHT).ravel()
        for i in range(size):
            parent = parents[np.uint64(start + i)]
            target[i], origin[i] = source[parent], old.origin[parent]
            newest[i], logs[i] = old.x[parent], old.logs[parent]
        for i in range(size):
            rate = np.float32(0)
            for k in range(RECENT):
                rate += max(target[i].days[k], np.float32(0)) * sources[k]
            rates[i] = rate
        propose(day.key + np.uint64(start), day.gamma, day.wide_share, newest[:size], odds[:size])
        for i in range(size):
            recent[i, slot] = newest[i]
        for i in range(size):
            x[i] = newest[i]
            rates[i] += max(newest[i], 0.0) * day.newest_source
            newest[i] = bins * rates[i] / (rates[i] + day.cases + 1)  # Now its place in the table.
        take_logs(odds[:size])
        for i in range(size):
            logs[i] = day.kept * (logs[i] - day.old_top) - odds[i]
        for i in range(size if day.cases >= 0 else 0):
            place = newest[i]
            if 16 < place < bins - 16:
                j = np.uint32(np.int32(place))
                logs[i] += table[j] + (place - j) * (table[j + np.uint32(1)] - table[j])
            else:
                logs[i] += log_likelihood(day.cases, rates[i], day.dispersion)
        top = logs[0]
        for i in range(size):
            top = max(top, logs[i])
        tops[start // BLOCK] = top


@vectorised
def log_merits(logs: Floats, top: float, power: int, merits: np.ndarray) -> None:
    """The log of each weight's root, held above where its exponential would underflow, slowly."""
    for i in range(len(logs)):
        merits[i] = max((logs[i] - top) / power, -40.0)


@vectorised
def block_sums(merits: np.ndarray, power: int, first: int, stop: int, sums: Floats) -> None:
    """For each block, the sums of merit, of weight (merit to the power) and of its square."""
    for block in range(first, stop):
        merit = weight = square = 0.0
        part = merits[block * BLOCK : (block + 1) * BLOCK]
        for i in range(len(part)):
            m = np.float64(part[i])
            w = m if power == 1 else m**ROOT
            merit, weight, square = merit + m, weight + w, square + w * w
        sums[0, block], sums[1, block], sums[2, block] = merit, weight, square


@compiled
def systematic_sample(
    merits: np.ndarray, spacing: float, offset: float, chosen: np.ndarray
) -> None:
    """Fill `chosen` with guided particles drawn in proportion to their weights."""
    reached, taken = offset * spacing, 0
    for i in range(len(merits)):
        reached += np.float64(merits[i]) ** ROOT
        while reached >= spacing and taken < len(chosen):
            chosen[taken], reached, taken = i, reached - spacing, taken + 1
    for rest in range(taken, len(chosen)):  # Rounding can leave the last place empty.
        chosen[rest] = chosen[taken - 1]
