-- Moves a failure's time forward if it has happened before, with no success since. Returns the row that it changed.
UPDATE results.runs
SET finished_at = $finished_at
WHERE status = 'failed'
    AND kind = $kind
    AND error = $error
    AND last_month IS NOT DISTINCT FROM $last_month
    AND run_id > (
        SELECT coalesce(max(run_id), 0) FROM results.runs WHERE status = 'succeeded' AND kind = $kind
    )
RETURNING run_id
