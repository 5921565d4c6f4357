"""Files in, one tidy frame of readings out."""
