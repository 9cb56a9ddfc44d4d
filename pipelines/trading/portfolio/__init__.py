"""A trader's positions across symbols: from the lines of a file to their value and risk."""
