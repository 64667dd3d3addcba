"""What serves only the book: the figures' experiments, the claims, examples, and the game's levels."""
