"""Reading and writing the folders of datasets and plans."""
