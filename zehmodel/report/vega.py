"""The building blocks of Vega-Lite charts, and the library that draws them in the browser."""

import os
import subprocess
import sys
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any

import polars as pl

from .files import write_text

Spec = dict[str, Any]

# Okabe and Ito's palette, which colour-blind readers can tell apart. Shape or dash repeats each distinction.
BLUE, VERMILION, ORANGE, GREEN, PURPLE, INK = "#0072b2", "#d55e00", "#e69f00", "#009e73", "#cc79a7", "#26323c"
SOLID, DASHED, DOTTED = [1, 0], [6, 3], [2, 3]
BUNDLE = "import sys, vl_convert; sys.stdout.buffer.write(vl_convert.javascript_bundle().encode())"


def library() -> str:
    """Vega, Vega-Lite and Vega-Embed as one script. Safe to call early, from a thread, to fill the cache.

    Bundling takes two seconds, holds the GIL and keeps over 100 MB, so another process does it, once per user.
    """
    cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111 (never raises)
    cached = cache / "zehmodel" / f"vega-{version('vl-convert-python')}.js"
    with suppress(OSError):
        if script := cached.read_text(encoding="utf-8"):
            return script
    script = subprocess.run([sys.executable, "-P", "-c", BUNDLE], check=True, capture_output=True).stdout.decode()
    with suppress(OSError):
        write_text(cached, script)
    return script


def data(rows: pl.DataFrame) -> Spec:
    """As CSV, a third the size of JSON. Only numeric columns are parsed, so an id such as 007 stays text."""
    numbers = {name: "number" for name, dtype in rows.schema.items() if dtype.is_numeric()}
    values = rows.with_columns(pl.col(pl.Float64).round(9).round_sig_figs(6)).write_csv()
    return {"values": values, "format": {"type": "csv", "parse": numbers}}


def chart(rows: pl.DataFrame, *layers: Spec, height: int = 260, **shared_encoding: Spec) -> Spec:
    return {"data": data(rows), "height": height, "encoding": shared_encoding, "layer": layers}


def mark(kind: str, style: Spec | None = None, **encoding: Spec | list[Spec]) -> Spec:
    return {"mark": {"type": kind, **(style or {})}, "encoding": encoding}


def quantity(field: str, title: str | None, **options: Any) -> Spec:
    return {"field": field, "type": "quantitative", "title": title, **options}


def category(field: str, title: str | None, **options: Any) -> Spec:
    """Keeps the order of the rows."""
    return {"field": field, "type": "nominal", "title": title, "sort": None, **options}


def keyed(field: str, values: dict[str, Any], **options: Any) -> Spec:
    """A colour, shape or dash for each value of a field."""
    return category(field, None, scale={"domain": list(values), "range": list(values.values())}, **options)


def tooltip(*labels: Spec, **titles: str) -> list[Spec]:
    return [*labels, *(quantity(field, title, format=",.2~f") for field, title in titles.items())]
