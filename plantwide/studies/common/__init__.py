"""What the studies share: varied settings, goals, workers, the outcome of a design, and the results."""
