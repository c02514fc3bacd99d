"""One module for each block of docs/performance.md. Its `run` returns the text, and its lines of the summary."""
