-- Held rows inside a window, by meter and rule.
SELECT meter, rule, count(*) AS readings, min(interval_start) AS first_start, max(interval_end) AS last_end
FROM results.quarantine
WHERE interval_start >= $start AND interval_start < $end
GROUP BY meter, rule
ORDER BY meter, rule
