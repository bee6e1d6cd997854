"""`auto`: a pilot chooses the method, and a second method checks its answer."""
