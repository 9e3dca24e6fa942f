"""One hold'em game on a Dask cluster. The client has the first street, and workers the rest."""
