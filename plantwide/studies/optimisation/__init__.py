"""The best design within bounds. `study` has the stages, and `optimiser` the method."""
