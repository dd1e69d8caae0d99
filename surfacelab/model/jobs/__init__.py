"""Background work, and how the model tells of changes and failures."""
