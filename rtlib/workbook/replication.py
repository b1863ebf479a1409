"""Rows of a replication table. A verdict is always computed, never typed."""

import math
from dataclasses import dataclass
from typing import Literal

from rtlib.workbook.markup import readable

Verdict = Literal["reproduced", "close", "differs", "not checked"]

_NOT_ESTIMATED = "This run does not estimate it."


@dataclass(frozen=True)
class Claim:
    """What a paper says, beside what this run finds."""

    claim: str
    published: str
    ours: str
    verdict: Verdict
    note: str


def number(claim: str, published: float, ours: float, within: float, why: str = "") -> Claim:
    """Reproduced if ours is `within` of the paper's, close if within three times that.

    `why` is the likely cause of a difference, shown only when there is one.
    """
    if not math.isfinite(ours):
        return Claim(claim, f"{published:,g}", "", "not checked", _NOT_ESTIMATED)
    gap = round(abs(ours - published), 12)
    verdict: Verdict = (
        "reproduced" if gap <= within else "close" if gap <= 3 * within else "differs"
    )
    note = f"Tolerance {readable(within)}. {'' if verdict == 'reproduced' else why}"
    return Claim(claim, f"{published:,g}", readable(ours), verdict, note.strip())


def finding(claim: str, published: str, ours: str, holds: bool | None, why: str = "") -> Claim:
    """A conclusion that holds or does not; None if this run cannot tell."""
    if holds is None:
        return Claim(claim, published, "", "not checked", why if not ours else _NOT_ESTIMATED)
    return Claim(claim, published, ours, "reproduced" if holds else "differs", "" if holds else why)
