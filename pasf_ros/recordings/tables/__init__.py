"""Tables, in the forms that loggers and spreadsheets leave them in."""
