"""From whatever `load` is given to grids of cells."""
