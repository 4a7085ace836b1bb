"""Influent characterisation: from a lab sheet or a logged series to a model's components."""
