"""Countries, coasts, towns and rivers, from an extract of Natural Earth that needs no network."""
