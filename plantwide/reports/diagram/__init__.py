"""The flowsheet as a drawing: boxes in rows from left to right, and lines that are routed round them."""
