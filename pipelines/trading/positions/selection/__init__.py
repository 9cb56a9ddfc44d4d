"""Selection: from a written leg to a listed contract, or to the reason why there is none."""
