"""`semitext label --find`: read the likeliest text next, until few can be left to find."""
