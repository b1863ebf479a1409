"""Where the workbook's sources are, and which chapters they hold."""

import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml
from nbformat import NotebookNode

from rtlib.checks import InputError, one_of, require

PACKAGE = Path(__file__).parents[1]
_LITTER = {"__pycache__", ".ipynb_checkpoints", ".ruff.toml", ".ruff_cache", "results", "_workbook"}


def files_under(folder: Path) -> list[Path]:
    """The files below a folder, in order, without caches and outputs."""
    paths = (path for path in folder.rglob("*") if path.is_file())
    return sorted(path for path in paths if not _LITTER & set(path.relative_to(folder).parts))


def _listed_files(node: Any) -> Iterator[str]:
    if isinstance(node, dict) and "file" in node:
        yield node["file"]
    if isinstance(node, dict | list):
        for child in node.values() if isinstance(node, dict) else node:
            yield from _listed_files(child)


@dataclass(frozen=True)
class Workbook:
    """A folder with _config.yml, _toc.yml, book/ and notebooks/."""

    root: Path

    def settings(self, name: str) -> dict[str, Any]:
        """The content of _config.yml or _toc.yml."""
        try:
            return yaml.safe_load((self.root / name).read_text(encoding="utf-8"))
        except yaml.YAMLError as error:
            raise InputError(f"{self.root / name} is not valid YAML: {error}") from None

    def chapters(self) -> dict[str, Path]:
        """The source of each notebook in the table of contents, in order."""
        listed = (Path(file) for file in _listed_files(self.settings("_toc.yml")))
        return {
            path.stem: self.root / path.with_suffix(".py")
            for path in listed
            if path.parts[0] == "notebooks"
        }

    def notebooks(self) -> set[str]:
        """The names of all the notebooks, listed or not."""
        return {path.stem for path in (self.root / "notebooks").glob("*.py")}

    def has_dropped_chapters(self) -> bool:
        """Whether pages may refer to chapters that are not in the table of contents."""
        is_ours = bool(self.notebooks() & installed().notebooks())
        return bool(
            (self.notebooks() | (installed().notebooks() if is_ours else set()))
            - set(self.chapters())
        )

    def chapter(self, name: str) -> Path:
        """The source of a chapter, given its name or the path of any notebook."""
        if Path(name).suffix in (".py", ".ipynb"):
            return Path(name).absolute()
        one_of("chapter", name, self.chapters())
        return self.chapters()[name]

    def files(self, *folders: str) -> list[Path]:
        """The two settings files, and everything in the named folders."""
        inside = (path for folder in folders for path in files_under(self.root / folder))
        return [self.root / "_config.yml", self.root / "_toc.yml", *inside]

    def copy(self, destination: Path, *folders: str) -> None:
        """Copy the settings and the named folders, refusing to overwrite anything."""
        targets = {path: destination / path.relative_to(self.root) for path in self.files(*folders)}
        for target in targets.values():
            require(not target.exists(), f"{target} already exists; choose another folder.")
        for path, target in targets.items():
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, target)


def installed() -> Workbook:
    """The sources inside the wheel, or beside the package in a checkout."""
    packaged = PACKAGE / "_workbook"
    return Workbook(packaged if packaged.is_dir() else PACKAGE.parent)


def locate() -> Workbook:
    """The workbook in the current folder, or else the installed one."""
    here = Path.cwd()
    is_workbook = all((here / n).exists() for n in ("_config.yml", "_toc.yml", "book", "notebooks"))
    return Workbook(here) if is_workbook else installed()


def read_notebook(path: Path) -> NotebookNode:
    """A notebook from its .py or .ipynb file."""
    import jupytext  # Slow to import, and a running chapter seldom needs it.

    require(path.is_file(), f"There is no notebook {path}.")
    try:
        return jupytext.read(path)
    except (ValueError, AttributeError) as error:
        raise InputError(f"{path} is not a notebook: {error}") from None
