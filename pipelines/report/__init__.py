"""Self-contained HTML pages: the evening report, and the page of any result."""
