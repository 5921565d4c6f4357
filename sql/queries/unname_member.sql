-- Takes a member's id out of the runs' free text, where it stands as a whole word.
WITH word AS (
    SELECT '(^|[^\pL\pN_-])' || regexp_escape($home) || '($|[^\pL\pN_-])' AS pattern
)
UPDATE results.runs
SET
    label = regexp_replace(label, word.pattern, '\1(erased)\2', 'g'),
    error = regexp_replace(error, word.pattern, '\1(erased)\2', 'g'),
    notes = regexp_replace(notes, word.pattern, '\1(erased)\2', 'g')
FROM word
