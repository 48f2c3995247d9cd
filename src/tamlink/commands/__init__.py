"""One module per command of `tamlink`."""
