"""Values and gradients anywhere in a volume, from polyharmonic fits to the sites nearby."""
