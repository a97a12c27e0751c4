"""The experts, and the `sample` that they read. They know nothing of the steps that stack them."""
