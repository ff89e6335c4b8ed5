"""A reader for each kind of data: counts, spectra, labels, tables and sequences."""
