"""A trader's own files: positions, tradebooks, order books and P&L statements. They are read and never kept."""
