"""One transfer in units of work, which this process does, or the workers of a Dask cluster."""
