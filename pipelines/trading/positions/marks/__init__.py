"""Mark: a contract's value on a day, with its vol and where the value came from."""
