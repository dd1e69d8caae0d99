"""C¹ cubics on partial Worsey-Farin splits (Hecklin, Nürnberger, Schumaker and Zeilfelder)."""
