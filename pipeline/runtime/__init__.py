"""What a run needs from the machine: cache, memory, cores and progress."""
