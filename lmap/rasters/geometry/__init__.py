"""Where cells lie, and which of them a polygon covers."""
