"""The bar as a half section, what is taken from it, and what holds it."""
