"""Gridded series of rain, as they are downloaded."""
