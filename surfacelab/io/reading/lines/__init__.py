"""Reading boundaries and breaklines."""
