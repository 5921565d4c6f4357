"""Pages and charts, drawn from the published tables alone."""
