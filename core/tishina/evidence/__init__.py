"""A bundle of evidence: its format, and checking it away from the server."""
