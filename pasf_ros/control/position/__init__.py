"""Control of an arm whose drives take positions."""
