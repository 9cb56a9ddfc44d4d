"""What every other part of the pipeline uses: the home, the settings, errors, files and workers."""
