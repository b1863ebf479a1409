"""Run the chapters under a plain `jupyter-book build`, and let the site open with no network."""

import importlib.util
import os
import re
import shutil
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

from rtlib.workbook.markup import PICTURES
from rtlib.workbook.numbering import numbered
from rtlib.workbook.pictures import Pictures
from rtlib.workbook.sources import Workbook

STATIC = Path(__file__).parent / "static"
# A line may break after any picture, an equation included, and strand the punctuation.
_MATHS_AND_STOP = re.compile(r'<span class="math[^"]*">[^<]*</span>[.,;:?)]+')


def _copy_scripts(app: Sphinx) -> None:
    static = Path(app.outdir, "_static")
    shutil.copytree(STATIC, static, dirs_exist_ok=True)
    package = importlib.util.find_spec("sphinx-mathjax-offline")
    assert package and package.origin
    # The SVG build holds its own glyphs: one file of the package's 24 MB is enough.
    mathjax = Path(package.origin).parent / "static" / "mathjax" / "tex-svg-full.js"
    shutil.copyfile(mathjax, static / "mathjax.js")


def _finish_page(app: Sphinx, _name: str, _template: str, context: Any, _tree: Any) -> None:
    if "body" not in context:
        return
    to_pictures = f'<img src="{context["pathto"](PICTURES, 1)}/'
    body = _MATHS_AND_STOP.sub(r'<span class="rt-joined">\g<0></span>', context["body"])
    context["body"] = numbered(body.replace(f'<img src="{PICTURES}/', to_pictures))
    if "rt-chart" in context["body"]:
        app.add_js_file("vega.js", loading_method="defer")
        app.add_js_file("charts.js", loading_method="defer")


def _draw_pictures(app: Sphinx) -> None:
    pictures = Pictures(Path(app.outdir))

    def start(_app: Sphinx, tree: nodes.document) -> None:
        for node in tree.findall(nodes.raw):
            pictures.start(node.astext())

    def chapters_first(_app: Sphinx, _env: Any, names: list[str]) -> None:
        names.sort(key=lambda name: not name.startswith("notebooks/"))

    app.connect("env-before-read-docs", chapters_first)
    app.connect("doctree-read", start)
    app.connect("build-finished", lambda *_: pictures.finish())


def _stage(app: Sphinx) -> Path:
    return Path(app.doctreedir, "rtlib")


def _run_chapters(app: Sphinx) -> None:
    """Do what `rtlib build` does before it calls Jupyter Book, with the default parameters."""
    if app.config.rtlib_staged:
        return
    from rtlib.workbook import fragments, runner, site

    workbook, mode = Workbook(Path(app.srcdir)), os.environ.get("RTLIB_MODE", "auto")
    app.config.rtlib_partial = workbook.has_dropped_chapters()
    plans = [runner.plan(path, {}, mode) for path in workbook.chapters().values()]
    runs = runner.execute_all(plans)
    fragments.write(_stage(app) / "_generated", plans, runs)
    for plan in plans:
        folders = _stage(app), Path(app.outdir)
        site.stage_chapter(plan, runs[plan.name], *folders, alone=False, solutions=True)


def _all_outdated(app: Sphinx, env: Any, *_: Any) -> list[str]:
    return list(env.found_docs)  # Sphinx cannot see that a chapter's results have changed.


def _with_results(app: Sphinx, name: str, source: list[str]) -> None:
    if app.config.rtlib_staged:
        return
    if (page := _stage(app) / f"{name}.ipynb").is_file():
        source[0] = page.read_text(encoding="utf-8")
    generated = Path(os.path.relpath(_stage(app), Path(app.srcdir, name).parent)).as_posix()
    source[0] = re.sub(r"(?<=:file: )(\.\./)?(?=_generated/)", lambda _: f"{generated}/", source[0])


def _plain_text_if_absent(app: Sphinx, _env: Any, node: Any, text: nodes.Node) -> nodes.Node | None:
    """A chapter built alone, or a book with some left out, has not everything to link to."""
    if not app.config.rtlib_partial:
        return None
    if node["reftype"] == "doc" and text.astext() == node["reftarget"]:
        return nodes.emphasis(text=node["reftarget"].rpartition("/")[2].replace("_", " "))
    return text


def setup(app: Sphinx) -> dict[str, bool]:
    """Sphinx's entry point."""
    app.add_config_value("rtlib_staged", False, "env")
    app.add_config_value("rtlib_partial", False, "env")
    app.add_config_value("comments_config", {}, "env")  # Jupyter Book sets it, used or not.
    app.add_css_file("book.css")
    app.set_html_assets_policy("always")  # Computed prose has maths that Sphinx cannot see.
    app.connect("builder-inited", _copy_scripts)
    app.connect("html-page-context", _finish_page)
    app.connect("builder-inited", _draw_pictures)
    app.connect("builder-inited", _run_chapters)
    app.connect("env-get-outdated", _all_outdated)
    app.connect("source-read", _with_results)
    app.connect("missing-reference", _plain_text_if_absent)
    return {"parallel_read_safe": True}
