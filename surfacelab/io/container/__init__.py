"""The .surfacelab file."""
