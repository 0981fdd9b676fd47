"""Other programs' captures. Each reader gives a `WeightTable`, and recognising.py tells which one a file needs."""
