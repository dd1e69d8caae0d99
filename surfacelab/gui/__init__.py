"""The window. It shows the model and sends it commands."""
