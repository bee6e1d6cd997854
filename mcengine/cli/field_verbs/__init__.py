"""The verbs of single fields: frames, bridges and concrete."""
