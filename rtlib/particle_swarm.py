"""A weighted set of particles, and the steps of sequential Monte Carlo on it."""

from collections.abc import Callable
from typing import Literal

import numpy as np

from rtlib import particle_step
from rtlib.checks import Floats
from rtlib.particle_step import BLOCK, RING, ROOT
from rtlib.threads import in_slices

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
        self._states = np.empty((size, RING), dtype=np.float32)
        self._states[:] = (np.arange(size) + self._rng.random(size))[:, None] * 10 / size
        self._spare_states = np.empty_like(self._states)
        self._logs, self._spare_logs = np.zeros((2, size))
        self._merits: np.ndarray = np.empty(size, dtype=np.float32)  # what resampling goes by
        self._parents = np.empty(size, dtype=np.uint32)
        self._sums = np.empty((3, -(-size // BLOCK)))
        self._tops = np.zeros(self._sums.shape[1])
        self._table = np.empty(int(np.clip(size // 16, 512, 4096)))
        self._slot, self._log_scale = 0, 0.0
        self._weigh()

    def step(self, count: float, sources: Floats) -> None:
        """Equations 12 and 13: add a day's state, and weigh it by a count (unless that is NaN).

        The count's mean is the sum of `sources` times R on the latest days, newest first.
        """
        self._resample()  # Particles get children in proportion to their merit.
        self._move(count, sources)  # Each child takes a step, and is weighed by the count.
        self._weigh()  # Weights become merits, and add to the marginal likelihood.

    def _move(self, count: float, sources: Floats) -> None:
        self._slot = (self._slot + 1) % RING
        by_slot = np.zeros(RING, dtype=np.float32)
        by_slot[(self._slot - np.arange(1, len(sources))) % RING] = sources[1:]
        if np.isfinite(count):
            particle_step.tabulate(count, self._dispersion, self._table)
        day = particle_step.Day(
            key=self._rng.integers(2**64, dtype=np.uint64),
            slot=self._slot,
            sources=by_slot,
            newest_source=float(sources[0]),
            cases=float(count) if np.isfinite(count) else -1.0,
            dispersion=self._dispersion,
            table=self._table,
            gamma=self._gamma,
            wide_share=self._wide_share,
            kept=1 - 1 / self._power,
            old_top=self._tops.max(),
        )
        old, new = (self._states, self._logs), (self._spare_states, self._spare_logs)
        self._in_blocks(
            lambda a, b: particle_step.advance(*old, self._parents, a, b, day, *new, self._tops)
        )
        (self._states, self._logs), (self._spare_states, self._spare_logs) = new, old

    def _in_blocks(self, work: Callable[[int, int], object]) -> None:
        in_slices(work, self._sums.shape[1], _BLOCKS_PER_THREAD)

    def _resample(self) -> None:
        scale = len(self._states) / self._sums[0].sum()
        self._log_scale -= np.log(scale)
        edges = np.append(0, self._sums[0].cumsum() * scale) + self._rng.random()
        edges[-1] = len(self._states)
        self._in_blocks(
            lambda a, b: particle_step.choose_parents(
                self._merits, scale, edges, a, b, self._parents
            )
        )

    def _weigh(self) -> None:
        top = self._tops.max()
        self._log_scale += top

        def work(first: int, stop: int) -> None:
            logs, merits = (a[first * BLOCK : stop * BLOCK] for a in (self._logs, self._merits))
            particle_step.log_merits(logs, top, self._power, merits)
            np.exp(merits, out=merits)
            particle_step.block_sums(self._merits, self._power, first, stop, self._sums)

        self._in_blocks(work)

    @property
    def loglik(self) -> float:
        """The log marginal likelihood of the counts so far."""
        return float(self._log_scale + np.log(self._sums[1].sum() / len(self._states)))

    @property
    def effective_size(self) -> float:
        """The number of equally weighted particles that the swarm is worth."""
        return float(self._sums[1].sum() ** 2 / self._sums[2].sum())

    def sample(self, size: int) -> np.ndarray:
        """Equally weighted draws, a column each, of the last 32 states, the newest last."""
        chosen, spacing = np.empty(size, dtype=np.int64), self._sums[1].sum() / size
        particle_step.systematic_sample(
            self._merits, self._power, spacing, self._rng.random(), chosen
        )
        return self._states.take(chosen, axis=0).T[(self._slot + 1 + np.arange(RING)) % RING]
