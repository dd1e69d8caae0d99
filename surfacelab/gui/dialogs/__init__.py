"""The dialogs that open, generate and export."""
