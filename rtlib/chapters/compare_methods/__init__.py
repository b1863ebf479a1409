"""The figures and tables of the comparison of methods."""

from rtlib.chapters.compare_methods import contest, lesson, rivals

__all__ = ["contest", "lesson", "rivals"]
