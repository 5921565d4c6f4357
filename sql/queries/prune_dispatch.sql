-- The half-hourly dispatch outweighs all other results, so only two runs keep theirs.
WITH kept AS (
    SELECT max_by(run_id, (last_month, run_id)) AS run_id
    FROM results.runs WHERE status = 'succeeded' AND kind = 'sizing'
    UNION ALL
    SELECT max(run_id)
    FROM results.runs WHERE status = 'succeeded' AND kind = 'what_if'
)
DELETE FROM results.community_dispatch AS dispatch
WHERE NOT EXISTS (SELECT 1 FROM kept WHERE kept.run_id = dispatch.run_id)
