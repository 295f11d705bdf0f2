"""A whole survey, node by node: SEG-Y in, SEG-Y and a report out."""
