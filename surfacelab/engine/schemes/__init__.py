"""The fitting schemes: their registry, and one fit by any of them."""
