"""The Zarr store: its schema, its checkpoint, and the arrays derived from that."""
