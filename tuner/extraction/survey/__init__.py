"""What a sweep shows when no profile is assumed: its shape, its order, or why it is not handled."""
