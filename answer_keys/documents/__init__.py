"""The answer keys as documents, and the parts that they share with other documents."""
