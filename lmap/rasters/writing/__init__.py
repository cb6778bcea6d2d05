"""Output layers: their file formats and their styles."""
