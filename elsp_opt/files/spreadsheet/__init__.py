"""Reads products and changeover tables from CSV files and workbooks."""
