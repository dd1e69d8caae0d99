"""Areas, volumes, and cut and fill."""
