"""Results as users see them: xarray datasets, the JSON document and tables."""
