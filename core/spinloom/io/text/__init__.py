"""What all formats share: text, numbers, tables, archives and safe writing."""
