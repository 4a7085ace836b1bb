"""Every design of a grid, in a table that a later run can carry on."""
