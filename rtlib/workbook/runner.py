"""Execute a chapter with papermill, unless the same run is already in the cache."""

import functools
import hashlib
import json
import os
import re
import shutil
import sys
import tempfile
import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from rtlib.checks import InputError, RunError
from rtlib.data import catalog
from rtlib.workbook import kernel, parameters, record, sources

_RUNS_KEPT = 6  # for each chapter
_MOST_AT_ONCE = 4  # chapters; each may take a gigabyte
# The long chapters, so that no core is idle at the end. The first two compile what later ones use.
_FIRST = ("hawkes_state_space", "county_r0", "compare_methods", "state_r0", "indiana_models")
# Large imports and long documents otherwise spend a fifth of their time collecting garbage.
FEWER_COLLECTIONS = "__import__('gc').set_threshold(100_000)"


@dataclass(frozen=True)
class Plan:
    """A chapter with checked parameters and its data at hand: ready to run."""

    source: Path
    notebook: NotebookNode
    values: dict[str, Any]
    changed: dict[str, Any]  # the values that differ from the defaults
    inputs: record.Inputs
    key: str
    pictures: bool = False  # Whether the executed notebook is to hold a picture of each chart.

    @property
    def name(self) -> str:
        """The chapter's name."""
        return self.source.stem


def fingerprint(paths: Iterable[Path], *details: Any) -> str:
    """A short hash of some files and JSON-like details."""
    parts = [[(path.name, catalog.checksum(path)) for path in paths], details]
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=str).encode()).hexdigest()[:20]


@functools.cache
def _library_fingerprint() -> str:
    return fingerprint(sources.files_under(sources.PACKAGE), record.versions())


def check(source: Path, given: Mapping[str, Any]) -> dict[str, Any]:
    """The chapter's parameter values, or an error that names the chapter."""
    try:
        return parameters.resolve(sources.read_notebook(source), given)
    except InputError as error:
        raise InputError(f"{source.stem}: {error}") from None


def plan(source: Path, given: Mapping[str, Any], mode: str, pictures: bool = False) -> Plan:
    """Check the parameters and find the data, running no cell."""
    values, notebook = check(source, given), sources.read_notebook(source)
    defaults = parameters.declared(notebook)
    changed = {
        name: value
        for name, value in values.items()
        if value != parameters.check(name, defaults[name].kind, defaults[name].default)
    }
    # A renamed copy of a chapter still reads the data of the chapter that it names.
    named = re.search(r"""Chapter\(["'](\w+)""", "\n".join(c.source for c in notebook.cells))
    inputs = record.find_inputs(named[1] if named else source.stem, values, mode)
    if inputs.origin == "user":
        unmet = kernel.unmet_tags(values)
        notebook.cells = [c for c in notebook.cells if unmet.isdisjoint(c.metadata.get("tags", []))]
    key = fingerprint(
        [source], values, inputs.origin, inputs.checksums, pictures, _library_fingerprint()
    )
    return Plan(source, notebook, values, changed, inputs, key, pictures)


