"""The algorithms, on plain arrays of days by stations. One method to a file."""
