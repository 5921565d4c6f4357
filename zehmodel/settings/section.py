"""What every part of the settings has in common."""

from typing import Annotated
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, BaseModel, ConfigDict

from .spelling import nearest


class Section(BaseModel):
    """Refuses unknown keys. A field's description is its entry in the settings reference."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, serialize_by_alias=True)


def _known_timezone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        hint = nearest(name, sorted(available_timezones()))
        raise ValueError(f"{name!r} is not an IANA time zone. The nearest is {hint!r}.") from None
    return name


Timezone = Annotated[str, AfterValidator(_known_timezone)]
