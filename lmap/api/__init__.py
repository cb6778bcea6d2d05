"""The public functions: flat signatures and their documentation, and nothing else.

Each imports what does its work only when it is called, so that `import lmap` and `lmap --help` do
not wait for NumPy, GDAL and dask.
"""
