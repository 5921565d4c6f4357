"""Synthetic weather, as a plain table of irradiance."""

from datetime import datetime

import numpy as np

from zehmodel.solar.sun import DAY_S, HOUR_S, Floats, Site, sun_at


def synthetic_weather_csv(
    site: Site, start: datetime, end: datetime, seed: int = 0, clearness: Floats | None = None
) -> str:
    """Hourly rows. `clearness` has a value for each UTC day from `start` on: 0 is overcast, and 1 cloudless."""
    starts_s = np.arange(start.timestamp() // HOUR_S * HOUR_S, end.timestamp(), HOUR_S)
    middles_s = starts_s + HOUR_S / 2
    day = (starts_s // DAY_S - starts_s[0] // DAY_S).astype(int)
    if clearness is None:
        clearness = np.random.default_rng(seed).beta(1.2, 0.9, day[-1] + 1)
    up = sun_at(middles_s[:, None] + np.arange(-1500, 1800, 600), site).up.clip(0)
    ghi = (1050 * up**1.15).mean(axis=1) * (0.2 + 0.8 * clearness[np.minimum(day, len(clearness) - 1)])
    # The air follows the noon sun of a month before, and the day's sun of two hours before.
    season = sun_at(middles_s - 30 * DAY_S, Site(90, 0)).up / 0.4 * np.clip(site.latitude / 45, -1, 1)
    air_c = 28 - 0.35 * abs(site.latitude) + 9 * season + 4 * sun_at(middles_s - 2 * HOUR_S, Site(0, site.longitude)).up
    stamps = starts_s.astype("datetime64[s]")
    rows = (f"{stamp}Z,{light:.1f},{air:.1f}\n" for stamp, light, air in zip(stamps, ghi, air_c, strict=True))
    return "start,ghi,temperature_c\n" + "".join(rows)
