"""Worker processes, the gRPC service, the pool, Dask and seeds."""
