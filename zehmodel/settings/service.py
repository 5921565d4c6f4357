"""How the unattended service runs."""

from .section import Section


class Service(Section):
    pass
