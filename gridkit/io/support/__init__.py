"""What several formats share: text, numbers, numbering, and other libraries' readers."""
