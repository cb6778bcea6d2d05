"""From a model and a grid to layers."""
