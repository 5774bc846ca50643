"""One module for each line. Its `measure` takes the stage and yields figures."""
