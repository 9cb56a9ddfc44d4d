"""Contracts and shares through time: across splits, dividends, renames and relabelled expiries."""
