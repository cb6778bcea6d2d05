"""L-moments and distributions, as float64 functions of NumPy arrays that broadcast."""
