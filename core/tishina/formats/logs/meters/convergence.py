"""Logs of Convergence Instruments' NSRT and Noise Sentry. A row: `2025/05/29 15:30:00.000,67.05 ,94.03 ,`.

The header is `Time (Date hh:mm:ss.ms), L-Max dB -A , LEQ dB -A , L-Min dB -A`. The file is text, even when
it is named .xls. A row starts at its time: the first is the start that the file's name gives. No zone is
given, and neither is the time weighting of the maximum, which is a setting of the meter.
"""

from tishina.formats.logs.profile import Profile

CONVERGENCE = Profile(
    name="Convergence",
    detect=lambda top: "Time (Date hh:mm:ss.ms)" in top.text(10),
)
