"""Gibbs sampling of a few sparse effects, and of the variances among some candidates.

An effect is a jump in log R or a wild report. Each chain has some slots, each empty or holding
one effect. A step redraws one slot from all the effects at once, with every size integrated out.
"""

from dataclasses import dataclass

import numpy as np

from rtlib.checks import Floats
from rtlib.reports import Integers

CHAINS, SLOTS = 64, 6
_JUMP_PRIOR = (1, 150)  # as if R had jumped so often in so many days
_MOST_KEPT = 12  # states of each chain


def _pick(log_weights: Floats, rng: np.random.Generator) -> Integers:
    """A column for each row, by stratified draws."""
    # Single precision is enough here, and the floor keeps it out of slow subnormal numbers.
    relative = np.maximum(log_weights - log_weights.max(axis=1, keepdims=True), -50, dtype="f4")
    weights = np.exp(relative).cumsum(axis=1)
    uniform = (rng.permutation(len(weights)) + rng.random()) / len(weights)
    return (weights >= (weights[:, -1] * uniform).astype("f4")[:, None]).argmax(axis=1)


@dataclass(frozen=True, eq=False)
class Effects:
    """A regression on effects whose sizes are standard normal, under each candidate.

    With X the effects and y the data, both whitened, `grams` is X'X and `fits` is X'y. The last
    effect is all zeros, and stands for an empty slot.
    """

    grams: Floats
    fits: Floats
    evidence: Floats  # the log posterior of each candidate, with no effect
    log_odds: Floats  # of each effect; for a jump, before the rate of jumps
    jumps: int  # The first so many effects are jumps,
    days: int  # on so many days.

    def precision(self, candidate: Integers, held: Integers) -> Floats:
        """Of the sizes of the effects that are held."""
        size = len(self.log_odds)
        rows = (candidate[..., None] * size + held) * size
        return self.grams.take(rows[..., None] + held[..., None, :]) + np.eye(held.shape[-1])

    def _packed(self, held: Integers) -> Integers:
        filled = (held < len(self.log_odds) - 1).sum(axis=1)
        return np.sort(held, axis=1)[:, : max(filled.max(), 1)]

    def slot_weights(self, candidate: Integers, others: Integers) -> Floats:
        """For each chain, the log probability of each effect in a slot, given its other slots."""
        others, chain = self._packed(others), candidate[:, None]
        rows = self.grams[chain, others]
        explained = np.linalg.inv(self.precision(candidate, others)) @ rows
        own = np.einsum("gii->gi", self.grams)[candidate]
        left = 1 + np.maximum(own - np.einsum("ckd,ckd->cd", explained, rows), 0)
        fit = self.fits[candidate] - (self.fits[chain, others][:, None] @ explained)[:, 0]
        weights = (fit**2 / left - np.log(left, dtype="f4")) / 2 + self.log_odds
        rate = (_JUMP_PRIOR[0] + (others < self.jumps).sum(axis=1)) / (_JUMP_PRIOR[1] + self.days)
        weights[:, : self.jumps] += np.log(rate)[:, None]
        weights[:, -1] = np.log(SLOTS - (others < len(self.log_odds) - 1).sum(axis=1))
        return weights

    def candidate_weights(self, held: Integers) -> Floats:
        """For each chain, the log probability of each candidate, given its slots."""
        held = self._packed(held)
        key = held @ len(self.log_odds) ** np.arange(held.shape[1])
        _, distinct, chain = np.unique(key, return_index=True, return_inverse=True)
        held = held[distinct]
        every = np.arange(len(self.grams))[None, :]
        root = np.linalg.cholesky(self.precision(every, held[:, None]))
        fit = self.fits[every[..., None], held[:, None]]
        for k in range(held.shape[1]):  # Forward substitution, which NumPy does not batch.
            fit[..., k] -= (root[..., k, :k] * fit[..., :k]).sum(axis=-1)
            fit[..., k] /= root[..., k, k]
        gain = (fit**2 / 2 - np.log(np.einsum("...kk->...k", root))).sum(axis=-1)
        return (self.evidence + gain)[chain]


def sample(
    effects: Effects, candidate: Integers, held: Integers, sweeps: int, rng: np.random.Generator
) -> tuple[Integers, Integers, Floats]:
    """Run the chains on from these states. Each row that comes back is a state; chains take turns.

    A state is its candidate, its slots, and its size for every effect.
    """
    held, states = held.copy(), []
    for step in range(sweeps * SLOTS):
        others = np.delete(held, step % SLOTS, axis=1)
        held[:, step % SLOTS] = _pick(effects.slot_weights(candidate, others), rng)
        if step % 3 == 2 and step > 2:
            candidate = _pick(effects.candidate_weights(held), rng)
        states.append((candidate, held.copy()))

    kept = np.linspace(max(SLOTS, len(states) // 4), len(states) - 1, _MOST_KEPT).astype(int)
    candidate, held = (np.concatenate([states[n][part] for n in kept]) for part in (0, 1))
    precision = effects.precision(candidate, held)
    noise = np.linalg.cholesky(precision) @ rng.standard_normal((*held.shape, 1))
    drawn = np.linalg.solve(precision, effects.fits[candidate[:, None], held][..., None] + noise)
    sizes = np.zeros((len(held), len(effects.log_odds)))
    np.add.at(sizes, (np.arange(len(held))[:, None], held), drawn[..., 0])
    return candidate, held, sizes[:, :-1]
