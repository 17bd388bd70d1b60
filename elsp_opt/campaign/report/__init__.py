"""A campaign's rows as tables, statistics and plots."""
