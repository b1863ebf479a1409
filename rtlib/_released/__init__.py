"""Released names that have moved or are out of use, kept for the programs that import them."""

import functools
import importlib
import importlib.abc
import importlib.util
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MODULES = {
    "rtlib.adaptive_chain": "rtlib._released.adaptive_chain",
    "rtlib.cli_options": "rtlib.cli.options",
    "rtlib.comparison": "rtlib.papers.comparison",
    "rtlib.export": "rtlib.workbook.export",
    "rtlib.hawkes_em": "rtlib.hawkes._em",
    "rtlib.kalman": "rtlib.growth._kalman",
    "rtlib.particle_step": "rtlib.particle._step",
    "rtlib.particle_swarm": "rtlib.particle._swarm",
    "rtlib.situation": "rtlib.summary.situation",
    "rtlib.threads": "rtlib._runtime.threads",
    "rtlib.workbook.replication": "rtlib.papers.replication",
}
FUNCTIONS = {
    "rtlib.adaptive.linearise": "rtlib._released.adaptive_chain.linearise",
    "rtlib.reading.cleaning.daily_new_counts": "rtlib._released.cleaning.daily_new_counts",
    "rtlib.reading.cleaning.is_weekly": "rtlib.reading.schedule.is_weekly",
    "rtlib.reading.counts.to_counts": "rtlib.reading.assembly.to_counts",
    "rtlib.reading.dates.is_week": "rtlib.reading.dates.week_label",
    "rtlib.reading.dates.parse": "rtlib.reading.periods.parse_days",
    "rtlib.reading.grid.read_grid": "rtlib.reading.formats.read_grid",
}


class _Moved(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        return importlib.util.spec_from_loader(name, self) if name in MODULES else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(MODULES[module.__name__])


def _moved_function(home: str, name: str) -> Any:
    if f"{home}.{name}" not in FUNCTIONS:
        raise AttributeError(f"module {home!r} has no attribute {name!r}")
    module, function = FUNCTIONS[f"{home}.{name}"].rsplit(".", 1)
    return getattr(importlib.import_module(module), function)


def keep_functions(home: str) -> None:
    """Let a module, if it is loaded, answer to the names of the functions that it once held."""
    if home in sys.modules:
        vars(sys.modules[home])["__getattr__"] = functools.partial(_moved_function, home)


def install() -> None:
    """Make the old names work."""
    sys.meta_path.append(_Moved())
    for old in FUNCTIONS:
        keep_functions(old.rpartition(".")[0])
