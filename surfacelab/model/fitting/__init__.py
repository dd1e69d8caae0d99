"""Fitting, solving and measuring, as the window, the command line and Python all do."""
