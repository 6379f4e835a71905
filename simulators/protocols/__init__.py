"""The instrument protocols that carry whole messages."""
