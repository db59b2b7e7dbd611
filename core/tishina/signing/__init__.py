"""The chain that a node signs over its rows, and checking rows against it."""
