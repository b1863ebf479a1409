"""Write a chart as a file that needs no network."""

import json
from pathlib import Path
from typing import Any

import vl_convert

from rtlib.checks import one_of, require


def require_writable(path: Path) -> None:
    """Refuse an unknown format, a missing folder, or a name that is taken."""
    one_of("chart format", path.suffix.lower(), [".html", ".png", ".svg", ".pdf"])
    require(path.parent.is_dir(), f"There is no folder {path.parent}.")
    require(not path.exists(), f"{path} already exists. Remove it, or choose another name.")


def as_script(value: Any) -> str:
    """JSON that cannot close the script element that it stands in."""
    return json.dumps(value, separators=(",", ":")).replace("<", "\\u003c")


def in_fixed_font(specification: dict[str, Any]) -> dict[str, Any]:
    """An SVG is laid out here and drawn elsewhere, so it needs fonts that are all of one width."""
    font = {"font": "Liberation Sans, Arial, Helvetica, sans-serif"}
    return specification | {"config": specification.get("config", {}) | font}


def wrapped(script: str) -> str:
    """Unwrapped, the Vega bundle's top-level `_` collides with the book theme's."""
    return f"(function () {{\n{script}\n}})();"


def vega_bundle() -> str:
    """Vega, Vega-Lite and Vega-Embed in one script."""
    return wrapped(vl_convert.javascript_bundle())  # type: ignore[call-arg]


def _page(specification: dict[str, Any]) -> str:
    bundle = vega_bundle().replace("</script", "<\\/script")
    return (
        '<!doctype html><html lang="en"><meta charset="utf-8"><title>Reproduction number</title>'
        f'<body><div id="chart"></div><script>{bundle}</script><script>'
        f'vegaEmbed("#chart", {as_script(specification)}, '
        f'{{actions: false, renderer: "svg"}})</script>'
    )


def save(chart: Any, path: Path) -> None:
    """Write a new file, in the format of its suffix."""
    require_writable(path)
    specification = chart.to_dict(validate=False)
    convert: dict[str, Any] = {
        ".html": _page,
        ".svg": lambda spec: vl_convert.vegalite_to_svg(in_fixed_font(spec)),
        ".png": lambda spec: vl_convert.vegalite_to_png(spec, scale=2),
        ".pdf": vl_convert.vegalite_to_pdf,
    }
    content = convert[path.suffix.lower()](specification)
    with path.open("xb") as file:
        file.write(content.encode() if isinstance(content, str) else content)
