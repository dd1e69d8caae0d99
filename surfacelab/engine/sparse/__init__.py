"""A sparse Cholesky factorisation that knows its memory beforehand and can be cancelled."""
