"""A station over HTTP: the routes for robots and factory systems, and the browser page."""
