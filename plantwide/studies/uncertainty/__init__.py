"""What ranges of the inputs do to the results."""
