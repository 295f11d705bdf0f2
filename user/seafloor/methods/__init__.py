"""Processing methods, by subject. They take and return arrays, and change no input."""
