"""The sections of the report on an outbreak, and the figures of the chapter's examples."""

from rtlib.chapters.your_outbreak import ahead, examples, inputs, present

__all__ = ["ahead", "examples", "inputs", "present"]
