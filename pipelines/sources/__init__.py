"""From files and downloads to canonical Arrow tables."""
