"""A plant that exists: today's network, and the plans that change it."""
