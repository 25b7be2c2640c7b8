"""From the text of a query to its checked tree. Nothing here loads NumPy or meets a model."""
