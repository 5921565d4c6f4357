"""How a neighbourhood is known to Prefect."""

import hashlib
import re

from zehmodel.folder import Folder

REPORTS_PATH = "/reports/"
# Set in the environment of the flows when the server is ours, and so serves /reports.
SERVES_REPORTS = "_ZEH_SERVES_REPORTS"
# Prefect needs an address, even with no server. Nothing can connect to this one.
NO_SERVER = "none://server/api"


def slug(folder: Folder) -> str:
    """The folder's name in the letters that an artifact's key allows."""
    name = folder.root.resolve().name
    plain = re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-")
    if plain and name.isascii():
        return plain
    return f"{plain or 'neighbourhood'}-{hashlib.sha256(name.encode(errors='replace')).hexdigest()[:6]}"


def tag(folder: Folder) -> str:
    return f"zeh:{slug(folder)}"
