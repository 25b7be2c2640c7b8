"""Result objects, their files, plots and the report."""
