"""Gathers a point's bundle of evidence."""
