"""What the county chapter does out of sight."""

from rtlib.chapters.county_r0 import lesson, predictions, regression, replication, series

__all__ = ["lesson", "predictions", "regression", "replication", "series"]
