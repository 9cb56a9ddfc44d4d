"""What every subpackage builds on: arrays, groups, compilation and elementary functions."""
