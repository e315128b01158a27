"""One module for each job. Its rows() measures, and yields the rows to print."""
