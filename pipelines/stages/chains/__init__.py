"""One day's F&O contracts, turned into its chain tables."""
