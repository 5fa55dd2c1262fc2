"""The commands. Each module lists its own in `COMMANDS`, and imports anything heavy inside them."""
