from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pvlib
import pytest

from tests.readers.weather.folders import laid_over
from tests.solar.synthetic import synthetic_weather_csv
from zehmodel.solar.roof import Roof, yield_kwh_kwp
from zehmodel.solar.sky import cloudless_sky, recorded_sky
from zehmodel.solar.sun import Site, sun_at
from zehmodel.solar.weather import Weather

YEAR_S = datetime(2023, 1, 1, tzinfo=UTC).timestamp() + np.arange(17520) * 1800.0
NORTH, SOUTH = Site(40, 0), Site(-40, 0)


def yearly(site, roof):
    return yield_kwh_kwp(cloudless_sky(YEAR_S, site), site, roof)


@pytest.mark.parametrize("site", [Site(52, -3), Site(-34, 151), Site(1, -78), Site(70, 25)])
def test_the_sun_is_where_nrels_algorithm_puts_it(site):
    times_s = np.random.default_rng(0).integers(600_000_000, 2_400_000_000, 300)
    expected = pvlib.solarposition.spa_python(
        pd.to_datetime(times_s, unit="s", utc=True), site.latitude, site.longitude
    )
    sun = sun_at(times_s, site)
    assert np.abs(sun.elevation_deg - expected["elevation"]).max() < 0.02
    turned = (sun.azimuth_deg - expected["azimuth"] + 180) % 360 - 180
    assert np.abs(turned * np.cos(np.radians(sun.elevation_deg))).max() < 0.02


@pytest.mark.parametrize(("site", "equator", "pole"), [(NORTH, 180, 0), (SOUTH, 0, 180)])
def test_the_default_roof_faces_the_equator(site, equator, pole):
    assert np.array_equal(yearly(site, Roof()), yearly(site, Roof(30, equator, 0)))
    assert yearly(site, Roof()).sum() > 1.6 * yearly(site, Roof(30, pole)).sum()


def test_the_default_roof_is_flatter_in_the_tropics():
    assert Roof().facing(Site(-2, 0)) == (10, 0)
    assert Roof().facing(Site(20, 0)) == (20, 180)


@pytest.mark.parametrize("site", [NORTH, SOUTH])
def test_east_is_the_morning_in_both_hemispheres(site):
    morning, afternoon = yearly(site, Roof(45, 90)).reshape(-1, 2, 24).sum(axis=(0, 2))
    assert morning > 2 * afternoon


def test_shading_takes_its_share_and_the_inverter_caps_the_rest():
    open_roof = yearly(NORTH, Roof())
    assert yearly(NORTH, Roof(shading_pct=25)) == pytest.approx(0.75 * open_roof)
    assert open_roof.min() == 0
    assert 0.35 < open_roof.max() <= 0.5 / 1.15


def test_a_polar_night_yields_nothing_and_a_polar_day_never_stops():
    days = yearly(Site(78, 15), Roof(0)).reshape(-1, 48)
    assert days[0].sum() == 0
    assert days[172].min() > 0


def test_an_hour_keeps_its_energy_and_its_halves_follow_the_sun():
    middles_s = YEAR_S[1:48:2]
    ghi = np.where(np.isin(np.arange(24), (8, 15)), 100.0, 0.0)
    sky = recorded_sky(Weather(middles_s, ghi=ghi), NORTH, YEAR_S[:48], YEAR_S[:48])
    halves = (sky.dni * sky.up + sky.dhi).reshape(24, 2)
    assert halves.mean(axis=1) == pytest.approx(ghi)
    assert halves[8, 0] < halves[8, 1] and halves[15, 0] > halves[15, 1]


def test_synthetic_weather_is_seeded_and_has_its_summer_at_the_right_end_of_the_year(tmp_path):
    arguments = (Site(-34, 151), datetime(2022, 12, 31, tzinfo=UTC), datetime(2024, 1, 1, tzinfo=UTC))
    text = synthetic_weather_csv(*arguments)
    assert text == synthetic_weather_csv(*arguments) != synthetic_weather_csv(*arguments, seed=1)
    weather = laid_over(tmp_path, {"a.csv": text}, "Australia/Sydney", (-34, 151))
    assert weather.is_real.all()
    assert 1100 < weather.yield_kwh_m2(Roof()).sum() < 1600
    assert weather.temperature_c[:1400].mean() > weather.temperature_c[8760:10160].mean() + 8
