"""The command line. Only `launch` touches Qt."""
