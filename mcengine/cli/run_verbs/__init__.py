"""The verbs that write, run and show a study."""
