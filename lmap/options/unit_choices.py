"""The units that users may give for rain."""

UNITS = ("mm", "cm", "m", "in")
