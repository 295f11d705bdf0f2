"""Virtual sources, by correlation or by multidimensional deconvolution."""
