"""What users get back, and the forms that it turns into: tables, files, text and a page that works offline."""
