"""What a table's rows and columns mean, as far as the table itself shows."""
