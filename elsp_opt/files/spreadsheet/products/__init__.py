"""The product table: its header, columns, rows and lines."""
