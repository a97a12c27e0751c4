"""Finding one class, which may be rare, among texts that need have nothing else in common."""
