"""Arrays, sampling and transforms that every method shares. SI units, time on the last axis."""
