"""The verbs that derive laws and partial factors from tests or design situations."""
