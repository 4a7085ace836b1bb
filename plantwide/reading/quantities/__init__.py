"""Numbers with units, their ranges, and the checked settings that hold them."""
