-- Each row of `asked`, with the stored reading of its series that starts last but not after it.
WITH stored AS (
    SELECT meter, role::VARCHAR AS role, channel, start, min(seconds) AS seconds
    FROM readings
    JOIN series USING (series_id)
    WHERE start BETWEEN $earliest AND $last AND meter IN (SELECT meter FROM asked)
    GROUP BY ALL
)
SELECT asked.*, stored.start AS stored_start, stored.seconds
FROM asked
ASOF JOIN stored
    ON stored.meter = asked.meter
    AND stored.role = asked.role::VARCHAR
    AND stored.channel = asked.channel
    AND stored.start <= asked.start
