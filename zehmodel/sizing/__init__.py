"""Arrays in, sizes out. No files, no SQL."""
