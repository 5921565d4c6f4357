"""Thresholds for the checks on readings."""

from .section import Section


class Quality(Section):
    pass
