"""Define the stored run: its schema, its files and its migrations."""
