"""The add-on's child process: a thin front on the workflows."""
