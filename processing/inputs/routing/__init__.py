"""Travel times on the roads that were read, and what the user should know of them."""
