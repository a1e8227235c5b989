"""What users get back, and the forms that it turns into."""
