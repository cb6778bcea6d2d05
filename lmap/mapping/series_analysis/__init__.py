"""The statistics of a gridded series, from its stored chunks to a model."""
