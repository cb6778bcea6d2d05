"""Opening rasters and gridded series, however they are stored."""
