"""Upgoing and downgoing waves: calibration, separation, deconvolution and datuming."""
