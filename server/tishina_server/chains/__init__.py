"""Nodes' keys and signed chains, and what checking the store against them has found."""
