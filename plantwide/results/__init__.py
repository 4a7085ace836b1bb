"""Streams, the audit ledger and indicators, as plain immutable data."""
