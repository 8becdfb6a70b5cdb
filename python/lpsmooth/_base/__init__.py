"""What every step uses: types, errors, validation, wording and workers."""
