"""A module or a package for each family of formats. `gridkit.io.table` tells how to add one."""
