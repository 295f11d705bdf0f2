"""The steps of a flow. Each is a function from a node's state to the next, in a file of its own."""
