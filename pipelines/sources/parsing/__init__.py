"""The one tolerant way in which every reader gets typed rows out of a file."""
