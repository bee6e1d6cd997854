"""The compiled side of mcengine: arrays and numbers in, arrays out.

Nothing here is public API. `docs/architecture.md` explains lanes, steps and programs.
"""
