"""Deghosting by Green's theorem."""
