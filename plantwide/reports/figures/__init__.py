"""Plots, as the dictionaries that Plotly draws."""
