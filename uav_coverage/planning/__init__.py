"""Which stations to deploy, where they hover and who flies them."""
