"""Games × algorithms × settings, on Dask."""
