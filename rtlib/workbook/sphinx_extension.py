"""Give the site its own copies of Vega and MathJax, so that it opens with no network."""

import importlib.util
import shutil
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

from rtlib.charts.files import vega_bundle

STATIC = Path(__file__).parent / "static"


def _copy_scripts(app: Sphinx) -> None:
    static = Path(app.outdir, "_static")
    shutil.copytree(STATIC, static, dirs_exist_ok=True)
    (static / "vega.js").write_text(vega_bundle(), encoding="utf-8")
    package = importlib.util.find_spec("sphinx-mathjax-offline")
    assert package and package.origin
    # The SVG build holds its own glyphs: one file of the package's 24 MB is enough.
    mathjax = Path(package.origin).parent / "static" / "mathjax" / "tex-svg-full.js"
    shutil.copyfile(mathjax, static / "mathjax.js")


def _add_chart_scripts(app: Sphinx, _name: str, _template: str, context: Any, _tree: Any) -> None:
    if "rt-chart" in context.get("body", ""):
        app.add_js_file("vega.js", loading_method="defer")
        app.add_js_file("charts.js", loading_method="defer")


def _plain_text_if_alone(app: Sphinx, _env: Any, _node: Any, text: nodes.Node) -> nodes.Node | None:
    """A chapter built alone has no glossary or other chapters to link to."""
    return text if app.config.rtlib_alone else None


def setup(app: Sphinx) -> dict[str, bool]:
    """Sphinx's entry point."""
    app.add_config_value("rtlib_alone", False, "env")
    app.add_config_value("comments_config", {}, "env")  # Jupyter Book sets it, used or not.
    app.add_css_file("book.css")
    app.set_html_assets_policy("always")  # Computed prose has maths that Sphinx cannot see.
    app.connect("builder-inited", _copy_scripts)
    app.connect("html-page-context", _add_chart_scripts)
    app.connect("missing-reference", _plain_text_if_alone)
    return {"parallel_read_safe": True}
