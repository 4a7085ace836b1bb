"""The command `compare`, `sweep`, `optimise` and `uncertainty`."""
