"""Local update rules. They know nothing of trees."""
