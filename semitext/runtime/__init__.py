"""What every package runs on: compiling, threads, progress, errors and the words of messages."""
