"""The `zeh` command. Reads the arguments, and turns failures into short messages."""

import argparse
import gc
import io
import os
import signal
import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

from zehmodel.errors import explain, is_expected

from ..imports import importing
from ..processes import hide_library_warnings

# Each command's module, which is imported only when it is used, and its help.
COMMANDS = {
    "demo": ("writer_commands", "make a synthetic neighbourhood and run everything on it"),
    "init": ("folder_commands", "make a neighbourhood's folder"),
    "weather": ("weather_command", "download a typical year of weather from PVGIS"),
    "preview": ("inspect_commands", "show how a meter, price or weather file would be read, storing nothing"),
    "run": ("writer_commands", "load the inbox, check it, size, publish and report"),
    "ingest": ("ingest_command", "load the inbox only"),
    "backfill": ("writer_commands", "size every past window that the readings allow"),
    "sweep": ("writer_commands", "size over a range of one price"),
    "serve": ("serve_command", "run on a schedule, with a front page and Prefect's UI"),
    "status": ("inspect_commands", "show health at a glance; exits 1 if something is wrong"),
    "query": ("inspect_commands", "run read-only SQL on the results"),
    "report": ("writer_commands", "write the report and the statements again"),
    "export": ("writer_commands", "save the latest tables as xlsx, CSV or Parquet"),
    "forget": ("writer_commands", "erase a member's readings and results"),
    "rebuild": ("writer_commands", "make results.duckdb again from the warehouse"),
}


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib.metadata import version

        print(f"zeh {version('zehmodel')}")
        parser.exit()


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="zeh",
        description="PV and battery sizes for every home in a neighbourhood, from its meter data.",
        epilog="To see it work: zeh demo",
        allow_abbrev=False,
    )
    parser.add_argument(
        "--version", action=_Version, nargs=0, default=argparse.SUPPRESS, help="show the version and exit"
    )
    choices = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    command = {
        name: choices.add_parser(name, help=text, description=f"{text[0].upper()}{text[1:]}.", allow_abbrev=False)
        for name, (_, text) in COMMANDS.items()
    }
    for name in [name for name in COMMANDS if name not in ("demo", "preview", "serve")]:
        command[name].add_argument("root", metavar="DIR", type=Path, help="the neighbourhood's folder")
    for name in ("run", "sweep"):
        add = command[name].add_argument
        add("--month", metavar="YYYY-MM", help="the window's last month (default: the last whole month of readings)")
        add("--engine", choices=("decomposition", "pyomo"), help="the solver (default: as in zeh.toml)")
        add("--set", dest="overrides", metavar="KEY=VALUE", action="append", default=[], help="what if: a setting")
        add("--homes", metavar="ID,ID", action="append", default=[], help="what if: only these homes")
        add("--label", help="a name for the what-if" if name == "run" else "a name for the sweep")

    command["demo"].add_argument(
        "root", metavar="DIR", type=Path, nargs="?", default=Path("demo"), help="a new folder (default: demo)"
    )
    command["init"].add_argument("--timezone", metavar="TZ", help="an IANA time zone (default: UTC)")
    command["weather"].add_argument(
        "--url", metavar="URL", help="PVGIS's address (default: https://re.jrc.ec.europa.eu/api/v5_3)"
    )
    add = command["preview"].add_argument
    add("file", metavar="FILE", type=Path, help="a file in an inbox is read with that neighbourhood's settings")
    add("--timezone", metavar="TZ", help="the zone of timestamps that have no offset")
    add("--json", dest="as_json", action="store_true", help="print one object per meter and channel")
    add = command["sweep"].add_argument
    prices = ("export_price", "import_price", "pv_price", "battery_price")
    add(
        "--setting",
        choices=prices,
        default=prices[0],
        metavar="PRICE",
        help=f"{', '.join(prices)} (default: the first)",
    )
    add("--prices", metavar="PRICE", type=float, nargs="+", default=[], help="its values (default: a range of 11)")
    add("--scenario", help="the scenario that gives all else (default: neutral, or the first)")
    add = command["serve"].add_argument
    add("roots", metavar="DIR", type=Path, nargs="+", help="the neighbourhoods' folders")
    add("--host", default="127.0.0.1", help="any but loopback needs PREFECT_API_AUTH_STRING (default: %(default)s)")
    add("--port", type=int, default=4200, help="0 picks a free one (default: %(default)s)")
    command["query"].add_argument("sql", metavar="SQL", help='such as "FROM latest_scenario_summary"')
    command["report"].add_argument("--run", dest="run_id", metavar="ID", type=int, help="default: the latest run")
    add = command["export"].add_argument
    add("--format", dest="file_format", choices=("xlsx", "csv", "parquet"), default="xlsx", help="default: xlsx")
    add("--out", metavar="PATH", type=Path, help="default: DIR/reports/export")
    command["forget"].add_argument("household_id", metavar="HOUSEHOLD", help="the id in households.csv")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    parser = build_parser()
    arguments = vars(parser.parse_args((sys.argv[1:] if argv is None else argv) or ["--help"]))
    name = arguments.pop("command")
    hide_library_warnings()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    from ..terminal import show

    try:
        with importing():
            module = import_module(f".{COMMANDS[name][0]}", __package__)
        return getattr(module, name)(**arguments) or 0
    except BrokenPipeError:  # The reader, such as `head`, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except BaseException as error:
        if is_interruption(error):
            show("Stopped. Nothing that was stored is lost.", file=sys.stderr)
            return 130
        if not is_expected(error):
            raise
        show(f"Error: {explain(error)}", file=sys.stderr)
        return 1
    finally:
        gc.freeze()  # Or the interpreter spends a second at exit on the libraries' objects.


def is_interruption(error: BaseException) -> bool:
    """Ctrl-C or SIGTERM. Inside a flow, Prefect turns the latter into an exception of its own."""
    return isinstance(error, KeyboardInterrupt) or type(error).__name__ == "TerminationSignal"
