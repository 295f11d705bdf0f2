"""Moveout, stacking and migration."""
