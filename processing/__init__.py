"""The Processing provider: layers to arrays and back."""
