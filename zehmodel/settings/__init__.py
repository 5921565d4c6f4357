"""The contents of zeh.toml."""

from .load import load_settings, parse_overrides, parse_settings
from .neighbourhood import Engine, Settings
from .scenario import Battery, Scenario

__all__ = ["Battery", "Engine", "Scenario", "Settings", "load_settings", "parse_overrides", "parse_settings"]
