"""Files in the layouts of real meters, weather services and recorders. Their values are invented."""

from pathlib import Path

INPUTS = Path(__file__).parent
