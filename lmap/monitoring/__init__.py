"""How dry the last months were, and how the water year may end."""
