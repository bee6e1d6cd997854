"""Results as users see them: typed records, and their views as datasets, JSON and tables."""
