"""What a feed takes its numbers from: a laboratory's analysis, or the rows of a file."""
