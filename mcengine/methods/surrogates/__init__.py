"""Methods that sample a cheap stand-in for the model."""
