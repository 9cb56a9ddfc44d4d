"""What every room builds on: arrays, groups, compilation and elementary functions."""
