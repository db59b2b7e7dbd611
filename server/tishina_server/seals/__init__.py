"""Each site's daily seal, and its time stamp."""
