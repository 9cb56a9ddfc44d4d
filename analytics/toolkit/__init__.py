"""What the rooms that the pipeline never imports have in common."""
