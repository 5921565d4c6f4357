"""How to read the files that match a pattern."""

from .section import Section


class Source(Section):
    pass
