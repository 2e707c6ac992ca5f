"""The back-test and the calibration, in sentences, charts and tables."""
