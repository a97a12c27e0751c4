"""One reader for each kind of input. `semitext.io.opening` chooses among them."""
