"""From recorded positions to a grid and back. Nothing outside this folder interpolates in space."""
