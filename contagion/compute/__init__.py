"""The machinery: jobs, their cost, networks in blocks, the cache and executors. It knows no question."""
