"""Running a job tile by tile, on threads or on a cluster."""
