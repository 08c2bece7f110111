"""CSV, TSV and xlsx in; CSV out. Knows the domain, and nothing of HTTP or SQL."""
