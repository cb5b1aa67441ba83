"""Reading and writing the text tables that people bring."""
