"""TOML files that can point at the line of a mistake."""
