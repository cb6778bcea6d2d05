"""Rain gauge records: reading, totals and screening."""