def _kernel_manager(environment: dict[str, str], folder: Path, scratch: Path) -> type:
    """A manager that starts this very interpreter in a folder, whatever kernels are registered."""
    from jupyter_client.kernelspec import KernelSpecManager
    from jupyter_client.manager import AsyncKernelManager

    class OwnKernel(AsyncKernelManager):
        def __init__(self, **options: Any) -> None:
            super().__init__(**options, kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
            self.connection_file = str(scratch / "kernel.json")
            if os.name == "posix":  # Private sockets, where TCP would be open to other users.
                self.transport, self.ip = "ipc", str(scratch / "kernel")

        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            # Altair's default output fetches scripts from the web; the site draws this one itself.
            offline_charts = "__import__('altair').renderers.enable('mimetype')"
            options["extra_arguments"] = [
                *options.get("extra_arguments", []),
                "--IPKernelApp.log_level=CRITICAL",  # It can log an error as it is shut down.
                f"--IPKernelApp.exec_lines={FEWER_COLLECTIONS}; {offline_charts}",
            ]
            await super().start_kernel(**options | {"env": os.environ | environment, "cwd": folder})

    return OwnKernel


def _explain(plan: Plan, error: Any) -> Exception:
    if error.ename in ("InputError", "UnreachableError"):
        return InputError(f"{plan.name}: {error.evalue}")
    code = [cell.source for cell in plan.notebook.cells if cell.cell_type == "code"]
    number = code.index(error.source) + 1 if error.source in code else error.exec_count
    shown = "\n".join(f"    {line}" for line in error.source.splitlines()[:12])
    return RunError(
        f"{plan.name} failed in code cell {number} of {plan.source}:\n{shown}\n"
        f"{error.ename}: {error.evalue}"
    )


def _run_papermill(plan: Plan, folder: Path, has_bar: bool) -> None:
    import papermill
    from nbclient.exceptions import DeadKernelError

    results = folder / "results"
    results.mkdir()
    mode = "simulated" if plan.inputs.origin == "simulated" else "published"
    environment = {
        "RTLIB_MODE": mode,
        "OPENBLAS_NUM_THREADS": "1",  # On matrices this small, threads only wait for each other.
        "MALLOC_TOP_PAD_": str(2**28),  # Else glibc hands back memory that is soon wanted again.
        "GLIBC_TUNABLES": "glibc.malloc.hugetlb=1",  # Large pages are far cheaper to come by.
        "RTLIB_NO_PICTURES": "" if plan.pictures else "1",
        "RTLIB_RESULTS": str(results),
        "RTLIB_CACHE": str(catalog.cache_folder()),
    }
    if os.environ.get("RTLIB_DATA"):  # The kernel starts in the notebook's folder.
        environment["RTLIB_DATA"] = str(Path(os.environ["RTLIB_DATA"]).absolute())
    started = time.perf_counter()
    # The path of the kernel's socket may have about 100 characters.
    is_long = os.name == "posix" and len(os.fsencode(tempfile.gettempdir())) > 70
    with tempfile.TemporaryDirectory(dir="/tmp" if is_long else None) as scratch:
        nbformat.write(plan.notebook, Path(scratch, "input.ipynb"))
        try:
            executed = papermill.execute_notebook(
                Path(scratch, "input.ipynb"),
                None,
                parameters=plan.changed,
                kernel_name="python3",
                language="python",
                progress_bar=has_bar and {"desc": plan.name, "leave": False, "disable": None},
                kernel_manager_class=_kernel_manager(
                    environment, plan.source.parent, Path(scratch)
                ),
            )
        except papermill.PapermillExecutionError as error:
            raise _explain(plan, error) from None
        except DeadKernelError:
            raise RunError(f"{plan.name}: the kernel died, perhaps for lack of memory.") from None
    del executed.metadata["papermill"]  # It holds paths of this computer.
    nbformat.write(executed, folder / "executed.ipynb")
    record.write(results, plan.name, plan.values, plan.inputs, time.perf_counter() - started)


def _folder_of(plan: Plan) -> Path:
    return catalog.cache_folder() / "runs" / plan.name / plan.key


def _tell(line: str) -> None:
    sys.stderr.write(f"{line}\n")  # In one piece, as another chapter's thread may be writing too.


def execute(plan: Plan, reuse: bool = True, has_bar: bool = True) -> Path:
    """The cache folder that holds `executed.ipynb` and `results/` for this plan."""
    from filelock import FileLock

    finished = _folder_of(plan)
    runs = finished.parent
    runs.mkdir(parents=True, exist_ok=True)
    label = f"{plan.name} ({plan.inputs.origin} data)"
    if plan.inputs.origin == "simulated":
        label = f"{plan.name} (SIMULATED stand-ins, not real data)"
    with FileLock(runs / "lock"):
        if reuse and (finished / "executed.ipynb").is_file():
            finished.touch()
            _tell(f"{label}: up to date")
            return finished
        _tell(f"{label}: running")
        unfinished = runs / "unfinished"
        shutil.rmtree(unfinished, ignore_errors=True)
        unfinished.mkdir()
        started = time.perf_counter()
        _run_papermill(plan, unfinished, has_bar)
        shutil.rmtree(finished, ignore_errors=True)
        unfinished.rename(finished)
        _tell(f"{plan.name}: done in {time.perf_counter() - started:.0f} s")
        by_age = sorted(filter(Path.is_dir, runs.iterdir()), key=lambda run: -run.stat().st_mtime)
        for stale in by_age[_RUNS_KEPT:]:
            shutil.rmtree(stale)
    return finished


def execute_all(plans: list[Plan]) -> dict[str, Path]:
    """Each chapter's cache folder. Those that are out of date run side by side."""
    import joblib

    stale = sum(not _folder_of(plan).is_dir() for plan in plans)
    jobs = max(1, min(stale, joblib.cpu_count(), _MOST_AT_ONCE))
    place = {name: n for n, name in enumerate(_FIRST * (jobs > 1))}
    order = sorted(plans, key=lambda plan: place.get(plan.name, len(place)))
    tasks = (joblib.delayed(execute)(plan, has_bar=jobs == 1) for plan in order)
    runs = joblib.Parallel(jobs, "threading", batch_size=1)(tasks)
    return {plan.name: run for plan, run in zip(order, runs, strict=True)}
