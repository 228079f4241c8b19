"""Edge lists, matrices and tables of positions."""
