"""Estimates of derivatives from the data, and the guards on them."""
