"""The portfolio: its ledger, its processes, and Dask."""
