"""What raw traces need before anything else: their first arrivals, and their sensor's heading."""
