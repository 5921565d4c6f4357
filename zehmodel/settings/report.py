"""What each run writes into reports/."""

from pydantic import Field

from .section import Section


class Report(Section):
    scenario: str | None = Field(
        None,
        description="The scenario that the report opens with and the statements assume. "
        "By default `neutral` if there is one, or else the first.",
    )
    keep: int = Field(
        24, ge=1, description="How many runs' reports stay in reports/. `zeh report` writes an older one again."
    )
