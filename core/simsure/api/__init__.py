"""The public functions, which join the rooms: a question in, a result out."""
