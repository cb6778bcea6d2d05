"""The monthly bulletin: its maps, charts, words and files."""
