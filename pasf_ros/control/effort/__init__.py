"""Control of an arm that takes efforts."""
