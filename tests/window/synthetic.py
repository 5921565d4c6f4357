"""Seeded synthetic consumption and yield, in UTC half-hours."""

import numpy as np

from tests.sites import table
from tests.solar.synthetic import synthetic_weather_csv
from zehmodel.solar.sun import Site


def demand(days, seed=0):
    """kWh with an evening peak and random spikes."""
    random, hour = np.random.default_rng(seed), np.arange(days * 48) % 48 / 2
    usual = 0.15 + 0.4 * np.exp(-(((hour - 19) / 2) ** 2))
    return np.round(usual * random.uniform(0.7, 1.3, len(hour)) + 1.2 * (random.random(len(hour)) < 0.04), 4)


def sun(days):
    """kWh per m2, from 06:00 to 18:00, under one sky for all roofs."""
    hour = np.arange(days * 48) % 48 / 2 + 0.25
    sky = np.random.default_rng(99).uniform(0.3, 1.0, days).repeat(48)
    return 0.08 * sky * np.maximum(np.sin(np.pi * (hour - 6) / 12), 0)


def during(first_day, last_day):
    """The slots of the days, counted from 0, the last excluded."""
    return slice(first_day * 48, last_day * 48)


def net_table(home, use, made, **roles):
    """What a grid meter records, and any other roles."""
    return table(home, import_=np.maximum(use - made, 0), export=np.maximum(made - use, 0), **roles)


def write_weather(site, months, seed=0):
    site.configure(latitude=40, longitude=0)
    site.folder.weather.mkdir(exist_ok=True)
    (site.folder.weather / "synthetic.csv").write_text(
        synthetic_weather_csv(Site(40, 0), months.start, months.end, seed)
    )
