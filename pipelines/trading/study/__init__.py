"""Whether a signal tells which straddles are worth selling."""
