"""What each run writes into reports/."""

from .section import Section


class Report(Section):
    pass
