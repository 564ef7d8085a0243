"""From operators' trip files and station lists to a dataset."""
