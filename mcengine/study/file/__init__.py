"""The study as it is written: reading it, its sections and their spelling."""
