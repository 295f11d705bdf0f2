"""All that touches the compiler. Only numba's documented interface is used."""
