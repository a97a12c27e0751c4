"""Documents in, tables out."""
