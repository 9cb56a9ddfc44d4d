"""A smile for every expiry of a day: its models, how it is fitted, and what is read from it."""
