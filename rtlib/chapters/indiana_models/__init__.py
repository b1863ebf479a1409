"""What the Indiana chapter loads, draws and saves."""

from rtlib.chapters.indiana_models import counts, lesson, results

__all__ = ["counts", "lesson", "results"]
