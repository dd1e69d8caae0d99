"""The main window, and what frames the panels and views."""
