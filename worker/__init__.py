"""Running jobs: the coordinator, the executors and the adapters to models."""
