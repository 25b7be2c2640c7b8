"""The places where a job can run: this process, a worker, a server or a Dask worker."""
