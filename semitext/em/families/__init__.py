"""What a component is. A new kind of mixture is one new file here."""
