"""A weighted set of particles, and the steps of sequential Monte Carlo on it."""

import math
from collections.abc import Callable
from typing import Literal

import numpy as np

from rtlib._runtime.threads import in_slices
from rtlib.checks import Floats
from rtlib.particle import _step
from rtlib.particle._step import BLOCK, OLDER, RECENT, ROOT, Particles

Sampler = Literal["guided", "plain"]

_BLOCKS_PER_THREAD = 8  # With fewer, handing work to a thread costs more than it saves.


class Swarm:
    """Particles that start uniform on 0 to 10. Its memory does not depend on the days run.

    `plain` proposes steps from the model and resamples on the weights. `guided` proposes 15% of
    steps from a wide Cauchy, and resamples on the weights' eighth root, so that a jump lives long
    enough for later days to vindicate it. Importance weights undo both changes.
    """

    def __init__(
        self, size: int, sampler: Sampler, gamma: float, dispersion: float, seed: int
    ) -> None:
        self._rng = np.random.default_rng(seed)
        self._gamma, self._dispersion = float(gamma), float(dispersion)
        self._wide_share, self._power = (0.15, ROOT) if sampler == "guided" else (0.0, 1)
        self._older, self._spare_older = np.empty((2, size, OLDER), dtype=np.float32)
        self._now, self._spare = (
            Particles(
                np.zeros(size, np.uint32),
                np.empty((size, RECENT), np.float32),
                np.empty(size, np.float32),
                np.zeros(size),
            )
            for _ in range(2)
        )
        self._now.x[:] = (np.arange(size) + self._rng.random(size)) * 10 / size
        self._older[:], self._now.recent[:] = self._now.x[:, None], self._now.x[:, None]
        self._now.origin[:] = np.arange(size)
        self._merits: np.ndarray = np.empty(size, dtype=np.float32)  # what resampling goes by
        self._parents = np.empty(size, dtype=np.uint32)
        self._sums = np.empty((3, -(-size // BLOCK)))
        self._tops = np.zeros(self._sums.shape[1])
        self._table = np.empty(int(np.clip(size // 16, 512, 4096)))
        self._slot, self._log_scale = RECENT - 1, 0.0
        self._weigh()
        self._resample()

    def step(self, count: float, sources: Floats, dispersion: float | None = None) -> None:
        """Equations 12 and 13: add a day's state, and weigh it by a count (unless that is NaN).

        The count's mean is the sum of `sources[0]` times R on the latest days, newest first.
        Its other rows do the same for the days to come. A `dispersion` holds from this day on.
        """
        self._dispersion = self._dispersion if dispersion is None else float(dispersion)
        self._move(count, sources)  # Each child takes a step, and is weighed by the count.
        self._weigh()  # Weights become merits, and add to the marginal likelihood.
        self._resample()  # Particles are promised children in proportion to their merit.

    def _move(self, count: float, sources: Floats) -> None:
        self._slot = slot = (self._slot + 1) % RECENT
        if slot == 0:
            self._archive(sources[:RECENT])
        by_slot, lagged = np.zeros(RECENT, dtype=np.float32), sources[0, slot:0:-1]
        by_slot[slot - len(lagged) : slot], by_slot[slot] = lagged, 1
        if math.isfinite(count):
            _step.tabulate(count, self._dispersion, self._table)
        day = _step.Day(
            key=np.uint64(self._rng.bit_generator.random_raw()),
            slot=self._slot,
            sources=by_slot,
            newest_source=float(sources[0, 0]),
            cases=float(count) if math.isfinite(count) else -1.0,
            dispersion=self._dispersion,
            table=self._table,
            gamma=self._gamma,
            wide_share=self._wide_share,
            kept=1 - 1 / self._power,
            old_top=self._top,
        )
        old, new = self._now, self._spare
        self._in_blocks(lambda a, b: _step.advance(old, self._parents, a, b, day, new, self._tops))
        self._now, self._spare = new, old

    def _archive(self, sources: Floats) -> None:
        ahead = np.zeros((RECENT, OLDER), dtype=np.float32)
        for slot, row in enumerate(sources):
            ahead[slot, ::-1][: len(row[slot + 1 :])] = row[slot + 1 :]
        older, fresh = self._older, self._spare_older
        self._in_blocks(lambda a, b: _step.archive(older, self._now, ahead, a, b, fresh))
        self._older, self._spare_older = fresh, older

    def _in_blocks(self, work: Callable[[int, int], object]) -> None:
        in_slices(work, self._sums.shape[1], _BLOCKS_PER_THREAD)

    def _resample(self) -> None:
        scale = len(self._older) / self._merit
        self._log_scale -= math.log(scale)
        edges = np.full(len(self._tops) + 1, self._rng.random())
        edges[1:] += self._sums[0].cumsum() * scale
        edges[-1] = len(self._older)
        self._in_blocks(
            lambda a, b: _step.choose_parents(self._merits, scale, edges, a, b, self._parents)
        )

    def _weigh(self) -> None:
        self._top = top = float(self._tops.max())
        self._log_scale += top

        def work(first: int, stop: int) -> None:
            logs, merits = (a[first * BLOCK : stop * BLOCK] for a in (self._now.logs, self._merits))
            _step.log_merits(logs, top, self._power, merits)
            np.exp(merits, out=merits)
            _step.block_sums(self._merits, self._power, first, stop, self._sums)

        self._in_blocks(work)
        self._merit, self._weight, square = self._sums.sum(axis=1).tolist()
        self.effective_size = self._weight**2 / square
        self.loglik = self._log_scale + math.log(self._weight / len(self._older))  # so far

    def sample(self, size: int) -> np.ndarray:
        """Equally weighted draws, a column each, of the last 32 states, the newest last."""
        offset = self._rng.random()
        if self._power == 1:  # The parents are already such a sample.
            places = (np.arange(size) + offset) * (len(self._older) / size)
            chosen = self._parents[places.astype(int)]
        else:
            chosen = np.empty(size, dtype=np.uint32)
            _step.systematic_sample(self._merits, self._weight / size, offset, chosen)
        older = self._older.take(self._now.origin.take(chosen), axis=0)[:, self._slot + 1 :]
        return np.hstack([older, self._now.recent.take(chosen, axis=0)[:, : self._slot + 1]]).T
