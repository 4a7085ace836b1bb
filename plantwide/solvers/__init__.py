"""Steady states, repeating cycles, stability and time integration, for any units and models."""
