"""Where a node lies, and when and how strongly each shot fired, from the hydrophone alone."""
