"""The commands that need neither Prefect nor the writer's lock, and so answer at once."""

import json
from datetime import UTC, datetime
from pathlib import Path

from zehmodel.errors import InputError
from zehmodel.failures import typed
from zehmodel.folder import Folder

from .terminal import show, show_facts, show_grid


def usable_folder(root: Path) -> Folder:
    if "?" in str(root.resolve()):
        raise InputError(f"{root.resolve()} has a question mark in it, which DuckDB cannot write under. Rename it.")
    return Folder(root)


def existing_folder(root: Path) -> Folder:
    folder = usable_folder(root)
    if not folder.settings.is_file():
        raise InputError(f"{folder.settings} does not exist. Check the folder, or make one: {typed('init', root)}")
    return folder


def init(root: Path, timezone: str | None) -> None:
    from zehmodel.scaffold import init_folder

    folder = usable_folder(root)
    init_folder(folder, timezone or "UTC")
    zone = "Set your prices" if timezone else "Set your time zone (now UTC) and prices"
    show(f"Made {root}. Next:")
    show(f"1. {zone} in {folder.settings}", hang=3)
    show(f"2. List each home, its installed PV and its roof's limit in {folder.households}", hang=3)
    show(f"3. Put meter files in {folder.inbox}", hang=3)
    show(f"4. {typed('run', root)}", hang=3)


def preview(file: Path, timezone: str | None, as_json: bool) -> None:
    from zehmodel.ingest.preview import preview_file
    from zehmodel.settings import load_settings, parse_settings

    if timezone:
        parse_settings({"timezone": timezone}, origin="--timezone")
    folder = next((Folder(parent) for parent in file.absolute().parents if Folder(parent).settings.is_file()), None)
    if folder:
        settings = load_settings(folder.settings)
        seen = preview_file(file, timezone or settings.timezone, settings.sources)
    else:
        seen = preview_file(file, timezone, ())
    print(json.dumps(seen.as_json(), indent=2) if as_json else seen.as_text())


def status(root: Path) -> int:
    from zehmodel.status import read_status

    found = read_status(existing_folder(root), datetime.now(UTC))
    show_facts(found.facts)
    show()
    for problem in found.problems:
        show(f"{'Problem' if problem.is_serious else 'Warning'}: {problem.message}", hang=2)
    if not found.problems:
        show("No problems.")
    return int(any(problem.is_serious for problem in found.problems))


def query(root: Path, sql: str) -> None:
    from zehmodel.store.published import Published

    with Published.open(Folder(root).results) as results:
        names, numeric, rows = results.as_text(sql)
    show_grid([names], [["NULL" if cell is None else cell for cell in row] for row in rows], numeric)
