"""Multiples: their prediction from one sensor, and their subtraction."""
