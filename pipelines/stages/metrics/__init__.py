"""The user's own daily metrics: each query in the home's folder metrics/ becomes a table."""
