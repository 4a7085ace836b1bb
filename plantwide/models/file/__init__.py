"""Models that are written in TOML: the format, its expressions, and the model that it comes to."""
