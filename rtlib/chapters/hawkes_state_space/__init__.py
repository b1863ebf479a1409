"""What the particle chapter does out of sight."""

from rtlib.chapters.hawkes_state_space import countries, forecasts, lesson, replication

__all__ = ["countries", "forecasts", "lesson", "replication"]
