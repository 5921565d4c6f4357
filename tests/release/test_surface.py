"""A program written against a release keeps working. Each snapshot is named after its release's version or commit."""

import json
from pathlib import Path

import pytest

from tests.release.surface import PARTS

SNAPSHOTS = sorted(Path(__file__).parent.glob("*.json"))


def breaks(released, today, place=""):
    """What has gone or changed, and what is new and must be given."""
    if not (isinstance(released, dict) and isinstance(today, dict)):
        return [] if released == today else [f"{place} was {released!r} and is {today!r}"]
    found = [f"{place}/{name} has gone" for name in released if name not in today]
    for name, value in today.items():
        if name in released:
            found += breaks(released[name], value, f"{place}/{name}")
        elif isinstance(value, dict) and value.get("required") is True:
            found.append(f"{place}/{name} is new and required")
    return found


@pytest.mark.parametrize("part", PARTS)
@pytest.mark.parametrize("snapshot", SNAPSHOTS, ids=lambda path: path.stem)
def test_what_was_released_is_still_there(snapshot, part):
    released = json.loads(snapshot.read_text("utf-8"))[part]
    assert released
    assert breaks(released, PARTS[part]()) == []


@pytest.mark.parametrize(
    ("today", "found"),
    [
        ({"run": {"--month": {"default": 1}, "--new": {"required": False}}}, []),
        ({"run": {}}, ["/run/--month has gone"]),
        ({"run": {"--month": {"default": 2}}}, ["/run/--month/default was 1 and is 2"]),
        ({"run": {"--month": {"default": 1}, "--new": {"required": True}}}, ["/run/--new is new and required"]),
    ],
)
def test_only_optional_additions_pass(today, found):
    assert breaks({"run": {"--month": {"default": 1}}}, today) == found
