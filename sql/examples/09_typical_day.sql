-- A typical day of use and sun.
SELECT local_time, demand_kwh, yield_kwh_per_m2
FROM latest_typical_day
ORDER BY local_time;
