"""Reading and writing rasters, tile by tile."""
