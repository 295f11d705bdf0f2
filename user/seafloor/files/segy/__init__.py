"""SEG-Y and SU: finding the form that a file has, reading it, its geometry, and writing it."""
