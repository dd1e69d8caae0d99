"""Where points and lines come from: previews of files, test functions and the samples."""
