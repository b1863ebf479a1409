"""Break the papers' equations one at a time, and see whether the fast tests notice.

Run as `python tests/breaks/run.py [PAPER]...`. Each PAPER.toml here lists breaks: `what` it is, the
`file`, its `old` text and the `new`; and the `tests` that must catch each, with no published data.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

HERE = Path(__file__).parent
ROOT = HERE.parents[1]


def passes(copy, tests):
    command = [sys.executable, "-m", "pytest", "-xq", "-m", "not slow", *tests]
    environment = os.environ | {"PYTHONPATH": str(copy), "RTLIB_DATA": ""}
    status = subprocess.run(command, cwd=copy, env=environment, capture_output=True).returncode
    assert status in (0, 1), f"pytest could not run {tests}"
    return status == 0


missed = 0
for table in [HERE / f"{name}.toml" for name in sys.argv[1:]] or sorted(HERE.glob("*.toml")):
    paper = tomllib.loads(table.read_text(encoding="utf-8"))
    with tempfile.TemporaryDirectory() as folder:
        copy, caught = Path(folder), 0
        shutil.copy(ROOT / "pyproject.toml", copy)
        for name in ("rtlib", "tests"):
            shutil.copytree(ROOT / name, copy / name)
        assert passes(copy, paper["tests"]), "The tests fail with nothing broken."
        for fault in paper["break"]:
            path = copy / fault["file"]
            source = path.read_text(encoding="utf-8")
            assert fault["old"] in source, f"Out of date: {fault['what']}"
            path.write_text(source.replace(fault["old"], fault["new"]), encoding="utf-8")
            # numba notices a change only in the file of the function that it compiles.
            for cached in copy.rglob("*.nbi") if "compiled" in source else []:
                cached.unlink()
            if passes(copy, paper["tests"]):
                print(f"  Missed: {fault['what']}", flush=True)
            else:
                caught += 1
            path.write_text(source, encoding="utf-8")
            for cached in copy.rglob("*.nbi") if "compiled" in source else []:
                cached.unlink()
    print(f"{table.stem}: {caught} of {len(paper['break'])} caught", flush=True)
    missed += len(paper["break"]) - caught
sys.exit(bool(missed))
