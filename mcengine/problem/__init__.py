"""From a `Study` to a compiled `Problem`."""
