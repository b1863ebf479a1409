"""What the chapter on the US states does out of sight."""

from rtlib.chapters.state_r0 import conversion, doubts, lesson, simulations, states

__all__ = ["conversion", "doubts", "lesson", "simulations", "states"]
