"""PV and battery sizes for homes and communities."""
