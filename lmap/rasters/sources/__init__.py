"""One module for each way in which a raster can be stored."""
