"""Link a Tamarin model to verified code. The interface is the command line; see the README."""
