"""What serves only the book: the figures' experiments, the claims and their verdicts, and small examples."""
