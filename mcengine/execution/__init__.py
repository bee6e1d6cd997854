"""Dask: tasks out, results back in order, with a bounded number in flight."""
