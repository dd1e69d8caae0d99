"""What x, y and the value are measured in: coordinate systems, units, and lengths on the ground."""
