"""What every other package stands on: arrays, compilation, threads, memory and progress."""
