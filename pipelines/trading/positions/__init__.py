"""From legs as they are typed to listed contracts with prices."""
