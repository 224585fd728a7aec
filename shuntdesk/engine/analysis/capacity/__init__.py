"""Capacity studies: many drawn nights, solved on local cores or on Dask."""
