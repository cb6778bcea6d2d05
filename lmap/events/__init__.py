"""Observed droughts: dry spells, their rarity, and storms."""
