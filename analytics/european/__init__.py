"""European options: prices, Greeks, implied vol and simulation."""
