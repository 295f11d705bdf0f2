"""From a continuous record to gathers: cutting, and the separation of shots that overlap."""
