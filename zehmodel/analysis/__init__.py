"""From a window of readings to the result tables."""
