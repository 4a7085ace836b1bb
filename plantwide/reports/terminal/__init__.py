"""Results, studies and catalogues on a terminal."""
