-- Files that were refused, and rows held back from the others.
SELECT files.file, status, cause, line, rule, value
FROM files
LEFT JOIN quarantine USING (file_id)
WHERE cause IS NOT NULL OR rule IS NOT NULL
ORDER BY files.file, line;
