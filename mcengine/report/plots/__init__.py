"""Each plot is a function or method that returns a matplotlib figure."""
