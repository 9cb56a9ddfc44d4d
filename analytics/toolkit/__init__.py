"""What the subpackages that the pipeline never imports have in common."""
