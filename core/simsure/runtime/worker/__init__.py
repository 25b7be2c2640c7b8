"""What runs inside a worker process: one simulator, and the jobs that it works through."""
