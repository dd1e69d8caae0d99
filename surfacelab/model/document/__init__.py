"""The work in hand, and the parts that it is made of."""
