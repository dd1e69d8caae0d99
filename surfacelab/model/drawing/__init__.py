"""What the views draw, as arrays that are made in the background."""
