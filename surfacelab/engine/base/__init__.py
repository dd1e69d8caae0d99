"""What all the engine stands on: arrays, errors, progress, memory, kernels and the local frame."""
