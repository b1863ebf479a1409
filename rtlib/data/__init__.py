"""The book's data: published files, small embedded ones, and simulated stand-ins.

Each published data set is a module with `read(files)` and `stand_in(seed)`, which return the
same type; only a stand-in's has a `truth`.
"""

from pathlib import Path

EMBEDDED = Path(__file__).parent / "embedded"
