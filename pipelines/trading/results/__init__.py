"""The figures, tables and sheets that the results of several commands share."""
