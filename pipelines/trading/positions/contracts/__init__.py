"""Contract: an identity that lasts through splits, dividend cuts, relabelled expiries and renames."""
