"""Ways to run tasks: in this process, in a pool of workers, or on a Dask cluster."""
