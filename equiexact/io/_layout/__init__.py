"""The layout of a table: how its lines split, where its header is, what each column is for."""
