"""What a manager hands in, worked out from the ledger.

`program` measures each year's work, `figures` adds up one year, `tables` puts that in words, and `pdf` prints it.
"""
