"""The units that users may give for rain: a depth in each step, or a rate."""

DEPTH_UNITS = ("mm", "cm", "m", "in", "tenths", "hundredths")
UNITS = (*DEPTH_UNITS, "mm/s", "mm/hour", "mm/day", "mm/month", "mm/year", "m/hour", "m/day")
