"""Quantities, flowsheet files and tables as users write them. Knows nothing of wastewater models."""
