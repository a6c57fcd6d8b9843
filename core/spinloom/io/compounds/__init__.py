"""The compounds of a mixture: the library, and files that describe one."""
