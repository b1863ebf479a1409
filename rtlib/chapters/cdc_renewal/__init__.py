"""What the CDC chapter does out of sight."""

from rtlib.chapters.cdc_renewal import inputs, lesson, line_list, pooling, regions

__all__ = ["inputs", "lesson", "line_list", "pooling", "regions"]
